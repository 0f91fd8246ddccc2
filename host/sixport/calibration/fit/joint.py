"""One fit of the detector law, the noise and the junction, on a sample of the frequencies."""

from dataclasses import replace

import numpy as np

from sixport.calibration.fit.leastsq import Loads, Response, minimise, respond
from sixport.calibration.fit.search import search
from sixport.calibration.inputs import Stated
from sixport.core.arrays import Floats
from sixport.core.batch import dot
from sixport.core.capture import DETECTORS
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.merge import Merged, excess_shapes, merge, power_shares
from sixport.detectors.noise import Noise, first_noise, robust_weights, variance_components, variances
from sixport.detectors.posterior import Evidence, Posterior
from sixport.detectors.readings import Readings
from sixport.detectors.steps import at_fitted, fit_steps, noise_after, read_steps

FIRST_EXCESS = np.array([0.01, 0.01]) ** 2
_SAME_VOLTS = 0.005
"""Readings this close, some six codes of a 12-bit ADC, share most of its error."""


def weigh(merged: Merged, stated: Stated, excess: Floats) -> Loads:
    """`excess` is (2,) or (F, 2): the sizes of the two `excess_shapes`."""
    shapes = excess_shapes(merged.power, power_shares(merged))
    variance = merged.white + merged.systematic + dot(shapes, excess.reshape(-1, 1, 1, 2))
    return Loads(
        merged.power, merged.present[..., None] / np.sqrt(variance + 1e-100), stated.gamma, stated.prior_sigma
    )


class JointFit:
    """Gauss-Newton on the law, with the junction at each frequency eliminated."""

    def __init__(self, nominal: DetectorLaw, readings: Readings, stated: Stated) -> None:
        self._posterior, self._readings, self._stated = Posterior(nominal, readings), readings, stated
        self._posterior.loosen()
        self.noise, self.excess = first_noise(readings), FIRST_EXCESS
        self.dof = 0.0
        """The degrees of freedom behind `noise`."""
        if readings.stepped:
            self.noise = fit_steps(self._posterior, self.noise, readings, tolerance=100, learn=True)
        self.convert()
        self.found = search(self.loads)

    @property
    def law(self) -> DetectorLaw:
        return self._posterior.law

    @property
    def flattened(self) -> bool:
        """Curves that are flat fit any readings, and a fit ends with them if no true curves do."""
        return self._posterior.exponent < 0.3

    def cautious_noise(self) -> Noise:
        """Noise that only a few residuals vouch for is raised, as Student's t is above the normal."""
        if self.noise.stated:
            return self.noise
        dof = max(self.dof, 1)
        factor = dof / 2 * np.expm1(2 * np.log(20) / dof) / np.log(20)
        return replace(self.noise, volts2=factor * self.noise.volts2, relative2=factor * self.noise.relative2)

    def convert(self) -> None:
        self._at, self.merged = merge(self._posterior.law, self.noise, self._readings)
        self.loads = weigh(self.merged, self._stated, self.excess)

    def run(self) -> DetectorLaw:
        """The first search had a rough law and loose weights, so it is repeated."""
        if not self._readings.stepped:  # only the junction holds the law, and a wrong minimum draws it away
            for _ in range(2):
                self._converge(turns=2)
                self.found = search(self.loads, entered=self.found.fit)
        self._converge()
        self.found = search(self.loads, entered=self.found.fit)
        if not self._readings.stepped and not self.noise.stated:
            self.noise = replace(self.noise, white_share=_white_share(respond(self.loads, self.found.fit)))
        return self._posterior.finished()

    def _converge(self, turns: int = 25) -> None:
        for turn in range(turns):
            weight = self.loads.weight
            promised = self._step(learn=turn > 0)
            self.convert()
            self.found.fit = minimise(
                self.loads, self.found.fit.junction, self.found.fit.gamma, iterations=10
            )
            moved = np.mean(np.abs(np.log((self.loads.weight + 1e-100) / (weight + 1e-100))))
            if turn > 0 and promised < 1 and moved < 0.05:
                break

    def _step(self, learn: bool) -> float:
        posterior, law = self._posterior, self._posterior.law
        evidence = self._junction_evidence(law, self._at)
        worth = 1 / _repetition(self._readings, self.merged)
        hessian, gradient = evidence.normal()
        steps = (
            read_steps(law, self.noise, self._readings, self._at, self.merged)
            if self._readings.stepped
            else None
        )
        if steps is None:
            change, promised = posterior.update(worth * hessian, worth * gradient, learn=learn)
            self.dof = float(self.loads.dof.clip(0).sum()) - posterior.dof_taken(hessian)
        else:
            change, promised = posterior.update(
                worth * (hessian + steps.hessian), worth * (gradient + steps.gradient), learn=learn
            )
            self.noise = noise_after(posterior, self.noise, steps, change)
            self.dof = float(self.merged.dof.sum()) - posterior.dof_taken(steps.hessian)
        self._learn_excess(evidence, change, posterior.dof_taken(hessian))
        return promised

    def _junction_evidence(self, law: DetectorLaw, at: Converted) -> Evidence:
        fit, loads, merged = self.found.fit, self.loads, self.merged
        response = respond(loads, fit)
        model = response.source[..., None] * fit.junction.power(fit.gamma)
        sigma = np.sqrt(np.add(*variances(law, self.noise, at, self._readings.sigma_v)))
        sigma += merged.source[..., None] / (loads.weight[:, :, None] + 1e-30)
        best = at_fitted(law, self._readings, at, merged.source[..., None] * model[:, :, None], sigma)
        lever = merged.share * loads.weight[:, :, None]
        design = law.design(best.t, self._readings.frequency_hz, lever * best.power, lever * best.stretch)
        projector = response.projector() * (loads.weight > 0).reshape(len(fit), -1, 1)
        return Evidence(
            design, projector, response.residual.reshape(len(fit), -1), robust_weights(fit.chi2, loads.dof)
        )

    def _learn_excess(self, evidence: Evidence, change: Floats, used: float) -> None:
        """With steps, the noise of a reading is known, and the junction shows what the levels share.

        Without them, the junction's residuals are all there is to show both.
        """
        merged, kept = self.merged, evidence.robust_weight > 0.25
        shapes, now, tying = excess_shapes(merged.power, power_shares(merged)), self.excess, np.eye(2)
        if not self._readings.stepped:
            shapes = np.concatenate([merged.per_volt2[..., None] * np.eye(DETECTORS), shapes], axis=-1)
            now = np.concatenate([self.noise.volts2, now + np.array([self.noise.relative2, 0])])
            tying = np.eye(3)[[0, 0, 0, 0, 1, 2]][
                :, [0, 2] if self._posterior.law.kind == "log" else [0, 1, 2]
            ]
        shapes = (shapes * self.loads.weight[..., None] ** 2).reshape(*evidence.residual.shape, -1)
        residual = evidence.after(change)[kept]
        sizes = variance_components(evidence.projector[kept], residual, shapes[kept], now, tying, used)
        if not self._readings.stepped:
            self.noise = replace(self.noise, volts2=sizes[:DETECTORS], relative2=float(sizes[DETECTORS]))
            sizes = np.array([0, sizes[-1]])
        self.excess = sizes


def _repetition(readings: Readings, merged: Merged) -> float:
    """How many times over the readings count their errors, if they are taken as independent.

    An ADC's error depends on the volts. In a narrow sweep a load reads nearly the same volts at every
    frequency, so that error does not average away.
    """
    volts = readings.volts[:, :, -1]
    systematic = np.mean(merged.systematic / (merged.white + merged.systematic + 1e-300), axis=0)
    repeats = (np.abs(volts[:, None] - volts) < _SAME_VOLTS).sum(axis=1).mean(axis=0)
    return float(1 + np.mean(systematic * np.maximum(repeats - 1, 0)))


def _white_share(response: Response) -> float:
    """One less the correlation between the residuals of neighbouring frequencies."""
    residual = np.clip(response.residual, -4, 4)
    if len(residual) < 8:
        return 1.0
    return float(np.clip(1 - np.sum(residual[1:] * residual[:-1]) / (np.sum(residual**2) + 1e-9), 0.02, 1))
