"""A signal that enters the test port: its way to the detectors, what they make of it, and when it is on.

It is a tone, far enough from our source's frequency that the amplifiers pass none of their beat.
"""

import math
from dataclasses import replace

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.virtual.detectors import Detectors

_PHASES = np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)
"""Of the beat. They give a square law exactly, and a log law to 0.4 dB where the two waves are equal."""
_BURSTS_AT_ONCE = 256


def entering_waves(s: Complexes, source_gamma: complex, device_gamma: complex) -> Complexes:
    """(4,): the waves at the detectors when the device launches 1 √mW. `s` is the junction's, (6, 6)."""
    off_the_source = source_gamma * s[0, 1] / (1 - s[0, 0] * source_gamma)
    entering = 1 / (1 - device_gamma * (s[1, 1] + s[1, 0] * off_the_source))
    return np.asarray(entering * (s[2:, 1] + s[2:, 0] * off_the_source))


def mixed_volts(
    detectors: Detectors, waves: Complexes, tone: Complexes, *, imperfect: bool, warming_c: float
) -> Floats:
    """Volts (..., 4) from our `waves` (..., 4, 3) and a `tone` (4,): the mean over a cycle of their beat.

    The detectors follow the beat. The amplifiers do not, so it is the mean that meets their rail.
    """
    both = np.repeat(waves[..., None, :, :], _PHASES.size, axis=-3)
    both[..., 0] += _PHASES[:, None] * np.abs(tone) * np.exp(1j * np.angle(both[..., 0]))
    volts = replace(detectors, rail_v=math.inf).volts(both, imperfect=imperfect, warming_c=warming_c)
    return np.asarray(np.minimum(volts.mean(axis=-2), detectors.rail_v))


class Bursts:
    """Bursts of one length, with gaps that are even or as between Poisson arrivals. Time only moves on."""

    def __init__(
        self, length_us: float, duty: float, rng: np.random.Generator, *, even: bool, start_us: float = 0.0
    ) -> None:
        self._length_us, self._gap_us, self._even, self._rng = (
            length_us,
            length_us * (1 / duty - 1),
            even,
            rng,
        )
        self._coming: list[float] = []
        self.on = bool(rng.random() < duty)
        left_us = rng.random() * (length_us if self.on else self._gap_us) if self.on or even else self._gap()
        self.edge_us = start_us + left_us
        """When `on` next changes."""

    def _gap(self) -> float:
        if self._even:
            return self._gap_us
        if not self._coming:
            self._coming = self._rng.exponential(self._gap_us, _BURSTS_AT_ONCE).tolist()
        return self._coming.pop()

    def pass_edge(self) -> None:
        self.on = not self.on
        self.edge_us += self._length_us if self.on else self._gap()

    def share(self, start_us: float, stop_us: float) -> float:
        """The share of this time for which a burst is on."""
        while self.edge_us <= start_us:
            self.pass_edge()
        on_us, at_us = 0.0, start_us
        while self.edge_us < stop_us:
            on_us, at_us = on_us + self.on * (self.edge_us - at_us), self.edge_us
            self.pass_edge()
        return (on_us + self.on * (stop_us - at_us)) / (stop_us - start_us)
