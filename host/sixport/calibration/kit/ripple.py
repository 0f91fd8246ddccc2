"""The kit's own errors, from the ripple that they put on cables.

Short, open and load fit whatever their true values, so their errors leave a Möbius map between the true Γ
and the solved one. A cable that is open or shorted draws a centred spiral X, whose logarithm is smooth in
frequency. Under the map it ripples, once for each turn. The cable's near end is an error box too,

    Γ = ε + (ρ + X) / (1 + ρ* X)

but is almost lossless, so ε is small, and ρ alone keeps the rim in its place. It ripples the phase and hardly
the magnitude. So the magnitude is strong evidence of the kit, and the phase is weak.

The coefficients of `prior.py`, for the kit and for every near end, are fitted by Gauss-Newton to the part of
ln X that no slow polynomial follows. What the cables cannot show, such as a delay that short and open share,
keeps its prior in the covariance.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sixport.calibration.kit.prior import kit_shapes, near_end_shapes
from sixport.calibration.kit.spirals import Spiral, spiral_of
from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.batch import TINY, gram, spread
from sixport.core.error_box import box_between, moebius
from sixport.core.uncertainty import radius_95

_FEWEST_POINTS, _MOST_POINTS, _MOST_CABLES = 16, 512, 8
"""The first leaves as many residuals as a polynomial takes. The others only bound the time."""

_HZ_A_DEGREE = 1e9
"""The polynomial is a parabola, with a degree more for each so much of the sweep. That follows the echoes
within a barrel and a plug at the far end, which are up to 0.3 ns apart."""

_ITERATIONS, _FIRST_SIGMA, _LEAST_SIGMA = 8, 0.02, 3e-4
_WILD_SIGMAS = 3
"""A residual beyond this many deviations has its weight cut, by Huber's rule."""

_NO_CABLE = 0.03
"""The rms ripple in ln |X| that, left over by the fit, shows a load to be something else. By judgement: real
cables in simulation leave up to 0.01."""

_ALIKE = 0.5
"""The share of a near end's variance that all the cables have in common, as one cable's connections and one
maker's plugs do. By judgement."""

_UNMODELLED = 0.004
"""The 95% radius of what no shape follows. It is set so that u95 holds on simulated kits of other forms."""

SURPRISING = 6
"""Standard deviations, beyond which the priors do not describe these parts, and u95 grows. By judgement:
few simulated kits pass it."""

_TELLS = 0.7
"""The cables must bring the load's uncertainty below this share of the prior's, or the prior is kept."""


@dataclass(frozen=True)
class LearntKit:
    gamma: Complexes
    """(F, 3): short, open and load."""
    u95: Floats
    """(F, 3)."""
    cables: tuple[str, ...]
    """The loads that it was learnt from."""
    surprise: float
    """The largest coefficient, of the kit or of a near end, in standard deviations of its prior."""
    cables_ohms: float
    """The cables' mean impedance. It rests on the load's resistance, and so tests that."""


def learn_kit(
    frequency_hz: Floats,
    solved: Complexes,
    nominal: Complexes,
    loads: Mapping[str, Complexes],
    sound: Bools,
    *,
    ohms_measured: bool,
) -> LearntKit | None:
    """`solved` (F, 3) is short, open and load on the chart on which the unknown `loads` (F,) were solved.

    `nominal` (F, 3) is their prior mean. Only the `sound` frequencies (F,) are used as evidence.
    None if the cables tell too little.
    """
    shapes = kit_shapes(frequency_hz, ohms_measured=ohms_measured)
    prior_u95 = _u95(shapes, np.eye(shapes.shape[2]))
    rows = np.flatnonzero(sound)
    if rows.size < _FEWEST_POINTS:
        return None
    found = (spiral_of(name, frequency_hz[rows], gamma[rows]) for name, gamma in loads.items())
    spirals = sorted(filter(None, found), key=lambda spiral: -spiral.turns)[:_MOST_CABLES]
    some = spread(rows.size, _MOST_POINTS)
    spirals, rows = [Spiral(s.name, s.gamma[some], s.plain[some], s.turns) for s in spirals], rows[some]
    while spirals:
        mean, covariance, ripple = _fit(
            frequency_hz[rows], solved[rows], nominal[rows], shapes[rows], spirals
        )
        if ripple.max() > _NO_CABLE:
            del spirals[int(ripple.argmax())]
            continue
        u95 = _u95(shapes, covariance)
        if u95[:, 2].mean() > _TELLS * prior_u95[:, 2].mean():
            break
        near_ends = _sharing(len(spirals)) @ mean[shapes.shape[2] :].reshape(len(spirals), -1)
        ohms = 50 + 100 * float((near_ends @ near_end_shapes(np.zeros(1))[0][0].real).mean())
        surprise = float(np.abs(mean).max())
        u95 = np.hypot(u95, _UNMODELLED) * max(surprise / SURPRISING, 1) ** 2
        names = tuple(name for name in loads if any(name == spiral.name for spiral in spirals))
        return LearntKit(nominal + shapes @ mean[: shapes.shape[2]], u95, names, surprise, ohms)
    return None


def _sharing(count: int) -> Floats:
    """(N, N): what turns independent coefficients into those of N cables that are partly alike."""
    return np.asarray(np.linalg.cholesky(_ALIKE + (1 - _ALIKE) * np.eye(count)), np.float64)


def _u95(shapes: Complexes, covariance: Floats) -> Floats:
    return radius_95(gram(np.stack([shapes.real, shapes.imag], axis=2) @ np.linalg.cholesky(covariance)))


def _fit(
    frequency_hz: Floats, solved: Complexes, nominal: Complexes, shapes: Complexes, spirals: Sequence[Spiral]
) -> tuple[Floats, Floats, Floats]:
    """The coefficients, the kit's first; the covariance of those; and the rms ripple left in each ln |X|."""
    count, size = len(spirals), shapes.shape[2]
    read = np.stack([spiral.gamma for spiral in spirals], axis=1)
    plain = np.stack([spiral.plain for spiral in spirals], axis=1)
    of_rho, of_epsilon = (
        np.einsum("nm,fj->fnmj", _sharing(count), each).reshape(len(read), count, -1)
        for each in near_end_shapes(frequency_hz)
    )
    slow, turns = _slow_basis(frequency_hz), np.array([spiral.turns for spiral in spirals])

    def fast_parts(values: Complexes) -> Floats:
        """(F, N, ...) to (F, 2 N, ...): magnitudes and then phases, less their slow parts."""
        parts = np.concatenate([values.real, values.imag], axis=1)
        result: Floats = parts - np.tensordot(slow, np.tensordot(slow.T, parts, 1), 1)
        return result

    x = np.zeros(size + of_rho.shape[2])
    weight = np.full((len(read), 2 * count), 1 / _FIRST_SIGMA)
    for iteration in range(_ITERATIONS):
        standards, rho = nominal + shapes @ x[:size], of_rho @ x[size:]
        gamma = moebius(box_between(solved, standards), read)
        inner = gamma - of_epsilon @ x[size:]
        above, below = inner - rho, 1 - rho.conj() * inner
        residual = fast_parts(np.log(above / below / plain))
        if iteration > 1:
            weight = _weights(residual, np.tile(turns, 2))
        by_gamma = (1 / above + rho.conj() / below)[..., None]
        by_near_end = of_rho.conj() * (inner / below)[..., None] - of_rho / above[..., None]
        by_kit = by_gamma * (_lagrange(standards, gamma) @ shapes)
        slopes = fast_parts(np.concatenate([by_kit, by_near_end - by_gamma * of_epsilon], axis=2))
        design = (slopes * weight[..., None]).reshape(-1, x.size)
        covariance = np.linalg.inv(design.T @ design + np.eye(x.size))
        x -= covariance @ (design.T @ (residual * weight).ravel() + x)
    return x, covariance[:size, :size], residual[:, :count].std(axis=0)


def _slow_basis(frequency_hz: Floats) -> Floats:
    """(F, D), orthonormal. Skin effect goes as the root of frequency."""
    across = np.interp(frequency_hz, frequency_hz[[0, -1]], [-1, 1])
    degree = 2 + int(np.ptp(frequency_hz) / _HZ_A_DEGREE + 0.5)
    columns = np.column_stack([np.polynomial.legendre.legvander(across, degree), np.sqrt(frequency_hz)])
    return np.asarray(np.linalg.qr(columns)[0], np.float64)


def _lagrange(standards: Complexes, gamma: Complexes) -> Complexes:
    """(F, N, 3): how each Γ moves with each standard. A Möbius map near the identity adds a parabola."""
    one, other = np.roll(standards, 1, axis=1)[:, None], np.roll(standards, 2, axis=1)[:, None]
    at, own = gamma[..., None], standards[:, None]
    return np.asarray((at - one) * (at - other) / ((own - one) * (own - other)), np.complex128)


def _weights(residual: Floats, turns: Floats) -> Floats:
    """(F, 2 N): one over the deviation that each column shows.

    Neighbouring residuals with the correlation r count as (1 − r) / (1 + r) as many. A cable's own
    irregularities ripple no faster than it turns, so they leave at least two for each turn.
    """
    sigma = np.maximum(1.4826 * np.median(np.abs(residual), axis=0), _LEAST_SIGMA)
    tame = np.clip(residual, -_WILD_SIGMAS * sigma, _WILD_SIGMAS * sigma)
    r = np.clip((tame[1:] * tame[:-1]).sum(axis=0) / ((tame**2).sum(axis=0) + TINY), 0, 1)
    share = np.clip((1 - r) / (1 + r), np.minimum(2 * turns / len(residual), 1), 1)
    huber = np.minimum(_WILD_SIGMAS * sigma / (np.abs(residual) + TINY), 1)
    result: Floats = np.sqrt(share * huber) / sigma
    return result
