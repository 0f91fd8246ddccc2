"""The detector law as a Bayesian linear model, with the size of each kind of departure learnt as well."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from sixport.core.arrays import Bools, Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.law import EXTRAS, DetectorLaw
from sixport.detectors.priors import departures
from sixport.detectors.readings import Readings

MODES = 24
_LARGEST_STEP = 0.7
"""Nepers by which one step may bend a curve."""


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
        dense = self.design.toarray().reshape(*self.residual.shape, -1)
        projected = (self.projector * self.robust_weight[:, None, None]) @ dense
        hessian = self.design.T @ projected.reshape(self.design.shape)
        return hessian, -(self.design.T @ (self.residual * self.robust_weight[:, None]).ravel())

    def after(self, change: Floats) -> Floats:
        moved = (self.design @ change).reshape(*self.residual.shape, 1)
        result: Floats = self.residual + (self.projector @ moved)[..., 0]
        return result


class Posterior:
    """What is known of the law: the nominal one plus Σ z_j shape_j, with a normal prior on each z."""

    def __init__(self, nominal: DetectorLaw, readings: Readings) -> None:
        kinds = departures(nominal)
        self.law = self.nominal = nominal
        self._shapes = np.hstack([kind.shapes for kind in kinds])
        self._kind = np.repeat(np.arange(len(kinds)), [kind.shapes.shape[1] for kind in kinds])
        self._usual = np.array([kind.usual for kind in kinds]) ** 2
        self._first = np.maximum(np.array([kind.first for kind in kinds]) ** 2, self._usual)
        self._variance = self._usual
        self._z, self._stepped = np.zeros(self._kind.size), readings.stepped
        self._root = np.diag(np.sqrt(self._variance[self._kind]))

        at = nominal.convert(readings.volts, readings.frequency_hz)
        t, read = at.t.reshape(len(at.t), -1, DETECTORS), at.read.reshape(len(at.t), -1, DETECTORS)
        self._at_readings = self._log_design(t, readings.frequency_hz, read)
        counts = np.maximum(read.sum(axis=(0, 1)), 1)
        self._mean = read / counts
        centred = (t - (t * self._mean).sum(axis=(0, 1))) * read
        by_coefficient = self._at_readings.T @ centred.ravel() / (np.sum(centred**2) + 1e-100)
        by_coefficient[nominal.coefficients.shape[1] - 1 :: nominal.coefficients.shape[1]] = 0
        self._steepness = by_coefficient @ self._shapes
        self._nominal_exponent = 1 + by_coefficient @ nominal.coefficients.ravel()

    @property
    def exponent(self) -> float:
        """The mean slope of ln P against t, over the readings."""
        return float(self._nominal_exponent + self._steepness @ self._z)

    def loosen(self) -> None:
        """Allows for large departures of every kind, from which `update` may learn their real sizes."""
        self._variance = self._first

    def update(self, hessian: Floats, gradient: Floats, *, learn: bool) -> tuple[Floats, float]:
        """One Gauss-Newton step. Returns the change in the coefficients, and the fall in χ² that it promises.

        With `learn`, the prior's variances take MacKay's fixed-point steps, held by one observation each
        at their usual size. They are bounded, or a few readings in a null could draw the curve away.
        """
        information = self._shapes.T @ hessian @ self._shapes
        pull = self._shapes.T @ gradient
        information[np.diag_indices_from(information)] *= 1 + 1e-12
        for remaining in range(3 if learn else 0, -1, -1):
            precision = 1 / self._variance[self._kind]
            self._root = _inverse_root(information + np.diag(precision))
            # Steps leave the exponent free, and flattening every curve would shrink its departures too.
            # That is no evidence for doing so, and this takes it back.
            gain = min(np.sum(precision * self._z**2), self._z.size)
            reward = self._stepped * gain / max(self.exponent, 0.5)
            whitened = self._root.T @ (pull - precision * self._z + reward * self._steepness)
            step = self._root @ whitened
            if remaining:
                determined = np.bincount(self._kind, 1 - (self._root**2).sum(axis=1) * precision)
                found = np.bincount(self._kind, (self._z + step) ** 2)
                learnt = (found + self._usual) / (np.maximum(determined, 0) + 1)
                self._variance = np.minimum(learnt, 4 * self._first)
        step *= min(1, _LARGEST_STEP / (self._bend(self._shapes @ step) + 1e-100))
        self._z += step
        coefficients = self.nominal.coefficients + (self._shapes @ self._z).reshape(DETECTORS, -1)
        self.law = replace(self.nominal, coefficients=coefficients)
        return self._shapes @ step, float(whitened @ whitened)

    def _bend(self, change: Floats) -> float:
        change = change.reshape(DETECTORS, -1)
        spline = np.ptp(change[:, 5 : -EXTRAS - 5], axis=1) / 4
        return float(np.max(spline + 2 * np.abs(change[:, -EXTRAS]) + 5 * np.abs(change[:, -1])))

    def used(self, hessian: Floats) -> float:
        """The degrees of freedom that the law takes from the evidence with this normal matrix."""
        errors = self._shapes @ self._root
        return float(np.sum(errors * (hessian @ errors)))

    def finished(self) -> DetectorLaw:
        """The law with its errors, ranked by their size at the readings."""
        law, size = self.law, self.law.coefficients.shape[1]
        errors = (self._shapes @ self._root).reshape(DETECTORS, size, -1)
        at_readings = self._at_readings
        # A detector's overall gain belongs to the junction, so it is no error of the law.
        for d in range(DETECTORS):
            mean = at_readings.T @ (self._mean * (np.arange(DETECTORS) == d)).ravel()
            errors[d, :-EXTRAS] -= mean @ errors.reshape(DETECTORS * size, -1)
        flat = errors.reshape(DETECTORS * size, -1)
        ranked = flat @ np.linalg.eigh(flat.T @ ((at_readings.T @ at_readings) @ flat))[1][:, ::-1]
        knots = np.linspace(law.domain[:, 0], law.domain[:, 1], law.rest.shape[1])
        at_knots = (
            self._log_design(np.stack([knots] * 3), np.linspace(law.band_hz[0], law.band_hz[1], 3))
            @ ranked[:, MODES:]
        )
        rest = (at_knots**2).sum(axis=1).reshape(3, -1, DETECTORS).mean(axis=0).T
        return replace(law, modes=ranked[:, :MODES], rest=rest)

    def _log_design(self, t: Floats, frequency_hz: Floats, read: Bools | bool = True) -> sparse.csr_array:
        """About d ln P at `t` (F, J, 4)."""
        t, counted = t[:, :, None], np.broadcast_to(read, t.shape)[:, :, None] * 1.0
        by_offset = 1 / (np.exp(t) + 0.03) if self.law.linear else np.zeros(t.shape)
        return self.law.design(t, frequency_hz, counted, counted * by_offset)


def _inverse_root(matrix: Floats) -> Floats:
    """R with R Rᵀ the inverse of a matrix that rounding may have left not quite positive."""
    scale = 1 / np.sqrt(np.abs(np.diag(matrix)))
    scaled = matrix * np.outer(scale, scale)
    try:
        root = linalg.solve_triangular(linalg.cholesky(scaled), np.eye(len(scale)))
    except linalg.LinAlgError:
        strengths, axes = np.linalg.eigh(scaled)
        root = axes / np.sqrt(np.maximum(np.abs(strengths), 1e-13))
    result: Floats = scale[:, None] * root
    return result
