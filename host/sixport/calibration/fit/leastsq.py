"""Levenberg-Marquardt (Marquardt 1963) on the junction's constants, for many frequencies and starts at once.

    χ² = Σ w² (P − S g |1 + c Γ|²)² + Σ |Γ − stated Γ|² / prior_sigma²

The first sum is over the 4 N readings, and the second over the connections. Each connection's S and Γ touch
only its own four readings, so they are eliminated in closed form. With D (4, 12) the slopes of its weighted
model by the constants, T (3, 4) the directions that its S and Γ take up, and r its residuals,

    H = Σ Dᵀ (I − Tᵀ T) D,    g = Σ Dᵀ (I − Tᵀ T) r,    (H + damping · diag H) step = g

So every step solves a 12×12 system, however many loads there are.
"""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.inputs import Stated
from sixport.calibration.junction import COMMON_GAIN, CONSTANTS, FREE_CONSTANTS, Junction
from sixport.calibration.locate import FARTHEST, Linearised, capped, linearise
from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.batch import TINY, Rows, abs2, chunks, dot, gram, inverse
from sixport.detectors.merge import Merged, excess_variance, power_shares

_SAME_DETECTOR = np.tile(np.eye(4), (3, 3))
_IDENTITY = np.eye(CONSTANTS)
_HELD = 1e40
"""The prior precision of a Γ that is held."""
_LEAST_PRECISION = 1.0
"""Added to H's diagonal: with no readings at all, a constant is still known to about 1."""
_ROUNDING = 1e-13
"""Of the terms that H is the difference of. It is added too, so that H stays positive."""

# The schedule of the descent is by judgement. It moves no minimum, but short steps miss fewer of them.
_LONGEST_STEP, _LONGEST_GAMMA_STEP = 1.0, 0.4
_DAMPING_FALL, _DAMPING_RISE, _DAMPING_AFTER_FAILURE = 10, 20, 1e-5
_UNDAMPED, _STUCK = 1e-4, 1e3
_CONVERGED, _CONVERGED_SHARE = 1e-3, 1e-4
"""An undamped step ends the descent if it gains less χ² than this, plus this share of χ²."""


@dataclass
class Loads(Rows):
    """What N connections read at B frequencies, and what is known of them."""

    power: Floats
    """(B, N, 4)."""
    weight: Floats
    """(B, N, 4): one over the standard deviation; zero where there is no reading."""
    gamma: Complexes
    """(B, N): stated values; zero for unknown loads."""
    prior_sigma: Floats
    """(B, N): standard deviation of each part of Γ. Zero holds it fixed; infinity is an unknown load."""

    @classmethod
    def of(cls, merged: Merged, stated: Stated, excess: Floats) -> "Loads":
        """`excess` is (2,) or (B, 2): the sizes of the two `excess_shapes`."""
        variance = (
            merged.white + merged.systematic + excess_variance(merged.power, power_shares(merged), excess)
        )
        weight = merged.present[..., None] / np.sqrt(variance + TINY)
        return cls(merged.power, weight, stated.gamma, stated.prior_sigma)

    @property
    def present(self) -> Bools:
        return self.weight[..., 0] > 0

    @property
    def known(self) -> Bools:
        return np.isfinite(self.prior_sigma) & self.present

    @property
    def unknown(self) -> Bools:
        return np.isinf(self.prior_sigma) & self.present

    @property
    def dof(self) -> Floats:
        """(B,): equations less unknowns. Of its four, a standard spends one on S, and a load three."""
        count: Floats = 3.0 * self.known.sum(axis=1) + self.unknown.sum(axis=1) - FREE_CONSTANTS
        return count

    @property
    def prior_precision(self) -> Floats:
        return 1 / (self.prior_sigma**2 + 1 / _HELD)

    def relative_error(self) -> Floats:
        """(B,): the error of a typical reading that the weights allow for, as a fraction of the reading."""
        precision = np.sqrt(((self.power * self.weight) ** 2).mean(axis=2)).sum(axis=1)
        result: Floats = np.maximum(self.present.sum(axis=1), 1) / (precision + TINY)
        return result


@dataclass
class Fit(Rows):
    junction: Junction
    gamma: Complexes
    """(B, N)."""
    chi2: Floats
    """(B,)."""


@dataclass
class Prior(Rows):
    """A normal distribution on the constants, whose χ² is added to that of the readings."""

    mean: Floats
    precision: Floats


@dataclass
class Normal(Rows):
    """The normal equations at one point, and what is needed to carry a step back to each Γ."""

    chi2: Floats
    hessian: Floats
    gradient: Floats
    gamma_step: Complexes
    """(B, N): the step in Γ if the constants stay."""
    gamma_slope: Complexes
    """(B, N, 12): how a step in the constants changes that."""


def minimise(
    loads: Loads,
    junction: Junction,
    gamma: Complexes,
    *,
    prior: Prior | None = None,
    iterations: int = 40,
    damping: float = 1e-6,
) -> Fit:
    """The minimum of χ² nearest to each row's start."""
    parts = []
    for rows in chunks(*gamma.shape):
        part_prior = None if prior is None else prior[rows]
        parts.append(
            _descend(loads[rows], junction[rows].copy(), gamma[rows], part_prior, iterations, damping)
        )
    return Fit.join(parts)


def _descend(
    loads: Loads,
    junction: Junction,
    gamma: Complexes,
    prior: Prior | None,
    iterations: int,
    first_damping: float,
) -> Fit:
    gamma = _step_gamma_alone(loads, junction, np.where(loads.prior_sigma > 0, gamma, loads.gamma))
    normal = normal_equations(loads, junction, gamma, prior)
    best = Fit(junction, gamma, normal.chi2.copy())
    rows, damping = np.arange(len(best)), np.full(len(best), first_damping)
    for _ in range(iterations):
        if not rows.size:
            break
        now = best[rows]
        damped = normal.hessian * (1 + damping[:, None, None] * _IDENTITY)
        step = np.linalg.solve(damped, normal.gradient[..., None])[..., 0]
        predicted = dot(step, normal.gradient)
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        junction = Junction.from_vector(now.junction.vector() + step, now.junction.inverted)
        gamma = _moved(loads, now.gamma, normal.gamma_step - dot(normal.gamma_slope, step[:, None]))
        gamma = _step_gamma_alone(loads, junction, gamma)
        trial = normal_equations(loads, junction, gamma, prior)

        better = trial.chi2 <= now.chi2
        best[rows[better]] = Fit(junction, gamma, trial.chi2)[better]
        trial[~better] = normal[~better]
        normal, gained = trial, np.maximum(predicted, now.chi2 - trial.chi2)
        converged = (gained < _CONVERGED + _CONVERGED_SHARE * now.chi2) & (damping < _UNDAMPED)
        going = ~(converged | (damping > _STUCK))
        raised = np.maximum(damping * _DAMPING_RISE, _DAMPING_AFTER_FAILURE)
        damping = np.where(better, damping / _DAMPING_FALL, raised)
        if not going.all():
            rows, damping, normal, loads = rows[going], damping[going], normal[going], loads[going]
            prior = None if prior is None else prior[going]
    return best


def _step_gamma_alone(loads: Loads, junction: Junction, gamma: Complexes) -> Complexes:
    """One Gauss-Newton step in Γ. It keeps the descent on the floor of a curved valley."""
    local, t1, t2 = _linearise(loads, junction, gamma)
    return _moved(loads, gamma, local.solve_upper(t1, t2))


def _moved(loads: Loads, gamma: Complexes, step: Complexes) -> Complexes:
    moved = capped(gamma + capped(step, _LONGEST_GAMMA_STEP), FARTHEST)
    return np.where(loads.prior_sigma > 0, moved, loads.gamma)


def _linearise(loads: Loads, junction: Junction, gamma: Complexes) -> tuple[Linearised, Floats, Floats]:
    """Each connection about its Γ, and how far a step in that Γ alone goes along u1 and u2."""
    (a, b), precision = junction.waves(), loads.prior_precision
    local = linearise(a[:, None], b[:, None], loads.power, loads.weight, gamma, precision)
    return local, *local.solve_lower(np.where(loads.prior_sigma > 0, precision * (loads.gamma - gamma), 0))


def _slopes(loads: Loads, junction: Junction, gamma: Complexes, local: Linearised) -> tuple[Floats, Floats]:
    """D as (B, N, 3, 4), since a reading has slopes by only three constants; and T D (B, N, 3, 12)."""
    slopes = junction.slopes(gamma) * (loads.weight * local.source[..., None])[:, :, None]
    taken = local.directions()[:, :, :, None] * slopes[:, :, None]
    return slopes, taken.reshape(*gamma.shape, 3, CONSTANTS)


def normal_equations(
    loads: Loads, junction: Junction, gamma: Complexes, prior: Prior | None = None
) -> Normal:
    rows, count = gamma.shape
    local, t1, t2 = _linearise(loads, junction, gamma)
    slopes, taken = _slopes(loads, junction, gamma, local)
    flat, flat_taken = slopes.reshape(rows, count, CONSTANTS), taken.reshape(rows, 3 * count, CONSTANTS)
    hessian = (flat.mT @ flat) * _SAME_DETECTOR - flat_taken.mT @ flat_taken
    residual = local.residual - local.u1 * t1[..., None] - local.u2 * t2[..., None]
    gradient = np.einsum("bnkd,bnd->bkd", slopes, residual).reshape(rows, CONSTANTS)
    chi2 = (dot(local.residual, local.residual) + loads.prior_precision * abs2(gamma - loads.gamma)).sum(
        axis=1
    )
    # No reading shows the common gain, so it is held as firmly as the average constant.
    mean_diagonal = np.abs(np.einsum("bii->b", hessian))[:, None, None] / CONSTANTS
    ridge = _LEAST_PRECISION + _ROUNDING * dot(flat, flat).sum(axis=1)
    hessian += mean_diagonal * COMMON_GAIN + ridge[:, None, None] * _IDENTITY
    if prior is not None:
        offset = prior.mean - junction.vector()
        prior_gradient = dot(prior.precision, offset[:, None])
        hessian, gradient = hessian + prior.precision, gradient + prior_gradient
        chi2 = chi2 + dot(offset, prior_gradient)
    by_y = taken[:, :, 2] / local.l22[..., None]
    by_x = (taken[:, :, 1] - local.l21[..., None] * by_y) / local.l11[..., None]
    return Normal(chi2, hessian, gradient, local.solve_upper(t1, t2), by_x + 1j * by_y)


@dataclass
class Response(Rows):
    """How a fit answers to errors in its weighted readings, numbered 4 n + detector."""

    covariance: Floats
    """(B, 12, 12): H⁻¹."""
    jacobian: Floats
    """(B, 4N, 12): J = (I − Tᵀ T) D, the slopes that S and Γ cannot take up."""
    gain: Floats
    """(B, 12, 4N): H⁻¹ Jᵀ, the change in the constants."""
    directions: Floats
    """(B, N, 3, 4): T."""
    residual: Floats
    """(B, N, 4): after one more step, so that what the descent left undone is not taken for evidence."""
    source: Floats
    """(B, N): S."""

    def undetermined(self) -> Floats:
        """(B, 12, 12): the part of H⁻¹ that is due to `_LEAST_PRECISION`, where no reading holds the fit."""
        return _LEAST_PRECISION * gram(self.covariance)

    def projector(self) -> Floats:
        """(B, 4N, 4N): I − Tᵀ T − J H⁻¹ Jᵀ, what the residuals keep of an error in the weighted readings."""
        rows, count = self.source.shape
        blocks = np.eye(4) - self.directions.mT @ self.directions
        local = np.einsum("bnde,nm->bndme", blocks, np.eye(count)).reshape(rows, 4 * count, 4 * count)
        result: Floats = local - self.jacobian @ self.gain
        return result

    def redundancy(self) -> Floats:
        """(B, N, 4): the diagonal of `projector`, which is each reading's share of the degrees of freedom."""
        leverage = dot(self.jacobian, self.gain.mT).reshape(self.residual.shape)
        result: Floats = np.maximum(1 - (self.directions**2).sum(axis=2) - leverage, 0)
        return result


def respond(loads: Loads, fit: Fit, prior: Prior | None = None) -> Response:
    rows, count = fit.gamma.shape
    local, t1, t2 = _linearise(loads, fit.junction, fit.gamma)
    (slopes, taken), directions = _slopes(loads, fit.junction, fit.gamma, local), local.directions()
    full = slopes.reshape(rows, count, 1, CONSTANTS) * _SAME_DETECTOR[:4]
    jacobian = (full - directions.mT @ taken).reshape(rows, 4 * count, CONSTANTS)
    normal = normal_equations(loads, fit.junction, fit.gamma, prior)
    covariance = inverse(normal.hessian)
    residual = local.residual - local.u1 * t1[..., None] - local.u2 * t2[..., None]
    residual -= (jacobian @ (covariance @ normal.gradient[..., None])).reshape(residual.shape)
    return Response(covariance, jacobian, covariance @ jacobian.mT, directions, residual, local.source)
