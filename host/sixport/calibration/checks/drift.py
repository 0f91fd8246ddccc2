"""What the spare equation of a measurement says of drift in the detectors' gains.

If the four ln g have moved by δ, a point's spare residual is h·δ and its Γ is off by J δ. One point shows one
of the three ratios. But h turns with frequency and with the load, so a wide sweep shows them all. δ is given
a normal prior, nearly flat in frequency and of unknown size, and drift counts as seen if that explains the
residuals better than noise does. Then

    covariance of Γ += J E[δ δᵀ] Jᵀ

which holds both the drift that was seen and as much again in the directions that were not. No Γ is changed:
only a known load fixes δ well enough for that (`refresh.py`).
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from sixport.calibration.covariance import Points
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, dot, spread
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import NEPERS_PER_DB

SIZES = np.geomspace(0.01, 0.64, 7) * NEPERS_PER_DB
"""The rms drifts of one gain that are thought equally likely. By judgement, up to that of 30 °C."""
FARTHEST_APART_DB = 1.5
"""Gains that move further apart than this have not merely drifted. By judgement: the reference board's
come to that after 30 °C or more."""
_SHARED_WITHIN = 0.05
"""Points within this fraction of a frequency read nearly the same volts, and so meet the same uneven codes of
the ADC, and the same error of the calibration. By judgement."""
_SHAPE = np.array([1, 0.4, 0.25, 0.15])
"""The prior's size for each Legendre term across the band, relative to the flat one. By judgement."""
LIKELY = 6.0
"""Twice the log of odds of 20 to 1, at which drift counts as seen."""
_WILD, _ROUNDS = 25.0, 3
"""A point whose squared residual is this many times its variance, and the median's, is no evidence: 5 σ."""
_MOST_POINTS = 1024
"""Bounds the cost of the fit. More points would share their errors anyway."""


@dataclass(frozen=True)
class Drift:
    chi2: Floats
    """(F,): of the spare equation, once the drift is taken out."""
    covariance: Floats
    """(F, 2, 2): what it adds to that of Γ."""


def sharing(frequency_hz: Floats) -> Floats:
    """(F,): how many points share each one's systematic error. Together they count as one."""
    low, high = (np.searchsorted(frequency_hz, frequency_hz * (1 + s * _SHARED_WITHIN)) for s in (-1, 1))
    return np.asarray(np.maximum(high - low, 1), np.float64)


def band_terms(frequency_hz: Floats, band_hz: Floats, terms: int) -> Floats:
    """(F, `terms`): Legendre polynomials across the band, which is widened to as much as its top frequency.

    Drift changes slowly with frequency, so in a narrow sweep it is nearly flat.
    """
    low, high = band_hz[[0, -1]]
    return np.asarray(legvander((2 * frequency_hz - low - high) / high, terms - 1), np.float64)


def find_drift(frequency_hz: Floats, points: Points, usable: Bools, likely: float) -> Drift | None:
    """None unless the `usable` (F,) points show drift, and no more than drift can be.

    If there is another sign of it, `likely` is the rms that it suggests, and no less is assumed.
    """
    rows = np.flatnonzero(usable)
    rows = rows[spread(rows.size, _MOST_POINTS)]
    if not rows.size:
        return None
    white = points.white[:, 2, 2] + TINY
    variance = white + points.systematic[:, 2, 2] + points.calibration[:, 2, 2]
    terms = band_terms(frequency_hz, frequency_hz, _SHAPE.size) * _SHAPE
    design = (points.spare_by_gains[rows, :, None] * terms[rows, None]).reshape(rows.size, -1)
    residual = points.spare[rows]
    weight, left = 1 / (white[rows] + (variance - white)[rows] * sharing(frequency_hz[rows])), residual
    for _ in range(_ROUNDS):
        chi2 = left**2 / variance[rows]
        kept = chi2 <= _WILD * max(float(np.median(chi2)), 1)
        weighted = design.T * (weight * kept)
        odds, mean, moment = _posterior(weighted @ design, weighted @ residual, np.maximum(SIZES, likely))
        if odds < LIKELY and not likely:
            return None
        left = residual - design @ mean
    gains = terms @ mean.reshape(DETECTORS, -1).T
    if np.median(np.ptp(gains, axis=1)) > FARTHEST_APART_DB * NEPERS_PER_DB:
        return None
    blocks = moment.reshape(DETECTORS, _SHAPE.size, DETECTORS, _SHAPE.size).transpose(1, 3, 0, 2)
    pairs = (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)
    of_gains = (pairs @ blocks.reshape(_SHAPE.size**2, -1)).reshape(-1, DETECTORS, DETECTORS)
    by_gains = points.by_constants[:, :, -DETECTORS:]
    left = points.spare - dot(points.spare_by_gains, gains)
    return Drift(left**2 / variance, by_gains @ of_gains @ by_gains.mT)


def _posterior(information: Floats, gradient: Floats, sizes: Floats) -> tuple[float, Floats, Floats]:
    """Twice the log of the odds against no drift, and the mean and second moment, averaged over `sizes`."""
    eigenvalues, axes = np.linalg.eigh(information)
    gain = 1 + sizes[:, None] ** 2 * np.maximum(eigenvalues, 0)
    variance, along = sizes[:, None] ** 2 / gain, gradient @ axes
    log_odds = (variance * along**2 - np.log(gain)).sum(axis=1) / 2
    total = np.logaddexp.reduce(log_odds)
    share, means = np.exp(log_odds - total), variance * along
    moment = np.diag(share @ variance) + (means.T * share) @ means
    return 2 * float(total - np.log(sizes.size)), axes @ (share @ means), axes @ moment @ axes.T
