"""Calibrating, step 1: one fit of the detector law, the noise and the junction, at some of the frequencies.

Holt and Hoer (1985) fitted the detectors' nonlinearity together with the six-port's constants, so that no
more standards are needed. So does this. The law is common to all frequencies, and each junction belongs to
one, so the junctions are eliminated. Each iteration

1. takes a Gauss-Newton step in the law, on the residuals of the junctions and of the source's steps;
2. estimates the noise from what that step leaves;
3. converts the readings anew, and refits the junctions.
"""

from dataclasses import replace

import numpy as np

from sixport.calibration.fit.leastsq import Loads, minimise, respond
from sixport.calibration.fit.search import Found, search
from sixport.calibration.inputs import Inputs
from sixport.core.arrays import Floats, Ints
from sixport.core.batch import TINY
from sixport.core.capture import DETECTORS, stated_number
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import Merged, excess_shapes, merge, power_shares
from sixport.detectors.noise import (
    FIRST_RELATIVE,
    INLIER,
    Noise,
    first_noise,
    robust_weights,
    variance_components,
    variances,
)
from sixport.detectors.posterior import Evidence, Posterior
from sixport.detectors.readings import Readings
from sixport.detectors.steps import at_fitted, fit_steps, law_rows, noise_after, read_steps

_FIRST_EXCESS = np.array([FIRST_RELATIVE, FIRST_RELATIVE]) ** 2
_FREQUENCIES = 160
"""The most that the law is fitted at, which bounds the time."""
_ROUGH_TOLERANCE, _TOLERANCE = 100, 1
"""The fall in χ² that ends the start from the steps alone, and the fit itself: one σ from its best."""
_SETTLED, _MOST_ITERATIONS = 0.05, 25
"""The mean change in ln weight at which the noise has stopped changing. By judgement."""
_EARLY_SEARCHES, _EARLY_ITERATIONS = 2, 2
_SAME_VOLTS = 0.005
"""Readings this close, some six codes of a 12-bit ADC, share most of its error."""
_FEWEST_FREQUENCIES, _WILD_SIGMAS, _LEAST_WHITE_SHARE = 8, 4, 0.02
"""For the correlation of neighbouring residuals, by judgement: how many show it, where they are clipped, and
how much of the noise is white at least."""


class JointFit:
    """On being made, it has the law that the steps alone give, and a first search under that law."""

    def __init__(self, inputs: Inputs, nominal: DetectorLaw) -> None:
        self._rows = law_rows(inputs.readings, _FREQUENCIES)
        self.inputs = inputs.at(self._rows)
        self.readings = self.inputs.readings
        self.posterior = Posterior(nominal, self.readings)
        self.posterior.loosen()
        self.noise, self.excess = first_noise(self.readings), _FIRST_EXCESS
        self._noise_dof = 0.0
        if self.readings.stepped:
            self.noise = fit_steps(
                self.posterior, self.noise, self.readings, tolerance=_ROUGH_TOLERANCE, learn=True
            )
        self._convert()
        self.found = search(self.loads)

    def run(self) -> tuple[DetectorLaw, Noise]:
        """The first search had a rough law and loose weights, so it is repeated once they are known."""
        if not self.readings.stepped:  # only the junction holds the law, and a wrong minimum draws it away
            for _ in range(_EARLY_SEARCHES):
                self._iterate(_EARLY_ITERATIONS)
                self.found = search(self.loads, earlier=self.found.fit)
        self._iterate(_MOST_ITERATIONS)
        self.found = search(self.loads, earlier=self.found.fit)
        return self.posterior.finished(), self._final_noise()

    def seeds(self, loads: Loads) -> tuple[Ints, Found]:
        """The sample's rows among `loads`, which has all the frequencies, and their fits with its weights."""
        fit = minimise(loads[self._rows], self.found.fit.junction, self.found.fit.gamma)
        return self._rows, Found(fit, self.found.second_minimum)

    def _convert(self) -> None:
        self._at_levels, self.merged = merge(self.posterior.law, self.noise, self.readings)
        self.loads = Loads.of(self.merged, self.inputs.stated, self.excess)

    def _iterate(self, most: int) -> None:
        for iteration in range(most):
            weight, fit = self.loads.weight, self.found.fit
            decrease = self._step(learn=iteration > 0)
            self._convert()
            self.found.fit = minimise(self.loads, fit.junction, fit.gamma, iterations=10)
            change = np.mean(np.abs(np.log((self.loads.weight + TINY) / (weight + TINY))))
            if iteration > 0 and decrease < _TOLERANCE and change < _SETTLED:
                break

    def _step(self, learn: bool) -> float:
        """Updates the law and the noise, and returns the fall in χ² that the step predicts."""
        posterior, evidence = self.posterior, self._junction_evidence()
        worth, (hessian, gradient) = 1 / _repetition(self.readings, self.merged), evidence.normal()
        if self.readings.stepped:
            # The steps show the noise of a reading, and the junction shows what the levels share.
            steps = read_steps(posterior.law, self.noise, self.readings, self._at_levels, self.merged)
            change, decrease = posterior.update(
                worth * (hessian + steps.hessian), worth * (gradient + steps.gradient), learn=learn
            )
            self.noise = noise_after(posterior, self.noise, steps, change)
            self._noise_dof = float(self.merged.dof.sum()) - posterior.dof_taken(steps.hessian)
            self.excess = self._sizes(
                evidence, change, hessian, self._excess_shapes(), self.excess, np.eye(2)
            )
        else:
            change, decrease = posterior.update(worth * hessian, worth * gradient, learn=learn)
            self._noise_dof = float(self.loads.dof.clip(0).sum()) - posterior.dof_taken(hessian)
            self._learn_noise_at_one_level(evidence, change, hessian)
        return decrease

    def _junction_evidence(self) -> Evidence:
        """Each frequency is a group of 4 N residuals, with its constants, S and Γ projected out."""
        law, fit, loads, merged = self.posterior.law, self.found.fit, self.loads, self.merged
        response, source, weight = respond(loads, fit), merged.source[..., None], loads.weight[:, :, None]
        model = response.source[..., None] * fit.junction.power(fit.gamma)
        sigma = np.sqrt(np.add(*variances(law, self.noise, self._at_levels, self.readings.sigma_v)))
        sigma += source / (weight + TINY)
        best = at_fitted(law, self.readings, self._at_levels, source * model[:, :, None], sigma)
        by_level = merged.share * weight
        return Evidence(
            law.design(best.t, self.readings.frequency_hz, by_level * best.power, by_level * best.stretch),
            response.projector() * (loads.weight > 0).reshape(len(fit), -1, 1),
            response.residual.reshape(len(fit), -1),
            robust_weights(fit.chi2, loads.dof),
        )

    def _excess_shapes(self) -> Floats:
        return excess_shapes(self.merged.power, power_shares(self.merged))

    def _sizes(
        self, evidence: Evidence, change: Floats, hessian: Floats, shapes: Floats, now: Floats, tying: Floats
    ) -> Floats:
        """The sizes of the errors with `shapes` (F, N, 4, K) that the junctions' residuals show."""
        kept = evidence.robust_weight > INLIER
        weighted = (shapes * self.loads.weight[..., None] ** 2).reshape(*evidence.residual.shape, -1)
        residual, law_dof = evidence.after(change), self.posterior.dof_taken(hessian)
        return variance_components(
            evidence.projector[kept], residual[kept], weighted[kept], now, tying, law_dof
        )

    def _learn_noise_at_one_level(self, evidence: Evidence, change: Floats, hessian: Floats) -> None:
        """The junctions must show it all: an error in volts, one in proportion to power, a stray wave."""
        by_volts = self.merged.per_volt2[..., None] * np.eye(DETECTORS)
        shapes = np.concatenate([by_volts, self._excess_shapes()], axis=-1)
        now = np.array([*self.noise.volts2, self.noise.relative2 + self.excess[0], self.excess[1]])
        tying = np.eye(3)[[0] * DETECTORS + [1, 2]]
        if self.posterior.law.kind == "log":  # an error in its volts is already a part of the power
            tying = tying[:, [0, 2]]
        *volts2, relative2, stray = self._sizes(evidence, change, hessian, shapes, now, tying)
        self.noise = replace(self.noise, volts2=np.array(volts2), relative2=float(relative2))
        self.excess = np.array([0, stray])

    def _final_noise(self) -> Noise:
        noise = replace(self.noise, samples=stated_number(self.inputs.connections[0].capture, "samples"))
        if noise.stated:
            return noise
        if not self.readings.stepped:
            noise = replace(noise, white_share=_white_share(respond(self.loads, self.found.fit).residual))
        return noise.scaled(_student_factor(max(self._noise_dof, 1)))


def first_loads(inputs: Inputs, law: DetectorLaw, rows: Ints) -> tuple[Merged, Loads]:
    """Some frequencies with the generous weights that a fit starts with, for trying a law or a swap."""
    merged = merge(law, first_noise(inputs.readings), inputs.readings[rows])[1]
    return merged, Loads.of(merged, inputs.stated[rows], _FIRST_EXCESS)


def _student_factor(dof: float) -> float:
    """The factor on a variance that is estimated on `dof` degrees of freedom, so that u95 still holds.

    In the plane, 95% of errors lie within r² = 2 ln 20 if the variance is known. If it is estimated, r²/2 has
    the distribution F(2, dof), and they lie within r² = dof (20^(2/dof) − 1).
    """
    return float(dof * np.expm1(2 * np.log(20) / dof) / (2 * np.log(20)))


def _white_share(residual: Floats) -> float:
    """One less the correlation between the residuals (F, N, 4) of neighbouring frequencies."""
    if len(residual) < _FEWEST_FREQUENCIES:
        return 1.0
    residual = np.clip(residual, -_WILD_SIGMAS, _WILD_SIGMAS)
    correlation = np.sum(residual[1:] * residual[:-1]) / (np.sum(residual**2) + TINY)
    return float(np.clip(1 - correlation, _LEAST_WHITE_SHARE, 1))


def _repetition(readings: Readings, merged: Merged) -> float:
    """How many times over the readings count their errors, if they are taken as independent.

    An ADC's error depends on the volts. In a narrow sweep a load reads nearly the same volts at every
    frequency, so that error does not average away. The mean of n readings that share the fraction ρ of their
    variance has 1 + (n − 1) ρ times the variance that it would have otherwise.
    """
    volts = readings.volts[:, :, -1]
    shared = np.mean(merged.systematic / (merged.white + merged.systematic + TINY), axis=0)
    repeats = (np.abs(volts[:, None] - volts) < _SAME_VOLTS).sum(axis=1).mean(axis=0)
    return float(1 + np.mean(shared * np.maximum(repeats - 1, 0)))
