"""How far readings can be trusted: what captures state, and what the residuals show beyond that.

Each variance is kept in two parts. The white part is new at every reading, and averages away. The systematic
part, such as an ADC's uneven codes, may repeat, and never does.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from sixport.core.arrays import Floats
from sixport.core.batch import TINY
from sixport.core.capture import DETECTORS
from sixport.core.uncertainty import chi2_limit, chi2_median
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.readings import Readings

FLOOR = 1e-6
"""No power is taken to be better than this fraction, so that exact data has finite weights."""
_FLOOR_IN_A_NULL = 0.1
"""That fraction is of the power plus this. A law's powers are about 1."""
FIRST_RELATIVE = 0.01
_FIRST_OF_SWING = 2e-3
"""The noise that a fit starts with: of the power, and of the spread of the volts. By judgement it is
generous, since the nominal law's error is still in the residuals."""
INLIER = 0.25
"""The least robust weight of a group that counts in an estimate of noise: that of twice the limit on χ²."""
_SIGNIFICANT_SIGMAS = 2
"""χ² must pass its mean by this many standard deviations before any error is added to explain it."""
_LEAST_DOF_SHARE = 0.2
"""However much the law takes, this share of the degrees of freedom is left. It keeps the estimate finite."""
_LEAST_KIND_SHARE = 0.02
"""Every kind of error keeps a part of this, lest one step leave some readings with all the weight, or no kind
with any size to scale."""
_RIDGE = 1e-6
"""Splits a variance between kinds of error that the residuals cannot tell apart."""


@dataclass(frozen=True)
class Noise:
    """The error of single readings."""

    stated_v: Floats
    """(4,): the typical standard error that the calibration's captures stated; NaN if they did not."""
    volts2: Floats
    """(4,): the variance in volts found beyond that, such as from an ADC that is not quite linear."""
    relative2: float
    """The same, in proportion to power."""
    white_share: float = 1.0
    """Where nothing was stated, the part of what was found that is new at every reading."""
    samples: float = np.nan
    """ADC samples behind each of those readings, if known."""

    @property
    def stated(self) -> bool:
        return bool(np.isfinite(self.stated_v).any())

    def scaled(self, factor: float) -> "Noise":
        """With the variances that were found multiplied by `factor`."""
        return replace(self, volts2=factor * self.volts2, relative2=factor * self.relative2)

    def for_samples(self, samples: float) -> "Noise":
        """For a capture that states its number of samples, but not its noise."""
        ratio = self.samples / samples if samples > 0 and self.samples > 0 else 1.0
        if self.stated:
            return replace(self, stated_v=self.stated_v * np.sqrt(ratio))
        return self.scaled(max(ratio, 1))  # what was found may not be of a kind that more samples lessen


def first_noise(readings: Readings) -> Noise:
    """The noise to assume before anything is fitted."""
    stated_v, volts2 = np.full(DETECTORS, np.nan), np.zeros(DETECTORS)
    for d in range(DETECTORS):
        volts, sigma_v = readings.volts[..., d], readings.sigma_v[..., d]
        read = np.isfinite(volts)
        if read.any():
            volts2[d] = (_FIRST_OF_SWING * np.std(volts[read])) ** 2
            if np.isfinite(sigma_v[read]).mean() > 0.5:
                stated_v[d] = np.nanmedian(sigma_v[read])
    return Noise(stated_v, volts2, FIRST_RELATIVE**2)


def variances(law: DetectorLaw, noise: Noise, converted: Converted, sigma_v: Floats) -> tuple[Floats, Floats]:
    """The white and the systematic variance of each power."""
    slope2, power = converted.slope**2, converted.power
    found = noise.volts2 * slope2 + noise.relative2 * power**2
    floor = (FLOOR * (np.abs(power) + _FLOOR_IN_A_NULL)) ** 2
    # On its floor a log detector reads the same for any weaker signal. That error fades as it rises clear.
    blind = law.blind**2 * np.exp(-np.abs(power) / (2 * law.blind + TINY)) if law.blind.any() else 0
    if noise.stated:
        stated_v = np.where(np.isnan(sigma_v), np.nan_to_num(noise.stated_v), sigma_v)
        return stated_v**2 * slope2 + floor, found + blind
    white = np.fmax(sigma_v**2 * slope2, noise.white_share * found)
    return white + floor, (1 - noise.white_share) * found + blind


def robust_weights(chi2: Floats, dof: Floats) -> Floats:
    """1 for a group of residuals that fits as well as most do, falling as 1/χ⁴ for an outlier."""
    counted = dof > 0
    usual = np.median(chi2[counted] / chi2_median(dof[counted])) if counted.any() else 1
    limit = chi2_limit(dof) * max(usual, 1)
    result: Floats = counted * (limit / np.maximum(chi2, limit)) ** 2
    return result


def variance_components(
    projector: Floats, residual: Floats, shapes: Floats, now: Floats, tying: Floats, law_dof: float
) -> Floats:
    """(K,): new sizes θ for K kinds of error, by restricted maximum likelihood (Patterson and Thompson 1971).

    There are G groups of R weighted residuals, `residual` (G, R). A fit leaves Π e of their errors e, with
    `projector` Π (G, R, R). `shapes` V (G, R, K) is the weighted variance from a unit of each kind, and `now`
    the θ that is in the weights already. With ∘ for the product of elements,

        E[r²] = diag Π + (Π ∘ Π) V (θ − now)

    and one step of Fisher scoring solves Vᵀ (Π ∘ Π) V (θ − now) = Vᵀ (r² − diag Π), with θ ≥ 0. Columns of
    `tying` (K, J) name kinds that share one size. `law_dof` degrees of freedom have gone to the detector law.
    """
    visible = np.clip(np.einsum("grr->gr", projector), 0, 1)  # under a wrong law, rounding can pass these
    dof, learnt = visible.sum(), shapes @ now
    if dof < 0.5:
        return np.zeros_like(now)
    observed = residual**2 * dof / max(dof - law_dof, _LEAST_DOF_SHARE * dof)
    explained = (visible * np.maximum(1 - learnt, 0)).sum()
    unexplained = observed.sum() - explained
    if unexplained < _SIGNIFICANT_SIGMAS * np.sqrt(2 / dof) * explained:
        return np.zeros_like(now)
    shapes = shapes @ tying
    coupled = projector**2 @ shapes
    target = np.einsum("grk,gr->k", shapes, observed - visible) + np.einsum("grk,gr->k", coupled, learnt)
    sizes = _solve_not_negative(np.einsum("grk,grl->kl", shapes, coupled), target)
    shown = np.einsum("grk,gr->k", shapes, visible)
    sizes += _LEAST_KIND_SHARE * unexplained * (shown > 0) / (shown + TINY) / len(shown)
    result: Floats = tying @ sizes * unexplained / (shown @ sizes)  # together they explain just what was seen
    return result


def _solve_not_negative(information: Floats, target: Floats) -> Floats:
    """The x ≥ 0 that minimises xᵀ `information` x − 2 `target`ᵀ x.

    Under a wrong law the weights can span so many decades that rounding leaves `information` with a negative
    eigenvalue, so its root is not taken by Cholesky's method.
    """
    scale = np.sqrt(np.abs(np.diag(information))) + TINY
    eigenvalues, axes = np.linalg.eigh(information / np.outer(scale, scale))
    root = np.sqrt(np.abs(eigenvalues) + _RIDGE)
    result: Floats = nnls(root[:, None] * axes.T, axes.T @ (target / scale) / root)[0] / scale
    return result
