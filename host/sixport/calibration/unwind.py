"""Taking the delay out of each c."""

import numpy as np

from sixport.core.arrays import Complexes, Floats


def turning_rates(frequency_hz: Floats, c: Complexes) -> Floats:
    """(4,): radians a hertz by which each c turns across the sweep."""
    if len(c) < 2:
        return np.zeros(4)
    steps, turns = np.diff(frequency_hz), c[1:] * c[:-1].conj()
    short = steps <= 1.5 * np.percentile(steps, 25)
    rates: Floats = np.angle(turns[short].sum(axis=0)) / steps[short].mean()
    return rates


def turned(rows: Floats, angle: Floats) -> Floats:
    """`rows` (B, 12, ...) with each c turned anticlockwise by `angle` (B, 4)."""
    angle = angle.reshape(angle.shape + (1,) * (rows.ndim - 2))
    cos, sin, x, y = np.cos(angle), np.sin(angle), rows[:, :4], rows[:, 4:8]
    return np.concatenate([cos * x - sin * y, sin * x + cos * y, rows[:, 8:]], axis=1)


def turned_covariance(covariance: Floats, angle: Floats) -> Floats:
    return turned(turned(covariance, angle).mT, angle)
