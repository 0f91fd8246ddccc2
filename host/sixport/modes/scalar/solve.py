"""The scalar analyzer: |Γ| and |S21| as power ratios, normalised to open, short and thru.

With directivity D and port match M as magnitudes, what normalising leaves is at most

    in |Γ|:    D + M |Γ|² + M |S21|²  (the last term is the far detector's match, seen through the device)
    in |S21|:  the fraction M (|S11| + |S22|) + M² (1 + |S21|²), taking |S22| as |S11|

to which the detector law's error and the noise are added.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from sixport.core.arrays import Bools, Floats
from sixport.core.capture import Capture, doubts_about, stated_sampling, warnings_of
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.grids import match_frequencies, nearest
from sixport.core.heard import burst_notes
from sixport.core.magnitude import Magnitude
from sixport.core.rounding import restored
from sixport.core.simulated import any_simulated, simulation_note
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.core.text import span_text
from sixport.core.units import format_frequency
from sixport.detectors.kinds import Detector
from sixport.detectors.log_curves import LogCurves, fit_log_curves
from sixport.detectors.scale import check_same_scale
from sixport.detectors.steps import fit_detector_law
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.checks import (
    checked_standards,
    muting_doubts,
    pad_error_db,
    reflection_doubts,
    wrong_as_a_whole,
)
from sixport.modes.scalar.ratio import Law, Ratio, RatioMeter, ignoring_unused
from sixport.modes.scalar.result import ScalarResult

_RIPPLE_DB = {"log": 0.15, "diode": 0.1, "power": 0.03}
_SCALE_ERROR = {"log": 0.01, "diode": 0.07, "power": 0.005}
"""The error of a loss in dB, as a fraction of it. Log curves add their own."""


@dataclass(frozen=True, eq=False)
class _Reference:
    """What one detector reads when the whole wave reaches it."""

    meter: RatioMeter
    capture: Capture
    ratio: Ratio
    top: float
    """The most power that it saw."""
    tracking: float
    """The error in magnitude that imperfect ports leave in `ratio`."""


@dataclass(frozen=True, eq=False)
class Normalisation:
    """Made by `normalise`."""

    bridge: Bridge
    sweep: Sweep
    """The sweep to measure with."""
    notes: tuple[str, ...]
    _reflected: _Reference | None
    _transmitted: _Reference | None

    def covers(self, frequency_hz: ArrayLike) -> Bools:
        """Whether each frequency is one of the normalisation's. It is never interpolated."""
        return match_frequencies(self.sweep.frequency_hz, np.asarray(frequency_hz, np.float64))[1]

    def solve(self, capture: Capture) -> ScalarResult:
        """Return loss and insertion loss from a capture at some or all of `sweep`'s frequencies."""
        references = self._reflected, self._transmitted
        standards = [reference.capture for reference in references if reference]
        check_same_scale({"this capture": capture, "the normalisation": standards[0]})
        capture = restored(capture, self.sweep.frequency_hz)
        if not (covered := self.covers(capture.frequency_hz)).all():
            raise SixportError(
                f"{format_frequency(capture.frequency_hz[~covered][0])} is not a point of the normalisation "
                f"({span_text(self.sweep.frequency_hz)}); sweep those points, or normalise again"
            )
        if capture.source_dbm.size < 2 and capture.dark_v is None:
            raise SixportError(
                "at one source level and with no dark readings, a weak wave cannot be told from a detector's "
                "floor; capture it with dark readings"
            )
        capture = ignoring_unused(capture, self.bridge._channels)
        cause = wrong_as_a_whole(self.bridge, standards[0], capture)
        doubted = replace(capture, flags=capture.flags | Flag.MISFIT) if cause else capture
        back, through = (self._magnitude(doubted, r) if r else None for r in references)
        directivity, match = self.bridge._leaks
        s21 = through.value if through else np.zeros(covered.size)
        s11 = back.value if back else np.sqrt(np.maximum(1 - s21**2, 0))
        passed = np.minimum(np.nan_to_num(s21), 1) ** 2
        if back:
            back = _widened(back, directivity + match * (s11**2 + passed))
            back = back._replace(flags=back.flags | np.where(back.low > 1, Flag.ABOVE_ONE, 0))
        if through:
            through = _widened(through, s21 * match * (2 * np.nan_to_num(s11, nan=1) + match * (1 + passed)))
        return ScalarResult(
            capture.frequency_hz,
            back,
            through,
            notes=(
                *doubts_about(standards[0], capture, cause),
                *burst_notes(capture),
                *simulation_note([capture]),
                *self.notes,
            ),
            simulated=any_simulated([capture, *standards]),
        )

    def _magnitude(self, capture: Capture, reference: _Reference) -> Magnitude:
        rows = nearest(self.sweep.frequency_hz, capture.frequency_hz)
        whole, whole_bound = reference.ratio.value[rows], reference.ratio.bound[rows]
        ratio = reference.meter.ratio(capture, reference.top)
        power, bound = ratio.value / whole, (ratio.bound + np.abs(ratio.value) * whole_bound / whole) / whole
        value, low, high = np.sqrt(np.maximum([power, power - bound, np.maximum(power, 0) + bound], 0))
        law, loss_db = reference.meter.law, -20 * np.log10(high)
        law_db = _RIPPLE_DB[law.kind] + _SCALE_ERROR[law.kind] * np.abs(loss_db)
        if isinstance(law, LogCurves):
            law_db += law.error_db(reference.meter.over, reference.capture, loss_db)
        factor = 10 ** (law_db / 20) + reference.tracking
        return Magnitude(value, low / factor, high * factor, ratio.flags | reference.ratio.flags[rows])


def _widened(wave: Magnitude, by: Floats) -> Magnitude:
    return wave._replace(low=np.maximum(wave.low - by, 0), high=wave.high + by)


def normalise(
    bridge: Bridge, captures: Mapping[str, Capture], *, pad_db: float | None = None
) -> Normalisation:
    """From captures named "open" and "short" (one will do), "thru", and "pad": an attenuator of `pad_db`.

    The source's steps give the detectors' curves. Their true size is known to a few percent only, and so is
    every loss from a log detector, unless the attenuator sets the scale.
    """
    captures = checked_standards(bridge, captures, pad_db)
    law = _law(bridge, captures, pad_db)
    ends = [captures[name] for name in ("open", "short") if name in captures]
    back, through = _meters(bridge, law)
    first = next(iter(captures.values()))
    notes = [f"{warning}." for capture in captures.values() for warning in warnings_of(capture)]
    notes += (muting := list(muting_doubts(bridge, first)))
    weak_through = weak_back = np.full(first.frequency_hz.size, bool(muting))
    for note, where in reflection_doubts(bridge, back, captures) if back else ():
        notes.append(note)
        weak_back = weak_back | where
    if bridge.detector == "log" and pad_db is None:
        remedy = "; normalising with a known attenuator would set it" * bool(through)
        notes.append(f"The dB scale rests on nominal figures{remedy}.")
    notes.append(
        f"Bounds assume {bridge.directivity_db:g} dB of directivity and {bridge.source_match_db:g} dB of "
        "source match. No phase is measured."
    )
    reflected = _reference(back, ends, sum(bridge._leaks) ** len(ends), weak_back) if back else None
    transmitted = _reference(through, [captures["thru"]], 0.0, weak_through) if through else None
    return Normalisation(bridge, _sweep_of(first), tuple(notes), reflected, transmitted)


def _meters(bridge: Bridge, law: Law) -> list[RatioMeter | None]:
    """Of the reflected and the transmitted wave."""
    numbers = bridge.reflected, bridge.transmitted
    return [RatioMeter(law, number - 1, bridge.incident - 1) if number else None for number in numbers]


def _law(bridge: Bridge, captures: Mapping[str, Capture], pad_db: float | None) -> Law:
    law: Law
    if bridge.detector == "log":
        law = fit_log_curves(list(captures.values()), bridge._channels)
    else:
        kind = cast(Detector, bridge.detector)
        law = fit_detector_law(list(captures.values()), kind, channels=bridge._channels)
    if pad_db is not None and (through := _meters(bridge, law)[1]):
        error_db = pad_error_db(through, captures, pad_db)
        if isinstance(law, LogCurves):
            return law.corrected(through.over, captures["thru"], captures["pad"], error_db)
    return law


def _reference(meter: RatioMeter, captures: list[Capture], tracking: float, weak: Bools) -> _Reference:
    """Port errors move an open and a short opposite ways, so their mean in dB is free of them."""
    ratios = [meter.ratio(capture) for capture in captures]
    values, bounds, flags = (np.array(part) for part in zip(*ratios, strict=True))
    clear = (values > 2 * bounds).all(axis=0)
    mean = np.exp(np.log(np.where(clear, values, np.nan)).mean(axis=0))
    flags = np.bitwise_or.reduce(flags) | np.where(clear, 0, Flag.NO_VALUE) | np.where(weak, Flag.WEAK_CAL, 0)
    ratio = Ratio(mean, bounds.mean(axis=0), flags)
    top = max(float(np.nan_to_num(meter.law.power(capture)[..., meter.over]).max()) for capture in captures)
    return _Reference(meter, captures[0], ratio, top, tracking)


def _sweep_of(capture: Capture) -> Sweep:
    return Sweep(capture.frequency_hz, source_dbm=SOURCE_STEPS_DBM, dark=True, **stated_sampling(capture))
