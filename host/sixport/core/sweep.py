"""What to ask of the instrument."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from sixport.core.arguments import checked
from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.grids import frequency_axis
from sixport.core.limits import MAX_POINTS, MAX_SAMPLES
from sixport.core.units import format_frequency

SOURCE_STEPS_DBM = (-4, -1, 2, 5)
_POINTS_THAT_SHARE_DARK = 8


@dataclass(frozen=True, eq=False)
class Sweep:
    """The frequencies to visit, and how to read each one."""

    frequency_hz: Floats
    """(F,), rising."""
    source_dbm: tuple[int, ...] = field(default=(5,), kw_only=True)
    """Nominal source steps, from -4, -1, 2 and 5."""
    dark: bool = field(default=False, kw_only=True)
    """Whether to read each frequency with the source muted too."""
    samples: int = field(default=64, kw_only=True)
    """ADC samples a detector."""
    settle_us: int | None = field(default=None, kw_only=True)
    """Least time from tuning to the first sample; None takes the board's configured time."""
    detector_us: int | None = field(default=None, kw_only=True)
    """Least time from any change of the source, such as a level step, to the first sample.

    None takes the board's stored `detector_us`; failing that `settle_us`, if given or stored; else 100.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency_hz", frequency_axis(self.frequency_hz))
        steps = set(np.ravel(self.source_dbm).tolist())
        if not steps or not steps <= set(SOURCE_STEPS_DBM):
            raise SixportError(f"the source has steps of {SOURCE_STEPS_DBM} dBm, not {self.source_dbm}")
        object.__setattr__(self, "source_dbm", tuple(sorted(map(int, steps))))
        if not 1 <= self.samples <= MAX_SAMPLES:
            raise SixportError(f"samples must be from 1 to {MAX_SAMPLES}, not {self.samples}")
        for wait_us in (self.settle_us, self.detector_us):
            if wait_us is not None and wait_us < 0:
                raise SixportError(f"a settling time cannot be negative, but is {wait_us} us")

    @classmethod
    @checked
    def between(cls, start_hz: float, stop_hz: float, points: int, *, log: bool = False, **how: Any) -> Self:
        """Evenly spaced points, or evenly in ratio with `log`, that include both ends."""
        if not 1 <= points <= MAX_POINTS:
            raise SixportError(f"a sweep has 1 to {MAX_POINTS} points, not {points}")
        if not (0 < start_hz < stop_hz < np.inf or (points == 1 and 0 < start_hz == stop_hz < np.inf)):
            remedy = (
                "for one frequency, ask for 1 point"
                if 0 < start_hz == stop_hz < np.inf
                else "the start must be above zero and below the stop"
            )
            raise SixportError(
                f"cannot sweep {points} points from {format_frequency(start_hz)} to "
                f"{format_frequency(stop_hz)}; {remedy}"
            )
        return cls((np.geomspace if log else np.linspace)(start_hz, stop_hz, points), **how)


def dark_samples(sweep: Sweep) -> int:
    """ADC samples a detector in each dark reading.

    Detectors' offsets do not depend on the tuning, so the solver averages dark readings over neighbouring
    points. Where there are enough, and one lit reading makes the dark one half the work, it is cut by a
    quarter, and then about fits in the wait for the loop.
    """
    shared = len(sweep.source_dbm) == 1 and sweep.frequency_hz.size >= _POINTS_THAT_SHARE_DARK
    return sweep.samples - sweep.samples // 4 if shared else sweep.samples
