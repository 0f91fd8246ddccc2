"""What an error in the constants costs over the chart."""

import numpy as np

from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.locate import linearise
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import chunks

PROBES = np.concatenate(
    [0.4 * np.exp(2j * np.pi * (np.arange(3) + 0.25) / 3), 0.8 * np.exp(2j * np.pi * np.arange(5) / 5)]
)
"""Loads that stand for the whole chart."""
WEAK = 0.025
"""A calibration that alone causes this rms error in Γ, over the chart or at a measured Γ, is flagged."""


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
