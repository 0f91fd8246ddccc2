"""Standards that are not what their names say."""

import itertools
from collections.abc import Sequence

import numpy as np

from sixport.calibration.fit.joint import FIRST_EXCESS, weigh
from sixport.calibration.fit.leastsq import Fit, Loads
from sixport.calibration.fit.search import from_many_starts
from sixport.calibration.inputs import Stated
from sixport.calibration.junction import Junction
from sixport.calibration.unwind import turning_rates
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import spread
from sixport.core.error_box import box_between, moebius
from sixport.core.errors import SixportError
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import merge
from sixport.detectors.noise import first_noise
from sixport.detectors.readings import Readings

_MOST_PAIRS = 45
_MENDED = 16
"""An exchange that divides χ² by this has found the mistake."""


def swapped_message(first: str, second: str) -> str:
    return (
        f"{first} and {second} seem to be swapped: exchanged, they fit; "
        "exchange their captures or take both again"
    )


def refuse_swapped(law: DetectorLaw, readings: Readings, stated: Stated, names: Sequence[str]) -> None:
    """With more than three standards, a swap spoils the fit, and undoing it mends the fit."""
    known = np.flatnonzero(np.isfinite(stated.sigma[0]))
    if known.size <= 3:
        return
    rows = spread(len(readings), 3)
    loads = weigh(merge(law, first_noise(readings), readings[rows])[1], stated[rows], FIRST_EXCESS)
    pairs, trials = list(itertools.combinations(known, 2))[:_MOST_PAIRS], [loads]
    for i, j in pairs:
        trials.append(loads.copy())
        trials[-1].gamma[:, [i, j]] = loads.gamma[:, [j, i]]
    chi2 = from_many_starts(Loads.join(trials), [], persist=False).fit.chi2
    as_named, *exchanged = np.median(chi2.reshape(len(trials), -1), axis=1)
    best = int(np.argmin(exchanged))
    if exchanged[best] < as_named / _MENDED:
        raise SixportError(swapped_message(*(names[int(n)] for n in pairs[best])))


def active_loads(loads: Loads, fit: Fit, error: Floats, names: Sequence[str]) -> str | None:
    """Three standards fit whatever they are called, but with two exchanged, passive loads come out active."""
    rows = np.flatnonzero((error < max(0.02, np.median(error))) & loads.unknown.any(axis=1))
    if not rows.size:
        return None
    loads, gamma = loads[rows], fit.gamma[rows]
    known = np.flatnonzero(loads.known.any(axis=0))
    limit = 1.03 + 8 * error[rows, None]

    def active(values: Floats) -> Bools:
        return (values > limit) & loads.unknown

    now = active(np.abs(gamma))
    if now.any(axis=1).mean() < 0.15:
        return None
    if known.size == 3:
        points, shares = loads.gamma[:, known], {}
        for i, j in itertools.combinations(range(3), 2):
            order = np.arange(3)
            order[[i, j]] = j, i
            shares[i, j] = active(np.abs(moebius(box_between(points, points[:, order]), gamma))).sum()
        i, j = min(shares, key=lambda pair: shares[pair])
        if shares[i, j] <= now.sum() / 5:
            message = swapped_message(names[known[i]], names[known[j]])
            return f"{message}, since one may instead be another load altogether"
    worst = int(now.sum(axis=0).argmax())
    return (
        f"{names[worst]} comes out with |Γ| up to {np.percentile(np.abs(gamma[:, worst]), 95):.2f}, which no "
        "passive load has; a standard is mislabelled or is not what the kit says, so check them and capture "
        "them again"
    )


def opposite_ends(
    frequency_hz: Floats, junction: Junction, stated: Stated, names: Sequence[str]
) -> str | None:
    """Exchanging short and open negates every Γ, which spoils no fit. It can show on a tapped line.

    Toward zero frequency a line has no length, so a short leaves no voltage at any tap: each q-point must
    head for −1. If they all head for +1, the short was an open.
    """
    known = np.flatnonzero(np.isfinite(stated.sigma[0]))
    if known.size != 3 or frequency_hz.size < 8 or frequency_hz[-1] < 1.5 * frequency_hz[0]:
        return None
    taps = (np.median(np.abs(junction.c), axis=0) > 0.2) & ~junction.inverted[0]
    rates = turning_rates(frequency_hz, junction.c)[taps]
    at_zero = np.exp(1j * (np.angle(junction.c[:, taps]) - frequency_hz[:, None] * rates)).mean(axis=0)
    if (
        taps.sum() < 3
        or np.any(rates >= 0)
        or np.ptp(rates) * np.ptp(frequency_hz) < 0.5
        or np.any(at_zero.real > -0.85)
    ):
        return None
    short, _, open_ = known[np.argsort(stated.gamma[0, known].real)]
    if (stated.gamma[0, open_] - stated.gamma[0, short]).real < 1.5:
        return None
    return (
        f"{names[short]} and {names[open_]} may be swapped: the junction looks like a tapped line on which "
        f"{names[short]} gives a voltage maximum; if it is one, exchange their captures"
    )
