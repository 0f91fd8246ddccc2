"""Standards that are not what their names say. The thresholds are by judgement."""

import itertools
from dataclasses import replace

import numpy as np

from sixport.calibration.checks.whole import PAIRS_EXCHANGED, exchange_text
from sixport.calibration.constants import Constants
from sixport.calibration.fit.joint import first_loads
from sixport.calibration.fit.leastsq import Fit, Loads
from sixport.calibration.fit.search import multistart
from sixport.calibration.inputs import Inputs
from sixport.calibration.unwind import turning_rates
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import spread
from sixport.core.error_box import box_between, moebius
from sixport.core.errors import SixportError
from sixport.core.uncertainty import CIRCLE_95
from sixport.detectors.law import DetectorLaw
from sixport.detectors.readings import reordered

_MOST_PAIRS, _FREQUENCIES_TRIED = 45, 3
"""Every pair of ten standards."""
_MOST_CAPTURES = 12
"""Those in which an exchange of detectors is looked for. It bounds the time."""
_DOF_TO_TELL = 4
"""With fewer spare equations in all, one of so many trials would fit by chance."""
_FITS_CHI2 = 0.3
"""For each spare equation. With a first fit's generous errors, sound simulated captures leave up to 0.15."""
_MENDS_CHI2, _TAKEN_OUT = 16, 2
"""An exchange has found the mistake if it divides χ² by this, or takes so many q-points out of the chart."""
_ACTIVE_FROM, _ACTIVE_ERRORS, _ACTIVE_SHARE = 1.03, 8, 0.15
"""A load is active beyond this |Γ| plus so many rms errors. That is a fault at this share of frequencies."""
_RIM_PER_KIT = 2
"""An error e in the load moves Γ by e (1 − Γ²), so it can take the rim out by twice as much."""
_SURE_ERROR = 0.02
"""Only the better half of the frequencies is looked at, and any other with less rms error than this."""
_FEWEST_FREQUENCIES, _LEAST_BAND_RATIO = 8, 1.5
"""The least sweep from which phases are followed down to zero frequency."""
_TAP_C, _TAPS_APART = 0.2, 0.5
"""Taps have at least this |c|, and their phases part by this many radians across the sweep."""
_TOWARD_OPEN, _OPPOSITE = -0.85, 1.5
"""The cosine of a phase within 32° of 180°; and how far apart in Re Γ a short and an open are at least."""


def _swapped_message(first: str, second: str) -> str:
    return (
        f"{first} and {second} seem to be swapped: exchanged, they fit; "
        "exchange their captures or take both again"
    )


def refuse_swapped(inputs: Inputs, law: DetectorLaw) -> None:
    """With more than three standards, a swap spoils the fit, and undoing it mends the fit."""
    known = inputs.stated.standards
    if known.size <= 3:
        return
    loads = first_loads(inputs, law, spread(len(inputs.readings), _FREQUENCIES_TRIED))[1]
    pairs, trials = list(itertools.combinations(known, 2))[:_MOST_PAIRS], [loads]
    for i, j in pairs:
        trials.append(loads.copy())
        trials[-1].gamma[:, [i, j]] = loads.gamma[:, [j, i]]
    chi2 = multistart(Loads.join(trials), [], with_random=False).fit.chi2
    as_named, *exchanged = np.median(chi2.reshape(len(trials), -1), axis=1)
    best = int(np.argmin(exchanged))
    if exchanged[best] < as_named / _MENDS_CHI2:
        raise SixportError(_swapped_message(*(inputs.names[int(n)] for n in pairs[best])))


def refuse_exchanged(inputs: Inputs, law: DetectorLaw) -> None:
    """Two detectors that are exchanged in one capture spoil the fit too, and undoing that mends it."""
    inputs = inputs.at(spread(len(inputs.readings), _FREQUENCIES_TRIED))
    suspects = list(itertools.product(range(len(inputs.names))[:_MOST_CAPTURES], PAIRS_EXCHANGED))
    rows, trials = np.arange(len(inputs.readings)), [inputs.readings]
    for n, order in suspects:
        trials.append(inputs.readings.copy())
        has_dark = inputs.connections[n].capture.dark_v is not None
        other = reordered(inputs.readings, order, inputs.dark_v * has_dark)
        trials[-1].volts[:, n] = other.volts[:, n]
    loads = Loads.join([first_loads(replace(inputs, readings=each), law, rows)[1] for each in trials])
    if np.median(loads.dof) * rows.size < _DOF_TO_TELL:
        return
    chi2 = multistart(loads, [], with_random=False).fit.chi2
    as_named, *exchanged = chi2.reshape(len(trials), -1)
    best = int(np.argmin(np.sum(exchanged, axis=1)))
    if exchanged[best].mean() < min(as_named.mean() / _MENDS_CHI2, np.median(loads.dof) * _FITS_CHI2):
        n, order = suspects[best]
        raise SixportError(
            f"in {inputs.names[n]}, {exchange_text(order)}: with that undone, the captures fit; check the "
            "order of its columns v1 to v4, or capture it again"
        )


def mislabelled(inputs: Inputs, loads: Loads, fit: Fit, error: Floats) -> str | None:
    """Three standards fit whatever they are called. Only the junction and the other loads can show more."""
    rows = np.flatnonzero((error < max(_SURE_ERROR, np.median(error))) & loads.unknown.any(axis=1))
    if not rows.size:
        return None
    loads, fit, names = loads[rows], fit[rows], inputs.names
    known = np.flatnonzero(loads.known.any(axis=0))
    if known.size == 3 and (pair := _turned_inside_out(loads.gamma[:, known], fit.junction.q_points())):
        message = _swapped_message(*(names[known[n]] for n in pair))
        return f"{message}, since one may instead be another load altogether"
    of_kit = _RIM_PER_KIT * CIRCLE_95 * inputs.stated.sigma[rows][:, known].max(axis=1, keepdims=True)
    size = np.abs(fit.gamma)
    active = (size > _ACTIVE_FROM + _ACTIVE_ERRORS * error[rows, None] + of_kit) & loads.unknown
    if active.any(axis=1).mean() < _ACTIVE_SHARE:
        return None
    worst = int(active.sum(axis=0).argmax())
    return (
        f"{names[worst]} comes out with |Γ| up to {np.percentile(size[:, worst], 95):.2f}, which no "
        "passive load has; a standard is mislabelled or is not what the kit says, so check them and capture "
        "them again; a hobby kit's own errors are found with the kit 'learn'"
    )


def _turned_inside_out(standards: Complexes, q_points: Complexes) -> tuple[int, int] | None:
    """The two of three `standards` (F, 3) whose exchange takes the `q_points` (F, 4) out of the chart.

    An exchange moves every Γ by a Möbius map. That of the load with the short or the open takes all that is
    outside the chart into a circle of half its size. Cables land on that circle, so they still seem passive.
    """
    inside = {}
    for i, j in itertools.combinations(range(3), 2):
        order = np.arange(3)
        order[[i, j]] = j, i
        inside[i, j] = np.sum(np.abs(moebius(box_between(standards, standards[:, order]), q_points)) < 1, 1)
    pair = min(inside, key=lambda each: inside[each].sum())
    return pair if np.median(np.sum(np.abs(q_points) < 1, axis=1) - inside[pair]) >= _TAKEN_OUT else None


def opposite_ends(inputs: Inputs, constants: Constants) -> list[str]:
    """Exchanging short and open negates every Γ, which spoils no fit. It can show on a tapped line.

    Toward zero frequency a line has no length, so a short leaves no voltage at any tap: each q-point must
    head for −1. If they all head for +1, the short was an open.
    """
    known, gamma, unflagged = inputs.stated.standards, inputs.stated.gamma[0], constants.flags == 0
    frequency_hz, junction = constants.frequency_hz[unflagged], constants.junction[unflagged]
    if known.size != 3 or frequency_hz.size < _FEWEST_FREQUENCIES:
        return []
    taps = (np.median(np.abs(junction.c), axis=0) > _TAP_C) & ~junction.inverted[0]
    if taps.sum() < 3 or frequency_hz[-1] < _LEAST_BAND_RATIO * frequency_hz[0]:
        return []
    rates = turning_rates(frequency_hz, junction.c)[taps]
    is_a_line = np.all(rates < 0) and np.ptp(rates) * np.ptp(frequency_hz) >= _TAPS_APART
    c_at_zero = np.exp(1j * (np.angle(junction.c[:, taps]) - frequency_hz[:, None] * rates)).mean(axis=0)
    short, _, opened = known[np.argsort(gamma[known].real)]
    if not (
        is_a_line
        and np.all(c_at_zero.real <= _TOWARD_OPEN)
        and (gamma[opened] - gamma[short]).real >= _OPPOSITE
    ):
        return []
    first, second = inputs.names[short], inputs.names[opened]
    return [
        f"{first} and {second} may be swapped: the junction looks like a tapped line on which "
        f"{first} gives a voltage maximum; if it is one, exchange their captures"
    ]
