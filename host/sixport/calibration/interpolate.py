"""The constants between calibration points, where a leave-one-out check supports it.

Each c is unwound by its mean delay, and a cubic runs through four neighbouring points. The check predicts a
point from the two on each side, across twice the gap. Its miss, in terms of Γ, must be small, and is then
counted in the uncertainty.
"""

import numpy as np

from sixport.calibration.chart import chart_metric
from sixport.calibration.constants import Constants
from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.unwind import turned, turned_covariance, turning_rates
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import dot, gram
from sixport.core.grids import SAME_FREQUENCY, match_frequencies

TOLERANCE = 0.01
"""The largest leave-one-out miss, as rms Γ over the chart, unless noise explains more."""
LARGEST_TURN = np.radians(100)
"""A q-point that turns further than this between two points may really be turning faster."""
_ASIDE = 0.3
"""The share of a miss that is allowed for in every direction, since its own is only roughly known."""


def _lagrange(nodes: Floats, at: Floats) -> Floats:
    """Weights (B, n) of the polynomial through `nodes` (B, n), evaluated `at` (B,)."""
    weights = np.ones(nodes.shape)
    for j in range(nodes.shape[1]):
        for k in range(nodes.shape[1]):
            if k != j:
                weights[:, j] *= (at - nodes[:, k]) / (nodes[:, j] - nodes[:, k])
    return weights


class Interpolator:
    def __init__(self, constants: Constants) -> None:
        self._constants, self._grid = constants, constants.frequency_hz
        good = constants.flags == 0
        self._rates = turning_rates(self._grid[good], constants.junction.c[good])
        self._vector = turned(constants.junction.vector(), -self._angle(self._grid))
        gaps = self._grid.size - 1
        self._order = min(4, gaps)
        self._first = np.zeros(gaps, np.int64)
        self._doubt = np.zeros((gaps, CONSTANTS, 2))
        self.supported = np.zeros(gaps, bool)
        """(F − 1,): whether each gap may be interpolated."""
        if gaps >= 2:
            self._check()

    def _angle(self, frequency_hz: Floats) -> Floats:
        result: Floats = (frequency_hz - self._grid[0])[:, None] * self._rates
        return result

    def _leave_one_out(self) -> tuple[Floats, Floats, Floats, Floats]:
        """For each run of five points: the middle one's miss, that as rms Γ, its noise, and its leverage."""
        grid, order = self._grid, self._order
        first = np.arange(grid.size - order)
        middle, others = first + order // 2, first[:, None] + np.delete(np.arange(order + 1), order // 2)
        weights = _lagrange(grid[others], grid[middle])
        miss = self._vector[middle] - np.einsum("wj,wjk->wk", weights, self._vector[others])
        seen = turned(miss, self._angle(grid[middle]))
        size = np.sqrt(np.abs(dot(seen, dot(chart_metric(self._constants.junction[middle]), seen[:, None]))))
        jitter = self._constants.jitter
        noise = np.sqrt(jitter[middle] ** 2 + dot(weights**2, jitter[others] ** 2))
        return miss, size, noise, np.abs(grid[others] - grid[middle, None]).prod(axis=1)

    def _check(self) -> None:
        grid, order, gap = self._grid, self._order, np.arange(self._grid.size - 1)
        miss, size, noise, leverage = self._leave_one_out()
        last = size.size - 1
        pair = np.clip(np.stack([gap - order // 2, gap + 1 - order // 2], axis=1), 0, last)
        first = np.clip(gap + 1 - order // 2, 0, grid.size - order)
        # Beside a step, such as a filter's band switch, points from one side alone may still do.
        for side, start in ((gap + 1 - order, gap + 2 - order), (gap, gap)):
            run = np.clip(side, 0, last)
            better = (side == run) & (size[pair].max(axis=1) > 12 * np.maximum(size[run], noise[run] / 2))
            pair[better], first[better] = run[better, None], start[better]
        nodes = grid[first[:, None] + np.arange(order)]
        reach = np.abs(nodes - (grid[:-1, None] + grid[1:, None]) / 2).prod(axis=1)
        scale = np.maximum(
            4 * reach[:, None] / leverage[pair], 1
        )  # above 1 only in a gap wider than the rest
        allowed = np.maximum(TOLERANCE, np.minimum(3 * noise[pair], 5 * TOLERANCE))
        sizeable = np.median(np.abs(self._constants.junction.c), axis=0) > 0.1
        turn = np.diff(grid) * np.abs(self._rates * sizeable).max()
        self.supported = np.all(size[pair] * scale < allowed, axis=1) & (turn < LARGEST_TURN)
        left, right = np.moveaxis(miss[pair] * scale[..., None], 1, 0)
        # A smooth curve makes both ends miss alike, and interpolation does several times better than that.
        # A small step makes them miss opposite ways, and interpolation does no better.
        one_sided = (pair[:, :1] == pair[:, 1:]) * 0.2
        self._doubt = np.stack([(0.1 + one_sided) * (left + right), 0.5 * (left - right)], axis=2)
        self._first = first

    def _gap(self, frequency_hz: Floats) -> Ints:
        return np.clip(np.searchsorted(self._grid, frequency_hz) - 1, 0, self._grid.size - 2)

    def inside(self, frequency_hz: Floats) -> Bools:
        low, high = self._grid[0] * (1 - SAME_FREQUENCY), self._grid[-1] * (1 + SAME_FREQUENCY)
        result: Bools = (low <= frequency_hz) & (frequency_hz <= high)
        return result

    def covers(self, frequency_hz: Floats) -> Bools:
        on_grid = match_frequencies(self._grid, frequency_hz)[1]
        if not self.supported.size:
            return on_grid
        return on_grid | (self.inside(frequency_hz) & self.supported[self._gap(frequency_hz)])

    def at(self, frequency_hz: Floats) -> Constants:
        """The constants at frequencies that `covers` accepts; for any others, those of the nearest point."""
        nearest, on_grid = match_frequencies(self._grid, frequency_hz)
        result = self._constants[nearest]
        rows = np.flatnonzero(~on_grid & self.covers(frequency_hz))
        if not rows.size:
            return result
        between = frequency_hz[rows]
        gap, angle = self._gap(between), self._angle(between)
        nodes = self._first[gap, None] + np.arange(self._order)
        vector = np.einsum("bj,bjk->bk", _lagrange(self._grid[nodes], between), self._vector[nodes])
        result.junction[rows] = Junction.from_vector(turned(vector, angle), result.junction.inverted[rows])
        along = (between - self._grid[gap]) / (self._grid[gap + 1] - self._grid[gap])
        bound = turned(self._doubt[gap], angle) * np.sqrt(4 * along * (1 - along))[:, None, None]
        further = angle - self._angle(self._grid[nearest[rows]])
        aside = _ASIDE**2 * (bound**2).sum(axis=2).mean(axis=1)[:, None, None] * np.eye(CONSTANTS)
        result.covariance[rows] = turned_covariance(result.covariance[rows], further) + gram(bound) + aside
        result.own[rows] = turned_covariance(result.own[rows], further)
        result.modes[rows] = turned(result.modes[rows], further)
        result.flags[rows] = self._constants.flags[gap] | self._constants.flags[gap + 1]
        result.frequency_hz[rows] = between
        return result
