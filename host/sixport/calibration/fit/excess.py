"""The excess error across the band."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from sixport.calibration.fit.budget import Budget
from sixport.calibration.fit.leastsq import Fit, minimise, respond
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import chunks, running_mean
from sixport.core.uncertainty import chi2_limit
from sixport.detectors.merge import excess_shapes, power_shares

_LOCAL_SPARE = 60
"""Degrees of freedom in the window over which the excess error is taken as steady."""


def _residual_sums(budget: Budget, fit: Fit, unit: Floats) -> Floats:
    """(3, F): χ², its expected value, and what a `unit` more of excess would add to that."""
    parts = []
    for rows in chunks(*fit.gamma.shape):
        merged, loads = budget.merged[rows], budget[rows].loads()
        response = respond(loads, fit[rows])
        visible = response.visibility() * (loads.weight > 0)
        shape = excess_shapes(merged.power, power_shares(merged)) @ unit * loads.weight**2
        parts.append(np.stack([response.residual**2, visible, visible * shape]).sum(axis=(2, 3)))
    return np.concatenate(parts, axis=1)


def localise_excess(budget: Budget, fit: Fit) -> tuple[Budget, Fit, Bools]:
    """Lets the excess error vary across the band, as that from harmonics does, and refits.

    Also returns the frequencies that fit far worse than their neighbours.
    """
    usual = budget.excess[0]
    unit, size = (usual, np.ones(len(fit))) if usual.any() else (np.array([0.5, 0.5]), np.zeros(len(fit)))
    dof = budget.loads().dof
    half = int(np.ceil(_LOCAL_SPARE / max(np.median(dof), 1) / 2))
    for _ in range(4):
        found, expected, more = _residual_sums(budget, fit, unit)
        nearby = (
            median_filter(found / np.maximum(expected - 0.6, 0.4), size=7, mode="mirror")
            if len(fit) > 3
            else 1
        )
        found = np.minimum(found, chi2_limit(dof) * np.maximum(nearby, 1))
        found, expected, more = (running_mean(x, half) for x in (found, expected, more))
        freedom = np.maximum(expected * min(2 * half + 1, len(fit)), 1)
        differs = np.abs(found - expected) > 2.5 * expected * np.sqrt(2 / freedom)
        wanted = np.maximum(size + (found - expected) / (more + 1e-100), size / 4)
        rows = np.flatnonzero(differs & (expected > 0.2) & (wanted != size))
        if not rows.size:
            break
        size[rows] = wanted[rows]
        budget = replace(budget, excess=size[:, None] * unit)
        fit[rows] = minimise(budget[rows].loads(), fit.junction[rows], fit.gamma[rows], iterations=10)
    outlier = (fit.chi2 > 1.5 * chi2_limit(dof, 1e-5)) & (dof > 0)
    if outlier.any():
        found, expected, more = _residual_sums(budget[outlier], fit[outlier], unit)
        size[outlier] += np.maximum(found - expected, 0) / (more + 1e-100) * (expected > 0.2)
        budget = replace(budget, excess=size[:, None] * unit)
        fit[outlier] = minimise(
            budget[outlier].loads(), fit.junction[outlier], fit.gamma[outlier], iterations=10
        )
    return budget, fit, outlier
