"""The detector law as a Bayesian linear model, with the size of each kind of departure learnt as well.

The coefficients are the nominal ones plus Φ z, with the shapes Φ of `priors.py` and a normal prior of
precision Λ on z. Evidence comes as the normal matrix H and gradient g of its χ², and a Gauss-Newton step is

    (Φᵀ H Φ + Λ) dz = Φᵀ g − Λ z

The inverse C of that matrix is the covariance of z. The prior variance of each kind of departure is then
Σ z² / Σ (1 − Λ C) over its shapes, which is MacKay's (1992) rule: the size found, over the number of
shapes that the evidence determines.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY
from sixport.core.capture import DETECTORS
from sixport.detectors.law import EXTRAS, DetectorLaw
from sixport.detectors.priors import PADDING_KNOTS, departures
from sixport.detectors.readings import Readings

MODES = 24
"""The law's errors that are followed one by one into each result. By judgement, for speed; the rest are kept
as a variance."""
_LEARNING_ROUNDS = 3
_LARGEST_VARIANCE = 4
"""Times a departure's first variance. With no bound, a few readings in a null could draw the curve away."""
_LARGEST_STEP = 0.7
_PER_SPLINE, _PER_SLOPE, _PER_OFFSET = 0.25, 2, 5
"""The nepers by which one step may move a curve, and about what a unit of each coefficient does to it. By
judgement, to keep a step where the linear model holds."""
_LEAST_EXPONENT = 0.5
"""Keeps the correction for flattening finite when a fit is failing."""
_WEAK_READING = 0.03
"""In ranking errors, an offset counts as if no reading were below this share of the mean. By judgement."""
_ROUNDING = 1e-12
"""The relative error that rounding may leave in a normal matrix."""


@dataclass
class Evidence:
    """Residuals in G independent groups of R, linear in a change x of the law: r + Π D x."""

    design: sparse.csr_array
    """(G R, 4 K): D."""
    projector: Floats
    """(G, R, R): Π, which removes what each group's own unknowns take up."""
    residual: Floats
    """(G, R)."""
    robust_weight: Floats
    """(G,): from 1 down to 0 for an outlier."""

    def normal(self) -> tuple[Floats, Floats]:
        """H = Dᵀ Π D and g = −Dᵀ r."""
        dense = self.design.toarray().reshape(*self.residual.shape, -1)
        projected = (self.projector * self.robust_weight[:, None, None]) @ dense
        hessian = self.design.T @ projected.reshape(self.design.shape)
        return hessian, -(self.design.T @ (self.residual * self.robust_weight[:, None]).ravel())

    def after(self, change: Floats) -> Floats:
        """The residuals once the law has changed."""
        moved = (self.design @ change).reshape(*self.residual.shape, 1)
        result: Floats = self.residual + (self.projector @ moved)[..., 0]
        return result


class Posterior:
    """What is known of the law so far. `law` is its mean."""

    def __init__(self, nominal: DetectorLaw, readings: Readings) -> None:
        kinds = departures(nominal)
        self.law = self._nominal = nominal
        self._shapes = np.hstack([kind.shapes for kind in kinds])
        self._kind = np.repeat(np.arange(len(kinds)), [kind.shapes.shape[1] for kind in kinds])
        self._usual_variance = np.array([kind.usual_sigma for kind in kinds]) ** 2
        self._first_variance = np.array([max(kind.first_sigma, kind.usual_sigma) for kind in kinds]) ** 2
        self._prior_variance = self._usual_variance
        self._z, self._stepped = np.zeros(self._kind.size), readings.stepped
        self._root = np.diag(np.sqrt(self._prior_variance[self._kind]))
        """R, with C = R Rᵀ."""

        at = nominal.convert(readings.volts, readings.frequency_hz)
        t, read = at.t.reshape(len(at.t), -1, DETECTORS), at.read.reshape(len(at.t), -1, DETECTORS)
        self._at_readings = self._log_design(t, readings.frequency_hz, read)
        self._averaging = read / np.maximum(read.sum(axis=(0, 1)), 1)
        # The exponent is the slope of a straight line through ln P against t, and so is linear in z.
        centred = (t - (t * self._averaging).sum(axis=(0, 1))) * read
        by_coefficient = (self._at_readings.T @ centred.ravel()).reshape(DETECTORS, -1)
        by_coefficient /= np.sum(centred**2) + TINY
        by_coefficient[:, -1] = 0
        self._exponent_by_z = by_coefficient.ravel() @ self._shapes
        self._nominal_exponent = 1 + np.sum(by_coefficient * nominal.coefficients)

    @property
    def exponent(self) -> float:
        """The mean slope of ln P against t, over the readings."""
        return float(self._nominal_exponent + self._exponent_by_z @ self._z)

    def loosen(self) -> None:
        """Allows for large departures of every kind, from which `update` may learn their real sizes."""
        self._prior_variance = self._first_variance

    def update(self, hessian: Floats, gradient: Floats, *, learn: bool) -> tuple[Floats, float]:
        """One Gauss-Newton step. Returns the change in the coefficients, and the fall in χ² that it predicts.

        With `learn`, the prior's variances are estimated again too.
        """
        information, gradient = self._shapes.T @ hessian @ self._shapes, self._shapes.T @ gradient
        information[np.diag_indices_from(information)] *= 1 + _ROUNDING
        step, decrease = self._step(information, gradient)
        for _ in range(_LEARNING_ROUNDS if learn else 0):
            self._learn_prior(self._z + step)
            step, decrease = self._step(information, gradient)
        step *= min(1, _LARGEST_STEP / (_movement(self._shapes @ step) + TINY))
        self._z += step
        coefficients = self._nominal.coefficients + (self._shapes @ self._z).reshape(DETECTORS, -1)
        self.law = replace(self._nominal, coefficients=coefficients)
        return self._shapes @ step, decrease

    def _step(self, information: Floats, gradient: Floats) -> tuple[Floats, float]:
        precision = 1 / self._prior_variance[self._kind]
        self._root = _inverse_root(information + np.diag(precision))
        gradient = gradient - precision * self._z
        if self._stepped:
            # Steps leave the exponent free. Scaling all curves by a factor scales their departures too, and
            # the prior's χ² by its square. That is no evidence for flatter curves, so its pull is cancelled.
            prior_chi2 = min(np.sum(precision * self._z**2), self._z.size)
            gradient += prior_chi2 / max(self.exponent, _LEAST_EXPONENT) * self._exponent_by_z
        whitened = self._root.T @ gradient
        return self._root @ whitened, float(whitened @ whitened)

    def _learn_prior(self, z: Floats) -> None:
        """MacKay's rule, with one more observation of each kind at its usual size."""
        left = (self._root**2).sum(axis=1) / self._prior_variance[self._kind]
        determined = np.maximum(np.bincount(self._kind, 1 - left), 0)
        learnt = (np.bincount(self._kind, z**2) + self._usual_variance) / (determined + 1)
        self._prior_variance = np.minimum(learnt, _LARGEST_VARIANCE * self._first_variance)

    def dof_taken(self, hessian: Floats) -> float:
        """The degrees of freedom that the law takes from the evidence with this normal matrix: tr(C ΦᵀHΦ)."""
        errors = self._shapes @ self._root
        return float(np.sum(errors * (hessian @ errors)))

    def finished(self) -> DetectorLaw:
        """The law with its errors: the principal components of C, ranked by their size at the readings."""
        law, size, at_readings = self.law, self.law.coefficients.shape[1], self._at_readings
        errors = (self._shapes @ self._root).reshape(DETECTORS, size, -1)
        # A detector's overall gain belongs to the junction, so it is no error of the law.
        for d in range(DETECTORS):
            mean = at_readings.T @ (self._averaging * (np.arange(DETECTORS) == d)).ravel()
            errors[d, :-EXTRAS] -= mean @ errors.reshape(DETECTORS * size, -1)
        flat = errors.reshape(DETECTORS * size, -1)
        ranked = flat @ np.linalg.eigh(flat.T @ ((at_readings.T @ at_readings) @ flat))[1][:, ::-1]
        # The lesser ones become a variance at each knot, averaged over the ends and middle of the band.
        knots = np.linspace(law.domain[:, 0], law.domain[:, 1], law.rest.shape[1])
        at_knots = self._log_design(np.stack([knots] * 3), np.linspace(law.band_hz[0], law.band_hz[1], 3))
        rest = ((at_knots @ ranked[:, MODES:]) ** 2).sum(axis=1).reshape(3, -1, DETECTORS).mean(axis=0).T
        return replace(law, modes=ranked[:, :MODES], rest=rest)

    def _log_design(self, t: Floats, frequency_hz: Floats, read: Bools | bool = True) -> sparse.csr_array:
        """About d ln P at `t` (F, J, 4), by the coefficients."""
        t, counted = t[:, :, None], np.broadcast_to(read, t.shape)[:, :, None] * 1.0
        by_offset = 1 / (np.exp(t) + _WEAK_READING) if self.law.linear else np.zeros(t.shape)
        return self.law.design(t, frequency_hz, counted, counted * by_offset)


def _movement(change: Floats) -> float:
    """About how many nepers this change in the coefficients moves the curve that it moves most."""
    change = change.reshape(DETECTORS, -1)
    spline = np.ptp(change[:, PADDING_KNOTS : -EXTRAS - PADDING_KNOTS], axis=1)
    slope, offset = np.abs(change[:, -EXTRAS]), np.abs(change[:, -1])
    return float(np.max(_PER_SPLINE * spline + _PER_SLOPE * slope + _PER_OFFSET * offset))


def _inverse_root(matrix: Floats) -> Floats:
    """R with R Rᵀ the inverse of a matrix that rounding may have left not quite positive."""
    scale = 1 / np.sqrt(np.abs(np.diag(matrix)))
    scaled = matrix * np.outer(scale, scale)
    try:
        root = linalg.solve_triangular(linalg.cholesky(scaled), np.eye(len(scale)))
    except linalg.LinAlgError:
        eigenvalues, axes = np.linalg.eigh(scaled)
        root = axes / np.sqrt(np.maximum(np.abs(eigenvalues), _ROUNDING))
    result: Floats = scale[:, None] * root
    return result
