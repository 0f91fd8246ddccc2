"""What bursts a sweep met. A capture keeps that in its metadata, so files and calibrations do too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS, Capture

_KEYS = ("burst_share", "burst_off_v", "burst_on_v")
_LARGEST_VOLTS = 1e6


@dataclass(frozen=True, eq=False)
class Heard:
    share: float
    """Of the readings that were taken, those that a burst reached."""
    off_v: Floats
    """(4,): a typical reading between bursts."""
    on_v: Floats
    """(4,): the same reading during one."""

    @classmethod
    def of(cls, capture: Capture) -> Self | None:
        """The bursts that `capture` was measured round. Metadata that makes no sense counts as none."""
        try:
            numbers = np.array(" ".join(capture.metadata[key] for key in _KEYS).split(), np.float64)
        except (KeyError, ValueError):
            return None
        if numbers.size != 1 + 2 * DETECTORS or not np.all(np.abs(numbers) < _LARGEST_VOLTS):
            return None
        return cls(float(numbers[0]), *numbers[1:].reshape(2, DETECTORS)) if 0 < numbers[0] <= 1 else None

    @classmethod
    def mean(cls, heard: Sequence[Self], sweeps: int) -> Self:
        """Over so many `sweeps`, of which the others heard nothing."""
        off_v, on_v = np.median([[each.off_v, each.on_v] for each in heard], axis=0)
        return cls(sum(each.share for each in heard) / sweeps, off_v, on_v)

    @property
    def metadata(self) -> dict[str, str]:
        numbers = (np.array([self.share]), self.off_v, self.on_v)
        return {key: " ".join(f"{n:.6g}" for n in row) for key, row in zip(_KEYS, numbers, strict=True)}


def bursts_text(share: float, level: str = "") -> str:
    """A sentence with no full stop. `level` is such as "about 11 dB below the test signal"."""
    reached = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return f"Bursts at the test port{f', {level},' if level else ''} reached {reached} of the readings"


def burst_notes(capture: Capture) -> list[str]:
    """For a result that cannot tell their level."""
    heard = Heard.of(capture)
    return [f"{bursts_text(heard.share)}, and were measured round."] if heard else []
