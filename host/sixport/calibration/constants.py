"""The junction's constants against frequency, with all that is known of their errors."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.locate import linearise
from sixport.core.arrays import Bools, Complexes, Floats, Ints
from sixport.core.batch import Rows, abs2, chunks

PROBES = np.concatenate(
    [0.4 * np.exp(2j * np.pi * (np.arange(3) + 0.25) / 3), 0.8 * np.exp(2j * np.pi * np.arange(5) / 5)]
)
"""Loads that stand for the whole chart."""
WEAK = 0.025
"""A calibration that alone causes this rms error in Γ, over the chart or at a measured Γ, is flagged."""


REFERENCE_BEYOND = 8.0
"""A detector whose q-point lies this far out hardly sees the load: it is a reference."""


@dataclass
class Constants(Rows):
    frequency_hz: Floats
    junction: Junction
    """Each detector is inverted at all frequencies or at none."""
    covariance: Floats
    """(F, 12, 12): from noise, the kit and all else but the law's modes."""
    own: Floats
    """(F, 12, 12): the part of `covariance` that is due to the calibration's readings."""
    modes: Floats
    """(F, 12, M): the change with each mode of the law. Kept apart, since measurements share these errors."""
    jitter: Floats
    """(F,): the rms error in Γ that comes from white noise in the calibration."""
    typical: Floats
    """(F, 4): each detector's usual share of the power."""
    excess: Floats
    """(F, 2): sizes of the errors that the levels of a reading share."""
    strength: Floats
    """(F,): the usual sum of the four powers, at the level to measure with."""
    flags: Ints


def one_chart(junction: Junction) -> Junction:
    """The same junction with each detector written one way throughout, so that rows can be compared."""
    a, b = junction.waves()
    low, high = np.percentile(np.log((abs2(b) + 1e-100) / (abs2(a) + 1e-100)) / 2, [5, 95], axis=0)
    inverted: Bools = (high > np.log(3)) & (high > -low)
    return Junction.from_waves(a, b, inverted)


def through_constants(junction: Junction, gamma: Complexes, gain: Floats) -> Floats:
    """(B, N, J, 12): how J results change with the constants, from `gain` (B, N, J, 4) by S-free power."""
    return -(gain[..., None, :] * junction.slopes(gamma)[:, :, None]).reshape(*gain.shape[:3], CONSTANTS)


def chart_metric(junction: Junction) -> Floats:
    """(B, 12, 12): M, so that an error e in the constants costs eᵀ M e in mean square Γ over the chart."""
    parts = []
    for rows in chunks(len(junction), PROBES.size):
        part = junction[rows]
        gamma = np.broadcast_to(PROBES, (len(part), PROBES.size))
        power, (a, b) = part.power(gamma), part.waves()
        weight = 1e3 / (power + 0.3 * power.mean(axis=1, keepdims=True) + 1e-100)
        gain = linearise(a[:, None], b[:, None], power, weight, gamma).gain() * weight[:, :, None]
        slopes = through_constants(part, gamma, gain).reshape(len(part), 2 * PROBES.size, CONSTANTS)
        parts.append(slopes.mT @ slopes / PROBES.size)
    return np.concatenate(parts)


def rms_error(metric: Floats, covariance: Floats) -> Floats:
    result: Floats = np.sqrt(np.abs(np.einsum("fij,fij->f", metric, covariance)))
    return result


def turning_rates(frequency_hz: Floats, c: Complexes) -> Floats:
    """(4,): radians a hertz by which each c turns across the sweep."""
    if len(c) < 2:
        return np.zeros(4)
    steps, turns = np.diff(frequency_hz), c[1:] * c[:-1].conj()
    short = steps <= 1.5 * np.percentile(steps, 25)
    rates: Floats = np.angle(turns[short].sum(axis=0)) / steps[short].mean()
    return rates
