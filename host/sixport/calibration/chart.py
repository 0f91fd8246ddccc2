"""What an error in the constants costs in Γ, over the chart as a whole.

With J the slopes of Γ by the constants, a covariance C of theirs gives Γ the mean square error tr(Jᵀ J C).
The mean of Jᵀ J over a few loads is the `chart_metric`, which turns any C into one rms error.
"""

import numpy as np

from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.locate import linearise
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import TINY, chunks

PROBES = np.concatenate(
    [0.4 * np.exp(2j * np.pi * (np.arange(3) + 0.25) / 3), 0.8 * np.exp(2j * np.pi * np.arange(5) / 5)]
)
"""Loads that stand for the whole chart."""
WEAK = 0.025
"""A calibration that alone causes this rms error in Γ, over the chart or at a measured Γ, is flagged. By
judgement: an error of 0.1 is then at least four times the rms."""
_RELATIVE_ERROR, _NULL_FILL = 1e-3, 0.3
"""The probes' readings are weighted as if their error were this share of their power, plus so much of the
usual power. By judgement, between a log detector's weights and a diode's."""


def through_constants(junction: Junction, gamma: Complexes, gain: Floats) -> Floats:
    """(B, N, J, 12): how J results change with the constants.

    `gain` (B, N, J, 4) is their change with each power at S = 1. A constant that raises the model's power
    acts as a reading that is lower by as much.
    """
    return -(gain[..., None, :] * junction.slopes(gamma)[:, :, None]).reshape(*gain.shape[:3], CONSTANTS)


def chart_metric(junction: Junction) -> Floats:
    """(B, 12, 12): M, so that an error e in the constants costs eᵀ M e in mean square Γ over the chart."""
    parts = []
    for rows in chunks(len(junction), PROBES.size):
        part = junction[rows]
        gamma = np.broadcast_to(PROBES, (len(part), PROBES.size))
        power, (a, b) = part.power(gamma), part.waves()
        weight = 1 / (_RELATIVE_ERROR * (power + _NULL_FILL * power.mean(axis=1, keepdims=True)) + TINY)
        gain = linearise(a[:, None], b[:, None], power, weight, gamma).gain() * weight[:, :, None]
        slopes = through_constants(part, gamma, gain).reshape(len(part), 2 * PROBES.size, CONSTANTS)
        parts.append(slopes.mT @ slopes / PROBES.size)
    return np.concatenate(parts)


def rms_error(metric: Floats, covariance: Floats) -> Floats:
    """(B,): the rms error in Γ over the chart that this covariance of the constants causes."""
    result: Floats = np.sqrt(np.abs(np.einsum("fij,fij->f", metric, covariance)))
    return result
