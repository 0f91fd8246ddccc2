"""A filter's figures, from its insertion loss."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.modes.scalar.result import ScalarResult

EDGE_DB = 3.0


@dataclass(frozen=True)
class Passband:
    """The band around the least loss. A figure is None where the sweep does not show it."""

    loss_db: float
    """The least insertion loss."""
    low_hz: float | None
    high_hz: float | None
    """Where the loss is 3 dB more than the least."""
    ripple_db: float
    """The deepest dip inside the band, from the peaks on both sides of it."""
    rejection_db: float | None
    """The least further loss from one width outside the edges, or from an octave past a lone edge."""

    @property
    def centre_hz(self) -> float | None:
        """The geometric mean of the edges."""
        return float(np.sqrt(self.low_hz * self.high_hz)) if self.low_hz and self.high_hz else None

    @property
    def width_hz(self) -> float | None:
        return self.high_hz - self.low_hz if self.low_hz and self.high_hz else None


def passband(result: ScalarResult) -> Passband:
    """Edges, ripple and rejection. Points whose insertion loss is flagged play no part."""
    wave = result._transmitted
    if wave is None or not (good := (wave.flags == 0) & (wave.low > 0)).any():
        raise SixportError("a pass band needs insertion loss, and this result has no good point of it")
    known = good | (wave.flags == 0) & np.isfinite(wave.high)
    hertz, loss = result.frequency_hz[known], wave.least_loss_db[known]
    best = int(np.argmin(np.where(good[known], loss, np.inf)))
    least = float(loss[best])
    extra = loss - least
    outside = np.flatnonzero(extra > EDGE_DB)
    below, above = outside[outside < best][-1:], outside[outside > best][:1]
    low = _edge(hertz, extra, below[0] + 1, below[0]) if below.size else None
    high = _edge(hertz, extra, above[0] - 1, above[0]) if above.size else None
    inside = extra[(hertz >= (low or 0)) & (hertz <= (high or np.inf))]
    peaks = np.maximum(np.minimum.accumulate(inside), np.minimum.accumulate(inside[::-1])[::-1])
    if low and high:
        stop = (hertz <= 2 * low - high) | (hertz >= 2 * high - low)
    else:
        stop = (hertz < (low or 0) / 2) | (hertz > 2 * (high or np.inf))
    rejection = float(extra[stop].min()) if stop.any() else None
    return Passband(least, low, high, float(np.max(inside - peaks)), rejection)


class Notch(NamedTuple):
    frequency_hz: float
    """Where the loss is greatest."""
    width_hz: float
    """Between the points where the loss is 3 dB more than the least."""
    depth_db: float
    floored: bool
    """Whether it is deeper than can be seen."""


def notch(result: ScalarResult) -> Notch | None:
    """The deepest dip, if both ends of the sweep pass. Flagged points play no part."""
    wave = result._transmitted
    if wave is None or not (known := (wave.flags == 0) & np.isfinite(wave.high)).any():
        return None
    hertz, loss, floored = result.frequency_hz[known], wave.least_loss_db[known], wave.low[known] == 0
    extra = loss - loss.min()
    passing, deepest = (extra <= EDGE_DB) & ~floored, int(np.argmax(extra))
    if not (passing[0] and passing[-1] and extra[deepest] > EDGE_DB):
        return None
    below, above = int(np.flatnonzero(passing[:deepest])[-1]), deepest + int(np.argmax(passing[deepest:]))
    low, high = _edge(hertz, extra, below, below + 1), _edge(hertz, extra, above, above - 1)
    unseen = hertz[below:above][floored[below:above]]
    at_hz = np.median(unseen) if unseen.size else hertz[deepest]
    return Notch(float(at_hz), high - low, float(extra[deepest]), bool(unseen.size))


def _edge(hertz: Floats, extra_db: Floats, inner: int, outer: int) -> float:
    return float(np.interp(EDGE_DB, extra_db[[inner, outer]], hertz[[inner, outer]]))
