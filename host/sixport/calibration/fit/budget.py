"""Calibrating, step 4: every error of the readings and standards, carried to the constants.

To first order (JCGM 102:2011), an error e in the powers moves the constants by G e, with the gain G of the
fit. Errors that neighbouring frequencies may share are kept as the columns G σ, and not as a covariance, so
that smoothing can add them up as they really add.
"""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.chart import chart_metric, rms_error
from sixport.calibration.fit.leastsq import Fit, Loads, Prior, respond
from sixport.calibration.inputs import Inputs, Stated
from sixport.calibration.junction import CONSTANTS
from sixport.core.arrays import Floats
from sixport.core.batch import Rows, chunks, dot, gram
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import Merged, excess_variance, law_errors, levels_disagree, merge, power_shares
from sixport.detectors.noise import Noise


@dataclass
class Budget(Rows):
    """The calibration's merged readings, and their errors."""

    merged: Merged
    stated: Stated
    law_modes: Floats
    """(F, N, 4, M): the change in each power with each mode of the law."""
    law_rest: Floats
    """(F, N, 4): the variance from the rest of the law's errors."""
    excess: Floats
    """(F, 2): the sizes of the two `excess_shapes`."""

    @classmethod
    def of(cls, law: DetectorLaw, noise: Noise, excess: Floats, inputs: Inputs) -> "Budget":
        parts = []
        for rows in chunks(*inputs.stated.gamma.shape):
            at_levels, merged = merge(law, noise, inputs.readings[rows])
            # A reading whose levels disagree has its variance raised by their χ² for each degree of freedom.
            unsteady = levels_disagree(merged.level_chi2, merged.dof)
            factor = np.where(unsteady, merged.level_chi2 / np.maximum(merged.dof, 1), 1)
            merged.white += (merged.white + merged.systematic) * (factor - 1)[..., None]
            modes, rest = law_errors(law, at_levels, merged, inputs.frequency_hz[rows])
            sizes = np.tile(excess, (len(rest), 1))
            parts.append(cls(merged, inputs.stated[rows], modes.astype(np.float32), rest, sizes))
        return cls.join(parts)

    def loads(self) -> Loads:
        return Loads.of(self.merged, self.stated, self.excess)


@dataclass
class Errors(Rows):
    """Errors of the constants."""

    white: Floats
    """(F, 12, 12): a covariance that is independent from one frequency to the next."""
    modes: Floats
    """(F, 12, M): the effect of each mode of the law."""
    systematic: Floats
    """(F, 12, 4N): the effect of each reading's other errors, which neighbouring frequencies may share."""
    kit: Floats
    """(F, 12, 2K): the effect of each standard's error."""

    def from_readings(self) -> Floats:
        """The covariance that the readings cause."""
        return self.white + gram(self.systematic)


def errors_of(budget: Budget, fit: Fit, prior: Prior | None = None, of_prior: Errors | None = None) -> Errors:
    """If the fit had a `prior`, then `of_prior` gives the errors of its mean."""
    parts = []
    for rows in chunks(*fit.gamma.shape):
        part, loads, here = budget[rows], budget[rows].loads(), fit[rows]
        response, merged, count = (
            respond(loads, here, None if prior is None else prior[rows]),
            part.merged,
            len(here),
        )
        gain = response.gain * loads.weight.reshape(count, 1, -1)
        excess = excess_variance(merged.power, power_shares(merged), part.excess)
        errors = Errors(
            white=gram(gain * np.sqrt(merged.white).reshape(count, 1, -1)) + response.undetermined(),
            modes=gain @ part.law_modes.reshape(count, gain.shape[2], -1),
            systematic=gain * np.sqrt(merged.systematic + excess + part.law_rest).reshape(count, 1, -1),
            kit=_kit_errors(part.stated, here, response.source, gain),
        )
        if prior is not None and of_prior is not None:
            by_mean, theirs = response.covariance @ prior.precision[rows], of_prior[rows]
            errors.white += by_mean @ theirs.white @ by_mean.mT
            errors.modes += by_mean @ theirs.modes
            errors.systematic += by_mean @ theirs.systematic
            errors.kit += by_mean @ theirs.kit
        parts.append(errors)
    return Errors.join(parts)


def _kit_errors(stated: Stated, fit: Fit, source: Floats, gain: Floats) -> Floats:
    """A standard that is off by d changes its powers by Re(2 S u* b d), with u = a + b Γ."""
    (a, b), known = fit.junction.waves(), stated.standards
    wave = a[:, None] + b[:, None] * fit.gamma[:, known, None]
    by_gamma = 2 * source[:, known, None] * wave.conj() * b[:, None]
    moved = dot(gain.reshape(len(fit), CONSTANTS, -1, 4)[:, :, known], by_gamma[:, None])
    moved *= stated.sigma[:, None, known]
    return np.concatenate([moved.real, -moved.imag], axis=2)


def chart_error(budget: Budget, fit: Fit) -> Floats:
    """(F,): the rms error in Γ over the chart that the readings cause."""
    parts = [
        rms_error(chart_metric(fit.junction[rows]), errors_of(budget[rows], fit[rows]).from_readings())
        for rows in chunks(*fit.gamma.shape)
    ]
    return np.concatenate(parts)
