"""The RP2040's converter: uneven code widths, erratum E11, an offset and noise.

The widths follow raw ramps of five chips published in kitanokitsune/rp2040adc_correction. As in any
successive-approximation converter, a code's width depends on which bit the next code carries into.
"""

import numpy as np

from sixport.core.arrays import Floats, Ints

FULL_SCALE_V = 3.3
NOISE_V = FULL_SCALE_V / 4096
"""One LSB rms: twice what those ramps show, for a reference that comes from the board's own supply."""

WIDE_CODES = np.array([511, 1535, 2559, 3583])
_WIDE_EXCESS = 8.7
_CARRY_EXCESS = np.array([0.1, 0.11, 0.05, -0.75, -0.54, -0.6, -0.66, -0.9, -0.5, 0, -0.6, -1, 0])
_CARRY_SPREAD = np.array([0.03, 0.04, 0.03, 0.04, 0.05, 0.06, 0.06, 0.05, 0.35, 0, 0.25, 0, 0])
_GRID_V = NOISE_V / 8
_GRID = np.arange(-0.2, FULL_SCALE_V + 0.2, _GRID_V)


def corrected_volts(codes: Ints) -> Floats:
    """Codes as volts, with the mean width of the four wide codes put back."""
    below = np.searchsorted(WIDE_CODES, codes, "left") + np.searchsorted(WIDE_CODES, codes, "right")
    return np.asarray((codes + _WIDE_EXCESS * below / 2) * FULL_SCALE_V / (4096 + 4 * _WIDE_EXCESS))


_CODES = np.arange(4096)
_CODE_V = corrected_volts(_CODES)
_DITHER = np.array([int(f"{k:06b}"[::-1], 2) + 0.5 for k in range(64)]) / 64


def perfect_codes(volts: Floats, first: int = 0) -> Ints:
    """Codes whose corrected mean along the last axis is that of `volts`: a converter with no error.

    Each is the code just below or just above, in the right proportion. `first` counts the samples before.
    """
    dither = _DITHER.take(range(first, first + volts.shape[-1]), mode="wrap")
    return np.asarray(np.interp(volts, _CODE_V, _CODES) + dither).astype(np.int64)


class Adc:
    """One chip."""

    def __init__(self, rng: np.random.Generator) -> None:
        following = _CODES + 1
        carry = np.log2(following & -following).astype(int)
        widths = 1 + (_CARRY_EXCESS + _CARRY_SPREAD * rng.standard_normal(13))[carry]
        badness = rng.random()  # from the best of the five to the worst
        widths[WIDE_CODES] = [10.1, 9.5, 9.3, 9.6] + badness * np.array([1.1, -0.4, -0.4, 1.5])
        widths[2048:2050] -= 0.2 + 0.5 * badness
        widths = np.maximum(widths + np.diff(0.05 * rng.standard_normal(4097)), 0)
        offset = rng.uniform(10, 18)
        self.edges_v: Floats = (np.cumsum(widths)[:-1] - offset) * FULL_SCALE_V / widths.sum()
        """(4095,): the input at which each code gives way to the next."""
        self._tables: dict[float, tuple[Floats, Floats]] = {}

    def convert(self, volts: Floats) -> Ints:
        return np.asarray(self.edges_v.searchsorted(volts), np.int64)

    def moments(self, volts: Floats, noise_v: float) -> tuple[Floats, Floats]:
        """The mean and the deviation of corrected samples of `volts` plus normal noise."""
        if noise_v < _GRID_V:
            return corrected_volts(self.convert(volts)), np.zeros_like(volts)
        if noise_v not in self._tables:
            self._tables[noise_v] = self._blurred(noise_v)
        mean, deviation = self._tables[noise_v]
        return np.interp(volts, _GRID, mean), np.interp(volts, _GRID, deviation)

    def _blurred(self, noise_v: float) -> tuple[Floats, Floats]:
        reach = int(5 * noise_v / _GRID_V)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) * _GRID_V / noise_v) ** 2)
        steps = np.pad(_CODE_V[self.convert(_GRID)], reach, mode="edge")
        first, second = (np.convolve(steps**power, weights / weights.sum(), "valid") for power in (1, 2))
        return first, np.sqrt(np.maximum(second - first**2, 0))
