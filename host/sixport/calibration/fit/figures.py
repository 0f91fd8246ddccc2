"""What a finished fit says about itself: how well it fits, and at which level to measure."""

import numpy as np

from sixport.calibration.fit.budget import Budget
from sixport.calibration.fit.leastsq import Fit, respond
from sixport.core.arrays import Floats
from sixport.core.batch import chunks
from sixport.detectors.kinds import NEPERS_PER_DB
from sixport.detectors.law import RANGE_MARGIN, DetectorLaw
from sixport.detectors.readings import Readings


def _sources(budget: Budget, fit: Fit) -> Floats:
    """(F, N): each connection's S."""
    result: Floats = budget.merged.power.sum(axis=2) / (fit.junction.power(fit.gamma).sum(axis=2) + 1e-100)
    return result


def misfit_of(budget: Budget, fit: Fit) -> Floats:
    """(F,): the rms residual over what the readings' white noise alone would leave."""
    parts = []
    for rows in chunks(*fit.gamma.shape):
        loads = budget[rows].loads()
        response = respond(loads, fit[rows])
        noise = (response.visibility() * loads.weight**2 * budget.merged.white[rows]).sum(axis=(1, 2))
        parts.append(np.sqrt((response.residual**2).sum(axis=(1, 2)) / (noise + 1e-12)) * (loads.dof > 0))
    return np.concatenate(parts)


def measuring_level(law: DetectorLaw, readings: Readings, budget: Budget, fit: Fit) -> tuple[float, Floats]:
    """The highest level at which no passive load leaves the law's range, and the summed powers there."""
    a, b = fit.junction.waves()
    top = np.array([law.curve(d)[1].max() for d in range(4)]) * NEPERS_PER_DB + RANGE_MARGIN
    levels = np.unique(readings.source_dbm)
    at_levels = _sources(budget, fit)[..., None] * budget.merged.source
    for level in levels[::-1]:
        here = (budget.merged.source > 0) & ((readings.source_dbm == level) | np.isnan(level))
        usual = (at_levels * here).sum(axis=(1, 2)) / np.maximum(here.sum(axis=(1, 2)), 1)
        over = np.any(usual[:, None] * (np.abs(a) + np.abs(b)) ** 2 > np.exp(top), axis=1)
        if here.any(axis=2).mean() > 0.9 and (law.kind == "power" or over.mean() < 0.01):
            break
    strength = usual * (np.abs(a) ** 2 + 0.45 * np.abs(b) ** 2).sum(axis=1)
    return float(level), np.where(
        strength > 0, strength, np.median(strength[strength > 0]) if strength.any() else 1
    )
