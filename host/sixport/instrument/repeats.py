"""Measuring round bursts: which points to read again, how, and for how long.

A sweep that shows no sign of a burst is not touched. One that does has a few points read again, to tell
bursts from the instrument's own unrest. If they are bursts, points are read until each is sure or the time is
spent. Readings are shortened to fit between bursts, and each has a dark one beside it as a witness.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Floats, Ints
from sixport.core.batch import spread
from sixport.instrument.visits import Sifted, Visits, expected_variance, usual_variance
from sixport_fw.boards import DEFAULTS

FEWEST_SAMPLES = 8
"""With fewer, a variance says too little, and a reading is mostly waiting."""
DOUBTFUL_ODDS = 0.1
"""A reading is flagged if it is left with such odds of holding a burst. Below them the solver's check of the
spare equation is trusted to catch the rest. By judgement."""
_SURE_ODDS = 1e-3
"""Odds at which a point is read no more: one point in a long sweep."""
_TIMES_AS_LONG = 4.8
"""The most time for a sweep with its repeats. It is 5, less what `Pace.time_us` may be off."""
_OVERHEADS_US = np.array([[1000, 0, 10], [65_000, 1400, 60]])
"""To start a pass, to parse a listed frequency, and for each reading: on a board that waits only for USB,
and on the emulated RP2040. The time is kept on both."""
_QUESTIONS_US = 2000
"""The two exchanges that come before a sweep."""
_ROUND_US = 8
"""For one sample of each detector."""
_POINTS_TRIED, _VISITS_TRIED = 8, 12
"""To tell bursts from unrest. If each visit has an even chance of showing them, one try in 2,000 fails."""
_SHORTEN_ABOVE, _SHORT_SAMPLES = 0.45, 16
"""If over this share of readings are unsteady they are cut to 128 µs, which fits between bursts of 100 µs,
and after that to the fewest samples. Bursts that last a reading, a fifth of the time, leave a third so."""
_SHORT_LIST, _MOST_VISITS = 32, 4
"""A list of fewer takes longer to start than to read, so its points are visited up to so many times."""


@dataclass(frozen=True)
class Pass:
    points: Ints
    samples: int
    dark_samples: int
    """Zero for no dark reading."""
    listed: bool
    """False for the whole of an even sweep, which the board works out for itself."""


@dataclass(frozen=True)
class Pace:
    """What the time of a pass depends on."""

    settle_us: int
    detector_us: int
    levels: int
    list_size: int

    def time_us(self, plan: Pass) -> Floats:
        """(2,): on the two boards of `_OVERHEADS_US`."""
        dark_us = bool(plan.dark_samples) * (self.detector_us + _ROUND_US * plan.dark_samples)
        lit_us = self.levels * (self.detector_us + _ROUND_US * plan.samples)
        point_us = max(self.settle_us - self.detector_us, dark_us) + lit_us
        count, readings = plan.points.size, self.levels + bool(plan.dark_samples)
        starts = -(-count // self.list_size) if plan.listed else 1
        return np.asarray(count * point_us + _OVERHEADS_US @ [starts, count * plan.listed, count * readings])


class Repeats:
    """The repeats of the pass `first`. `read` makes a pass, and gives the visits that came whole."""

    def __init__(self, first: Pass, pace: Pace, read: Callable[[Pass], Visits]) -> None:
        self._first, self._pace, self._read = first, pace, read
        self._left_us = (_TIMES_AS_LONG - 1) * (pace.time_us(first) + _QUESTIONS_US)
        self._samples = first.samples

    def run(self, visits: Visits, own_v2: Floats) -> Sifted | None:
        """All the visits, or None if there are no bursts.

        `own_v2` (4,) is the variance that the detectors are known to have. It is raised to any that recurs.
        """
        points, expected_v2 = len(visits), expected_variance(visits, own_v2)
        sifted = Sifted(visits, points, expected_v2)
        if not (suspects := sifted.suspects(settled=self._pace.settle_us >= DEFAULTS["settle_us"])).size:
            return None
        self._shorten(sifted, points)
        tried = np.resize(suspects[spread(suspects.size, _POINTS_TRIED)], _VISITS_TRIED)
        visits = self._visit(visits, self._affordable(tried))
        if len(visits) == points:
            return None
        if not Sifted(visits, points, expected_variance(visits, own_v2)).shows_bursts():
            np.maximum(own_v2, usual_variance(visits)[0], out=own_v2)
            return None
        latest = len(visits) - points
        while True:
            sifted = Sifted(visits, points, usual_variance(visits))
            if latest > _VISITS_TRIED:
                self._shorten(sifted, latest)
            if not (plan := self._next(sifted)).points.size:
                return sifted
            visits = self._visit(visits, plan)
            latest = len(visits) - len(sifted.visits)

    def _shorten(self, sifted: Sifted, latest: int) -> None:
        lit, dark = sifted.unsteady[-latest:, :-1], sifted.unsteady[-latest:, -1]
        if max(lit.mean(), dark.mean()) > _SHORTEN_ABOVE:
            self._samples = _SHORT_SAMPLES if self._samples > _SHORT_SAMPLES else FEWEST_SAMPLES

    def _plan(self, points: Ints, *, listed: bool = True) -> Pass:
        fitting = (self._pace.settle_us - self._pace.detector_us) // _ROUND_US  # in the wait for the loop
        dark_samples = min(self._samples, self._first.dark_samples or max(fitting, FEWEST_SAMPLES))
        return Pass(points, self._samples, dark_samples, listed)

    def _visit(self, visits: Visits, plan: Pass) -> Visits:
        self._left_us -= self._pace.time_us(plan)
        return Visits.join([visits, self._read(plan)])

    def _in_time(self, plan: Pass) -> bool:
        return bool(np.all(self._pace.time_us(plan) <= self._left_us))

    def _affordable(self, points: Ints) -> Pass:
        """A list of as many of the first `points` as there is time for."""
        count = bisect_left(
            range(points.size), True, key=lambda n: not self._in_time(self._plan(points[: n + 1]))
        )
        return self._plan(points[:count])

    def _next(self, sifted: Sifted) -> Pass:
        """The cheaper way to read again what is unsure or has under half its samples, least sure first."""
        odds = sifted.odds.max(axis=1)
        order = np.argsort(-odds, kind="stable")
        unsure = order[((odds > _SURE_ODDS) | (2 * sifted.samples.min(axis=1) < self._first.samples))[order]]
        doubtful = unsure[odds[unsure] > DOUBTFUL_ODDS]
        urgent = np.tile(doubtful, np.clip(_SHORT_LIST // max(doubtful.size, 1), 1, _MOST_VISITS))
        others = unsure[doubtful.size :]
        others = np.tile(others, 1 + (urgent.size + 2 * others.size <= _SHORT_LIST))
        listed = self._affordable(np.concatenate([urgent, others]))
        whole = self._plan(self._first.points, listed=False)
        if self._first.listed or not listed.points.size or not self._in_time(whole):
            return listed
        each_us = self._pace.time_us(whole) / unsure.size, self._pace.time_us(listed) / listed.points.size
        return whole if each_us[0][-1] < each_us[1][-1] else listed
