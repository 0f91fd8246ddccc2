"""The synthesizer's RF output, and the switched filters after it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Complexes, Floats, Ints
from sixport.virtual.adf4351 import VCO_MAX_HZ, VCO_MIN_HZ

ORDERS = np.array([1.0, 2.0, 3.0])
"""The fundamental and the harmonics that the datasheet specifies."""
MUTED = 4
"""The index, after the four power steps, of the disabled output."""

_LEAK = 1e-3
_FROM_VCO = 10 ** (np.array([0, -19, -13]) / 20)
_DIVIDED = 10 ** (np.array([0, -20, -10]) / 20)


class Source:
    """One module's power steps, slope and ripple, harmonic phases and output match."""

    def __init__(self, rng: np.random.Generator) -> None:
        steps_dbm = np.array([-4, -1, 2, 5]) + rng.uniform(-0.4, 0.4, 4)
        self.steps_dbm: Floats = np.append(steps_dbm, -40 + rng.uniform(-2, 2))
        """(5,): the true levels at low frequencies; the last is the leakage when muted."""
        self._amplitudes = 10 ** (self.steps_dbm / 20)
        self._slope_db = -rng.uniform(2, 4)
        self._ripple_db, self._ripple_phase = rng.uniform(0.5, 1), rng.uniform(0, 2 * np.pi)
        self._delay_s = rng.uniform(0.4e-9, 0.9e-9)
        self._match = rng.uniform(0.15, 0.3) * np.exp(2j * np.pi * rng.random())
        self._phases = np.exp(2j * np.pi * np.array([0, *rng.random(2)]))

    def amplitude(self, step: int | Ints) -> Floats:
        """The wave, in √mW, of a power step from 0 to 3 or of `MUTED`."""
        return np.asarray(self._amplitudes[step])

    def spectrum(self, frequency_hz: Floats) -> Complexes:
        """(F,) to (F, 3): the waves at f, 2f and 3f for an amplitude of 1."""
        ripple = np.sin(2 * np.pi * self._delay_s * frequency_hz + self._ripple_phase)
        level = 10 ** ((self._slope_db / 4.4e9 * frequency_hz + self._ripple_db * ripple) / 20)
        relative = np.where(frequency_hz[:, None] < VCO_MIN_HZ, _DIVIDED, _FROM_VCO)
        return np.asarray(level[:, None] * relative * self._phases)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return np.asarray(self._match * np.exp(-2j * np.pi * self._delay_s * frequency_hz))


@dataclass(frozen=True)
class FilterBank:
    """Filters of which the select pins pick one."""

    table: tuple[tuple[int, int, int], ...]
    """(start_hz, stop_hz, code), rising: what the firmware is configured with."""
    pins: tuple[int, ...]
    """GPIO numbers, from bit 0 of the code."""
    transmission: Callable[[Floats, int], Complexes]
    """S21 at these frequencies with this code on the pins."""

    def codes(self, frequency_hz: Floats) -> Ints:
        """The code that the table gives each frequency."""
        if not self.table:
            return np.zeros(frequency_hz.shape, np.int64)
        _, stops, codes = np.array(self.table).T
        return np.asarray(codes[np.minimum(np.searchsorted(stops, frequency_hz), stops.size - 1)])

    def in_band(self, frequency_hz: Floats) -> Complexes:
        """S21 at each frequency of the filter that is meant for it."""
        f = np.minimum(frequency_hz, VCO_MAX_HZ)
        codes, s21 = self.codes(f), np.empty(f.shape, np.complex128)
        for code in set(codes.tolist()):
            s21[codes == code] = self.transmission(f[codes == code], code)
        return s21

    def bypassed(self) -> "FilterBank":
        """The same losses with no filtering, and so with no table."""
        return FilterBank((), (), lambda frequency_hz, code: self.in_band(frequency_hz))


def chebyshev(ratio: Floats | Complexes, order: int, ripple_db: float) -> Complexes:
    """S21 of a low-pass filter of odd order, at `ratio` times its cut-off frequency."""
    spread = np.arcsinh((10 ** (ripple_db / 10) - 1) ** -0.5) / order
    angles = np.pi * (np.arange(order) + 0.5) / order
    poles = -np.sinh(spread) * np.sin(angles) + 1j * np.cosh(spread) * np.cos(angles)
    return np.asarray(np.prod(poles / (poles - 1j * ratio[..., None]), axis=-1))


def low_pass(frequency_hz: Floats, edge_hz: float) -> Complexes:
    """Of seventh order, with a leak at -60 dB."""
    return chebyshev(frequency_hz / (1.02 * edge_hz), 7, 0.2) + _LEAK


def low_pass_bank() -> FilterBank:
    """Twelve filters, each for a band of 1.5 to 1."""
    edges = [round(35 * 1.5**band) * 10**6 for band in range(12)] + [4_400_000_000]

    def transmission(frequency_hz: Floats, code: int) -> Complexes:
        if code >= 12:  # nothing is fitted there
            return np.full(frequency_hz.shape, _LEAK + 0j)
        return 0.85 * low_pass(frequency_hz, edges[code + 1])

    table = tuple((edges[band], edges[band + 1], band) for band in range(12))
    return FilterBank(table, (6, 7, 8, 9), transmission)
