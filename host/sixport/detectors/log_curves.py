"""The curves of a scalar analyzer's log detectors, by one linear Bayesian fit.

A log detector is straight in mid-range, but for some ripple, and bends toward its ceiling. The standards put
it near the top, so the slope that they show is not the slope that a loss of 30 dB meets. Hence

    true dB = x + slope error · x + bend + ripple,    x = volts / nominal slope

and the nominal slope speaks for mid-range alone. The rest is seen:

- A source step moves every detector by the same dB. With the thru connected the reflected wave is in
  mid-range, so the steps measure the bend.
- The muted source's leak is one more step, of unknown size but some 45 dB long, which ties the detectors'
  slopes together.
- One common scale is left. A known attenuator sets it; failing that, the nominal slope and steps do.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import linalg

from sixport.core.arrays import Floats
from sixport.core.batch import spread
from sixport.core.capture import DETECTORS, Capture
from sixport.detectors.kinds import AD8318_V_PER_DB, NEPERS_PER_DB
from sixport.detectors.steps import STEP_ERROR

# Standard deviations, before any reading. They are by judgement unless they say more.
_PART_SLOPE = 0.03
"""The AD8318's limits are ±6%."""
_BATCH_SLOPE = 0.01
"""Of the mean slope of the detectors, if they are AD8318s."""
_ANY_SLOPE = 0.3
_BEND_DB, _PART_BEND_DB = 1.0, 0.2
_RIPPLE_DB = 0.1
_READING_DB = 0.03
_STEP_DB, _STEP_WANDER_DB = STEP_ERROR / NEPERS_PER_DB, 0.1
_LEAK_DB = 0.4
"""How unlike the leak may be at two detectors. It does not average out."""
_KNOWN_DB = 0.02
"""Of a known attenuator."""
_FREE_DB = 300.0
"""Of anything that is not known at all."""

_BEND_WIDTHS_DB = np.array([3.0, 6.0])
_RIPPLE_WIDTH_DB = 2.0
_RIPPLE_CENTRES_DB = np.arange(-70, 5, _RIPPLE_WIDTH_DB)
_SHARED = 1 + _BEND_WIDTHS_DB.size
_OWN = _SHARED + _RIPPLE_CENTRES_DB.size
_TERMS = _SHARED + DETECTORS * _OWN
_CLEAR_DB = 10.0
"""Above the floor, for a reading to be fitted. The floor then adds 0.4 dB at most."""
_FOLLOWING = 0.7
"""A detector that follows the steps by less than this share is on its floor. By judgement."""
_MOST_DARK = 0.5
"""A reading that is more leak than signal is left out."""
_OTHER_PART_SIGMAS = 3
"""A slope that is further than this from the AD8318's is another part's."""
_MOST_ROWS = 60
_BOUND_SIGMAS = 2.5
"""A normal error stays within this 99 times in 100."""
_UNCHECKED_SLOPE = 0.1
"""With no steps, nothing tells an AD8318 from an AD8317."""
_GRID_DB = np.arange(-120, 60, 0.25)


def _terms(x_db: Floats, detector: int) -> Floats:
    """(..., _TERMS): what each coefficient adds at `x_db` from the strongest reading."""
    x = x_db[..., None]
    smooth = np.concatenate([x, np.exp(np.minimum(x, 0) / _BEND_WIDTHS_DB)], axis=-1)
    smooth[..., 1:] += np.maximum(x, 0) / _BEND_WIDTHS_DB
    ripple = np.exp(-(((x - _RIPPLE_CENTRES_DB) / _RIPPLE_WIDTH_DB) ** 2))
    terms = np.zeros((*x_db.shape, _TERMS))
    terms[..., :_SHARED] = smooth
    terms[..., _SHARED + detector * _OWN :][..., :_OWN] = np.concatenate([smooth, ripple], axis=-1)
    return terms


@dataclass(frozen=True, eq=False)
class LogCurves:
    """Made by `fit_log_curves`. It reads a capture as a `DetectorLaw` does."""

    v_per_db: float
    top_v: float
    """The strongest reading."""
    mean: Floats
    covariance: Floats
    scale_error: float = 0.0
    """A further error in every dB, as a fraction."""
    kind = "log"

    def _x(self, volts: Floats) -> Floats:
        return (volts - self.top_v) / self.v_per_db

    @cached_property
    def _true_db(self) -> list[Floats]:
        return [_GRID_DB + _terms(_GRID_DB, d) @ self.mean for d in range(DETECTORS)]

    def power(self, capture: Capture) -> Floats:
        """(F, L, 4), with the floor still in."""
        x = self._x(capture.volts)
        level_db = [np.interp(x[..., d], _GRID_DB, curve) for d, curve in enumerate(self._true_db)]
        return np.asarray(np.exp(NEPERS_PER_DB * np.stack(level_db, axis=-1)))

    def power_per_volt(self, capture: Capture) -> Floats:
        return np.asarray(self.power(capture) * NEPERS_PER_DB / abs(self.v_per_db))

    def _drop(self, detector: int, whole: Capture, part: Capture) -> Floats:
        """(_TERMS,): what each coefficient adds to the mean dB by which a detector falls."""
        x = self._x(
            np.stack([c.volts[spread(len(c.volts), _MOST_ROWS), -1, detector] for c in (whole, part)])
        )
        top, low = _terms(x[:, np.isfinite(x).all(axis=0)], detector).mean(axis=1)
        return np.asarray(top - low)

    def corrected(self, detector: int, whole: Capture, part: Capture, error_db: float) -> Self:
        """The curves, given that `detector` falls from `whole` to `part` by `error_db` more than read."""
        return replace(self._updated(self._drop(detector, whole, part), error_db, _KNOWN_DB), scale_error=0.0)

    def _updated(self, terms: Floats, error: float, sigma: float) -> Self:
        """The curves after one more observation, of `terms`, that is `error` more than they predict."""
        moved = self.covariance @ terms
        gain = moved / (terms @ moved + sigma**2)
        return replace(
            self, mean=self.mean + gain * error, covariance=self.covariance - np.outer(gain, moved)
        )

    def error_db(self, detector: int, whole: Capture, loss_db: Floats) -> Floats:
        """A bound on the curve's error in a loss that is measured from the levels of `whole`."""
        x = self._x(whole.volts[spread(len(whole.volts), 5), :, detector])
        x, losses = x[np.isfinite(x)], np.array([-30, -10, -3, 0, 1, 3, 6, 10, 15, 20, 30, 50, 100])
        change = (_terms(x, detector) - _terms(x - losses[:, None], detector)).mean(axis=1)
        sigma = np.sqrt(np.maximum(((change @ self.covariance) * change).sum(axis=1), 0))
        fitted_db: Floats = np.interp(loss_db, losses, _BOUND_SIGMAS * sigma)
        return fitted_db + self.scale_error * np.abs(loss_db)


def fit_log_curves(captures: Sequence[Capture], channels: Sequence[int]) -> LogCurves:
    """From captures on one grid. `channels` count from 0, and the first is the incident wave's."""
    v_per_db = _rough_slope(captures, channels[0])
    lit = np.concatenate([c.volts[c.flags == 0][:, channels] for c in captures]) / v_per_db
    top_v = float(np.nanpercentile(lit, 99.5)) * v_per_db
    own = [_PART_SLOPE, *[_PART_BEND_DB] * (_SHARED - 1), *[_RIPPLE_DB] * _RIPPLE_CENTRES_DB.size]
    steps = np.unique(np.concatenate([c.source_dbm for c in captures]))
    prior = [_ANY_SLOPE, *[_BEND_DB] * (_SHARED - 1), *own * DETECTORS, *[_STEP_DB] * steps.size]
    normal = np.diag([*np.power(prior, -2.0), 0])
    darks = [(c.dark_v[:, channels] - top_v) / v_per_db for c in captures if c.dark_v is not None]
    floor_db = np.nanpercentile(darks, 5) if np.isfinite(darks).any() else -np.inf
    for capture in captures:
        normal += _evidence(capture, channels, steps, top_v, v_per_db, floor_db)
    # Flatter curves would fit better merely by shrinking the noise, so the scale is held, and freed after.
    rise = np.nan_to_num(steps - steps.mean())
    normal[_TERMS:-1, _TERMS:-1] += np.outer(rise, rise) / _KNOWN_DB**2
    covariance = linalg.inv(normal[:-1, :-1])[:_TERMS]
    mean, covariance = -covariance @ normal[:-1, -1], covariance[:, :_TERMS]
    if rise.any():
        stretch = (mean + np.eye(_TERMS)[0]) * _STEP_DB / np.linalg.norm(rise)
        covariance += np.outer(stretch, stretch)
    curves = LogCurves(v_per_db, top_v, mean, covariance)
    off, sigma = v_per_db / AD8318_V_PER_DB - 1 - mean[0], np.sqrt(covariance[0, 0])
    if abs(off) > _OTHER_PART_SIGMAS * sigma:
        return curves
    scale_error = max(abs(off) - sigma, 0) if rise.any() else _UNCHECKED_SLOPE
    return replace(curves._updated(np.eye(_TERMS)[0], off, _BATCH_SLOPE), scale_error=scale_error)


def _rough_slope(captures: Sequence[Capture], incident: int) -> float:
    capture = max(captures, key=lambda c: c.source_dbm.size)
    if capture.source_dbm.size < 2:
        return AD8318_V_PER_DB
    rise_v = capture.volts[:, -1, incident] - capture.volts[:, 0, incident]
    return float(np.nanmedian(rise_v) / np.ptp(capture.source_dbm))


def _evidence(
    capture: Capture, channels: Sequence[int], steps: Floats, top_v: float, v_per_db: float, floor_db: float
) -> Floats:
    """The normal matrix of: the curves' terms, the errors of the `steps`, and last the misfit."""
    rows = spread(capture.frequency_hz.size, _MOST_ROWS)
    count, levels, detectors = rows.size, capture.source_dbm.size, len(channels)
    dark_v = np.full((count, DETECTORS), np.nan) if capture.dark_v is None else capture.dark_v[rows]
    x = (np.concatenate([capture.volts[rows], dark_v[:, None]], axis=1)[..., channels] - top_v) / v_per_db
    usable = x > floor_db + _CLEAR_DB
    usable[:, :-1] &= (capture.flags[rows] == 0)[..., None]
    if levels > 1:
        usable &= (x[:, -2] - x[:, 0] > _FOLLOWING * np.ptp(capture.source_dbm))[:, None]
    dark_share = np.nan_to_num(np.exp(NEPERS_PER_DB * (x[:, -1:] - x[:, :-1])))
    usable[:, :-1] &= dark_share < _MOST_DARK
    x = np.where(usable, x, 0)
    design = np.zeros((*x.shape, _TERMS + steps.size + 1))
    for column, detector in enumerate(channels):
        design[:, :, column, :_TERMS] = _terms(x[..., column], detector)
    design[:, :-1, :, _TERMS:-1] = -1.0 * (capture.source_dbm[:, None, None] == steps)
    design[..., -1] = x - np.append(np.nan_to_num(capture.source_dbm), 0)[:, None]
    design[:, :-1, :, -1] += np.log1p(-np.minimum(dark_share, _MOST_DARK)) / NEPERS_PER_DB
    # Each detector's share of the wave is free at every frequency, and so is the size of the leak.
    alone = np.append(np.full(levels, _READING_DB), _LEAK_DB * np.sqrt(count))[:, None]
    wander = np.append(np.full(levels, _STEP_WANDER_DB), _FREE_DB)
    covariance = np.kron(np.diag(wander**2), np.ones((detectors, detectors)))
    covariance += np.kron(np.ones((levels + 1, levels + 1)), _FREE_DB**2 * np.eye(detectors))
    variance = np.where(usable, alone, 100 * _FREE_DB).reshape(count, -1, 1) ** 2
    root = np.linalg.cholesky(covariance + variance * np.eye(len(covariance)))
    white = np.linalg.solve(root, design.reshape(count, len(covariance), -1)).reshape(-1, design.shape[-1])
    return np.asarray(white.T @ white)
