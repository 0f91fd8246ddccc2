"""Letting the excess error vary across the band, as that from harmonics does.

The joint fit gave it one size. Here χ² is averaged over a window of frequencies, and where that differs from
its expected value by more than chance, the size is moved by

    (χ² − expected χ²) / (what a unit more of excess would add to χ²)
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from sixport.calibration.fit.budget import Budget
from sixport.calibration.fit.leastsq import Fit, minimise, respond
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, chunks, running_mean
from sixport.core.uncertainty import chi2_limit, chi2_median
from sixport.detectors.merge import excess_variance, power_shares

_WINDOW_DOF = 60
"""Degrees of freedom in a window, which give its variance to 18%."""
_DIFFERENT_SIGMAS = 2.5
"""A window's χ² must be this many standard deviations off, as it is once in 100 by chance."""
_ROUNDS, _FASTEST_FALL = 4, 4
"""The size falls by at most this factor in one round, so that it cannot overshoot to nothing."""
_MEDIAN_OF = 7
"""A run of four bad frequencies moves a median of this many, and so counts as a region, not as outliers."""
_LEAST_DOF = 0.2
"""With less than this to a frequency, the residuals show nothing."""
_OUTLIER_CHANCE, _OUTLIER_MARGIN = 1e-5, 1.5
"""An outlier has the χ² that noise gives once in 100,000 frequencies, even at 1.5 times its variance."""


def localise_excess(budget: Budget, fit: Fit) -> tuple[Budget, Fit, Bools]:
    """The budget and the fit with local sizes, and the frequencies that fit far worse than those nearby."""
    usual, dof = budget.excess[0], budget.loads().dof
    unit, size = (usual, np.ones(len(fit))) if usual.any() else (np.array([0.5, 0.5]), np.zeros(len(fit)))
    half = int(np.ceil(_WINDOW_DOF / max(np.median(dof), 1) / 2))

    def refit(rows: Bools) -> Budget:
        changed = replace(budget, excess=size[:, None] * unit)
        fit[rows] = minimise(changed[rows].loads(), fit.junction[rows], fit.gamma[rows], iterations=10)
        return changed

    for _ in range(_ROUNDS):
        chi2, expected, per_unit = _residual_sums(budget, fit, unit)
        nearby = median_filter(chi2 / chi2_median(expected), _MEDIAN_OF, mode="mirror") if len(fit) > 3 else 1
        # An outlier must not raise its window.
        chi2 = np.minimum(chi2, chi2_limit(dof) * np.maximum(nearby, 1))
        chi2, expected, per_unit = (running_mean(x, half) for x in (chi2, expected, per_unit))
        window_dof = np.maximum(expected * min(2 * half + 1, len(fit)), 1)
        wanted = np.maximum(size + (chi2 - expected) / (per_unit + TINY), size / _FASTEST_FALL)
        differs = np.abs(chi2 - expected) > _DIFFERENT_SIGMAS * expected * np.sqrt(2 / window_dof)
        differs &= (expected > _LEAST_DOF) & (wanted != size)
        if not differs.any():
            break
        size[differs] = wanted[differs]
        budget = refit(differs)

    outlier = (fit.chi2 > _OUTLIER_MARGIN * chi2_limit(dof, _OUTLIER_CHANCE)) & (dof > 0)
    if outlier.any():  # each gets a size of its own
        chi2, expected, per_unit = _residual_sums(budget[outlier], fit[outlier], unit)
        size[outlier] += np.maximum(chi2 - expected, 0) / (per_unit + TINY) * (expected > _LEAST_DOF)
        budget = refit(outlier)
    return budget, fit, outlier


def _residual_sums(budget: Budget, fit: Fit, unit: Floats) -> Floats:
    """(3, F): χ², its expected value, and what a `unit` more of excess would add to that."""
    parts = []
    for rows in chunks(*fit.gamma.shape):
        merged, loads = budget.merged[rows], budget[rows].loads()
        response = respond(loads, fit[rows])
        redundancy = response.redundancy() * (loads.weight > 0)
        variance = excess_variance(merged.power, power_shares(merged), unit) * loads.weight**2
        parts.append(np.stack([response.residual**2, redundancy, redundancy * variance]).sum(axis=(2, 3)))
    return np.concatenate(parts, axis=1)
