"""Measuring with a calibration."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sixport.calibration import Calibration
from sixport.core.averaging import average_captures
from sixport.core.cables import SLOWEST_USUAL
from sixport.core.errors import SixportError
from sixport.core.grids import SAME_FREQUENCY, distinct_points, frequency_axis
from sixport.core.limits import MAX_POINTS
from sixport.core.progress import Progress, part_of
from sixport.core.reflection import Reflection
from sixport.core.sweep import Sweep
from sixport.core.text import span_text
from sixport.core.units import format_frequency
from sixport.instrument import Instrument
from sixport.modes.tdr.reach import reaching

MAX_AVERAGE = 1000
_CLOSE_UP_POINTS = 101
"""What most analyzers sweep. A band that holds under half as many of a calibration's points gets these."""


def sweep_within(
    calibration: Calibration,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    points: int | None = None,
) -> Sweep:
    """The calibration's own sweep, or a part of it.

    With no `points`, a part keeps the calibration's frequencies if they are many, or cannot be interpolated.
    """
    own = calibration.sweep
    low, high = own.frequency_hz[[0, -1]]
    start, stop = start_hz or low, stop_hz or high
    for end in (start, stop):
        if not low * (1 - SAME_FREQUENCY) <= end <= high * (1 + SAME_FREQUENCY):
            raise SixportError(
                f"{format_frequency(end)} is outside the calibration, which covers "
                f"{span_text(own.frequency_hz)}; stay inside that, or calibrate over a wider range "
                "unless that is outside the board's range too"
            )
    if start > stop * (1 + SAME_FREQUENCY):
        raise SixportError(
            f"the start, {format_frequency(start)}, is above the stop, {format_frequency(stop)}; swap them"
        )
    if points is not None:
        wanted = Sweep.between(start, stop, points).frequency_hz
        calibration.check_covers(wanted)
        return replace(own, frequency_hz=wanted)
    inside = (own.frequency_hz >= start * (1 - SAME_FREQUENCY)) & (
        own.frequency_hz <= stop * (1 + SAME_FREQUENCY)
    )
    if not inside.all() and 2 * inside.sum() < _CLOSE_UP_POINTS:
        wanted = np.linspace(start, stop, distinct_points(start, stop, _CLOSE_UP_POINTS))
        if wanted.size > inside.sum() and calibration.covers(wanted).all():
            return replace(own, frequency_hz=wanted)
    if not inside.any():
        raise SixportError(
            f"the calibration has no point from {format_frequency(start)} up to {format_frequency(stop)}, "
            "and cannot be interpolated there; widen the range, or calibrate with more points"
        )
    return replace(own, frequency_hz=own.frequency_hz[inside])


def how_to_get_more(calibration: Calibration, *, one_was_asked_for: bool) -> str:
    """What to say of a sweep of one point."""
    if calibration.frequency_hz.size == 1:
        remedy = "as the calibration has. For more, calibrate with no --start, --stop or --points"
    elif one_was_asked_for:
        remedy = "as asked. For more, give a --stop above the --start, and more --points or none"
    else:
        remedy = (
            "since the calibration has no other in this band and cannot be interpolated there. For more, "
            "widen --start and --stop, or calibrate again with no --points"
        )
    return f"This sweep has one point, {remedy}."


def measure(
    instrument: Instrument,
    calibration: Calibration,
    *,
    frequency_hz: ArrayLike | None = None,
    length_m: float | None = None,
    velocity_factor: float = SLOWEST_USUAL,
    average: int = 1,
    progress: Progress | None = None,
) -> Reflection:
    """Sweep what is connected, `average` times, and solve it.

    The calibration carries its own sweep. Other frequencies, inside its range, are read in the same way.
    Given a cable's `length_m`, the steps are made fine enough for `distance_to_fault` to reach its end.
    """
    if not 1 <= average <= MAX_AVERAGE:
        raise SixportError(f"average 1 to {MAX_AVERAGE} sweeps, not {average}")
    own = calibration.sweep
    sweep = own if frequency_hz is None else replace(own, frequency_hz=frequency_axis(frequency_hz))
    calibration.check_covers(sweep.frequency_hz)
    if length_m is not None:
        hertz = reaching(sweep.frequency_hz, calibration.covers, length_m, velocity_factor, MAX_POINTS)
        sweep = replace(own, frequency_hz=hertz)
    captures = (instrument.capture(sweep, progress=part_of(progress, n, average)) for n in range(average))
    result = calibration.solve(average_captures(captures))
    return result if average == 1 else replace(result, notes=(*result.notes, f"Mean of {average} sweeps."))
