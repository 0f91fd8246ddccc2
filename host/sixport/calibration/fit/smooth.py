"""Calibrating, step 5: help from neighbouring frequencies.

A polynomial through the neighbours predicts the constants at each frequency, and the prediction becomes a
prior for a last fit there. It is a weighted sum Σ w x of the neighbours' constants, so their white errors add
as Σ w² C and the errors that they share as Σ w e. It is used only where a polynomial of lower degree already
predicts those neighbours within their noise, so a step or a resonance switches it off and is not smeared.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter

from sixport.calibration.chart import WEAK, chart_metric, rms_error
from sixport.calibration.fit.budget import Budget, Errors, errors_of
from sixport.calibration.fit.leastsq import Fit, Prior, minimise
from sixport.calibration.junction import COMMON_GAIN, CONSTANTS, FREE_CONSTANTS, Junction
from sixport.calibration.locate import likelier_start
from sixport.calibration.unwind import turned, turned_covariance, turning_rates
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import TINY, chunks, dot, inverse

_HALF_WIDTHS = (3, 5, 8, 12)
"""Neighbours on each side. The least just fixes a quintic; the most is by judgement."""
_NARROWEST = _HALF_WIDTHS[0]
_TESTED_DEGREE, _USED_DEGREE = 3, 5
"""Using a higher degree than was tested keeps the bias well below the noise."""
_SMOOTH_SIGMAS = 3.5
"""A window is smooth if its mean χ² is within this many standard deviations of the 11 that noise gives."""
_OUTLIER = 50.0
"""χ² on 11 constants that chance exceeds once in a million."""
_FAINT_STRUCTURE = 1.5
"""The factor on a prediction's variance for structure that is too faint for the test to see. By judgement;
in simulation it keeps the coverage of u95 near 95% under such ripple."""
_LENDER_RATIO, _LENDER_ERRORS = 5, (1e-4, 2 * WEAK)
"""A frequency lends help if its rms error is under this many times the median, within these limits. By
judgement: a weaker one's error is too far from linear to be averaged."""
_FAR = 0.03
"""A chord between q-points, beyond which two fits give results that differ visibly. By judgement."""
_CONFIRMING_SIGMA = 0.15
"""A prediction this close, over all the constants together, tells one minimum from another. By judgement."""
_COMMON_GAIN_SHARE, _ROUNDING, _LEAST_VARIANCE, _RIDGE = 0.04, 1e-9, 1e-24, 1e-13
"""These only make singular matrices invertible."""
_IDENTITY = np.eye(CONSTANTS)


@dataclass
class Smoothed:
    fit: Fit
    errors: Errors
    confirmed: Bools
    """The neighbours predict this fit closely, so it is the right minimum and the right way round."""
    contradicted: Bools
    """The neighbours agree with each other, but not with this frequency."""


def smooth(frequency_hz: Floats, budget: Budget, fit: Fit, errors: Errors, may_lend: Bools) -> Smoothed:
    """Only well-determined frequencies among `may_lend` (F,) lend help. Any may get it."""
    result = Smoothed(fit.copy(), errors, np.zeros(len(fit), bool), np.zeros(len(fit), bool))
    error = rms_error(chart_metric(fit.junction), errors.from_readings())
    determined = may_lend & (error < np.clip(_LENDER_RATIO * np.median(error), *_LENDER_ERRORS))
    # In a weak stretch an unknown load may slide toward a q-point. In that detector's null it seems to fix
    # the junction well, so only the errors around it tell that the fit is loose.
    determined &= median_filter(error, 2 * _NARROWEST + 1, mode="mirror") < _LENDER_RATIO * np.median(error)
    if determined.sum() <= 2 * _NARROWEST:
        return result
    neighbours = _Neighbours(frequency_hz, fit.junction, errors, error, determined)
    half_width = neighbours.widest_smooth()
    for half in (0, *_HALF_WIDTHS):
        # Where nothing is smooth, only a frequency that cannot stand alone takes a rough prediction.
        group = np.flatnonzero((half_width == half) & (~determined | (half > 0)))
        for part in chunks(group.size, fit.gamma.shape[1]) if group.size else ():
            _refit(result, group[part], budget[group[part]], neighbours.predict(group[part], half))
    result.contradicted &= half_width > 0
    return result


@dataclass
class _Prediction:
    mean: Floats
    covariance: Floats
    """What the prior is given: the part of `errors` that the neighbours' readings cause."""
    errors: Errors


def _refit(result: Smoothed, rows: Ints, budget: Budget, prediction: _Prediction) -> None:
    """Fits `rows` again with their priors, and keeps those that the readings do not contradict."""
    before, loads, prior = (
        result.fit[rows],
        budget.loads(),
        Prior(prediction.mean, inverse(prediction.covariance)),
    )
    start = Junction.from_vector(prior.mean, before.junction.inverted)
    far, gamma = start.distance(before.junction) > _FAR, before.gamma.copy()
    unknown = np.isinf(loads.prior_sigma[far])  # the old fit may have had them on their wrong roots
    gamma[far] = np.where(unknown, likelier_start(start[far], loads.power[far]), gamma[far])
    after = minimise(loads, start, gamma, prior=prior, iterations=15)
    if far.any():  # a loose prior's mean may lie nearer to another minimum
        stayed = minimise(
            loads[far], before.junction[far], before.gamma[far], prior=prior[far], iterations=15
        )
        better = stayed.chi2 < after.chi2[far]
        after[np.flatnonzero(far)[better]] = stayed[better]
    agrees = after.chi2 < before.chi2 + _OUTLIER
    result.contradicted[rows] = far & ~agrees
    result.confirmed[rows] = agrees & (np.einsum("fii->f", prediction.covariance) < _CONFIRMING_SIGMA**2)
    if agrees.any():
        result.fit[rows[agrees]] = after[agrees]
        result.errors[rows[agrees]] = errors_of(
            budget[agrees], after[agrees], prior[agrees], prediction.errors[agrees]
        )


class _Neighbours:
    """Local polynomial prediction of the unwound constants from the lenders, never from the point itself."""

    def __init__(
        self, frequency_hz: Floats, junction: Junction, errors: Errors, error: Floats, lends: Bools
    ) -> None:
        rates = turning_rates(frequency_hz[lends], junction.c[lends])
        self._frequency_hz, self._angle = frequency_hz, (frequency_hz - frequency_hz[0])[:, None] * rates
        self._vector, self._errors = turned(junction.vector(), -self._angle), _turned(errors, -self._angle)
        self._covariance, self._error = self._errors.from_readings(), error
        self._choose(lends)
        # A point that misses far worse than any near it would spoil every window that holds it.
        chi2 = self._misses(_NARROWEST)[0]
        around = np.lib.stride_tricks.sliding_window_view(np.pad(chi2, _NARROWEST), 2 * _NARROWEST + 1)
        without_spikes = lends & ~((chi2 > _OUTLIER) & (chi2 >= around.max(axis=1)))
        if without_spikes.sum() > 2 * _NARROWEST:
            self._choose(without_spikes)
        self._square_miss = self._misses(_NARROWEST)[1]

    def _choose(self, lends: Bools) -> None:
        self._lends, self._lenders = lends, np.flatnonzero(lends)
        self._weight = 1 / (self._error**2 + np.median(self._error[lends]) ** 2 + TINY)

    def widest_smooth(self) -> Ints:
        """(F,): the largest half-width over which the constants are smooth to within their noise, or 0."""
        rows, widest = np.arange(len(self._vector)), np.zeros(len(self._vector), np.int64)
        for half in _HALF_WIDTHS:
            if self._lenders.size <= 2 * half:
                break
            # χ² has the variance 22. A window's misses overlap, so only half of them count as independent.
            limit = FREE_CONSTANTS + _SMOOTH_SIGMAS * np.sqrt(2 * FREE_CONSTANTS / half)
            is_smooth = self._misses(half)[0][self._window(rows, half)].mean(axis=1) < limit
            widest[is_smooth] = half
            if not is_smooth.any():
                break
        return widest

    def predict(self, rows: Ints, smooth_half: int) -> _Prediction:
        """From the window of that half-width; or for 0, where none is smooth, from the narrowest."""
        half, errors, angle = smooth_half or _NARROWEST, self._errors, self._angle[rows]
        weights = self._weights(rows, half, _USED_DEGREE)
        mean, squares = weights @ self._vector, _FAINT_STRUCTURE * weights.power(2)
        # The test did not reach a point that is no lender, so the two degrees' difference is its error too.
        bias = mean - self._weights(rows, half, _TESTED_DEGREE) @ self._vector
        of_polynomial = bias[:, :, None] * bias[:, None] * ~self._lends[rows, None, None]
        if not smooth_half:  # then it may miss in any direction, by as much as it does on the neighbours
            worst = self._square_miss[self._window(rows, half)].max(axis=1)
            of_polynomial = (dot(bias, bias) + worst)[:, None, None] * _IDENTITY
        shared = (_blend(weights, x) for x in (errors.modes, errors.systematic, errors.kit))
        return _Prediction(
            turned(mean, angle),
            _invertible(turned_covariance(_blend(squares, self._covariance) + of_polynomial, angle)),
            _turned(Errors(_blend(squares, errors.white) + of_polynomial, *shared), angle),
        )

    def _misses(self, half: int) -> tuple[Floats, Floats]:
        """(F,) each: for a lender, the χ² and the square length of its miss from a cubic through the rest."""
        chi2, square = np.zeros((2, len(self._vector)))
        for part in chunks(self._lenders.size, 4):
            rows = self._lenders[part]
            weights = self._weights(rows, half, _TESTED_DEGREE)
            miss = self._vector[rows] - weights @ self._vector
            covariance = _invertible(self._covariance[rows] + _blend(weights.power(2), self._covariance))
            chi2[rows] = dot(miss, np.linalg.solve(covariance, miss[..., None])[..., 0])
            square[rows] = dot(miss, miss)
        return chi2, square

    def _window(self, rows: Ints, half: int) -> Ints:
        """(rows, 2 `half`): the lenders around each, but for itself. At the ends they lie to one side."""
        place, lends = np.searchsorted(self._lenders, rows)[:, None], self._lends[rows, None]
        index = np.clip(place - half, 0, self._lenders.size - lends - 2 * half) + np.arange(2 * half)
        result: Ints = self._lenders[index + (lends & (index >= place))]
        return result

    def _weights(self, rows: Ints, half: int, degree: int) -> sparse.csr_array:
        """(rows, F): w, the value at each row of a weighted least-squares polynomial through its window."""
        window = self._window(rows, half)
        offset = self._frequency_hz[window] - self._frequency_hz[rows, None]
        middle, reach = (offset[:, -1:] + offset[:, :1]) / 2, (offset[:, -1:] - offset[:, :1]) / 2
        basis = np.polynomial.legendre.legvander((offset - middle) / reach, degree)
        here = np.polynomial.legendre.legvander(-middle / reach, degree)
        weight = self._weight[window] / self._weight[window].max(axis=1, keepdims=True)
        normal = basis.mT @ (weight[..., None] * basis) + _RIDGE * np.eye(degree + 1)
        values = weight * (basis @ np.linalg.solve(normal, here.mT))[..., 0]
        starts = np.arange(0, window.size + 1, 2 * half)
        return sparse.csr_array((values.ravel(), window.ravel(), starts), (rows.size, len(self._vector)))


def _blend(weights: sparse.csr_array, arrays: Floats) -> Floats:
    result: Floats = (weights @ arrays.reshape(len(arrays), -1)).reshape(weights.shape[0], *arrays.shape[1:])
    return result


def _invertible(covariance: Floats) -> Floats:
    """The same with some variance in the common gain, which otherwise has none."""
    trace = np.einsum("fii->f", covariance)[:, None, None]
    added = trace * (_ROUNDING * _IDENTITY + _COMMON_GAIN_SHARE * COMMON_GAIN) + _LEAST_VARIANCE * _IDENTITY
    result: Floats = covariance + added
    return result


def _turned(errors: Errors, angle: Floats) -> Errors:
    shared = (turned(part, angle) for part in (errors.modes, errors.systematic, errors.kit))
    return Errors(turned_covariance(errors.white, angle), *shared)
