"""Which loads are cables that were left open or shorted, and so draw a spiral just inside the rim."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.loads import CABLE_CM_PER_S
from sixport.calibration.unwind import mean_turn
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import TINY

LEAST_TURNS = 1.5
"""Round the chart, across the sweep. With fewer, ripple cannot be told from the cable's own slow changes."""

_FLAT_LOSS, _LEAST_SIZE = 0.1, 0.4
"""A cable's loss vanishes toward zero frequency. A load that keeps this many nepers there, as 0.45 dB of
attenuator does, may have a mismatch that looks like the kit's. Nor is a |Γ| below the second figure used."""

_OFF_A_SPIRAL = 0.5
"""The rms by which ln Γ may stray from a plain spiral: as it does under a load that reflects 0.35."""


@dataclass(frozen=True)
class Spiral:
    name: str
    gamma: Complexes
    """(F,), as solved with the standards' nominal values."""
    plain: Complexes
    """(F,): the spiral of one delay and one loss that is nearest to it."""
    turns: float


def shortest_cable_cm(span_hz: float) -> float:
    """The length that makes twice the least turns, as it takes to learn much."""
    return 2 * LEAST_TURNS / (span_hz + TINY) * CABLE_CM_PER_S / 2


def spiral_of(name: str, frequency_hz: Floats, gamma: Complexes) -> Spiral | None:
    """None unless `gamma` is like a cable's, and makes enough turns."""
    if np.median(np.abs(gamma)) < _LEAST_SIZE:
        return None
    angle, step_hz = mean_turn(frequency_hz, gamma)
    turned = angle / step_hz * frequency_hz
    phase = turned + np.unwrap(np.angle(gamma * np.exp(-1j * turned)))
    line = np.polynomial.Polynomial.fit(frequency_hz, phase, 1)(frequency_hz)
    loss = np.polynomial.Polynomial.fit(np.sqrt(frequency_hz), -np.log(np.abs(gamma)), 1)
    plain = np.exp(1j * line - loss(np.sqrt(frequency_hz)))
    turns, off = np.ptp(line) / (2 * np.pi), np.sqrt(np.mean(np.abs(np.log(gamma / plain)) ** 2))
    if turns < LEAST_TURNS or loss(0) > _FLAT_LOSS or off > _OFF_A_SPIRAL:
        return None
    return Spiral(name, gamma, plain, float(turns))
