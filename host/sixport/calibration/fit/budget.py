"""Every error of the calibration's readings and standards, carried to the constants."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from sixport.calibration.fit.joint import Stated, weigh
from sixport.calibration.fit.leastsq import Fit, Loads, Prior, minimise, respond
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import Rows, chunks, dot, gram, running_mean
from sixport.core.uncertainty import worst_cost
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.noise import Merged, Noise, excess_shapes, merge, typical_pattern
from sixport.detectors.readings import Readings

_LOCAL_SPARE = 60
"""Degrees of freedom in the window over which the excess error is taken as steady."""


def law_errors(
    law: DetectorLaw, at: Converted, merged: Merged, frequency_hz: Floats
) -> tuple[Floats, Floats]:
    """The change in each merged power with each mode (F, N, 4, M), and the variance that is left over."""
    design = law._design(at.t, frequency_hz, merged.share * at.power, merged.share * at.stretch)
    modes = (design @ law.modes).reshape(*merged.power.shape, law.modes.shape[1])
    rest = law._rest_variance(at)
    return modes, (merged.share**2 * rest).sum(axis=2)


@dataclass
class Budget(Rows):
    """The calibration's merged readings, and their errors."""

    merged: Merged
    stated: Stated
    law_modes: Floats
    law_rest: Floats
    excess: Floats
    """(F, 2)."""

    @classmethod
    def of(
        cls, law: DetectorLaw, noise: Noise, excess: Floats, readings: Readings, stated: Stated
    ) -> "Budget":
        parts = []
        for rows in chunks(*stated.gamma.shape):
            at, merged = merge(law, noise, readings[rows])
            worse = np.where(merged.unsteady, merged.scatter / np.maximum(merged.spare, 1), 1)
            merged.white += (merged.white + merged.fixed) * (worse - 1)[..., None]
            modes, rest = law_errors(law, at, merged, readings.frequency_hz[rows])
            parts.append(
                cls(merged, stated[rows], modes.astype(np.float32), rest, np.tile(excess, (len(rest), 1)))
            )
        return cls.join(parts)

    def loads(self) -> Loads:
        return weigh(self.merged, self.stated, self.excess)


@dataclass
class Errors(Rows):
    """Errors of the constants."""

    white: Floats
    """(F, 12, 12): a covariance that is independent from one frequency to the next."""
    modes: Floats
    """(F, 12, M)."""
    fixed: Floats
    """(F, 12, 4N): the effect of each reading's other errors, which neighbouring frequencies may share."""
    kit: Floats
    """(F, 12, 2K): the effect of each standard's error."""

    def own(self) -> Floats:
        """The covariance that the readings cause."""
        return self.white + gram(self.fixed)


def errors_of(budget: Budget, fit: Fit, prior: Prior | None = None, of_prior: Errors | None = None) -> Errors:
    parts = []
    for rows in chunks(*fit.gamma.shape):
        part, loads, here = budget[rows], budget[rows].loads(), fit[rows]
        response, count = respond(loads, here, None if prior is None else prior[rows]), len(here)
        gain = response.gain * loads.weight.reshape(count, 1, -1)
        merged = part.merged
        shared = dot(excess_shapes(merged.power, typical_pattern(merged)), part.excess[:, None, None])
        a, b = here.junction.waves()
        by_gamma = (
            2
            * response.source[..., None]
            * (a[:, None] + b[:, None] * here.gamma[..., None]).conj()
            * b[:, None]
        )
        known = np.isfinite(budget.stated.deviation[0])
        moved = dot(gain.reshape(count, 12, -1, 4)[:, :, known], by_gamma[:, None, known])
        moved *= part.stated.deviation[:, None, known]
        errors = Errors(
            gram(gain * np.sqrt(merged.white).reshape(count, 1, -1)) + response.unread,
            gain @ part.law_modes.reshape(count, gain.shape[2], -1),
            gain * np.sqrt(merged.fixed + shared + part.law_rest).reshape(count, 1, -1),
            np.concatenate([moved.real, -moved.imag], axis=2),
        )
        if prior is not None and of_prior is not None:
            pull, theirs = response.covariance @ prior.precision[rows], of_prior[rows]
            errors.white += pull @ theirs.white @ pull.mT
            errors.modes += pull @ theirs.modes
            errors.fixed += pull @ theirs.fixed
            errors.kit += pull @ theirs.kit
        parts.append(errors)
    return Errors.join(parts)


def _residual_sums(budget: Budget, fit: Fit, unit: Floats) -> Floats:
    """(3, F): χ², its expected value, and what a `unit` more of excess would add to that."""
    parts = []
    for rows in chunks(*fit.gamma.shape):
        merged, loads = budget.merged[rows], budget[rows].loads()
        response = respond(loads, fit[rows])
        visible = response.visibility() * (loads.weight > 0)
        shape = excess_shapes(merged.power, typical_pattern(merged)) @ unit * loads.weight**2
        parts.append(np.stack([response.residual**2, visible, visible * shape]).sum(axis=(2, 3)))
    return np.concatenate(parts, axis=1)


def localise_excess(budget: Budget, fit: Fit) -> tuple[Budget, Fit, Bools]:
    """Lets the excess error vary across the band, as that from harmonics does, and refits.

    Also returns the frequencies that fit far worse than their neighbours.
    """
    usual = budget.excess[0]
    unit, size = (usual, np.ones(len(fit))) if usual.any() else (np.array([0.5, 0.5]), np.zeros(len(fit)))
    spare = budget.loads().spare
    half = int(np.ceil(_LOCAL_SPARE / max(np.median(spare), 1) / 2))
    for _ in range(4):
        found, expected, more = _residual_sums(budget, fit, unit)
        nearby = (
            median_filter(found / np.maximum(expected - 0.6, 0.4), size=7, mode="mirror")
            if len(fit) > 3
            else 1
        )
        found = np.minimum(found, worst_cost(spare) * np.maximum(nearby, 1))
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
    outlier = (fit.cost > 1.5 * worst_cost(spare, 1e-5)) & (spare > 0)
    if outlier.any():
        found, expected, more = _residual_sums(budget[outlier], fit[outlier], unit)
        size[outlier] += np.maximum(found - expected, 0) / (more + 1e-100) * (expected > 0.2)
        budget = replace(budget, excess=size[:, None] * unit)
        fit[outlier] = minimise(
            budget[outlier].loads(), fit.junction[outlier], fit.gamma[outlier], iterations=10
        )
    return budget, fit, outlier
