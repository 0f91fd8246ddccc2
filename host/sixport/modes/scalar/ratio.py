"""One detector's power over another's, from every source level of a capture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sixport.core.arrays import Floats, Ints
from sixport.core.capture import Capture, own_flags
from sixport.core.flags import Flag
from sixport.detectors.kinds import NEPERS_PER_DB
from sixport.detectors.law import DetectorLaw
from sixport.detectors.log_curves import LogCurves

Law = DetectorLaw | LogCurves

# The sizes here are by judgement.
_UNSTATED_NOISE_V = 1e-3
_BOUND_SIGMAS = 3
_ADC_ERROR_V = 3e-4
"""What the ADC's uneven steps leave in a mean, however many samples it has."""
_FLOOR_ERROR = 0.35
"""How wrong a log detector's dark power may be as the amount to subtract."""
_LEVEL_ERROR = 0.1 * NEPERS_PER_DB
"""What the law leaves at any one level, so that the strongest does not take all the weight."""
_LEVELS_DISAGREE = 0.5 * NEPERS_PER_DB
"""Scatter between the levels, beyond their bounds, that is flagged."""
_COMPRESSION, _COMPRESSED = 0.3, 1.5 * NEPERS_PER_DB
"""Above the standards' power, the relative error for each square neper; and how far above it is flagged."""


class Ratio(NamedTuple):
    """(F,) each."""

    value: Floats
    bound: Floats
    """A bound on the error from noise, the floor, and levels that disagree."""
    flags: Ints


def ignoring_unused(capture: Capture, channels: Sequence[int]) -> Capture:
    """`capture` without the range flags that only an unused input can have raised."""
    return replace(capture, flags=own_flags(capture.volts, capture.flags, channels))


@dataclass(frozen=True, eq=False)
class RatioMeter:
    """Detector `over` against detector `under`, both counted from 0, with the dark readings taken away."""

    law: Law
    over: int
    under: int

    def floor(self, capture: Capture) -> Floats:
        """(F, 1, 4): the power that a log detector shows in the dark. The law has removed any other's."""
        if capture.dark_v is None or self.law.kind != "log":
            return np.zeros_like(capture.volts[:, :1])
        dark = Capture(capture.frequency_hz, np.array([np.nan]), capture.dark_v[:, None])
        return np.nan_to_num(self.law.power(dark))

    def ratio_db(self, capture: Capture) -> Floats:
        return 10 * np.log10(np.maximum(np.nan_to_num(self.ratio(capture).value), 1e-30))

    def ratio(self, capture: Capture, top: float = np.inf) -> Ratio:
        """Powers above `top` may be compressed, so those levels count only where there are no others."""
        over, under = self.over, self.under
        total, floor = self.law.power(capture), self.floor(capture)
        power = total - floor
        stated = np.nan if capture.sigma_v is None else capture.sigma_v
        sigma_v = np.hypot(np.nan_to_num(stated, nan=_UNSTATED_NOISE_V), _ADC_ERROR_V)
        with np.errstate(divide="ignore", invalid="ignore"):
            error = _BOUND_SIGMAS * sigma_v * self.law.power_per_volt(capture) + _FLOOR_ERROR * floor
            each, lit = power[..., over] / power[..., under], power[..., under] > 2 * error[..., under]
            error = np.hypot(error[..., over], each * error[..., under]) / power[..., under]
            read = np.isfinite(each) & lit
            excess = np.nan_to_num(np.log(np.maximum(power[..., over] / top, 1)))
        each, error = np.where(read, each, 0), np.where(read, error, np.inf)
        flags = capture.flags | np.where(excess > _COMPRESSED, Flag.LAW_RANGE, 0)
        good = read & (flags == 0)
        used = np.where(good.any(axis=1, keepdims=True), good, read)
        typical = np.abs(each).max(axis=1, keepdims=True)
        error = error + typical * _COMPRESSION * excess**2
        weight = used / (error**2 + (_LEVEL_ERROR * typical) ** 2)
        return _merged(each, np.where(used, error, 0), weight, np.bitwise_or.reduce(flags * used, axis=1))


def _merged(each: Floats, error: Floats, weight: Floats, flags: Ints) -> Ratio:
    total = weight.sum(axis=1)
    share = weight / np.where(total > 0, total, np.nan)[:, None]
    value, bound = (share * each).sum(axis=1), (share * error).sum(axis=1)
    scatter = np.sqrt((share * (each - value[:, None]) ** 2).sum(axis=1))
    disagree = scatter > bound + _LEVELS_DISAGREE * np.abs(value)
    flags = flags | np.where(disagree, Flag.MISFIT, 0) | np.where(total > 0, 0, Flag.NO_VALUE)
    return Ratio(value, bound + scatter, flags)
