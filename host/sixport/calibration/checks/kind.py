"""Which kind of detector the readings show, whatever kind was named.

A fit under the wrong law wanders, and rounding decides where it ends: in a flat law, a misfit, or a junction
that lacks only its mirror settled. So log and linear detectors are not told apart by how that fit ended, but
by the source's steps or else by the nominal laws. A diode is a power detector whose curve bends: the same fit
finds either, and its curves tell them apart.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from sixport.calibration.fit.first_law import likeliest_law
from sixport.calibration.inputs import Connection, Inputs, Options
from sixport.core.errors import SixportError
from sixport.detectors.kinds import DETECTOR_KINDS, NEPERS_PER_DB, Detector
from sixport.detectors.law import DetectorLaw
from sixport.detectors.readings import Readings, ends_of_steps

_LOG_EXPONENT = 0.25
"""Halfway from a log detector's 0 to the 1/2 of one that is linear in volts rms. Square law is 1."""
_LEAST_SPREAD = 0.05
"""Of the volts that the source's steps move a detector: half a dB in 9. Less may be noise, and not loads."""
_BEYOND_RIPPLE = 0.25
"""The same share, 2.25 dB in 9, for a spread that can show a diode. A log detector's ripple of ±0.4 dB can
widen one by 0.8 dB, which under 2 dB is the factor of 1.7 that `_LOG_EXPONENT` allows."""
_BETTER = 1.5
"""The factor by which another kind must beat the named one's misfit. In simulation the true kind wins by five
or more as a rule, and by less than this only at a single frequency."""
_FITS = 5.0
"""Simulated detectors leave less misfit than this under their own nominal law, all but rarely. If the other
kind leaves more, the fault may well be elsewhere, as in a wrong standard."""
_STRAIGHT_DB = 0.15
"""The rms bend of a power detector's fitted curve is noise, up to 0.11 dB in simulation. Simulated diodes
that are driven past square law show 0.2 to 0.3 dB."""


def detector_shown_by(connections: Sequence[Connection]) -> Detector:
    """The kind to use where none is named.

    Readings that are much alike show none, as one load's in a narrow band do. Any law serves for those,
    so they get the default.
    """
    if all(connection.capture.source_dbm.size < 2 for connection in connections):
        raise SixportError(
            "with one source level the readings do not show the kind of detector; "
            f"name it with --detector: {', '.join(DETECTOR_KINDS)}, or a detector table"
        )
    return _kind_from_steps(connections) or "log"


def wrong_kind(inputs: Inputs, *, bent: bool = False, troubled: bool = False) -> str | None:
    """Says so if the readings show another kind than was named. `bent` is from `is_bent`.

    Without steps that takes a fit for each nominal law, which only a `troubled` calibration is worth.
    """
    named = inputs.options.detector
    if not isinstance(named, str):
        return None
    other: Detector = "diode" if named == "log" else "log"
    if troubled and not inputs.readings.stepped:
        is_other = _junction_prefers(inputs, other)
    else:
        is_other = _kind_from_steps(inputs.connections) == other
    if not (is_other or bent):
        return None
    shown = other if is_other else "diode"
    return (
        f"the readings behave as those of {shown} detectors, not {named}; "
        f"check the kind of detector, and calibrate again with {shown}"
    )


def _kind_from_steps(connections: Sequence[Connection]) -> Literal["log", "diode"] | None:
    """If v = v₀ + k Pᵃ, a step by a factor r spreads the loads' volts rᵃ times as wide, for any v₀ and k.

    A log detector's volts only shift, which is the limit a = 0. All loads share each step, so the steps need
    not be even, or near their nominal sizes. The readings are gathered as a log detector's, with no dark
    readings, since its own follow the load and would cancel its spread.
    """
    low, high, span_db = ends_of_steps(Inputs.of(connections, Options("log")).readings)
    if not np.any(span_db > 0):
        return None
    widest_db = np.nanmax(span_db)
    low, high = low[span_db == widest_db], high[span_db == widest_db]
    before, after = low.std(axis=0), high.std(axis=0)
    step_v = np.abs(high - low).mean(axis=0)
    clear, faint = ((before > 0) & (after > share * step_v) for share in (_BEYOND_RIPPLE, _LEAST_SPREAD))
    telling = clear if clear.any() else faint
    if not telling.any():
        return None
    exponent = np.median(np.log(after[telling] / before[telling])) / (widest_db * NEPERS_PER_DB)
    if exponent < _LOG_EXPONENT:
        return "log"
    return "diode" if clear.any() else None


def _junction_prefers(inputs: Inputs, other: Detector) -> bool:
    """Whether the spare equations clearly prefer the `other` kind's nominal law to the named one's."""

    def misfit(detector: Detector) -> float:
        trial = Inputs.of(inputs.connections, Options(detector, inputs.options.slope_v_per_db))
        return likeliest_law(trial, trial.nominal_law())[1]

    of_other = misfit(other)
    return of_other < _FITS and _BETTER * of_other < misfit(inputs.options.detector)


def is_bent(law: DetectorLaw, readings: Readings) -> bool:
    """Whether `power` detectors came out with a diode's curve. Readings count by power, so nulls do not."""
    if law.kind != "power":
        return False
    at, over = law.convert(readings.volts, readings.frequency_hz), (0, 1, 2)
    weight, bend = np.abs(at.power), np.log(at.stretch)
    bend -= np.average(bend, over, weight)  # a mere gain is the junction's
    return bool(np.sqrt(np.average(bend**2, over, weight).mean()) > _STRAIGHT_DB * NEPERS_PER_DB)
