"""Which kind of detector the junction and the fitted curves show, whatever kind was named.

A fit under the wrong law wanders, and rounding decides where it ends: in a flat law, a misfit, or a junction
that lacks only its mirror settled. So log and linear detectors are not told apart by how that fit ended, but
by the source's steps (`checks.kind_from_steps`) or else by the nominal laws. A diode is a power detector
whose curve bends: the same fit finds either, and its curves tell them apart.
"""

from collections.abc import Sequence

import numpy as np

from sixport.calibration.fit.first_law import misfit_per_contrast, variants
from sixport.calibration.inputs import Connection, common_grid, gather
from sixport.core.arrays import Floats
from sixport.core.batch import spread
from sixport.core.errors import SixportError
from sixport.detectors.kinds import DETECTOR_KINDS, NEPERS_PER_DB, Detector, uses_dark
from sixport.detectors.law import DetectorLaw
from sixport.detectors.nominal import nominal_law
from sixport.detectors.readings import Readings, ends_of_steps, mean_dark

_BETTER = 1.5
"""The factor by which another kind must beat the named one in `misfit_per_contrast`. In simulation the true
kind wins by five or more as a rule, and by less than this only at a single frequency."""
_FITS = 5.0
"""Simulated detectors leave less `misfit_per_contrast` than this under their own nominal law, all but
rarely. If the other kind leaves more, the fault may well be elsewhere, as in a wrong standard."""
_STRAIGHT_DB = 0.15
"""The rms bend of a power detector's fitted curve is noise, up to 0.11 dB in simulation. Simulated diodes
that are driven past square law show 0.2 to 0.3 dB."""
_FREQUENCIES = 200
"""Enough to place the nominal laws."""


_LOG_EXPONENT = 0.25
"""Halfway from a log detector's 0 to the 1/2 of one that is linear in volts rms. Square law is 1."""
_LEAST_SPREAD = 0.05
"""Of the volts that the source's steps move a detector: half a dB in 9. Less may be noise, and not loads."""


def kind_from_junction(
    connections: Sequence[Connection], grid_hz: Floats, named: Detector, slope_v_per_db: float
) -> Detector | None:
    """The other of log and diode, if the junction's spare equations clearly prefer it to the `named` kind."""

    def misfit(detector: Detector) -> float:
        dark_v = mean_dark([c.capture for c in connections] if uses_dark(detector) else [])
        rows = spread(grid_hz.size, _FREQUENCIES)
        readings, stated = gather(connections, dark_v, grid_hz)
        readings, stated = readings[rows], stated[rows]
        law = nominal_law(readings, detector, slope_v_per_db, dark_v)
        laws = variants(law, readings, detector, slope_v_per_db)
        return min(misfit_per_contrast(variant, readings, stated) for variant in laws)

    other: Detector = "diode" if named == "log" else "log"
    second_minimum = misfit(other)
    return other if second_minimum < _FITS and _BETTER * second_minimum < misfit(named) else None


def is_bent(law: DetectorLaw, readings: Readings) -> bool:
    """Whether fitted curves stray from their nominal ones. Readings count by power, so that nulls do not."""
    at, over = law.convert(readings.volts, readings.frequency_hz), (0, 1, 2)
    weight, bend = np.abs(at.power), np.log(at.stretch)
    bend -= np.average(bend, over, weight)  # a mere gain is the junction's
    return bool(np.sqrt(np.average(bend**2, over, weight).mean()) > _STRAIGHT_DB * NEPERS_PER_DB)


def detector_shown_by(connections: Sequence[Connection]) -> Detector:
    """From how the readings answer to the source's steps, if there are three or more.

    A log detector moves by the same volts at each step. Over the 6 dB from the lowest step to the
    highest, a diode's answer doubles where it is linear and quadruples where it is square law.
    """
    growth = []
    for capture in (c.capture for c in connections if c.capture.source_dbm.size >= 3):
        level = capture.source_dbm
        slopes = np.abs(np.diff(capture.volts, axis=1)) / np.diff(level)[:, None]
        first, last = slopes[:, 0].ravel(), slopes[:, -1].ravel()
        live = (first > 0) & (last > 0)
        if live.any():
            live &= first + last >= np.median((first + last)[live])
            growth.append(20 * np.log10(last[live] / first[live]) / (level[-2:].mean() - level[:2].mean()))
    if not growth:
        raise SixportError(
            "with fewer than three source levels the readings do not show the kind of detector; "
            f"name it with --detector: {', '.join(DETECTOR_KINDS)}, or a detector table"
        )
    return "diode" if np.median(np.concatenate(growth)) > 0.5 else "log"


def kind_from_steps(connections: Sequence[Connection], named: Detector) -> Detector | None:
    """The other of log and diode, if the source's steps show that and not the `named` kind.

    With v = v₀ + k Pᵃ, a step by a factor r spreads the volts of the loads rᵃ times as wide, whatever v₀
    and k are. A log detector's volts only shift, which is the limit a = 0. Dark readings are left out,
    since a log detector's follow the load and would cancel its spread.
    """
    low, high, span_db = ends_of_steps(gather(connections, mean_dark([]), common_grid(connections))[0])
    if not isinstance(named, str) or not np.any(span_db > 0):
        return None
    widest_db = np.nanmax(span_db)
    low, high = low[span_db == widest_db], high[span_db == widest_db]
    before, after = low.std(axis=0), high.std(axis=0)
    telling = (before > 0) & (after > _LEAST_SPREAD * np.abs(high - low).mean(axis=0))
    if not telling.any():
        return None
    exponent = np.median(np.log(after[telling] / before[telling])) / (widest_db * NEPERS_PER_DB)
    if exponent < _LOG_EXPONENT:
        return None if named == "log" else "log"
    return "diode" if named == "log" else None


def wrong_kind_message(shown: Detector, named: Detector) -> str:
    return (
        f"the readings behave as those of {shown} detectors, not {named}; "
        f"check the kind of detector, and calibrate again with {shown}"
    )
