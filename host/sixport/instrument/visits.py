"""All the readings of one sweep, its repeats included, and which of them no burst has reached.

A reading counts if its samples are steady and no other of the same point and level shows less power. That
leaves a risk: every reading of the point may have been covered whole. The share of steady readings that were
shown up by a lower one gives the odds of that, apart for those with a burst in a dark reading beside them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import TINY, Rows
from sixport.core.bursts import adds_power, differs, lifted_darks, swing, tolerance, unsteady
from sixport.core.heard import Heard

_NOISE_QUANTILE = 0.05
"""The usual variance is found while bursts' edges spare this share of the readings."""
_LEAST_NOISE_V = 8e-4
"""One step of a 12-bit ADC. Samples that scatter less sit on one code."""
_UNEQUAL_NOISE = 2
"""Detectors are expected to have variances within this factor of each other. By judgement."""
_LEAKING_SHARE = 0.75
"""Dark readings depend on the tuning if over this share of pairs differ. Bursts part about half at most."""
_CALMED, _CALMED_SHARE = 3, 0.1
"""An unsteady reading does not recur if its variance falls by this factor, in over this share of repeats."""
_SEEN_HIGHER = 0.1
"""The factor on the odds where a point was read higher too, since most bursts are alike. By judgement."""


@dataclass
class Visits(Rows):
    """T visits to points, in order of time. Each has R readings: the lit levels, and last a dark one."""

    point: Ints
    """(T,)."""
    mean_v: Floats
    """(T, R, 4); NaN where no dark reading was taken."""
    variance_v2: Floats
    samples: Floats
    """(T, R)."""
    flags: Ints
    """(T, R)."""
    follows: Bools
    """(T,): whether it came straight after the visit before."""


def usual_variance(visits: Visits) -> Floats:
    """(R, 4): of one sample. Lit readings share theirs, and it is infinite for a dark one never taken."""
    dof = visits.samples - 1
    values, index = np.unique(dof, return_inverse=True)
    quantile = (chdtri(values, 1 - _NOISE_QUANTILE) / values)[index].reshape(dof.shape)
    scaled = visits.variance_v2 / quantile[..., None]
    usual = np.full(scaled.shape[1:], np.inf)
    for kind in (slice(-1), slice(-1, None)):
        if (taken := scaled[:, kind][np.isfinite(scaled[:, kind, 0])]).size:
            usual[kind] = np.quantile(taken, _NOISE_QUANTILE, axis=0)
    return np.asarray(np.maximum(usual, _LEAST_NOISE_V**2))


def expected_variance(visits: Visits, own_v2: Floats) -> Floats:
    """(R, 4): the usual variance, in case bursts have raised it in every reading.

    They hardly reach a reference detector, so the quietest stands for all, unless `own_v2` (4,) is more.
    """
    usual = usual_variance(visits)
    most = np.maximum(_UNEQUAL_NOISE * usual.min(axis=1, keepdims=True), own_v2)
    return np.asarray(np.minimum(usual, most))


class Sifted:
    """`visits` to `points` points, judged by the variance `usual_v2` (R, 4) of one sample."""

    def __init__(self, visits: Visits, points: int, usual_v2: Floats) -> None:
        self.visits, self._points, self._usual_v2 = visits, points, usual_v2
        self.taken = np.isfinite(visits.mean_v[..., 0])
        """(T, R)."""
        self.unsteady = unsteady(visits.mean_v, visits.variance_v2, visits.samples, usual_v2)
        """(T, R)."""
        self._steady = self.taken & ~self.unsteady
        self._error_v2 = usual_v2 / visits.samples[..., None]

    @cached_property
    def _swing_v(self) -> Floats:
        mean_v = self.visits.mean_v[self.taken[:, -1]]
        return swing(mean_v[:, -2], mean_v[:, -1])

    @cached_property
    def _darks(self) -> tuple[Bools, Floats]:
        """(T,): which dark readings are lifted; and the floor (4,)."""
        rows, lifted = self.taken[:, -1], np.zeros(len(self.visits), bool)
        if not rows.any():
            return lifted, self.visits.mean_v[0, -1]
        mean_v, sigma_v = self.visits.mean_v[rows], np.sqrt(self._error_v2[rows, -1])
        lifted[rows], floor_v = lifted_darks(mean_v[:, -1], mean_v[:, -2], sigma_v, leaks=self._leaks())
        return lifted, floor_v

    def _leaks(self) -> bool:
        """Whether the dark readings depend on the tuning, as a log detector's do."""
        rows = np.flatnonzero(self._steady[:, -1])
        rows = rows[np.unique(self.visits.point[rows], return_index=True)[1]]
        if rows.size < 2:
            return False
        pairs = ((rows[:-lag], rows[lag:]) for lag in (1, max(rows.size // 4, 1)))
        return any(self._differ(one, other)[:, -1].mean() > _LEAKING_SHARE for one, other in pairs)

    def _differ(self, one: Ints, other: Ints) -> Bools:
        """(K, R): whether the readings of these visits differ from those of the others."""
        sigma_v = np.sqrt(self._error_v2[one] + self._error_v2[other])
        change_v = self.visits.mean_v[one] - self.visits.mean_v[other]
        return differs(change_v, tolerance(sigma_v, self._swing_v))

    def suspects(self, *, settled: bool) -> Ints:
        """The visits that show any sign of a burst. Unless the loop has `settled`, it moves lit readings."""
        return np.flatnonzero(self.unsteady[:, 0 if settled else -1 :].any(axis=1) | self._darks[0])

    def shows_bursts(self) -> bool:
        """Whether the visits after the first to each point show power that comes and goes.

        What a slow detector, a loop that still settles or a noisy channel does comes again at every visit.
        """
        if not self.taken[0, -1] and self._darks[0].any():  # the first visits had no dark reading
            return True
        visits = self.visits
        again = np.arange(self._points, len(visits))
        first = visits.point[again]
        fell = adds_power(visits.mean_v[first] - visits.mean_v[again], self._swing_v)
        rose = adds_power(visits.mean_v[again] - visits.mean_v[first], self._swing_v)
        moved = self._steady[first] & self._steady[again] & self._differ(first, again) & (fell | rose)
        quieter = (visits.variance_v2[first] > _CALMED * visits.variance_v2[again]).any(axis=2)
        calmed = self.unsteady[first] & self._steady[again] & quieter & fell
        # The first visit of a pass is no fair repeat, since the source was off before it.
        fair = (visits.follows[again] & (visits.follows[first] | (self._points == 1)))[:, None]
        alarms = np.sum(self.unsteady[first] & fair)
        return bool((moved & fair)[:, -1].any() or np.sum(calmed & fair) > _CALMED_SHARE * alarms)

    def _sum(self, values: Floats | Bools) -> Floats:
        """(T, ...) to (F, ...): over the visits to each point."""
        total = np.zeros((self._points, *values.shape[1:]))
        np.add.at(total, self.visits.point, values)
        return total

    @cached_property
    def _lowest(self) -> Ints:
        """(F, R): the visit whose reading shows least power, a steady one if there is any."""
        point, height_v = self.visits.point, self.visits.mean_v @ np.sign(self._swing_v)
        starts = np.searchsorted(np.sort(point), np.arange(self._points))
        readings = zip(height_v.T, self._steady.T, strict=True)
        return np.stack([np.lexsort((height, ~steady, point))[starts] for height, steady in readings], axis=1)

    @cached_property
    def _clean(self) -> Bools:
        """(T, R)."""
        everything = np.arange(len(self.visits))
        lowest = self._lowest[self.visits.point].T
        higher = np.stack([self._differ(everything, rows)[:, r] for r, rows in enumerate(lowest)], axis=1)
        higher[:, -1] |= self._darks[0]
        return self._steady & ~higher

    @cached_property
    def odds(self) -> Floats:
        """(F, L): that a burst is in the lit reading that `merged` gives; infinite if none was steady."""
        steady, clean, follows = self._steady[:, :-1], self._clean[:, :-1], self.visits.follows
        followed = np.append(follows[1:], False)
        hit = self.taken[:, -1] & ~self._clean[:, -1]
        whole = self._darks[0] & self._steady[:, -1]
        hit_after, whole_after = (np.where(followed, np.roll(dark, -1), dark) for dark in (hit, whole))
        covered = whole & whole_after
        kind = np.where(self.taken[:, -1], hit | hit_after, 2)  # quiet, hit, or with no dark reading
        compared = steady & (self._sum(steady) > 1)[self.visits.point] & ~covered[:, None]
        hidden, sound = (np.bincount(kind, (compared & c).sum(axis=1), 3) + 1 for c in (~clean, clean))
        # Between two dark readings that a burst covered whole, a steady reading says nothing.
        log_odds = np.where(covered, 0, np.minimum(np.log(hidden / (sound + 1)), 0)[kind])
        odds = np.exp(self._sum(clean * log_odds[:, None]))
        odds *= np.where(self._sum(steady & ~clean) > 0, _SEEN_HIGHER, 1)
        return np.where(self._sum(clean) > 0, odds, np.inf)

    @property
    def samples(self) -> Floats:
        """(F, L): in the clean readings of each lit level."""
        return self._sum(self._clean * self.visits.samples)[:, :-1]

    @cached_property
    def merged(self) -> tuple[Floats, Floats, Ints]:
        """The mean (F, R, 4) of the clean readings, its standard error, and their flags (F, R).

        Where none is clean, the lowest lit reading stands, and a dark one is taken from its neighbours.
        """
        visits, used = self.visits, self._clean.copy()
        used[self._lowest, np.arange(used.shape[1])] |= self._sum(used) == 0
        samples = (used * visits.samples)[..., None]
        total = self._sum(samples)
        mean_v = self._sum(samples * np.nan_to_num(visits.mean_v)) / total
        sigma_v = np.sqrt(self._sum(samples * np.nan_to_num(visits.variance_v2))) / total
        flags = np.zeros(self._lowest.shape, np.int64)
        np.bitwise_or.at(flags, visits.point, used * visits.flags)
        if (known := np.unique(visits.point[self._clean[:, -1]])).size:
            for darks_v in mean_v[:, -1].T:
                darks_v[:] = np.interp(np.arange(self._points), known, darks_v[known])
        return mean_v, sigma_v, flags

    def heard(self) -> Heard | None:
        """How much was heard: from the dark readings, if any was hit.

        A burst of height A over a share p of a reading adds p A to its mean and p (1 − p) A² to its variance.
        """
        visits, off_v = self.visits, self.merged[0][self.visits.point]
        hit = self.taken & ~self._clean
        rise_v = visits.mean_v - off_v
        shown = hit & adds_power(rise_v, self._swing_v) & rise_v.any(axis=2)
        shown[:, :-1] &= ~shown[:, -1].any()
        if not shown.any():
            return None
        rise_v, excess_v2 = rise_v[shown], np.maximum(visits.variance_v2 - self._usual_v2, 0)[shown]
        ratio = 1 + self.unsteady[shown] * excess_v2.sum(axis=1) / ((rise_v**2).sum(axis=1) + TINY)
        typical_v, height_v = np.median(off_v[shown], axis=0), np.median(rise_v * ratio[:, None], axis=0)
        return Heard(hit.sum() / self.taken.sum(), typical_v, typical_v + height_v)
