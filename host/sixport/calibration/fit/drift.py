"""The drift of the constants, from one capture of a known load.

At each frequency the load gives three numbers, the ratios of its four powers to those expected:

    y_i = ln(P_i / model_i) = ln S + δ_i(f) + (what a turn of c_i adds) + (what an error in the load adds)

δ_i is the drift of ln g_i, a Legendre series across the calibration's band. The turn is that of lines that
have lengthened; a matched load hides it, and it then only adds to the uncertainty. The error in the load is
the connector's, or else it shows that the wrong thing is connected: over a wide sweep it follows the q-points
round, which δ does not. All have normal priors. Their sizes are not known, so the result is averaged over a
grid of sizes, each weighted by its evidence (MacKay 1992).
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import logsumexp

from sixport.calibration.checks.drift import SIZES, band_terms, sharing
from sixport.calibration.constants import Constants
from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.powers import Powers
from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.batch import TINY, Rows, chunks, dot, gram, inverse
from sixport.core.capture import DETECTORS
from sixport.core.uncertainty import chi2_limit, chi2_median

_GAIN_TERMS, _LOAD_TERMS, _DELAYS = 9, 7, DETECTORS + 1
_DRIFT = DETECTORS * _GAIN_TERMS + _DELAYS
"""The gains' terms and the delays. The load's terms, unstated and stated, and the law's modes follow them."""
_SLOPES, _FALLS = (0.1, 0.3, 1.0), (0.4, 0.8)
"""The prior's size for a gain's first term after the flat one, relative to it; and from each to the next."""
_RIGHT_LOADS = ((0.0, 0.0, 1.0), (0.002, 0.6, 0.03), (0.005, 0.6, 0.01))
"""Errors in each part of Γ, beyond the stated ones, that a worn connector may have: size, fall and odds."""
_OTHER_LOADS = ((0.02, 0.05, 0.25), (0.1, 0.05, 0.25), (0.02, 0.7, 0.25), (0.1, 0.7, 0.25))
"""Those that only another load explains, flat or turning."""
_STATED_FALL = 0.6
"""The fall of the stated errors. All these priors are by judgement."""
_OWN_DELAY = 0.6
"""How far a detector's own change of delay differs from the common one, as on the reference board."""
_NULL_SIGMAS = 3
"""So many standard deviations are added to a power before its logarithm is taken, for the sake of nulls."""
_OUTLIER_CHANCE, _UNEXPLAINED_CHANCE, _ROUNDS = 1e-5, 1e-3, 3


@dataclass
class Ratios(Rows):
    """y at F frequencies, with its slopes and errors."""

    frequency_hz: Floats
    value: Floats
    """(F, 4)."""
    by_constants: Floats
    """(F, 4, 12)."""
    by_load: Floats
    """(F, 4, 2)."""
    by_modes: Floats
    """(F, 4, M)."""
    white: Floats
    """(F, 4, 4): the covariance that is new at each frequency."""
    shared: Floats
    """(F, 4, 4): that which neighbours may share."""
    by_drift: Floats
    """(F, 4, `_DRIFT`)."""

    @classmethod
    def of(cls, constants: Constants, powers: Powers, gamma: Complexes, band_hz: Floats) -> "Ratios":
        junction, weight = constants.junction, powers.weight
        model = junction.power(gamma[:, None])[:, 0]
        source = np.abs(dot(weight**2 * model, powers.power) / (dot(weight**2 * model, model) + TINY))[
            :, None
        ]
        lift = _NULL_SIGMAS / weight
        expected = source * model + lift
        scale, (a, b) = source / expected, junction.waves()
        slopes = junction.slopes(gamma[:, None])[:, 0] * scale[:, None]
        by_constants = (slopes[:, None] * np.eye(DETECTORS)[:, None]).reshape(-1, DETECTORS, CONSTANTS)
        by_gamma = 2 * scale * (a + b * gamma[:, None]).conj() * b
        diagonal = np.eye(DETECTORS) / expected[..., None] ** 2
        return cls(
            constants.frequency_hz,
            np.log((np.maximum(powers.power, -lift / 2) + lift) / expected),
            by_constants,
            np.stack([by_gamma.real, -by_gamma.imag], axis=2),
            by_constants @ constants.modes - powers.modes / expected[..., None],
            diagonal * powers.white[..., None],
            diagonal * powers.systematic[..., None]
            + by_constants @ constants.from_readings @ by_constants.mT,
            by_constants @ _basis(constants, band_hz),
        )

    def precision(self, covariance: Floats) -> Floats:
        """(F, 4, 4): the inverse of `covariance`, with ln S left free."""
        inverted = inverse(covariance)
        by_source = np.einsum("fii->fi", self.by_constants[:, :, -DETECTORS:])
        along = dot(inverted, by_source[:, None])
        result: Floats = inverted - gram(along[..., None]) / (dot(along, by_source) + TINY)[:, None, None]
        return result


@dataclass(frozen=True)
class FittedDrift:
    band_hz: Floats
    mean: Floats
    covariance: Floats
    unexplained: float
    """The rms of y, in nepers, that neither this nor noise explains."""
    outliers: Bools
    """(F,): the points that were left out."""
    other_load_odds: float
    """Twice the log of the odds that the load was not the one stated."""

    def gains(self, frequency_hz: Floats) -> Floats:
        """(F, 4): the drift of each ln g."""
        terms = self.mean[:-_DELAYS].reshape(DETECTORS, _GAIN_TERMS)
        return band_terms(frequency_hz, self.band_hz, _GAIN_TERMS) @ terms.T

    def applied(self, constants: Constants, further: float) -> Constants:
        """`constants` moved by the drift, with its errors and a `further` variance of each ln g added."""
        parts = []
        for rows in chunks(len(constants), DETECTORS):
            part = constants[rows]
            basis = _basis(part, self.band_hz)
            added = basis @ self.covariance @ basis.mT
            added[:, -DETECTORS:, -DETECTORS:] += (self.unexplained**2 + further) * (
                np.eye(DETECTORS) - 1 / DETECTORS
            )
            junction = Junction.from_vector(
                part.junction.vector() + basis @ self.mean, part.junction.inverted
            )
            parts.append(
                replace(
                    part,
                    junction=junction,
                    covariance=part.covariance + added,
                    from_readings=part.from_readings + added,
                )
            )
        return Constants.join(parts)


def _basis(constants: Constants, band_hz: Floats) -> Floats:
    """(F, 12, `_DRIFT`): the change in the constants with each parameter. Delays are in seconds."""
    frequency_hz, junction = constants.frequency_hz, constants.junction
    basis = np.zeros((len(constants), CONSTANTS, _DRIFT))
    terms, ratios = band_terms(frequency_hz, band_hz, _GAIN_TERMS), np.eye(DETECTORS) - 1 / DETECTORS
    basis[:, -DETECTORS:, :-_DELAYS] = (ratios[..., None] * terms[:, None, None]).reshape(
        len(terms), DETECTORS, -1
    )
    turn = 2j * np.pi * frequency_hz[:, None] * junction.c * np.where(junction.inverted, 1, -1)
    by_delay = turn[..., None] * np.column_stack([np.ones(DETECTORS), _OWN_DELAY * np.eye(DETECTORS)])
    basis[:, :-DETECTORS, -_DELAYS:] = np.concatenate([by_delay.real, by_delay.imag], axis=1)
    return basis


def fit_drift(ratios: Ratios, band_hz: Floats, load_sigma: Floats, delay_sigma_s: float) -> FittedDrift:
    """`load_sigma` (F,) is the stated error in each part of the load's Γ; `delay_sigma_s` is the lines'."""
    frequency_hz = ratios.frequency_hz
    across = (
        2
        * (frequency_hz - frequency_hz.mean())
        / (2 * np.abs(frequency_hz - frequency_hz.mean()).max() + TINY)
    )
    shapes = legvander(across, _LOAD_TERMS - 1)
    by_load = (ratios.by_load[..., None] * shapes[:, None, None]).reshape(len(ratios), DETECTORS, -1)
    design = np.concatenate(
        [ratios.by_drift, by_load, by_load * load_sigma[:, None, None], ratios.by_modes], axis=2
    )
    priors, log_odds, is_load = _priors(delay_sigma_s, design.shape[2])
    own = ratios.precision(ratios.white + ratios.shared)
    together = ratios.white + ratios.shared * sharing(frequency_hz)[:, None, None]
    outliers, unexplained = np.zeros(len(ratios), bool), 0.0
    for _ in range(_ROUNDS):
        precision = ratios.precision(together + unexplained**2 * np.eye(DETECTORS)) * ~outliers[:, None, None]
        weighted = (precision @ design).reshape(-1, design.shape[2]).T
        information = weighted @ design.reshape(-1, design.shape[2])
        evidence, means, covariances = _posteriors(information, weighted @ ratios.value.ravel(), priors)
        evidence += log_odds
        share = np.exp(evidence[is_load] - logsumexp(evidence[is_load]))
        mean = share @ means[is_load]
        before = outliers, unexplained
        outliers, unexplained = _left_over(ratios.value - design @ mean, own)
        if unexplained == before[1] and np.array_equal(outliers, before[0]):
            break
    apart = means[is_load] - mean
    covariance = np.tensordot(share, covariances[is_load], 1) + (apart.T * share) @ apart
    odds = 2 * float(logsumexp(evidence[~is_load]) - logsumexp(evidence[is_load]))
    return FittedDrift(band_hz, mean[:_DRIFT], covariance[:_DRIFT, :_DRIFT], unexplained, outliers, odds)


def _priors(delay_sigma_s: float, count: int) -> tuple[Floats, Floats, Bools]:
    """(G, `count`) standard deviations, the log of each row's odds, and whether its load is right."""
    grid = list(product(SIZES[::2], _SLOPES, _FALLS, _RIGHT_LOADS + _OTHER_LOADS))
    priors = np.ones((len(grid), count))
    for prior, (size, slope, fall, (load_size, load_fall, _)) in zip(priors, grid, strict=True):
        terms = size * np.append(1, slope * fall ** np.arange(_GAIN_TERMS - 1))
        prior[:_DRIFT] = np.append(np.tile(terms, DETECTORS), np.full(_DELAYS, delay_sigma_s))
        of_load = np.array([[load_size], [1]]) * np.array([[load_fall], [_STATED_FALL]]) ** np.arange(
            _LOAD_TERMS
        )
        prior[_DRIFT : _DRIFT + 4 * _LOAD_TERMS] = np.tile(of_load, 2).ravel()
    return (
        priors,
        np.log([load[2] for *_, load in grid]),
        np.array([load in _RIGHT_LOADS for *_, load in grid]),
    )


def _posteriors(information: Floats, gradient: Floats, priors: Floats) -> tuple[Floats, Floats, Floats]:
    """For each of G priors: the log of its evidence, and the mean and covariance of the parameters."""
    outer = priors[:, :, None] * priors[:, None]
    scaled = np.eye(len(gradient)) + information * outer
    covariances = inverse(scaled) * outer
    means = covariances @ gradient
    return (means @ gradient - np.linalg.slogdet(scaled)[1]) / 2, means, covariances


def _left_over(residual: Floats, precision: Floats) -> tuple[Bools, float]:
    """The points that fit far worse than most, and the rms that the others leave beyond their noise."""
    chi2, dof = dot(dot(precision, residual[:, None]), residual), np.array(DETECTORS - 1.0)
    outliers = chi2 > chi2_limit(dof, _OUTLIER_CHANCE) * max(np.median(chi2) / chi2_median(dof), 1)
    total, total_dof = chi2[~outliers].sum(), dof * np.sum(~outliers)
    if total < chi2_limit(total_dof, _UNEXPLAINED_CHANCE):
        return outliers, 0.0
    return outliers, float(np.sqrt((total - total_dof) / np.einsum("fii->", precision[~outliers])))
