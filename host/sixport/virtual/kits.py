"""A hobby kit as its owners report them, with the cables and the barrel that come in the same box.

Each part is a ladder of short lines and lumped elements. A lumped element is what a spot has in excess of
a 50 Ω line, so it may be negative. The spreads are set so that these reports are ordinary among the kits:
opens of 14 and 22 fF, loads of 50.95 and 51.27 Ω, and loads that reflect 0.013 at 400 MHz and 0.032 at
840 MHz. Those of the cables, about 30 fF rms at a connector and 1 Ω in the line, are assumed.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.virtual.examples import VELOCITY_FACTOR, Builders
from sixport.virtual.networks import LIGHT_M_PER_S, Network, matrix, one_port
from sixport.virtual.seeds import seeded

_Element = Callable[[Floats], Complexes]
"""(F,) hertz to (F, 2, 2) ABCD matrices, with impedances in units of 50 Ω."""

_SECTIONS = 8
"""A cable's impedance wanders from each of so many lengths to the next."""


def _laplace(f: Floats) -> Complexes:
    return np.asarray(2j * np.pi * np.maximum(f, 1.0))


def _series(ohms: float, henries: float) -> _Element:
    def abcd(f: Floats) -> Complexes:
        s = _laplace(f)
        return matrix(1, 0 * s, (ohms + s * henries) / 50, 1)

    return abcd


def _shunt(farads: float) -> _Element:
    def abcd(f: Floats) -> Complexes:
        s = _laplace(f)
        return matrix(1, 50 * s * farads, 0 * s, 1)

    return abcd


def _coax(ohms: float, delay_s: float, db_per_ns: float = 0.1) -> _Element:
    """From the telegrapher's equations, with skin effect that loses `db_per_ns` at 1 GHz, and PTFE's loss."""

    def abcd(f: Floats) -> Complexes:
        s, skin = _laplace(f), 2 * db_per_ns / 8.686 * 1e9 * delay_s * (1 + 1j) * np.sqrt(f / 1e9)
        series, shunt = (s * delay_s + skin) * ohms / 50, s * delay_s * (1 - 6e-4j) * 50 / ohms
        turn = np.sqrt(series * shunt)
        along, across = np.cosh(turn), np.sinh(turn) / turn
        return matrix(along, shunt * across, series * across, along)

    return abcd


def _chain(elements: Sequence[_Element], f: Floats) -> Complexes:
    return np.asarray(reduce(np.matmul, (element(f) for element in elements)))


def _two_port(name: str, elements: Sequence[_Element]) -> Network:
    def s(f: Floats) -> Complexes:
        a, b, c, d = _chain(elements, f).reshape(-1, 4).T
        total = a + b + c + d
        return matrix((a + b - c - d) / total, 2 / total, 2 / total, (b + d - a - c) / total)

    return Network(name, 2, s)


def _ended(name: str, elements: Sequence[_Element], *, shorted: bool) -> Network:
    def gamma(f: Floats) -> Complexes:
        volts, amps = _chain(elements, f)[:, :, int(shorted)].T
        return np.asarray((volts - amps) / (volts + amps))

    return one_port(name, gamma)


def _plug(rng: np.random.Generator) -> list[_Element]:
    """From the mating plane, along the pin, to the crimp."""
    return [
        _series(rng.uniform(0.005, 0.04), rng.normal(0, 25e-12)),
        _shunt(rng.normal(0, 18e-15)),
        _coax(rng.normal(50, 0.7), rng.uniform(25e-12, 45e-12)),
        _shunt(rng.normal(0, 18e-15)),
    ]


class HobbyKit:
    """One box of parts. The same seed and length give the same cable."""

    def __init__(self, seed: int) -> None:
        self._seed, rng = seed, seeded(seed, "kit")
        self.load_ohms = float(rng.normal(50.3, 0.7))
        """What a perfect multimeter would read."""
        short = [
            _coax(50, rng.uniform(0, 0.1e-12)),
            _series(rng.uniform(0, 0.03), rng.uniform(-6e-12, 6e-12)),
        ]
        opened = [_shunt(rng.normal(15e-15, 11e-15)), _coax(rng.uniform(60, 120), rng.uniform(0, 1.5e-12), 2)]
        load = [
            _coax(rng.normal(50, 2.5), rng.uniform(2e-12, 40e-12)),
            _series(0, rng.normal(0, 100e-12)),
            _shunt(rng.normal(0, 125e-15)),
            _series(self.load_ohms / 2, rng.normal(0, 50e-12)),  # a chip's film, with a stray at its middle
            _shunt(rng.uniform(0, 60e-15)),
            _series(self.load_ohms / 2, 0),
        ]
        self._short, self._load = _ended("short", short, shorted=True), _ended("load", load, shorted=True)
        self._open = _ended("open", opened, shorted=False)
        barrel = [_shunt(rng.normal(0, 15e-15)), _coax(rng.normal(50, 1.5), 42e-12), _series(0.02, 0)]
        self._barrel = _two_port("barrel", barrel)

    def _cable(self, length_cm: float) -> Network:
        rng = seeded(self._seed, "cable", length_cm)
        delay_s = max(length_cm, 1e-3) * rng.uniform(0.97, 1.03) / 100 / (VELOCITY_FACTOR * LIGHT_M_PER_S)
        ohms, loss = rng.normal(50, 1) + rng.normal(0, 0.2, _SECTIONS), rng.uniform(0.15, 0.25)
        line = [_coax(each, delay_s / _SECTIONS, loss) for each in ohms]
        return _two_port("cable", [*_plug(rng), *line, *reversed(_plug(rng))])

    @property
    def parts(self) -> Builders:
        """In place of the examples of these names."""
        return {
            "short": lambda: self._short,
            "open": lambda: self._open,
            "load": lambda: self._load,
            "barrel": lambda: self._barrel,
            "cable": self._cable,
        }
