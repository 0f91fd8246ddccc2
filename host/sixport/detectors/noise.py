"""How far readings can be trusted: what captures state, and what the residuals show beyond that."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.readings import Readings

FLOOR = 1e-6
"""No power is taken to be better than this fraction, so that exact data has finite weights."""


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

    def for_samples(self, samples: float) -> "Noise":
        """For a capture that states its number of samples, but not its noise."""
        ratio = self.samples / samples if samples > 0 and self.samples > 0 else 1.0
        if self.stated:
            return replace(self, stated_v=self.stated_v * np.sqrt(ratio))
        return replace(self, volts2=self.volts2 * max(ratio, 1), relative2=self.relative2 * max(ratio, 1))


def variances(law: DetectorLaw, noise: Noise, converted: Converted, sigma_v: Floats) -> tuple[Floats, Floats]:
    """The white and the fixed variance of each power."""
    slope2, power = converted.slope**2, converted.power
    found = noise.volts2 * slope2 + noise.relative2 * power**2
    floor = (FLOOR * (np.abs(power) + 0.1)) ** 2
    blind = law.blind**2 * np.exp(-np.abs(power) / (2 * law.blind + 1e-100)) if law.blind.any() else 0
    if noise.stated:
        stated_v = np.where(np.isnan(sigma_v), np.nan_to_num(noise.stated_v), sigma_v)
        return stated_v**2 * slope2 + floor, found + blind
    return np.fmax(sigma_v**2 * slope2, noise.white_share * found) + floor, (
        1 - noise.white_share
    ) * found + blind


def variance_components(
    projector: Floats, residual: Floats, shapes: Floats, now: Floats, tying: Floats, used: float
) -> Floats:
    """One Fisher-scoring step of restricted maximum likelihood for the sizes of some kinds of error.

    `projector` (G, R, R) leaves the weighted `residual` (G, R). `shapes` (G, R, K) are the weighted variances
    of a unit of each kind, and `now` (K,) the sizes that are in the weights. The new sizes are `tying` (K, J)
    times the result. They are zero if the rest of the weights explain the residuals. `used` degrees of
    freedom have gone to the detector law.
    """
    visible = np.einsum("grr->gr", projector)
    dof, learnt = visible.sum(), shapes @ now
    if dof < 0.5:
        return np.zeros(tying.shape[1])
    observed = residual**2 * dof / max(dof - used, 0.2 * dof)
    explained = (visible * np.maximum(1 - learnt, 0)).sum()
    if observed.sum() < explained * (1 + 2 * np.sqrt(2 / dof)):
        return np.zeros(tying.shape[1])
    shapes = shapes @ tying
    coupled = projector**2 @ shapes
    information = np.einsum("grk,grl->kl", shapes, coupled)
    target = np.einsum("grk,gr->k", shapes, observed - visible) + np.einsum("grk,gr->k", coupled, learnt)
    scale = np.sqrt(np.diag(information)) + 1e-100
    root = np.linalg.cholesky(information / np.outer(scale, scale) + 1e-6 * np.eye(len(scale)))
    shown = np.einsum("grk,gr->k", shapes, visible)
    # Every kind keeps a little, lest one step leave some readings with all the weight.
    sizes = nnls(root.T, np.linalg.solve(root, target / scale))[0] / scale
    sizes += 0.02 * (observed.sum() - explained) * (shown > 0) / (shown + 1e-100) / len(shown)
    result: Floats = sizes * (observed.sum() - explained) / (shown @ sizes)
    return result


def first_noise(readings: Readings) -> Noise:
    """Generous, since the nominal law's error is still in the residuals."""
    stated_v, volts2 = np.full(DETECTORS, np.nan), np.zeros(DETECTORS)
    for d in range(DETECTORS):
        volts, sigma_v = readings.volts[..., d], readings.sigma_v[..., d]
        read = np.isfinite(volts)
        if read.any():
            volts2[d] = (2e-3 * np.std(volts[read])) ** 2
            if np.isfinite(sigma_v[read]).mean() > 0.5:
                stated_v[d] = np.nanmedian(sigma_v[read])
    return Noise(stated_v, volts2, 0.01**2)
