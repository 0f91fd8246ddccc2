"""What a finished fit says about itself: how well it fits, and at which level to measure."""

import numpy as np

from sixport.calibration.fit.budget import Budget
from sixport.calibration.fit.leastsq import Fit, respond
from sixport.core.arrays import Floats
from sixport.core.batch import TINY, abs2, chunks
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import NEPERS_PER_DB
from sixport.detectors.law import RANGE_MARGIN, DetectorLaw
from sixport.detectors.readings import Readings

_LEAST_READ, _MOST_OVER = 0.9, 0.01
"""A level serves if this share of the calibration's readings at it were usable, and if a passive load could
leave the law's range at no more than this share of the frequencies. By judgement."""
_MEAN_SQUARE_GAMMA = 0.45
"""About the mean |Γ|² of the chart's `PROBES`."""
_ROUNDING = 1e-12
"""Keeps the misfit finite where there are no degrees of freedom."""


def misfit_of(budget: Budget, fit: Fit) -> Floats:
    """(F,): the rms residual over what the readings' white noise alone would leave."""
    parts = []
    for rows in chunks(*fit.gamma.shape):
        loads = budget[rows].loads()
        response = respond(loads, fit[rows])
        expected = (response.redundancy() * loads.weight**2 * budget.merged.white[rows]).sum(axis=(1, 2))
        parts.append(
            np.sqrt((response.residual**2).sum(axis=(1, 2)) / (expected + _ROUNDING)) * (loads.dof > 0)
        )
    return np.concatenate(parts)


def measuring_level(law: DetectorLaw, readings: Readings, budget: Budget, fit: Fit) -> tuple[float, Floats]:
    """The highest level at which no passive load leaves the law's range, and the summed powers (F,) there."""
    (a, b), merged = fit.junction.waves(), budget.merged
    top = np.exp(np.array([law.curve(d)[1].max() for d in range(DETECTORS)]) * NEPERS_PER_DB + RANGE_MARGIN)
    source = merged.power.sum(axis=2) / (fit.junction.power(fit.gamma).sum(axis=2) + TINY)
    source_at_levels = source[..., None] * merged.source
    for level in np.unique(readings.source_dbm)[::-1]:
        read = (merged.source > 0) & ((readings.source_dbm == level) | np.isnan(level))
        usual = (source_at_levels * read).sum(axis=(1, 2)) / np.maximum(read.sum(axis=(1, 2)), 1)
        over = np.any(usual[:, None] * (np.abs(a) + np.abs(b)) ** 2 > top, axis=1)
        if read.any(axis=2).mean() > _LEAST_READ and (law.kind == "power" or over.mean() < _MOST_OVER):
            break
    total = usual * (abs2(a) + _MEAN_SQUARE_GAMMA * abs2(b)).sum(axis=1)
    return float(level), np.where(total > 0, total, np.median(total[total > 0]) if total.any() else 1)
