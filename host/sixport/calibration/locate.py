"""Measuring, step 2: Γ from four powers and a known junction.

Each power puts Γ on a circle about its q-point. With noise the circles do not quite meet, so Γ is chosen by
least squares, as Engen (1980) proposed. With weights w = 1/σ it minimises

    χ² = Σ w_i² (P_i − S |a_i + b_i Γ|²)²

over S and Γ: four equations and three unknowns, so one is spare. `closed_form` gives two starts, and
Gauss-Newton refines them. S is linear, so `linearise` projects it out (Golub and Pereyra 1973).
"""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.junction import Junction
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import TINY, Rows, abs2, dot

FARTHEST = 50.0
"""No |Γ| is followed beyond this. It only keeps the arithmetic finite on nonsense."""
_START_MISFIT, _START_RATIO = 0.03, 4
"""By judgement, the relative misfit that the closed form may leave on the true root. The other root is
refined too unless its misfit is this much more than so many times the first's."""
_START_ACTIVE = 0.25
"""A start this far outside the rim is charged all of `_START_MISFIT`."""
_RIM_SIGMA, _PASSIVITY = 0.01, 40.0
"""In choosing between two roots, one outside the rim is charged the χ² of this deviation, up to this much.
By judgement: that is decisive, yet a root that clearly fits better still wins, and may be active."""
_CURVATURE = 0.7
"""With no slope, a residual k d² reaches one σ at d² = 1/k, which is an information of about k. The factor on
that is by judgement."""
_CONVERGED, _MOST_ITERATIONS = 1e-9, 30
_RIDGE, _ROUNDING, _LEAST_INFORMATION = 1e-9, 1e-14, 1e-6
"""These keep singular matrices invertible, and are too small to move any other."""


@dataclass
class Roots(Rows):
    """Two values of Γ can fit four powers, as Γ and 1/Γ* do on a four-probe line. Shapes are (F,)."""

    gamma: Complexes
    """The likelier."""
    other: Complexes
    """NaN if it fits too badly to be worth a look."""
    other_chi2: Floats
    """How much more its χ² is."""


def find_roots(junction: Junction, power: Floats, weight: Floats) -> Roots:
    """From `power` and `weight` (F, 4)."""
    starts, misfit = (x[..., 0] for x in closed_form(junction, power[:, None]))
    swap = misfit[1] < misfit[0]
    starts, misfit = np.where(swap, starts[::-1], starts), np.where(swap, misfit[::-1], misfit)
    gamma = refine(junction, power, weight, starts[0])
    roots = Roots(gamma, np.full(gamma.shape, np.nan + 0j), np.full(gamma.shape, np.inf))
    rows = np.flatnonzero(misfit[1] < _START_RATIO * misfit[0] + _START_MISFIT)
    if rows.size:
        junction, power, weight = junction[rows], power[rows], weight[rows]
        pair = np.stack([gamma[rows], refine(junction, power, weight, starts[1, rows])])
        chi2 = (linearise(*junction.waves(), power, weight, pair).residual ** 2).sum(axis=2)
        order = np.argsort(chi2 + activity(pair), axis=0, kind="stable")
        pair, chi2 = np.take_along_axis(pair, order, 0), np.take_along_axis(chi2, order, 0)
        roots[rows] = Roots(pair[0], pair[1], chi2[1] - chi2[0])
    return roots


def activity(gamma: Complexes) -> Floats:
    """The χ² that a root is charged for lying outside the rim."""
    result: Floats = np.minimum((np.maximum(np.abs(gamma) - 1, 0) / _RIM_SIGMA) ** 2, _PASSIVITY)
    return result


def refine(junction: Junction, power: Floats, weight: Floats, gamma: Complexes) -> Complexes:
    """Gauss-Newton from `gamma` (B,), with `power` and `weight` (B, 4), until it stops moving."""
    # With the detectors as the slow axis, NumPy's inner loops are long, and twice as fast.
    a, b = (np.asfortranarray(wave) for wave in junction.waves())
    power, weight = np.asfortranarray(power), np.asfortranarray(weight)
    gamma, rows = gamma.copy(), np.arange(len(gamma))
    for _ in range(_MOST_ITERATIONS):
        local = linearise(a, b, power, weight, gamma[rows])
        step = local.solve_upper(dot(local.u1, local.residual), dot(local.u2, local.residual))
        gamma[rows] += step
        moving = np.abs(step) > _CONVERGED
        if not moving.any():
            break
        if moving.mean() < 0.5:  # now it pays to leave the others out
            rows, a, b, power, weight = rows[moving], a[moving], b[moving], power[moving], weight[moving]
    return gamma


@dataclass
class Linearised:
    """One connection's weighted residuals r near a value of Γ. Shapes are (...) or (..., 4).

    J (4, 2) is the slope of the weighted model by Re Γ and Im Γ, less what a change of S takes up. It is kept
    as J = U Lᵀ, with U = (u1, u2) and L the Cholesky factor of the information Jᵀ J. So the Gauss-Newton step
    is L⁻ᵀ Uᵀ r, and the covariance of Γ is L⁻ᵀ L⁻¹.
    """

    source: Floats
    """The best S."""
    residual: Floats
    along_source: Floats
    """The unit vector along which S moves the weighted model."""
    u1: Floats
    u2: Floats
    l11: Floats
    l21: Floats
    l22: Floats

    def solve_lower(self, prior_gradient: Complexes) -> tuple[Floats, Floats]:
        """t = L⁻¹ (Jᵀ r + `prior_gradient`)."""
        p1 = prior_gradient.real / self.l11
        p2 = (prior_gradient.imag - self.l21 * p1) / self.l22
        return dot(self.u1, self.residual) + p1, dot(self.u2, self.residual) + p2

    def solve_upper(self, t1: Floats, t2: Floats) -> Complexes:
        """L⁻ᵀ t, as a change in Γ."""
        y = t2 / self.l22
        return (t1 - self.l21 * y) / self.l11 + 1j * y

    def covariance(self) -> Floats:
        """(..., 2, 2): L⁻ᵀ L⁻¹."""
        yy, ratio = 1 / self.l22**2, self.l21 / self.l11
        entries = [1 / self.l11**2 + ratio**2 * yy, -ratio * yy, -ratio * yy, yy]
        return np.stack(entries, axis=-1).reshape(*yy.shape, 2, 2)

    def gain(self) -> Floats:
        """(..., 2, 4): L⁻ᵀ Uᵀ, the change in (Re Γ, Im Γ) for a change in each weighted reading."""
        y = self.u2 / self.l22[..., None]
        return np.stack([(self.u1 - self.l21[..., None] * y) / self.l11[..., None], y], axis=-2)

    def directions(self) -> Floats:
        """(..., 3, 4): the directions among the weighted readings that S and Γ take up."""
        return np.stack([self.along_source, self.u1, self.u2], axis=-2)


def linearise(
    a: Complexes,
    b: Complexes,
    power: Floats,
    weight: Floats,
    gamma: Complexes,
    prior_precision: Floats | float = 0,
) -> Linearised:
    """`prior_precision` is the inverse variance of what is known of Γ beforehand, and adds to Jᵀ J.

    For a change d in Γ, the model |u|² with u = a + b Γ changes by 2 Re(u* b d) + |b|² |d|².
    """
    wave = a + b * gamma[..., None]
    model, reading = weight * abs2(wave), weight * power
    length = np.sqrt(dot(model, model)) + TINY
    along_source = model / length[..., None]
    projection = dot(along_source, reading)
    source, residual = projection / length, reading - along_source * projection[..., None]

    def without_source(column: Floats) -> Floats:
        result: Floats = column - along_source * dot(along_source, column)[..., None]
        return result

    scale, slope = weight * source[..., None], wave.conj() * b
    by_x, by_y = without_source(2 * scale * slope.real), without_source(-2 * scale * slope.imag)
    xx, yy, xy = dot(by_x, by_x), dot(by_y, by_y), dot(by_x, by_y)
    # Where two roots merge, as on the rim of a four-probe's chart, the slope vanishes and only the
    # curvature holds Γ. It is counted nowhere else: there it would pass for knowledge of an unknown load.
    curvature = without_source(scale * abs2(b))
    least_eigenvalue = (xx + yy) / 2 - np.sqrt((xx - yy) ** 2 / 4 + xy**2)
    from_curvature = np.maximum(_CURVATURE * np.sqrt(dot(curvature, curvature)) - least_eigenvalue, 0)
    diagonal = prior_precision + from_curvature + _ROUNDING * (xx + yy) + _LEAST_INFORMATION
    l11 = np.sqrt(xx + diagonal)
    l21 = xy / l11
    l22 = np.sqrt(np.maximum(yy - l21**2, 0) + diagonal)
    u1 = by_x / l11[..., None]
    u2 = (by_y - l21[..., None] * u1) / l22[..., None]
    return Linearised(source, residual, along_source, u1, u2, l11, l21, l22)


def closed_form(junction: Junction, power: Floats) -> tuple[Complexes, Floats]:
    """Two candidates (2, B, N) for each Γ from `power` (B, N, 4), and the relative misfit of each.

    The powers are linear in v = S (1, |Γ|², Re Γ, Im Γ), and the usual solution inverts that 4×4 system. It
    is singular when the q-points share a circle, so here its weakest direction is left open, and is fixed by
    the cone v0 v1 = v2² + v3² on which every such v lies.
    """
    a, b = junction.waves()
    norm, cross = abs2(a) + abs2(b), 2 * a.conj() * b
    matrix = np.stack([abs2(a), abs2(b), cross.real, -cross.imag], axis=-1) / norm[..., None]
    inverse = np.linalg.inv(matrix.mT @ matrix + _RIDGE * np.eye(4))
    # In a power of the inverse, every column is nearly the weakest direction. That is faster than eigh.
    powered = np.linalg.matrix_power(inverse, 4)
    weakest = powered[np.arange(len(powered)), np.einsum("bii->bi", powered).argmax(axis=1)][:, None]
    weakest /= np.sqrt(dot(weakest, weakest))[..., None]
    reading = power / norm[:, None]
    reading /= np.sqrt(dot(reading, reading) + TINY)[..., None]
    v = reading @ matrix @ inverse
    roots = cone_roots(v - weakest * dot(v, weakest)[..., None], weakest)
    scaled: Complexes = roots[..., 2] + 1j * roots[..., 3]
    gamma = capped(scaled * (1 / np.maximum(roots[..., 0], TINY)), FARTHEST)
    model = abs2(a[:, None] + b[:, None] * gamma[..., None]) / norm[:, None]
    return gamma, np.sqrt(np.maximum(1 - dot(model, reading) ** 2 / (dot(model, model) + TINY), 0))


def cone_roots(point: Floats, direction: Floats) -> Floats:
    """(2, ..., 4): where the plane of two vectors meets the cone v0 v1 = v2² + v3², or comes nearest to it.

    Each result is a multiple of `point` + t `direction`, for a root t of a quadratic, with v0 + v1 ≥ 0.
    """

    def form(u: Floats, v: Floats) -> Floats:
        result: Floats = (u[..., 0] * v[..., 1] + u[..., 1] * v[..., 0]) / 2 - dot(u[..., 2:], v[..., 2:])
        return result

    pp, pd, dd = form(point, point), form(point, direction), form(direction, direction)
    discriminant = pd**2 - pp * dd
    s = -(pd + np.copysign(np.sqrt(np.maximum(discriminant, 0)), pd))  # the roots are pp / s and s / dd
    second = dd[..., None] * point + s[..., None] * direction
    first = np.where(discriminant[..., None] > 0, s[..., None] * point + pp[..., None] * direction, second)
    roots = np.stack([first, second])
    result: Floats = roots * np.copysign(1, roots[..., :1] + roots[..., 1:2])
    return result


def likelier_start(junction: Junction, power: Floats) -> Complexes:
    """(B, N): the closed-form root that fits better, or the passive one if they fit about alike."""
    gamma, misfit = closed_form(junction, power)
    score = misfit + _START_MISFIT * np.clip((np.abs(gamma) - 1) / _START_ACTIVE, 0, 1)
    result: Complexes = np.where(score[0] <= score[1], gamma[0], gamma[1])
    return result


def capped(z: Complexes, limit: float) -> Complexes:
    """`z`, shortened where it is longer than `limit`."""
    result: Complexes = z * (limit / np.maximum(np.abs(z), limit))
    return result
