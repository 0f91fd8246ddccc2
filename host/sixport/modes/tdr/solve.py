"""Distance to fault, in band-pass mode: the sweep need not reach DC, and only sizes are found."""

from itertools import combinations
from math import remainder

import numpy as np
from scipy.constants import c as LIGHT_M_S
from scipy.ndimage import median_filter

from sixport.core.arrays import Complexes, Floats
from sixport.core.digits import metres_text
from sixport.core.errors import SixportError
from sixport.core.limits import MAX_POINTS
from sixport.core.reflection import Reflection
from sixport.core.units import format_frequency, format_range
from sixport.modes.tdr.bandpass import WINDOWS, Transform
from sixport.modes.tdr.result import Fault, FaultProfile
from sixport.traces.points import describe, select, trusted

_FEWEST_STEPS = 8
_MOST_FAULTS = 20
_LONGEST_LIKELY_M = 300.0


def distance_to_fault(
    result: Reflection, velocity_factor: float, *, window: str = "kaiser", length_m: float | None = None
) -> FaultProfile:
    """Find the reflections along a cable. The frequencies need not be evenly spaced.

    `window` is "rectangular", "hann", "kaiser" or "blackman". `length_m` is the most that the cable can
    measure. No sweep shows that by itself, so without it aliasing cannot be ruled out.
    """
    _check(velocity_factor, window, length_m)
    used = select(result, trusted(result)) if trusted(result).any() else result
    transform = _transform(used, window)
    metres = LIGHT_M_S * velocity_factor / 2  # of cable, for each second there and back
    count = min(transform.length(max(16, 4096 // used.gamma.size)), transform.length(4) + 2**18)
    tick_s = transform.period_s / count
    kernel = np.abs(transform.even.profile(np.ones(transform.even.offset_hz.size, complex), count))
    fall = kernel[: np.argmax(kernel < 0.5) + 1]
    width = 2 * np.interp(-0.5, -fall, np.arange(fall.size))
    lead = int(min(1.2 * width, count / 4))  # a peak at the port itself starts before zero
    uneven = np.ptp(np.diff(transform.offset_hz)) > 0.02 * transform.step_hz
    heights = np.abs(
        (transform.clean_profile if uneven else transform.profile)(used.gamma, count, -lead * tick_s)
    )
    u95 = None if used.u95 is None else float(transform.weights @ np.minimum(used.u95, 1))
    floor = max(7 * np.quantile(heights, 0.25), 0.005 if u95 is None else max(u95, 0.002))
    peaks = _peaks(heights, kernel, floor)
    faults = _faults(transform, used.gamma, (peaks - lead) * tick_s, u95, metres)
    range_m, resolution_m = transform.period_s * metres, float(width * tick_s * metres)
    echoes = _echo_warnings(faults, range_m, resolution_m)
    primary = tuple(fault for number, fault in enumerate(faults, 1) if number not in echoes)
    warnings = [
        *_data_warnings(result, transform),
        *echoes.values(),
        *_alias_warnings(primary, range_m, length_m, transform.offset_hz[-1] / metres),
        *_negative_warnings(faults, range_m, resolution_m),
        *_resolution_warnings(faults, resolution_m, length_m),
    ]
    return FaultProfile(
        distance_m=np.arange(count - lead) * tick_s * metres,
        magnitude=heights[lead:],
        faults=faults,
        range_m=range_m,
        resolution_m=resolution_m,
        velocity_factor=velocity_factor,
        window=window,
        warnings=tuple(warnings),
        name=result.name,
        notes=result.notes,
        simulated=result.simulated,
    )


def _check(velocity_factor: float, window: str, length_m: float | None) -> None:
    if not 0.01 <= velocity_factor <= 1:
        raise SixportError(
            f"a velocity factor is from 0.01 to 1, not {velocity_factor:g}; solid polyethylene has 0.66"
        )
    if window not in WINDOWS:
        raise SixportError(f"there is no window {window!r}; choose from {', '.join(WINDOWS)}")
    if length_m is not None and not 0 < length_m < np.inf:
        raise SixportError(f"the cable's length must be above 0 m, not {length_m:g}")


def _transform(result: Reflection, window: str) -> Transform:
    """The widest step sets the range, but for a few holes, which the fitted reflections bridge."""
    frequency = result.frequency_hz
    if np.isfinite(result.gamma).sum() <= _FEWEST_STEPS:
        raise SixportError(
            f"{describe(result)} has too few usable points for distance to fault; "
            f"it needs {_FEWEST_STEPS + 1}, and a few hundred serve well"
        )
    gaps, span_hz = np.diff(frequency), frequency[-1] - frequency[0]
    usual = median_filter(gaps, 9, mode="mirror")
    holes = gaps > 1.5 * usual
    steps = gaps[~holes] if (gaps - usual)[holes].sum() <= 0.1 * span_hz else gaps
    step_hz = float(span_hz / np.rint(gaps / steps.mean()).sum())
    ticks = (frequency - frequency[0]) / step_hz
    if np.abs(ticks - np.rint(ticks)).max() > 0.25 or steps.max() > 1.5 * step_hz:  # not just rounded
        step_hz = float(steps.max())
    if span_hz / step_hz < _FEWEST_STEPS - 0.5:
        gap = format_range(frequency[np.argmax(gaps) :][:2])
        raise SixportError(
            f"{describe(result)} is too uneven for distance to fault: it has no usable point from {gap}; "
            "sweep the band in even steps"
        )
    return Transform(frequency - frequency[0], step_hz, window)


def _peaks(heights: Floats, kernel: Floats, floor: float) -> Floats:
    """Indices of the summits that the main lobes and sidelobes of taller ones cannot account for."""
    envelope = np.maximum.accumulate(kernel[kernel.size // 2 :: -1])[::-1]
    lobe = np.argmax(np.diff(kernel) > 0)
    envelope[:lobe] = envelope[lobe]  # a summit that near is a reflection of its own
    summit = (heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1)) & (heights > floor)
    candidates, kept = np.flatnonzero(summit), np.zeros(0, int)
    for index in candidates[np.argsort(-heights[candidates])][:1000]:
        apart = np.minimum(np.abs(kept - index), heights.size - np.abs(kept - index))
        if kept.size < _MOST_FAULTS and heights[index] > 2.5 * heights[kept] @ envelope[apart]:
            kept = np.append(kept, index)
    return kept[::-1].astype(float)


def _faults(
    transform: Transform, gamma: Complexes, delays_s: Floats, u95: float | None, metres: float
) -> tuple[Fault, ...]:
    amplitudes = np.zeros(delays_s.size, complex)
    for _ in range(3):
        delays_s, amplitudes = transform.polish(gamma, delays_s, amplitudes)
    spread_hz = float(np.sqrt(np.cov(transform.offset_hz, aweights=np.abs(transform.weights), ddof=0)))
    return tuple(
        # An error of Γ moves a peak most when it is all in the slope of the phase.
        Fault(delay * metres, size, u95 and u95 / size / (2 * np.pi * spread_hz) * metres, u95)
        for delay, size in sorted(zip(delays_s.tolist(), np.abs(amplitudes).tolist(), strict=True))
    )


def _data_warnings(result: Reflection, transform: Transform) -> list[str]:
    warnings = []
    if result.flags[trusted(result)].any():
        warnings.append("Every point is flagged, so none of this can be trusted.")
    elif left_out := result.gamma.size - transform.offset_hz.size:
        warnings.append(f"{left_out} of {result.gamma.size} points are flagged and were left out.")
    if transform.even.offset_hz.size < 0.9 * transform.offset_hz.size:
        warnings.append(
            f"The points are uneven, so the widest step ({format_frequency(transform.step_hz, 3)}) sets the "
            "range; even steps would reach farther."
        )
    return warnings


def _echo_warnings(faults: tuple[Fault, ...], range_m: float, resolution_m: float) -> dict[int, str]:
    """By fault number: the peaks that have the place and size of a second bounce between two others."""
    warnings = {}
    for (a, near), (b, far) in combinations(enumerate(faults, 1), 2):
        # The 4 allows for the loss before both.
        most = min(4 * near.magnitude * far.magnitude**2, 0.9 * far.magnitude)
        for number, fault in enumerate(faults, 1):
            miss = remainder(2 * far.distance_m - near.distance_m - fault.distance_m, range_m)
            if number != a and abs(miss) < resolution_m / 2 and fault.magnitude < most:
                warnings[number] = f"Fault {number} may be only an echo between faults {a} and {b}."
    return warnings


def _alias_warnings(
    faults: tuple[Fault, ...], range_m: float, length_m: float | None, steps_per_m: float
) -> list[str]:
    if length_m is not None and length_m < 0.95 * range_m:
        beyond = [fault for fault in faults if fault.distance_m > 1.1 * length_m + 1 / steps_per_m]
        return [
            f"The reflection at {metres_text(fault.distance_m)} lies beyond the cable's {length_m:g} m: "
            "it is a repeated echo or an alias of one, or the length or velocity factor is wrong."
            for fault in sorted(beyond, key=lambda fault: -fault.magnitude)[:1]
        ]
    tallest = max(faults, key=lambda fault: fault.magnitude).distance_m if faults else 0.0
    others = " or ".join(metres_text(tallest + turns * range_m) for turns in (1, 2))
    place = metres_text(tallest) if tallest >= 0.001 else "the port"
    doubt = f"the reflection at {place} could be an alias of one at {others}"
    doubt = doubt if faults else "a reflection from farther away would alias"
    if length_m is not None:
        points = int(np.ceil(2 * length_m * steps_per_m)) + 1
        remedy = f"{points} points or more" if points <= MAX_POINTS else "a narrower band"
        return [
            f"Ambiguous: the range of {metres_text(range_m)} is too short for the cable's {length_m:g} m, so "
            f"{doubt}. Sweep {remedy}."
        ]
    if range_m < _LONGEST_LIKELY_M or tallest > range_m / 2:
        return [
            f"Ambiguous if the cable is longer than {metres_text(range_m)}: {doubt}. "
            "Give the cable's length, or sweep again in finer steps and see that the distance stays."
        ]
    return []


def _negative_warnings(faults: tuple[Fault, ...], range_m: float, resolution_m: float) -> list[str]:
    return [
        f"Fault {number} lies before the reference plane: it is an alias of one at "
        f"{metres_text(fault.distance_m + range_m)} or farther, or the plane was moved past it."
        for number, fault in enumerate(faults, 1)
        if -fault.distance_m > max(resolution_m / 4, fault.distance_u95_m or 0)
    ]


def _resolution_warnings(faults: tuple[Fault, ...], resolution_m: float, length_m: float | None) -> list[str]:
    farthest = length_m or max((fault.distance_m for fault in faults), default=np.inf)
    if farthest > resolution_m or (length_m is None and resolution_m < 1):
        return []
    return [
        f"The resolution of {metres_text(resolution_m)} is too coarse to tell the cable's ends apart; "
        "sweep a wider band."
    ]
