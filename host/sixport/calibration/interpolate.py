"""The constants between calibration points, where a leave-one-out check supports it.

Each c is unwound by its mean delay, and a cubic runs through four neighbouring points. The check predicts a
point from the two on each side, across twice the gap. Its miss, in terms of Γ, must be small, and is then
counted in the uncertainty.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sixport.calibration.chart import chart_metric, rms_error
from sixport.calibration.constants import Constants
from sixport.calibration.junction import CONSTANTS, Junction
from sixport.calibration.unwind import turned, turned_covariance, turning_rates
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import dot, gram
from sixport.core.errors import SixportError
from sixport.core.grids import SAME_FREQUENCY, match_frequencies
from sixport.core.units import format_frequency, format_range

_TOLERANCE, _NOISE_SIGMAS, _NOISY_TOLERANCE = 0.01, 3, 0.05
"""The largest leave-one-out miss, as rms Γ over the chart; or so many times its noise, up to the last figure.
By judgement: a smooth curve's own error is then about 0.0014."""
_WEAK_ERROR, _WEAK_RATIO, _WEAK_TOLERANCE = 0.005, 2, 0.1
"""Where the loads happen to coincide, a point's rms error passes the first figure and so many times the
median. Such points scatter by more than their noise however close they are, so a miss among them shows no
structure, and may reach the last figure. By judgement: in simulation it reaches 0.06."""
_LARGEST_TURN, _SIZEABLE_C = np.radians(100), 0.1
"""A c that turns further than this between two points may really be turning faster, as it surely does at
180°. One as small as a reference's does not count. By judgement."""
_ONE_SIDE_BETTER = 12
"""A gap lies beside a step if the points on one side alone miss this many times less. By judgement."""
_WIDE_GAP = 4
"""On an even grid a cubic's error in mid-gap is 0.14 of the miss. In a gap so wide that this many times its
error passes the miss, that counts in the miss's place."""
_SMOOTH_SHARE, _END_SHARE = 0.2, 0.6
"""The error allowed for, as a share of a miss that both ends of a gap have alike. A smooth curve gives 0.14,
and 0.23 where the points lie to one side; the rest is a margin, by judgement."""
_ANY_DIRECTION = 0.3
"""The share of that error which is allowed for in every constant, since its direction is only roughly known.
By judgement."""
_MOST_UNCOVERED = 0.2
"""A sweep with a larger share of its points in gaps that cannot be interpolated is refused. By judgement."""


@dataclass
class _Gaps:
    """How to interpolate each of the F − 1 gaps."""

    supported: Bools
    nodes: Ints
    """(F − 1, 4): the points that the polynomial runs through; fewer in a very short sweep."""
    error: Floats
    """(F − 1, 12, 2): two independent errors of the unwound constants in mid-gap."""


class Interpolator:
    def __init__(self, constants: Constants) -> None:
        self._constants, self._grid = constants, constants.frequency_hz

    @property
    def span(self) -> str:
        return "only " * (self._grid.size == 1) + format_range(self._grid)

    def at(self, frequency_hz: Floats) -> Constants:
        """The constants at frequencies that `covers` accepts; for any others, those of the nearest point."""
        nearest, on_grid = match_frequencies(self._grid, frequency_hz)
        result = self._constants[nearest]
        if not on_grid.all() and (rows := np.flatnonzero(~on_grid & self.covers(frequency_hz))).size:
            result[rows] = self._between(frequency_hz[rows], result[rows])
        return result

    def _between(self, frequency_hz: Floats, nearest: Constants) -> Constants:
        """The junction is interpolated. Its errors are the `nearest` point's, and that of interpolating."""
        gap, angle = self._gap(frequency_hz), self._angle(frequency_hz)
        nodes = self._gaps.nodes[gap]
        vector = np.einsum("bj,bjk->bk", _lagrange(self._grid[nodes], frequency_hz), self._unwound[nodes])
        along = (frequency_hz - self._grid[gap]) / (self._grid[gap + 1] - self._grid[gap])
        error = turned(self._gaps.error[gap], angle) * np.sqrt(4 * along * (1 - along))[:, None, None]
        spread = _ANY_DIRECTION**2 * (error**2).sum(axis=2).mean(axis=1)[:, None, None] * np.eye(CONSTANTS)
        further = angle - self._angle(nearest.frequency_hz)
        return replace(
            nearest,
            frequency_hz=frequency_hz,
            junction=Junction.from_vector(turned(vector, angle), nearest.junction.inverted),
            covariance=turned_covariance(nearest.covariance, further) + gram(error) + spread,
            from_readings=turned_covariance(nearest.from_readings, further),
            modes=turned(nearest.modes, further),
            flags=self._constants.flags[gap] | self._constants.flags[gap + 1],
        )

    def covers(self, frequency_hz: Floats) -> Bools:
        on_grid = match_frequencies(self._grid, frequency_hz)[1]
        if on_grid.all() or self._grid.size < 3:  # with two points, none can be left out
            return on_grid
        return on_grid | (self._inside(frequency_hz) & self._gaps.supported[self._gap(frequency_hz)])

    def check_covers(self, frequency_hz: Floats) -> None:
        covered = self.covers(frequency_hz)
        if covered.all():
            return
        outside = frequency_hz[~self._inside(frequency_hz)]
        if outside.size:
            farthest = outside.min() if outside.min() < self._grid[0] else outside.max()
            raise SixportError(
                f"the calibration covers {self.span} and is never extrapolated, but the sweep reaches "
                f"{format_frequency(farthest)}; sweep inside that range, or calibrate over the wider one"
            )
        if np.mean(~covered) > _MOST_UNCOVERED:
            raise SixportError(
                f"{self.describe_gaps(frequency_hz)}; measure at the calibration's own frequencies, "
                "or calibrate with more points"
            )

    def describe_gaps(self, frequency_hz: Floats) -> str:
        """A clause on those frequencies that are not covered; empty if all are."""
        missed = frequency_hz[~self.covers(frequency_hz)]
        if not missed.size:
            return ""
        above = int(np.searchsorted(self._grid, missed[0]))
        low, high = (format_frequency(f) for f in self._grid[above - 1 : above + 1])
        return (
            f"the calibration cannot be interpolated to {missed.size} of {frequency_hz.size} frequencies, "
            f"first between {low} and {high}: its points are too few or too far apart there, or the "
            "instrument changes abruptly"
        )

    def _inside(self, frequency_hz: Floats) -> Bools:
        low, high = self._grid[0] * (1 - SAME_FREQUENCY), self._grid[-1] * (1 + SAME_FREQUENCY)
        result: Bools = (low <= frequency_hz) & (frequency_hz <= high)
        return result

    def _gap(self, frequency_hz: Floats) -> Ints:
        return np.clip(np.searchsorted(self._grid, frequency_hz) - 1, 0, self._grid.size - 2)

    @cached_property
    def _rates(self) -> Floats:
        unflagged = self._constants.flags == 0
        return turning_rates(self._grid[unflagged], self._constants.junction.c[unflagged])

    def _angle(self, frequency_hz: Floats) -> Floats:
        result: Floats = (frequency_hz - self._grid[0])[:, None] * self._rates
        return result

    @cached_property
    def _unwound(self) -> Floats:
        return turned(self._constants.junction.vector(), -self._angle(self._grid))

    def _leave_one_out(self, order: int) -> tuple[Floats, Floats, Floats, Floats]:
        """For each run of `order` + 1 points: the middle one's miss, that as rms Γ, and its noise.

        Last comes the product of its distances to the others, to which a polynomial's error is proportional.
        """
        grid, first = self._grid, np.arange(self._grid.size - order)
        middle, others = first + order // 2, first[:, None] + np.delete(np.arange(order + 1), order // 2)
        weights = _lagrange(grid[others], grid[middle])
        miss = self._unwound[middle] - np.einsum("wj,wjk->wk", weights, self._unwound[others])
        wound, metric = (
            turned(miss, self._angle(grid[middle])),
            chart_metric(self._constants.junction[middle]),
        )
        size = np.sqrt(np.abs(dot(wound, dot(metric, wound[:, None]))))
        white = self._constants.white_error
        noise = np.sqrt(white[middle] ** 2 + dot(weights**2, white[others] ** 2))
        return miss, size, noise, np.abs(grid[others] - grid[middle, None]).prod(axis=1)

    def _weak_runs(self, order: int) -> Bools:
        """For each run of `order` + 1 points, whether any is much less sure than the sweep's usual one."""
        error = rms_error(chart_metric(self._constants.junction), self._constants.from_readings)
        weak = error > max(_WEAK_ERROR, _WEAK_RATIO * np.median(error))
        return np.asarray(np.lib.stride_tricks.sliding_window_view(weak, order + 1).any(axis=1))

    @cached_property
    def _gaps(self) -> _Gaps:
        grid, gap, order = self._grid, np.arange(self._grid.size - 1), min(4, self._grid.size - 1)
        miss, size, noise, distances = self._leave_one_out(order)
        # Each gap is vouched for by the two runs that are centred on its ends.
        runs = np.clip(np.stack([gap - order // 2, gap + 1 - order // 2], axis=1), 0, size.size - 1)
        first = np.clip(gap + 1 - order // 2, 0, grid.size - order)
        # Beside a step, such as a filter's band switch, points from one side alone may still do.
        for side, start in ((gap + 1 - order, gap + 2 - order), (gap, gap)):
            run = np.clip(side, 0, size.size - 1)
            better = size[runs].max(axis=1) > _ONE_SIDE_BETTER * np.maximum(size[run], noise[run] / 2)
            better &= side == run
            runs[better], first[better] = run[better, None], start[better]
        nodes = first[:, None] + np.arange(order)
        from_middle = np.abs(grid[nodes] - (grid[:-1, None] + grid[1:, None]) / 2).prod(axis=1)
        widening = np.maximum(_WIDE_GAP * from_middle[:, None] / distances[runs], 1)

        allowed = np.clip(_NOISE_SIGMAS * noise[runs], _TOLERANCE, _NOISY_TOLERANCE)
        allowed[self._weak_runs(order)[runs]] = _WEAK_TOLERANCE
        sizeable = np.median(np.abs(self._constants.junction.c), axis=0) > _SIZEABLE_C
        turn = np.diff(grid) * np.abs(self._rates * sizeable).max()
        supported = np.all(size[runs] * widening < allowed, axis=1) & (turn < _LARGEST_TURN)
        # A smooth curve makes both ends miss alike, and interpolation does several times better than that.
        # A small step makes them miss opposite ways by half its height, and interpolation does no better.
        left, right = np.moveaxis(miss[runs] * widening[..., None], 1, 0)
        share = np.where(runs[:, :1] == runs[:, 1:], _END_SHARE, _SMOOTH_SHARE)
        return _Gaps(supported, nodes, np.stack([share * (left + right) / 2, (left - right) / 2], axis=2))


def _lagrange(nodes: Floats, at: Floats) -> Floats:
    """Weights (B, n) of the polynomial through `nodes` (B, n), evaluated `at` (B,)."""
    weights = np.ones(nodes.shape)
    for j in range(nodes.shape[1]):
        for k in range(nodes.shape[1]):
            if k != j:
                weights[:, j] *= (at - nodes[:, k]) / (nodes[:, j] - nodes[:, k])
    return weights
