"""Captures gathered into one array of usable readings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import Rows
from sixport.core.capture import DETECTORS, Capture
from sixport.core.flags import Flag
from sixport.core.grids import match_frequencies
from sixport.detectors.dark import offsets

SPOILT = Flag.NO_LOCK | Flag.CLIPPED | Flag.OVERRUN | Flag.ADC_RANGE | Flag.INTERFERENCE
"""Flags that make a reading useless for a fit."""
ALL_CHANNELS = tuple(range(DETECTORS))
_ALIKE_SPREAD = 1.6
"""Stated errors are alike if their 84th percentile is within this factor of their 16th. Chance alone gives
1.45 with 16 samples, and 1.2 with 64."""
_BURST = 2
"""A stated error this many times the median is real: with 16 samples that is five standard deviations."""


@dataclass
class Readings(Rows):
    """N connections at F frequencies and up to L levels."""

    frequency_hz: Floats
    """(F,)."""
    volts: Floats
    """(F, N, L, 4); NaN where there is no usable reading."""
    sigma_v: Floats
    """(F, N, L, 4); NaN where it is not stated."""
    source_dbm: Floats
    """(F, N, L); NaN where it is not stated."""
    removed_v: Floats = field(default_factory=lambda: np.zeros(0))
    """(F, N, 4): what the dark readings took from `volts`. Left out, it is nothing."""

    def __post_init__(self) -> None:
        if self.removed_v.ndim == 1 and not self.removed_v.size:
            self.removed_v = np.zeros((*self.volts.shape[:-2], DETECTORS))

    @property
    def stepped(self) -> bool:
        """Whether most readings come with a second level."""
        levels = np.isfinite(self.volts).any(axis=3).sum(axis=2)
        return bool(np.sum(levels > 1) > np.sum(levels == 1))


def mean_dark(captures: Sequence[Capture]) -> Floats:
    """(4,): the typical dark reading; NaN where there is none."""
    darks = np.concatenate([np.zeros((0, DETECTORS)), *(c.dark_v for c in captures if c.dark_v is not None)])
    columns = [column[np.isfinite(column)] for column in darks.T]
    return np.array([np.median(column) if column.size else np.nan for column in columns])


def _pooled(sigma_v: Floats) -> Floats:
    """One detector's stated errors. Each comes from few samples, so they are pooled if they are alike."""
    good = np.isfinite(sigma_v) & (sigma_v > 0)
    if good.mean() < 0.5:
        return np.full(sigma_v.shape, np.nan)
    low, middle, high = np.percentile(sigma_v[good], [16, 50, 84])
    sigma_v = np.where(good, sigma_v, middle)
    if high > _ALIKE_SPREAD * low:
        result: Floats = np.maximum(sigma_v, low)
        return result
    usual = sigma_v < _BURST * middle
    return np.where(usual, np.sqrt(np.mean(sigma_v[usual] ** 2)), sigma_v)


def referred_volts(capture: Capture, dark_v: Floats) -> Floats:
    """(F, L, 4): the volts with their offsets moved to `dark_v` (4,), where that is not NaN."""
    return capture.volts - _removed(capture, dark_v)[:, None]


def _removed(capture: Capture, dark_v: Floats) -> Floats:
    """(F, 4): by how much the offsets exceed `dark_v`."""
    if capture.dark_v is None or np.isnan(dark_v).all():
        return np.zeros((capture.frequency_hz.size, DETECTORS))
    return np.nan_to_num(offsets(capture) - dark_v)


def readings_of(
    capture: Capture, dark_v: Floats, *, keep: Bools | None = None, channels: Sequence[int] = ALL_CHANNELS
) -> Readings:
    """One capture as N = 1. Its offsets are referred to `dark_v`.

    Only the levels in `keep` (F, L) are used: by default, those that are not flagged.
    """
    removed_v = _removed(capture, dark_v)[:, None]
    volts, sigma_v = capture.volts - removed_v, np.full(capture.volts.shape, np.nan)
    if capture.sigma_v is not None:
        for d in range(DETECTORS):
            sigma_v[..., d] = _pooled(capture.sigma_v[..., d])
    keep = capture.flags & SPOILT == 0 if keep is None else keep
    volts[~(keep & np.isfinite(volts[..., list(channels)]).all(axis=2))] = np.nan
    volts[..., [d for d in range(DETECTORS) if d not in channels]] = np.nan
    source_dbm = np.broadcast_to(capture.source_dbm, keep.shape)
    return Readings(capture.frequency_hz, volts[:, None], sigma_v[:, None], source_dbm[:, None], removed_v)


def reordered(readings: Readings, order: Ints, dark_v: Floats) -> Readings:
    """With detector d read from channel `order[d]`. The offsets are referred to `dark_v` (4,), or NaN."""
    offset_v = np.nan_to_num(dark_v)
    return replace(
        readings,
        volts=(readings.volts - offset_v)[..., order] + offset_v,
        sigma_v=readings.sigma_v[..., order],
        removed_v=readings.removed_v[..., order],
    )


def side_by_side(parts: Sequence[Readings], grid_hz: Floats) -> Readings:
    """Single captures as the connections of one set on `grid_hz`."""
    shape = (grid_hz.size, len(parts), max(part.volts.shape[2] for part in parts), DETECTORS)
    whole = Readings(grid_hz, np.full(shape, np.nan), np.full(shape, np.nan), np.full(shape[:3], np.nan))
    for n, part in enumerate(parts):
        index, hit = match_frequencies(part.frequency_hz, grid_hz)
        levels = part.volts.shape[2]
        for name in ("volts", "sigma_v", "source_dbm"):
            getattr(whole, name)[hit, n, :levels] = getattr(part, name)[index[hit], 0]
    return whole


def end_to_end(parts: Sequence[Readings]) -> Readings:
    """Single captures on any grids, one after another as N = 1."""
    levels = max(part.volts.shape[2] for part in parts)

    def padded(array: Floats) -> Floats:
        widths = [(0, 0)] * array.ndim
        widths[2] = (0, levels - array.shape[2])
        return np.pad(array, widths, constant_values=np.nan)

    return Readings.join(
        [Readings(p.frequency_hz, padded(p.volts), padded(p.sigma_v), padded(p.source_dbm)) for p in parts]
    )


def ends_of_steps(readings: Readings) -> tuple[Floats, Floats, Floats]:
    """Volts (F, N, 4) at each reading's lowest and highest level, and the nominal dB between them (F, N)."""
    read = np.asarray(np.isfinite(readings.volts).any(axis=3))
    first = read.argmax(axis=2)[..., None]
    last = read.shape[2] - 1 - read[..., ::-1].argmax(axis=2)[..., None]
    low, high = (np.take_along_axis(readings.volts, i[..., None], 2)[:, :, 0] for i in (first, last))
    low_db, high_db = (np.take_along_axis(readings.source_dbm, i, 2)[..., 0] for i in (first, last))
    return low, high, np.where(last[..., 0] > first[..., 0], high_db - low_db, np.nan)
