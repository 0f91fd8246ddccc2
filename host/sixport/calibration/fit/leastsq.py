"""Levenberg-Marquardt on the junction's constants, for many frequencies and starts at once.

Each connection's S and Γ touch only its own four readings, so they are eliminated in closed form and
every step solves a 12×12 system, however many loads there are.
"""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.junction import CONSTANTS, FREE_CONSTANTS, Junction
from sixport.calibration.locate import FARTHEST, LONGEST_STEP, Local, capped, linearise
from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.batch import Rows, abs2, chunks, dot, gram, inverse

_SAME_DETECTOR = np.tile(np.eye(4), (3, 3))
_COMMON_GAIN = np.outer(*[np.repeat([0, 0, 0.5], 4)] * 2)
_IDENTITY = np.eye(CONSTANTS)
_RIGID = 1e40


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
        """(B,): equations less unknowns."""
        count: Floats = 3.0 * self.known.sum(axis=1) + self.unknown.sum(axis=1) - FREE_CONSTANTS
        return count

    @property
    def prior_precision(self) -> Floats:
        return 1 / (self.prior_sigma**2 + 1 / _RIGID)


@dataclass
class Fit(Rows):
    junction: Junction
    gamma: Complexes
    """(B, N)."""
    chi2: Floats
    """(B,): χ²."""


@dataclass
class Prior(Rows):
    """A normal distribution on the constants."""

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


def _local(loads: Loads, junction: Junction, gamma: Complexes) -> tuple[Local, Floats, Floats]:
    a, b = junction.waves()
    prior_precision = loads.prior_precision
    local = linearise(a[:, None], b[:, None], loads.power, loads.weight, gamma, prior_precision)
    return local, *local.forward(np.where(loads.prior_sigma > 0, prior_precision * (loads.gamma - gamma), 0))


def _moved(loads: Loads, gamma: Complexes, step: Complexes) -> Complexes:
    return np.where(loads.prior_sigma > 0, capped(gamma + capped(step, LONGEST_STEP), FARTHEST), loads.gamma)


def _jacobians(
    loads: Loads, junction: Junction, gamma: Complexes, local: Local
) -> tuple[Floats, Floats, Floats]:
    """Each reading's slopes (B, N, 3, 4), the directions that S and Γ take up, and the slopes along those."""
    slopes = junction.slopes(gamma) * (loads.weight * local.source[..., None])[:, :, None]
    taken = np.stack([local.along_source, local.u1, local.u2], axis=2)
    return slopes, taken, (taken[:, :, :, None] * slopes[:, :, None]).reshape(*gamma.shape, 3, CONSTANTS)


def normal_equations(
    loads: Loads, junction: Junction, gamma: Complexes, prior: Prior | None = None
) -> Normal:
    rows, count = gamma.shape
    local, t1, t2 = _local(loads, junction, gamma)
    slopes, _, along = _jacobians(loads, junction, gamma, local)
    flat, flat_along = slopes.reshape(rows, count, CONSTANTS), along.reshape(rows, 3 * count, CONSTANTS)
    hessian = (flat.mT @ flat) * _SAME_DETECTOR - flat_along.mT @ flat_along
    left = local.residual - local.u1 * t1[..., None] - local.u2 * t2[..., None]
    gradient = np.einsum("bnkd,bnd->bkd", slopes, left).reshape(rows, CONSTANTS)
    chi2 = (dot(local.residual, local.residual) + loads.prior_precision * abs2(gamma - loads.gamma)).sum(
        axis=1
    )
    size = np.einsum("bii->b", hessian)[:, None, None] / CONSTANTS
    hessian += (
        np.abs(size) * _COMMON_GAIN + (1 + 1e-13 * dot(flat, flat).sum(axis=1))[:, None, None] * _IDENTITY
    )
    if prior is not None:
        offset = prior.mean - junction.vector()
        pull = dot(prior.precision, offset[:, None])
        hessian, gradient, chi2 = hessian + prior.precision, gradient + pull, chi2 + dot(offset, pull)
    by_y = along[:, :, 2] / local.l22[..., None]
    by_x = (along[:, :, 1] - local.l21[..., None] * by_y) / local.l11[..., None]
    return Normal(chi2, hessian, gradient, local.back(t1, t2), by_x + 1j * by_y)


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
    return Fit.join(
        [
            _descend(
                loads[s],
                junction[s].copy(),
                gamma[s],
                None if prior is None else prior[s],
                iterations,
                damping,
            )
            for s in chunks(*gamma.shape)
        ]
    )


def _settled(loads: Loads, junction: Junction, gamma: Complexes) -> Complexes:
    """One Gauss-Newton step in Γ alone. It keeps the descent on the floor of a curved valley."""
    local, t1, t2 = _local(loads, junction, gamma)
    return _moved(loads, gamma, local.back(t1, t2))


def _descend(
    loads: Loads, junction: Junction, gamma: Complexes, prior: Prior | None, iterations: int, damping: float
) -> Fit:
    gamma = _settled(loads, junction, np.where(loads.prior_sigma > 0, gamma, loads.gamma))
    normal = normal_equations(loads, junction, gamma, prior)
    best = Fit(junction, gamma, normal.chi2.copy())
    active, row_damping = np.arange(len(best)), np.full(len(best), damping)
    for _ in range(iterations):
        if not active.size:
            break
        now = best[active]
        damped = normal.hessian * (1 + row_damping[:, None, None] * _IDENTITY)
        step = np.linalg.solve(damped, normal.gradient[..., None])[..., 0]
        promised = dot(step, normal.gradient)
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        junction = Junction.from_vector(now.junction.vector() + step, now.junction.inverted)
        gamma = _moved(loads, now.gamma, normal.gamma_step - dot(normal.gamma_slope, step[:, None]))
        gamma = _settled(loads, junction, gamma)
        trial = normal_equations(loads, junction, gamma, prior)
        better = trial.chi2 <= now.chi2
        best[active[better]] = Fit(junction, gamma, trial.chi2)[better]
        trial[~better] = normal[~better]
        small = 1e-3 * (1 + now.chi2 / 10)
        done = (row_damping > 1e3) | (
            (promised < small) & (now.chi2 - trial.chi2 < small) & (row_damping < 1e-4)
        )
        row_damping = np.where(better, row_damping / 10, np.maximum(row_damping * 20, 1e-5))
        normal = trial
        if done.any():
            keep = ~done
            active, row_damping, normal, loads = active[keep], row_damping[keep], normal[keep], loads[keep]
            prior = prior[keep] if prior is not None else None
    return best


@dataclass
class Response(Rows):
    """How a fit answers to errors in its weighted readings, numbered 4 n + detector."""

    covariance: Floats
    """(B, 12, 12): the inverse of the normal matrix."""
    unread: Floats
    """(B, 12, 12): the part of it that no reading's slope accounts for."""
    gain: Floats
    """(B, 12, 4N): the change in the constants."""
    jacobian: Floats
    """(B, 4N, 12): the slopes that S and Γ cannot take up."""
    taken: Floats
    """(B, N, 3, 4): the directions that they do."""
    residual: Floats
    """(B, N, 4): after one more step, so that what the descent left undone is not taken for evidence."""
    source: Floats
    """(B, N)."""

    def projector(self) -> Floats:
        """(B, 4N, 4N): what of an error in the weighted readings is left in the residuals."""
        rows, count = self.source.shape
        blocks = np.eye(4) - self.taken.mT @ self.taken
        local = np.einsum("bnde,nm->bndme", blocks, np.eye(count)).reshape(rows, 4 * count, 4 * count)
        result: Floats = local - self.jacobian @ self.gain
        return result

    def visibility(self) -> Floats:
        """(B, N, 4): the diagonal of `projector`."""
        fitted = dot(self.jacobian, self.gain.mT).reshape(self.residual.shape)
        result: Floats = np.maximum(1 - (self.taken**2).sum(axis=2) - fitted, 0)
        return result


def respond(loads: Loads, fit: Fit, prior: Prior | None = None) -> Response:
    rows, count = fit.gamma.shape
    local, t1, t2 = _local(loads, fit.junction, fit.gamma)
    slopes, taken, along = _jacobians(loads, fit.junction, fit.gamma, local)
    own = slopes.reshape(rows, count, 1, CONSTANTS) * _SAME_DETECTOR[:4]
    jacobian = (own - taken.mT @ along).reshape(rows, 4 * count, CONSTANTS)
    normal = normal_equations(loads, fit.junction, fit.gamma, prior)
    covariance = inverse(normal.hessian)
    residual = local.residual - local.u1 * t1[..., None] - local.u2 * t2[..., None]
    residual -= (jacobian @ (covariance @ normal.gradient[..., None])).reshape(residual.shape)
    unread = gram(covariance)
    return Response(covariance, unread, covariance @ jacobian.mT, jacobian, taken, residual, local.source)
