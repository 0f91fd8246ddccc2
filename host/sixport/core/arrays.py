"""Array types, and what every array with frequency on its first axis must obey."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sixport.core.errors import SixportError
from sixport.core.limits import MAX_POINTS
from sixport.core.units import format_frequency

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Progress = Callable[[int, int], None]
"""Called with (done, total). An exception raised in it stops the work cleanly."""

SAME_FREQUENCY = 4e-6
"""Two requests for one frequency are each met within 2 ppm, so they can differ by this fraction."""


def as_array(name: str, value: ArrayLike, dtype: type) -> NDArray[Any]:
    try:
        return np.asarray(value, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise SixportError(f"{name} must be numbers, in rows of equal length ({error})") from error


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


def shaped(name: str, value: ArrayLike, dtype: type, shape: tuple[int, ...]) -> NDArray[np.generic]:
    """`value` as an array of `dtype`, checked to have `shape`."""
    array: NDArray[np.generic] = as_array(name, value, dtype)
    if array.shape != shape:
        raise SixportError(f"{name} has shape {array.shape}; it must be {shape}")
    return array


def same_grid(a_hz: Floats, b_hz: Floats) -> bool:
    """Whether two frequency axes hold the same points."""
    return a_hz.shape == b_hz.shape and bool(np.allclose(a_hz, b_hz, rtol=SAME_FREQUENCY, atol=0))
