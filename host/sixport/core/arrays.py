"""Array types, and what every array with frequency on its first axis must obey."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sixport.core.errors import SixportError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def as_array(name: str, value: ArrayLike, dtype: type) -> NDArray[Any]:
    try:
        return np.asarray(value, dtype=dtype)
    except (TypeError, ValueError) as error:
        raise SixportError(f"{name} must be numbers, in rows of equal length ({error})") from error


def shaped(name: str, value: ArrayLike, dtype: type, shape: tuple[int, ...]) -> NDArray[np.generic]:
    """`value` as an array of `dtype`, checked to have `shape`."""
    array: NDArray[np.generic] = as_array(name, value, dtype)
    if array.shape != shape:
        raise SixportError(f"{name} has shape {array.shape}; it must be {shape}")
    return array
