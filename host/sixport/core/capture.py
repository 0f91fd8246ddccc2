"""Raw detector readings, before any calibration."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from sixport.core.arrays import Bools, Floats, Ints, shaped
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.grids import frequency_axis
from sixport.core.limits import MAX_LEVELS, MAX_SAMPLES
from sixport.core.text import printable

DETECTORS = 4

_WARNING = "sixport warning"
_SERIAL_NUMBER = re.compile(r"serial number (\w+)")
_INSIDE_ANY_ADC_V = (0.2, 2.4)


@dataclass(frozen=True, eq=False)
class Capture:
    """One sweep of F frequencies at L source levels."""

    frequency_hz: Floats
    """(F,), rising: the frequencies really synthesised."""
    source_dbm: Floats
    """(L,), rising: nominal source steps. A single NaN where the level is not stated."""
    volts: Floats
    """(F, L, 4): mean detector volts at the ADC pins. NaN where a level was not read."""
    _: KW_ONLY
    sigma_v: Floats | None = None
    """(F, L, 4): standard error of each mean, where it is known."""
    dark_v: Floats | None = None
    """(F, 4): volts with the source muted. NaN where there is no such reading."""
    flags: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """(F, L): `Flag` bits. Left out, no reading is flagged."""
    metadata: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency_hz", frequency_axis(self.frequency_hz))
        points, levels = self.frequency_hz.size, np.size(self.source_dbm)
        if not 1 <= levels <= MAX_LEVELS:
            raise SixportError(f"a capture has 1 to {MAX_LEVELS} source levels, not {levels}")
        if np.size(self.flags) == 0:
            object.__setattr__(self, "flags", np.zeros((points, levels), np.int64))
        for name, dtype, shape in (
            ("source_dbm", np.float64, (levels,)),
            ("volts", np.float64, (points, levels, DETECTORS)),
            ("sigma_v", np.float64, (points, levels, DETECTORS)),
            ("dark_v", np.float64, (points, DETECTORS)),
            ("flags", np.int64, (points, levels)),
        ):
            if name == "volts" or getattr(self, name) is not None:
                object.__setattr__(self, name, shaped(name, getattr(self, name), dtype, shape))
        if np.any(np.diff(self.source_dbm) <= 0):
            raise SixportError(f"source_dbm must rise, but is {self.source_dbm}; reorder it and the volts")


def points_of(capture: Capture, which: Bools | Ints) -> Capture:
    arrays = ("frequency_hz", "volts", "sigma_v", "dark_v", "flags")
    return replace(capture, **{n: a[which] for n in arrays if (a := getattr(capture, n)) is not None})


def stated_number(capture: Capture, key: str) -> float:
    """A whole number from the capture's metadata, or NaN."""
    text = capture.metadata.get(key, "").strip()
    return float(text) if text.isascii() and text.isdigit() and len(text) < 10 else np.nan


def stated_sampling(capture: Capture) -> dict[str, Any]:
    """The arguments of `Sweep` with which a capture says that it was read."""
    stated = {key: stated_number(capture, key) for key in ("samples", "settle_us", "detector_us")}
    if not 1 <= stated["samples"] <= MAX_SAMPLES:
        del stated["samples"]
    return {key: int(number) for key, number in stated.items() if number >= 0}


def with_warning(capture: Capture, warning: str) -> Capture:
    """`capture` with one more thing that was amiss in its file, which every result will tell of."""
    told = "; ".join(filter(None, [capture.metadata.get(_WARNING), warning]))
    return replace(capture, metadata=capture.metadata | {_WARNING: told}) if told else capture


def warnings_of(capture: Capture) -> list[str]:
    """What was amiss in the file that `capture` came from."""
    return [printable(capture.metadata[_WARNING])] if _WARNING in capture.metadata else []


def board_of(identity: str) -> str:
    """An identity without its firmware version, which may change while the board stays the same."""
    return identity.partition(", firmware")[0]


def other_instrument(calibrated: Capture, capture: Capture) -> str:
    """A sentence with no full stop, if both captures name their instrument and differ."""
    then, now = (printable(board_of(c.metadata.get("instrument", ""))) for c in (calibrated, capture))
    if not then or not now or then == now:
        return ""
    return f"The calibration was made on another instrument ({then}) than this sweep ({now})"


def surely_another(calibrated: Capture, capture: Capture) -> str:
    """Why every point is flagged, if the serial numbers differ. A mere name may change for any reason."""
    found = [_SERIAL_NUMBER.search(c.metadata.get("instrument", "")) for c in (calibrated, capture)]
    if len({match[1] for match in found if match}) < 2:
        return ""
    return f"{other_instrument(calibrated, capture)}, so every point is flagged; calibrate this one."


def doubts_about(calibrated: Capture, capture: Capture, cause: str) -> list[str]:
    """The first notes of a result: why all of it is flagged, and what else is amiss with its capture."""
    named = "" if surely_another(calibrated, capture) else other_instrument(calibrated, capture)
    return [*filter(None, [cause]), *(f"{text}." for text in (named, *warnings_of(capture)) if text)]


def own_flags(volts: Floats, flags: Ints | Flag, channels: Sequence[int]) -> Ints:
    """The `flags` (...) of `volts` (..., 4) as they concern `channels`. A board has one set for all four."""
    low, high = _INSIDE_ANY_ADC_V
    inside = (volts > low) & (volts < high)
    blameless = inside[..., channels].all(axis=-1) & ~inside.all(axis=-1)
    return np.where(blameless, flags & ~int(Flag.CLIPPED | Flag.ADC_RANGE), flags)
