"""The readings' common level, as a thermometer.

With a steady source the whole instrument is linear, source mismatch included, so at each frequency one
weighted sum of the four powers is the same whatever is connected:

    w · P = 1

The calibration's own captures give w. The solver makes no use of this, since a change in the source harms
no Γ. But warmth moves the level too, and a narrow sweep's spare equation may show nothing of the drift that
comes with it. So a level that has moved is a sign of drift, and gives its likely size.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, dot, inverse, running_mean
from sixport.core.capture import DETECTORS, Capture, board_of
from sixport.core.grids import match_frequencies
from sixport.detectors.kinds import NEPERS_PER_DB
from sixport.detectors.readings import SPOILT

if TYPE_CHECKING:
    from sixport.calibration.calibration import Calibration

_LEAST_MOVE, _SIGMAS = 0.08 * NEPERS_PER_DB, 4
"""A move must pass both. On the reference board the first takes 2 to 3 °C, which cost about 0.01 in Γ."""

_SPREAD_PER_MOVE = 0.3
"""The rms drift of one gain, over their common move. It is the spread of the reference board's diodes."""

_SPARE_CONNECTIONS, _RIDGE, _REFRESH_HALF_WIDTH = 2, 1e-9, 3


@dataclass(frozen=True)
class Thermometer:
    calibration: "Calibration"
    frequency_hz: Floats
    source_dbm: float
    weights: Floats
    """(F, 4): w."""
    covariance: Floats
    """(F, 4, 4): of w."""
    between: float
    """The typical error in the level between two of these frequencies, from leaving each out in turn."""

    @classmethod
    def of(cls, calibration: "Calibration") -> Self | None:
        """None if the captures are too few to show how well the level repeats."""
        captures = [each.capture for each in calibration.connections]
        grid = max((capture.frequency_hz for capture in captures), key=len)
        source_dbm = float(calibration._level_dbm)
        power = np.zeros((grid.size, len(captures), DETECTORS))
        for n, capture in enumerate(captures):
            rows = match_frequencies(grid, capture.frequency_hz)[0]
            power[rows, n] = np.nan_to_num(_powers(calibration, capture, source_dbm))
        read = np.asarray(power.any(axis=2))
        enough = read.sum(axis=1) >= DETECTORS + _SPARE_CONNECTIONS
        if not enough.any():
            return None
        power, read = power[enough], read[enough]
        normal = power.mT @ power
        covariance = inverse(normal + _RIDGE * np.einsum("fii->f", normal)[:, None, None] * np.eye(DETECTORS))
        weights = dot(covariance, power.sum(axis=1)[:, None])
        residual = (dot(power, weights[:, None]) - 1) * read
        variance = np.median((residual**2).sum(axis=1) / (read.sum(axis=1) - DETECTORS))
        left_out = dot((weights[:-2] + weights[2:]) / 2, power[1:-1].sum(axis=1)) / read[1:-1].sum(axis=1) - 1
        between = float(np.median(np.abs(left_out))) if left_out.size else np.inf
        return cls(calibration, grid[enough], source_dbm, weights, variance * covariance, between)

    def likely_drift(self, capture: Capture, usable: Bools) -> float:
        """The rms drift of a gain, in nepers, that the level suggests; zero if it has not moved.

        Other hardware may not hold its source steady, so the capture must name this very instrument.
        """
        own = board_of(self.calibration.connections[0].capture.metadata.get("instrument", ""))
        if not own or board_of(capture.metadata.get("instrument", "")) != own:
            return 0.0
        levels, sigma = self._levels(capture)
        if self.calibration._refreshes:
            then = self.calibration._refreshes[-1].connection.capture
            before = self._levels(then)[0].mean(axis=0)
            if not (read := np.isfinite(before)).any():
                return 0.0
            smooth = running_mean(before[read], _REFRESH_HALF_WIDTH)
            levels -= np.interp(capture.frequency_hz, then.frequency_hz[read], smooth, np.nan, np.nan)
        if not (usable := usable & np.isfinite(levels).all(axis=0)).any():
            return 0.0
        # The level steps where a filter changes, and either side's may then be the true one.
        moved = float(np.median(np.abs([*levels, levels.mean(axis=0)]).min(axis=0)[usable]))
        return _SPREAD_PER_MOVE * moved * bool(moved > max(_LEAST_MOVE, _SIGMAS * np.median(sigma[usable])))

    def _levels(self, capture: Capture) -> tuple[Floats, Floats]:
        """ln w·P (2, F) by the calibration's points below and above, and its standard deviation (F,)."""
        hertz, calibration = capture.frequency_hz, self.calibration
        power = _powers(calibration, capture, self.source_dbm)
        if calibration._unrefreshed is not None:
            gains = calibration._constants.junction.log_gain - calibration._unrefreshed.junction.log_gain
            power = power / np.exp(gains[match_frequencies(calibration.frequency_hz, hertz)[0]])
        nearest, on_grid = match_frequencies(self.frequency_hz, hertz)
        above = np.searchsorted(self.frequency_hz, hertz)
        rows = np.where(on_grid, nearest, np.clip([above - 1, above], 0, self.frequency_hz.size - 1))
        variance = dot(power, dot(self.covariance[nearest], power[:, None]))
        variance += np.where(on_grid, 0, self.between**2)
        return np.log(np.maximum(dot(self.weights[rows], power), TINY)), np.sqrt(np.abs(variance))


def _powers(calibration: "Calibration", capture: Capture, source_dbm: float) -> Floats:
    """(F, 4) at that level; NaN where there is no sound reading."""
    at = np.flatnonzero(capture.source_dbm == source_dbm)
    if not at.size:
        return np.full((capture.frequency_hz.size, DETECTORS), np.nan)
    spoilt = capture.flags[:, at] & SPOILT != 0
    return np.where(spoilt, np.nan, calibration.law.power(capture)[:, at[0]])
