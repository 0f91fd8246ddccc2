"""Taking the delay out of each c.

A line ahead of the test port turns each c steadily with frequency. With that turning undone, what is left is
smooth enough for a polynomial of low degree.
"""

import numpy as np

from sixport.core.arrays import Complexes, Floats

_SHORT_STEP = 1.5
"""Turning is read from steps up to this many times the sweep's lower quartile, as longer ones may alias."""


def mean_turn(frequency_hz: Floats, values: Complexes) -> tuple[float, float]:
    """The angle by which `values` (F, ...) turn anticlockwise in one of the shorter steps, and that step."""
    steps, turns = np.diff(frequency_hz), values[1:] * values[:-1].conj()
    short = steps <= _SHORT_STEP * np.percentile(steps, 25)
    return float(np.angle(turns[short].sum())), float(steps[short].mean())


def turning_rates(frequency_hz: Floats, c: Complexes) -> Floats:
    """(4,): the radians a hertz by which each c (F, 4) turns across the sweep."""
    if len(c) < 2:
        return np.zeros(4)
    return np.array([np.divide(*mean_turn(frequency_hz, column)) for column in c.T])


def turned(rows: Floats, angle: Floats) -> Floats:
    """`rows` (B, 12, ...) with each c turned anticlockwise by `angle` (B, 4)."""
    angle = angle.reshape(angle.shape + (1,) * (rows.ndim - 2))
    cos, sin, x, y = np.cos(angle), np.sin(angle), rows[:, :4], rows[:, 4:8]
    return np.concatenate([cos * x - sin * y, sin * x + cos * y, rows[:, 8:]], axis=1)


def turned_covariance(covariance: Floats, angle: Floats) -> Floats:
    return turned(turned(covariance, angle).mT, angle)
