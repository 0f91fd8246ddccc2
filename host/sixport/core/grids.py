"""Frequency axes: what they must obey, and which of their points a frequency means."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sixport.core.arrays import Bools, Floats, Ints, as_array
from sixport.core.errors import SixportError
from sixport.core.limits import MAX_POINTS
from sixport.core.units import format_frequency, parse_frequency

SAME_FREQUENCY = 4e-6
"""Two requests for one frequency are each met within 2 ppm, so they can differ by this fraction."""
_FINEST_STEP = 2.5 * SAME_FREQUENCY
"""Points that are this fraction apart are still different frequencies once the synthesizer has made them."""


def frequency_axis(frequency_hz: ArrayLike) -> Floats:
    """`frequency_hz` as an array (F,), checked to be finite, not negative and strictly rising."""
    axis = as_array("the frequencies", frequency_hz, np.float64)
    if axis.ndim != 1 or not 1 <= axis.size <= MAX_POINTS:
        raise SixportError(f"give a flat list of 1 to {MAX_POINTS} frequencies, not shape {axis.shape}")
    if not np.all(np.isfinite(axis) & (axis >= 0)):
        raise SixportError("frequencies must be finite and not negative")
    falls = np.flatnonzero(np.diff(axis) <= 0)
    if falls.size:
        before, after = (format_frequency(f, 10) for f in axis[falls[0] : falls[0] + 2])
        raise SixportError(f"frequencies must rise, but {after} follows {before}")
    return axis


def distinct_points(start_hz: float, stop_hz: float, wanted: int) -> int:
    """`wanted`, or as many points as the synthesizer can tell apart in so narrow a span."""
    return min(wanted, int(abs(stop_hz - start_hz) / (_FINEST_STEP * stop_hz)) + 1)


def same_grid(a_hz: Floats, b_hz: Floats) -> bool:
    """Whether two frequency axes hold the same points."""
    return a_hz.shape == b_hz.shape and bool(np.allclose(a_hz, b_hz, rtol=SAME_FREQUENCY, atol=0))


def nearest(grid_hz: Floats, wanted_hz: Floats | float, side: Literal["left", "right"] = "left") -> Ints:
    """The index of the grid's point nearest each wanted frequency. Halfway between two, `side` picks."""
    return np.asarray(np.searchsorted((grid_hz[1:] + grid_hz[:-1]) / 2, wanted_hz, side), np.int64)


def match_frequencies(grid_hz: Floats, wanted_hz: Floats) -> tuple[Ints, Bools]:
    """The nearest grid point to each wanted frequency, and whether it is that frequency."""
    index = nearest(grid_hz, wanted_hz, "right")
    return index, np.abs(grid_hz[index] - wanted_hz) <= SAME_FREQUENCY * wanted_hz


def frequencies_meant(texts: Sequence[str], grid_hz: Floats | None) -> list[float]:
    """Frequencies as typed. A bare number that as hertz lies far below the grid takes another unit.

    That is the unit of a number beside it, as in "902:928M", or else the one that puts it in the grid.
    """
    hertz = np.array([parse_frequency(text) for text in texts])
    bare = np.array([text.strip()[-1] in "0123456789.," for text in texts])
    swept = np.zeros(0) if grid_hz is None else grid_hz[grid_hz > 0]
    if not (bare.any() and swept.size and np.all(hertz[bare] < swept[0] / 2)):
        return list(hertz.tolist())
    if bare.all():
        scales = [
            s for s in (1e6, 1e9, 1e3) if np.any((hertz * s > swept[0] / 1.1) & (hertz * s < swept[-1] * 1.1))
        ]
    else:
        scales = [parse_frequency("1" + texts[int(np.argmin(bare))].strip().lstrip("0123456789.,eE+-"))]
    if scales[:2] == [1e6, 1e9]:
        number = texts[0].strip()
        raise SixportError(
            f"this sweep holds both {number} MHz and {number} GHz; write {number}M or {number}G"
        )
    return list(np.where(bare, np.round(hertz * (scales or [1])[0], 3), hertz).tolist())


def step_at(grid_hz: Floats, hertz: float) -> float:
    """The width of the step that holds `hertz`, in a grid of two points or more."""
    return float(np.diff(grid_hz)[np.searchsorted(grid_hz[1:-1], hertz)])
