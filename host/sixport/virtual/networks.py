"""S-parameters as functions of frequency, and how to join them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.errors import SixportError
from sixport.core.grids import SAME_FREQUENCY
from sixport.core.units import format_frequency, format_range

LIGHT_M_PER_S = 299_792_458.0


@dataclass(frozen=True)
class Network:
    """A device referred to 50 ohms."""

    name: str
    ports: int
    s: Callable[[Floats], Complexes]
    """(F,) to (F, ports, ports). Past the ends of its data it holds the end value, which harmonics use."""
    span_hz: tuple[float, float] = (0.0, np.inf)
    """Where there is data."""

    def require(self, lowest_hz: float, highest_hz: float) -> None:
        """Refuses to be measured where there is no data."""
        start, stop = self.span_hz
        for hertz in (lowest_hz, highest_hz):
            if not start * (1 - SAME_FREQUENCY) <= hertz <= stop * (1 + SAME_FREQUENCY):
                raise SixportError(
                    f"the virtual instrument cannot measure at {format_frequency(hertz)}: {self.name} has "
                    f"data only from {format_range(self.span_hz)}; sweep inside that"
                )


def one_port(name: str, gamma: Callable[[Floats], Complexes | complex]) -> Network:
    return Network(name, 1, lambda f: (gamma(f) + np.zeros(f.shape, np.complex128))[:, None, None])


def matrix(s11: Complexes | complex, s21: Complexes, s12: Complexes, s22: Complexes | complex) -> Complexes:
    """(F, 2, 2) from its entries."""
    s = np.empty((*s21.shape, 2, 2), np.complex128)
    s[..., 0, 0], s[..., 1, 0], s[..., 0, 1], s[..., 1, 1] = s11, s21, s12, s22
    return s


def tabulated(name: str, frequency_hz: Floats, s: Complexes) -> Network:
    """Straight lines between the points of `s`, (F, ports, ports)."""
    steps = np.append(np.diff(s, axis=0), s[:1] * 0, axis=0)
    rows = np.arange(frequency_hz.size, dtype=np.float64)

    def between(f: Floats) -> Complexes:
        position = np.interp(f, frequency_hz, rows)
        row = position.astype(np.intp)
        return np.asarray(s[row] + (position - row)[:, None, None] * steps[row])

    return Network(name, s.shape[1], between, (float(frequency_hz[0]), float(frequency_hz[-1])))


def joined(first: Network, second: Network, name: str | None = None) -> Network:
    """The two-port `first` with `second`, a one-port or a two-port, on its far port."""

    def s(f: Floats) -> Complexes:
        a, b = first.s(f), second.s(f)
        bounce = 1 / (1 - a[:, 1, 1] * b[:, 0, 0])
        s11 = a[:, 0, 0] + a[:, 0, 1] * a[:, 1, 0] * b[:, 0, 0] * bounce
        if second.ports == 1:
            return np.asarray(s11[:, None, None])
        s22 = b[:, 1, 1] + b[:, 0, 1] * b[:, 1, 0] * a[:, 1, 1] * bounce
        return matrix(s11, a[:, 1, 0] * b[:, 1, 0] * bounce, a[:, 0, 1] * b[:, 0, 1] * bounce, s22)

    span = max(first.span_hz[0], second.span_hz[0]), min(first.span_hz[1], second.span_hz[1])
    return Network(name or f"{first.name} with {second.name}", second.ports, s, span)
