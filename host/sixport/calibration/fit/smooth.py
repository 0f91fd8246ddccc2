"""Help from neighbouring frequencies.

A polynomial through the neighbours predicts the constants at each frequency, and the prediction becomes a
prior for a last fit there. It is used only where a lower-order polynomial already predicts every one of
those neighbours within its noise, so a step or a resonance switches it off and is not smeared.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sixport.calibration.fit.budget import Budget, Errors, errors_of
from sixport.calibration.fit.leastsq import Fit, Prior, minimise
from sixport.calibration.junction import CONSTANTS, FREE_CONSTANTS, Junction
from sixport.calibration.unwind import turned, turned_covariance, turning_rates
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import chunks, dot, inverse

HALF_WIDTHS = (3, 5, 8, 12)
_TESTED, _USED = 3, 5
"""Polynomial degrees. Using a higher one than was tested keeps the bias well below the noise."""
_OUTLIER = 50.0
"""χ² on 11 constants that chance exceeds once in a million."""
_UNSEEN = 1.5
"""The factor on a prediction's variance for structure that is too faint for the test to see."""
_FAR = 0.03
"""A chord between q-points, beyond which two fits give results that differ visibly."""
_IDENTITY = np.eye(CONSTANTS)


class _Neighbours:
    """Local polynomial prediction from the trusted frequencies, never from the point itself."""

    def __init__(
        self, frequency_hz: Floats, vector: Floats, covariance: Floats, error: Floats, trusted: Bools
    ) -> None:
        self._frequency_hz, self._vector, self._trusted = frequency_hz, vector, trusted
        self._covariance, self._weight = covariance, 1 / (error**2 + np.median(error[trusted]) ** 2 + 1e-100)
        self.members = np.flatnonzero(trusted)

    def window(self, rows: Ints, half: int) -> Ints:
        place, inside = np.searchsorted(self.members, rows)[:, None], self._trusted[rows, None]
        index = np.clip(place - half, 0, self.members.size - inside - 2 * half) + np.arange(2 * half)
        result: Ints = self.members[index + (inside & (index >= place))]
        return result

    def weights(self, rows: Ints, half: int, degree: int) -> sparse.csr_array:
        """(rows, F)."""
        window = self.window(rows, half)
        offset = self._frequency_hz[window] - self._frequency_hz[rows, None]
        middle, reach = (offset[:, -1:] + offset[:, :1]) / 2, (offset[:, -1:] - offset[:, :1]) / 2
        basis = np.polynomial.legendre.legvander((offset - middle) / reach, degree)
        here = np.polynomial.legendre.legvander(-middle / reach, degree)
        weight = self._weight[window] / self._weight[window].max(axis=1, keepdims=True)
        normal = basis.mT @ (weight[..., None] * basis) + 1e-13 * np.eye(degree + 1)
        values = weight * (basis @ np.linalg.solve(normal, here.mT))[..., 0]
        starts = np.arange(0, window.size + 1, 2 * half)
        return sparse.csr_array((values.ravel(), window.ravel(), starts), (rows.size, len(self._vector)))

    def surprise(self, half: int) -> tuple[Floats, Floats]:
        """For each trusted point, the χ² and the square length of its miss from a cubic through the rest."""
        chi2, miss2 = np.zeros((2, len(self._vector)))
        for part in chunks(self.members.size, 4):
            rows = self.members[part]
            weights = self.weights(rows, half, _TESTED)
            miss = self._vector[rows] - weights @ self._vector
            spread = _regular(self._covariance[rows] + _blend(weights.power(2), self._covariance))
            chi2[rows], miss2[rows] = (
                dot(miss, np.linalg.solve(spread, miss[..., None])[..., 0]),
                dot(miss, miss),
            )
        return chi2, miss2

    def widest(self) -> Ints:
        """(F,): the largest half-width over which the constants are smooth to within their noise, or 0."""
        everyone, widest = np.arange(len(self._vector)), np.zeros(len(self._vector), np.int64)
        for half in HALF_WIDTHS:
            if self.members.size <= 2 * half:
                break
            around = self.surprise(half)[0][self.window(everyone, half)]
            limit = FREE_CONSTANTS + 3.5 * np.sqrt(2 * FREE_CONSTANTS / half)
            smooth = around.mean(axis=1) < limit
            widest[smooth] = half
            if not smooth.any():
                break
        return widest


def _blend(weights: sparse.csr_array, arrays: Floats) -> Floats:
    result: Floats = (weights @ arrays.reshape(len(arrays), -1)).reshape(weights.shape[0], *arrays.shape[1:])
    return result


def _regular(covariance: Floats) -> Floats:
    """The same with some variance in the common gain, which otherwise has none."""
    size = np.einsum("fii->f", covariance)[:, None, None]
    result: Floats = (
        covariance
        + size * (1e-9 * _IDENTITY + 0.01 * np.outer(*[np.repeat([0, 0, 1], 4)] * 2))
        + 1e-24 * _IDENTITY
    )
    return result


def _turned(errors: Errors, angle: Floats) -> Errors:
    shared = (turned(part, angle) for part in (errors.modes, errors.systematic, errors.kit))
    return Errors(turned_covariance(errors.white, angle), *shared)


@dataclass
class Smoothed:
    fit: Fit
    errors: Errors
    confirmed: Bools
    """The neighbours predict this fit closely, so it is the right minimum and the right way round."""
    lone: Bools
    """The neighbours agree with each other, but not with this frequency."""


def smooth(
    frequency_hz: Floats, budget: Budget, fit: Fit, errors: Errors, error: Floats, trusted: Bools
) -> Smoothed:
    """`error` (F,) is each fit's rms error in Γ. Only `trusted` frequencies lend help; any may get it."""
    count = len(fit)
    result = Smoothed(fit.copy(), errors, np.zeros(count, bool), np.zeros(count, bool))
    least = HALF_WIDTHS[0]
    if trusted.sum() <= 2 * least:
        return result
    angle = (frequency_hz - frequency_hz[0])[:, None] * turning_rates(
        frequency_hz[trusted], fit.junction.c[trusted]
    )
    vector, flat = turned(fit.junction.vector(), -angle), _turned(errors, -angle)
    own = flat.own()
    chi2 = _Neighbours(frequency_hz, vector, own, error, trusted).surprise(least)[0]
    around = np.lib.stride_tricks.sliding_window_view(np.pad(chi2, least), 2 * least + 1)
    spikes = (chi2 > _OUTLIER) & (chi2 >= around.max(axis=1))
    lending = trusted & ~spikes if np.sum(trusted & ~spikes) > 2 * least else trusted
    neighbours = _Neighbours(frequency_hz, vector, own, error, lending)
    widest, miss2 = neighbours.widest(), neighbours.surprise(least)[1]
    wanted = ~trusted | (widest > 0)
    for half in (0, *HALF_WIDTHS):
        group = np.flatnonzero(wanted & (widest == half))
        for part in chunks(group.size, fit.gamma.shape[1]) if group.size else ():
            rows = group[part]
            weights = neighbours.weights(rows, half or least, _USED)
            mean, squares = weights @ vector, _UNSEEN * weights.power(2)
            bias = mean - neighbours.weights(rows, half or least, _TESTED) @ vector
            bound = bias[:, :, None] * bias[:, None] * ~lending[rows, None, None]
            if not half:  # the polynomial's own error shows, and is judged from how it does on the neighbours
                bound = (dot(bias, bias) + miss2[neighbours.window(rows, least)].max(axis=1))[
                    :, None, None
                ] * _IDENTITY
            shared = (_blend(weights, x) for x in (flat.modes, flat.systematic, flat.kit))
            theirs = _turned(Errors(_blend(squares, flat.white) + bound, *shared), angle[rows])
            spread = _regular(turned_covariance(_blend(squares, own) + bound, angle[rows]))
            _refit(
                result,
                rows,
                budget[rows],
                Prior(turned(mean, angle[rows]), inverse(spread)),
                theirs,
                spread,
            )
            result.lone[rows] &= half > 0
    return result


def _refit(
    result: Smoothed, rows: Ints, budget: Budget, prior: Prior, of_prior: Errors, spread: Floats
) -> None:
    """Fits `rows` again with their priors, and keeps those that the readings do not contradict."""
    before, loads = result.fit[rows], budget.loads()
    start = Junction.from_vector(prior.mean, before.junction.inverted)
    far = start.distance(before.junction) > _FAR
    after = minimise(loads, start, before.gamma, prior=prior, iterations=15)
    if far.any():  # a loose prior's mean may lie nearer to another minimum
        stayed = minimise(
            loads[far], before.junction[far], before.gamma[far], prior=prior[far], iterations=15
        )
        better = stayed.chi2 < after.chi2[far]
        after[np.flatnonzero(far)[better]] = stayed[better]
    agrees = after.chi2 < before.chi2 + _OUTLIER
    result.lone[rows] = far & ~agrees
    result.confirmed[rows] = agrees & (np.einsum("fii->f", spread) < 0.15**2)
    if agrees.any():
        result.fit[rows[agrees]] = after[agrees]
        result.errors[rows[agrees]] = errors_of(
            budget[agrees], after[agrees], prior[agrees], of_prior[agrees]
        )
