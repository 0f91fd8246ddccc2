"""Γ from four powers and a known junction, by weighted least squares with S free."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.junction import Junction
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import abs2, dot

FARTHEST = 50.0
"""No |Γ| is followed beyond this. It only keeps the arithmetic finite on nonsense."""
LONGEST_STEP = 0.4


def capped(z: Complexes, limit: float) -> Complexes:
    result: Complexes = z * (limit / np.maximum(np.abs(z), limit))
    return result


def cone_roots(point: Floats, direction: Floats) -> Floats:
    """(2, ..., 4): where the plane of two vectors meets the cone v0 v1 = v2² + v3², or comes nearest to it.

    Each result is a multiple of `point` + t `direction`, with v0 + v1 not negative.
    """

    def form(u: Floats, v: Floats) -> Floats:
        result: Floats = (u[..., 0] * v[..., 1] + u[..., 1] * v[..., 0]) / 2 - dot(u[..., 2:], v[..., 2:])
        return result

    pp, pd, dd = form(point, point), form(point, direction), form(direction, direction)
    discriminant = pd**2 - pp * dd
    s = -(pd + np.copysign(np.sqrt(np.maximum(discriminant, 0)), pd))
    second = dd[..., None] * point + s[..., None] * direction
    first = np.where(discriminant[..., None] > 0, s[..., None] * point + pp[..., None] * direction, second)
    roots = np.stack([first, second])
    result: Floats = roots * np.copysign(1, roots[..., :1] + roots[..., 1:2])
    return result


def rough_roots(junction: Junction, power: Floats) -> tuple[Complexes, Floats]:
    """Two candidates for each Γ in closed form, (2, B, N), and the relative misfit of each.

    The powers are linear in v = S (1, |Γ|², Re Γ, Im Γ). That 4×4 system is singular when the q-points share
    a circle, so its weakest direction is left open and fixed by the cone on which every such v lies.
    """
    a, b = junction.waves()
    norm, cross = abs2(a) + abs2(b), 2 * a.conj() * b
    matrix = np.stack([abs2(a), abs2(b), cross.real, -cross.imag], axis=-1) / norm[..., None]
    inverse = np.linalg.inv(matrix.mT @ matrix + 1e-9 * np.eye(4))
    weakest = inverse @ inverse
    weakest = weakest @ weakest
    column = np.einsum("bii->bi", weakest).argmax(axis=1)
    direction = weakest[np.arange(len(column)), column][:, None]
    direction /= np.sqrt(dot(direction, direction))[..., None]
    reading = power / norm[:, None]
    reading /= np.sqrt(dot(reading, reading) + 1e-300)[..., None]
    point = reading @ matrix @ inverse
    roots = cone_roots(point - direction * dot(point, direction)[..., None], direction)
    scaled: Complexes = roots[..., 2] + 1j * roots[..., 3]
    gamma = capped(scaled * (1 / np.maximum(roots[..., 0], 1e-30)), FARTHEST)
    model = abs2(a[:, None] + b[:, None] * gamma[..., None]) / norm[:, None]
    return gamma, np.sqrt(np.maximum(1 - dot(model, reading) ** 2 / (dot(model, model) + 1e-300), 0))


@dataclass
class Local:
    """One connection's weighted residuals, linearised in its own S and Γ. Shapes are (...) or (..., 4).

    With the Cholesky factor L of the 2×2 information on Γ, (u1, u2) = (dP/dΓ) L⁻ᵀ once S is projected out.
    """

    source: Floats
    residual: Floats
    along_source: Floats
    u1: Floats
    u2: Floats
    l11: Floats
    l21: Floats
    l22: Floats

    def back(self, t1: Floats, t2: Floats) -> Complexes:
        """L⁻ᵀ t, as a change in Γ."""
        y = t2 / self.l22
        return (t1 - self.l21 * y) / self.l11 + 1j * y

    def forward(self, pull: Complexes) -> tuple[Floats, Floats]:
        """L⁻¹ (Jᵀ r + `pull`)."""
        p1 = pull.real / self.l11
        p2 = (pull.imag - self.l21 * p1) / self.l22
        return dot(self.u1, self.residual) + p1, dot(self.u2, self.residual) + p2

    def covariance(self) -> Floats:
        """(..., 2, 2): L⁻ᵀ L⁻¹."""
        yy, ratio = 1 / self.l22**2, self.l21 / self.l11
        entries = [1 / self.l11**2 + ratio**2 * yy, -ratio * yy, -ratio * yy, yy]
        return np.stack(entries, axis=-1).reshape(*yy.shape, 2, 2)

    def gain(self) -> Floats:
        """(..., 2, 4): the change in (Re Γ, Im Γ) for a change in each weighted reading."""
        y = self.u2 / self.l22[..., None]
        return np.stack([(self.u1 - self.l21[..., None] * y) / self.l11[..., None], y], axis=-2)


def linearise(
    a: Complexes,
    b: Complexes,
    power: Floats,
    weight: Floats,
    gamma: Complexes,
    prior_precision: Floats | float = 0,
) -> Local:
    """`stiffness` is the inverse variance of what is known of Γ beforehand."""
    wave = a + b * gamma[..., None]
    model, reading = weight * abs2(wave), weight * power
    norm = np.sqrt(dot(model, model)) + 1e-100
    unit = model / norm[..., None]
    size = dot(unit, reading)
    source = size / norm
    lever = weight * source[..., None]
    slope = wave.conj() * b

    def across(column: Floats) -> Floats:
        result: Floats = column - unit * dot(unit, column)[..., None]
        return result

    by_x, by_y, bend = (
        across(2 * lever * slope.real),
        across(-2 * lever * slope.imag),
        across(lever * abs2(b)),
    )
    # Where two roots merge, as on the rim of a four-probe's chart, the slope vanishes and only the
    # curvature holds Γ. It is counted nowhere else: there it would pass for knowledge of an unknown load.
    xx, yy, xy = dot(by_x, by_x), dot(by_y, by_y), dot(by_x, by_y)
    weakest = (xx + yy) / 2 - np.sqrt((xx - yy) ** 2 / 4 + xy**2)
    floor = (
        prior_precision + np.maximum(0.7 * np.sqrt(dot(bend, bend)) - weakest, 0) + 1e-14 * (xx + yy) + 1e-6
    )
    l11 = np.sqrt(xx + floor)
    u1 = by_x / l11[..., None]
    l21 = xy / l11
    l22 = np.sqrt(np.maximum(yy - l21**2, 0) + floor)
    u2 = (by_y - l21[..., None] * u1) / l22[..., None]
    return Local(source, reading - unit * size[..., None], unit, u1, u2, l11, l21, l22)


def polish(junction: Junction, power: Floats, weight: Floats, gamma: Complexes) -> Complexes:
    """Gauss-Newton from `gamma` (B,), with `power` and `weight` (B, 4), until it stops moving."""
    # With the detectors as the slow axis, NumPy's inner loops are long, and twice as fast.
    a, b = (np.asfortranarray(wave) for wave in junction.waves())
    power, weight = np.asfortranarray(power), np.asfortranarray(weight)
    gamma, active = gamma.copy(), np.arange(len(gamma))
    for _ in range(30):
        local = linearise(a, b, power, weight, gamma[active])
        step = local.back(dot(local.u1, local.residual), dot(local.u2, local.residual))
        gamma[active] += step
        moving = np.abs(step) > 1e-9
        if not moving.any():
            break
        if moving.mean() < 0.5:
            active, a, b, power, weight = active[moving], a[moving], b[moving], power[moving], weight[moving]
    return gamma


def likelier_root(junction: Junction, power: Floats) -> Complexes:
    """(B, N): the closed-form root that fits better, or the passive one if they fit about alike."""
    gamma, misfit = rough_roots(junction, power)
    score = misfit + 0.03 * np.clip(4 * (np.abs(gamma) - 1), 0, 1)
    result: Complexes = np.where(score[0] <= score[1], gamma[0], gamma[1])
    return result
