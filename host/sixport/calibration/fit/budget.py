"""Every error of the calibration's readings and standards, carried to the constants."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.fit.joint import weigh
from sixport.calibration.fit.leastsq import Fit, Loads, Prior, respond
from sixport.calibration.inputs import Stated
from sixport.core.arrays import Floats
from sixport.core.batch import Rows, chunks, dot, gram
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import Merged, excess_shapes, law_errors, levels_disagree, merge, power_shares
from sixport.detectors.noise import Noise
from sixport.detectors.readings import Readings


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
            worse = np.where(
                levels_disagree(merged.level_chi2, merged.dof),
                merged.level_chi2 / np.maximum(merged.dof, 1),
                1,
            )
            merged.white += (merged.white + merged.systematic) * (worse - 1)[..., None]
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
    systematic: Floats
    """(F, 12, 4N): the effect of each reading's other errors, which neighbouring frequencies may share."""
    kit: Floats
    """(F, 12, 2K): the effect of each standard's error."""

    def own(self) -> Floats:
        """The covariance that the readings cause."""
        return self.white + gram(self.systematic)


def errors_of(budget: Budget, fit: Fit, prior: Prior | None = None, of_prior: Errors | None = None) -> Errors:
    parts = []
    for rows in chunks(*fit.gamma.shape):
        part, loads, here = budget[rows], budget[rows].loads(), fit[rows]
        response, count = respond(loads, here, None if prior is None else prior[rows]), len(here)
        gain = response.gain * loads.weight.reshape(count, 1, -1)
        merged = part.merged
        shared = dot(excess_shapes(merged.power, power_shares(merged)), part.excess[:, None, None])
        a, b = here.junction.waves()
        by_gamma = (
            2
            * response.source[..., None]
            * (a[:, None] + b[:, None] * here.gamma[..., None]).conj()
            * b[:, None]
        )
        known = np.isfinite(budget.stated.sigma[0])
        moved = dot(gain.reshape(count, 12, -1, 4)[:, :, known], by_gamma[:, None, known])
        moved *= part.stated.sigma[:, None, known]
        errors = Errors(
            gram(gain * np.sqrt(merged.white).reshape(count, 1, -1)) + response.unread,
            gain @ part.law_modes.reshape(count, gain.shape[2], -1),
            gain * np.sqrt(merged.systematic + shared + part.law_rest).reshape(count, 1, -1),
            np.concatenate([moved.real, -moved.imag], axis=2),
        )
        if prior is not None and of_prior is not None:
            pull, theirs = response.covariance @ prior.precision[rows], of_prior[rows]
            errors.white += pull @ theirs.white @ pull.mT
            errors.modes += pull @ theirs.modes
            errors.systematic += pull @ theirs.systematic
            errors.kit += pull @ theirs.kit
        parts.append(errors)
    return Errors.join(parts)
