"""The offset to take from each lit reading, from the dark readings of its sweep.

A dark reading does not depend on the tuning. So its neighbours lower its noise, and stand in for it where a
burst fell on it. Only within a burst that covers several points do their own dark readings serve.
"""

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.batch import running_mean, runs
from sixport.core.bursts import differs, lifted_darks, tolerance
from sixport.core.capture import DETECTORS, Capture

_HALF_WIDTHS = (1, 3, 10, 40)
"""Windows over which dark readings may be averaged, besides the whole sweep."""
_FEWEST = 4
"""With fewer dark readings, neither their noise nor the best window can be told."""
_QUARTILE_OF_STEPS = 0.45
"""The lower quartile of the size of the difference between two normal values, in their deviations."""
_DARK_OVER_LIT = 1.5
"""A dark reading's error is at most this many times the least stated for lit ones: it may be shorter."""
_LEAST_UNSTATED = 4e-4
"""Of the lit volts: half a step of a 12-bit ADC, by which whole counts may flicker."""
_LONG_BURST = 3
"""Lit readings in a row, each between like dark ones that are lifted. Short bursts a fifth of the time do
that once in 600 points."""


def offsets(capture: Capture) -> Floats:
    """(F, 4); NaN for a detector with no dark reading."""
    assert capture.dark_v is not None
    lifted, covered = bursts_in_dark(capture)[:2]
    quiet_v = np.stack([_averaged(np.where(lifted, np.nan, dark_v)) for dark_v in capture.dark_v.T], axis=1)
    for first, last in runs(covered):
        quiet_v[first : last + 1] = np.median(capture.dark_v[first : last + 1], axis=0)
    return quiet_v


def bursts_in_dark(capture: Capture, *, leaks: bool = False) -> tuple[Bools, Bools, Floats]:
    """Which dark readings (F,) a burst has lifted, which points one long burst covers, and the floor (4,).

    `leaks` says that the dark readings depend on the tuning, as a log detector's do.
    """
    lifted, covered = np.zeros((2, capture.frequency_hz.size), bool)
    nothing = lifted, covered, np.full(DETECTORS, np.nan)
    if capture.dark_v is None:
        return nothing
    rows = np.flatnonzero(np.isfinite(capture.dark_v + capture.volts[:, -1]).all(axis=1))
    if rows.size < (_FEWEST if capture.sigma_v is None else 2):
        return nothing
    dark_v, lit_v = capture.dark_v[rows], capture.volts[rows, -1]
    swing_v = (lit_v - dark_v).mean(axis=0)
    if not differs(dark_v - dark_v.mean(axis=0), tolerance(np.zeros(1), swing_v)).any():
        return nothing
    sigma_v = np.quantile(np.abs(np.diff(dark_v, axis=0)), 0.25, axis=0) / _QUARTILE_OF_STEPS
    if capture.sigma_v is None:
        sigma_v = np.maximum(sigma_v, _LEAST_UNSTATED * np.abs(swing_v).max())
    else:
        sigma_v = np.fmin(sigma_v, _DARK_OVER_LIT * np.quantile(capture.sigma_v[rows, -1], 0.25, axis=0))
    lifted[rows], floor_v = lifted_darks(dark_v, lit_v, sigma_v, leaks=leaks)
    alike = ~differs(np.diff(capture.dark_v, axis=0), tolerance(np.sqrt(2) * sigma_v, swing_v))
    for first, last in runs(lifted[:-1] & lifted[1:] & alike):
        to_the_end = last + 2 == lifted.size
        covered[first : last + 1 + to_the_end] = last + 1 - first >= _LONG_BURST
    return lifted, covered, floor_v


def _averaged(dark: Floats) -> Floats:
    """One detector's dark readings, averaged over the window that best predicts each from the others."""
    read = np.flatnonzero(np.isfinite(dark))
    if read.size < _FEWEST:
        return np.full(dark.shape, dark[read].mean() if read.size else np.nan)
    values, index = dark[read] - dark[read[0]], np.arange(read.size)
    errors, means = [], []
    for half in (*_HALF_WIDTHS, read.size):
        size = np.minimum(index + half + 1, read.size) - np.maximum(index - half, 0)
        means.append(running_mean(values, half))
        errors.append(np.mean(((values - means[-1]) * size / (size - 1)) ** 2))
    best = int(np.argmin(errors))
    quiet = values if best == 0 else means[best]  # if even three is too many, each row keeps its own
    result: Floats = np.interp(np.arange(dark.size), read, quiet + dark[read[0]])
    return result
