"""Pass or fail: does the match stay within a limit?"""

import math
import re
from dataclasses import KW_ONLY, dataclass

import numpy as np

from sixport.core.errors import SixportError
from sixport.core.grids import SAME_FREQUENCY
from sixport.core.reflection import Reflection
from sixport.core.units import format_frequency, parse_frequency, parse_number
from sixport.traces.points import describe, select
from sixport.traces.readout import readout

_FORM = "write a limit like 1.5 (a VSWR), 14dB (a return loss) or 430M:440M:1.5"


@dataclass(frozen=True)
class Limit:
    """The worst VSWR allowed, over a span of frequencies or else over the whole sweep."""

    vswr: float
    _: KW_ONLY
    start_hz: float = 0.0
    stop_hz: float = math.inf

    def __post_init__(self) -> None:
        if not 1 < self.vswr < math.inf:
            raise SixportError(f"a VSWR limit must be above 1, not {self.vswr:g}; {_FORM}")
        if not 0 <= self.start_hz <= self.stop_hz:
            raise SixportError(f"a limit's span must start at its lower frequency; {_FORM}")

    @property
    def magnitude(self) -> float:
        """The greatest |Γ| allowed."""
        return (self.vswr - 1) / (self.vswr + 1)


@dataclass(frozen=True)
class Verdict:
    passed: bool
    message: str
    """One line that gives the limit, the worst point and the reason."""


def parse_limit(text: str) -> Limit:
    """A limit from "1.5", "14dB" or "430M:440M:1.5". A return loss may have either sign."""
    *span, level = text.split(":")
    if len(span) not in (0, 2):
        raise SixportError(f"{text!r} is not a limit; {_FORM}")
    number = parse_number(re.sub(r"db\s*$", "", level, flags=re.IGNORECASE))
    if "db" in level.lower():
        if not 0.001 <= abs(number) <= 200:
            raise SixportError(f"the return loss in {text!r} must be from 0.001 to 200 dB")
        number = 1 / math.tanh(abs(number) * math.log(10) / 40)
    if not span:
        return Limit(number)
    return Limit(number, start_hz=parse_frequency(span[0]), stop_hz=parse_frequency(span[1]))


def check_limit(result: Reflection, limit: Limit) -> Verdict:
    """Whether `result` is shown to meet `limit`.

    It is not if a point in the span is flagged, or if the limit cuts through a point's uncertainty.
    Where an end of the span falls between two points, both count.
    """
    part = select(result, _covering(result, limit))
    size = np.nan_to_num(np.abs(part.gamma), nan=np.inf)
    reach = size if part.u95 is None else size + np.nan_to_num(part.u95, nan=np.inf)
    good, allowed = part.flags == 0, limit.magnitude + 1e-12
    over = good & (size > allowed)
    lines = readout(part, int(np.lexsort((size if over.any() else reach, good))[-1]))
    message = f"the worst is VSWR {lines['VSWR']} at {lines['Frequency']}"
    if not over.any() and not good.all():
        message = f"{np.count_nonzero(~good)} of its {good.size} points are flagged"
    elif not over.any() and reach.max() > allowed:
        message += ", too near the limit for its uncertainty"
    passed = bool(good.all() and reach.max() <= allowed)
    return Verdict(passed, f"{'PASS' if passed else 'FAIL'} {_limit_text(limit)}: {message}")


def _covering(result: Reflection, limit: Limit) -> slice:
    frequency = result.frequency_hz
    start = limit.start_hz or frequency[0]
    stop = frequency[-1] if math.isinf(limit.stop_hz) else limit.stop_hz
    first = int(np.searchsorted(frequency, start * (1 + SAME_FREQUENCY), side="right")) - 1
    last = int(np.searchsorted(frequency, stop * (1 - SAME_FREQUENCY)))
    if first < 0 or last == frequency.size or start > stop:
        raise SixportError(
            f"{describe(result)} does not cover the limit {_limit_text(limit)}; "
            "sweep wider, or narrow the limit"
        )
    return slice(min(first, last), max(first, last) + 1)


def _limit_text(limit: Limit) -> str:
    start = f" from {format_frequency(limit.start_hz)}" if limit.start_hz else ""
    stop = "" if math.isinf(limit.stop_hz) else f" to {format_frequency(limit.stop_hz)}"
    return f"VSWR ≤ {limit.vswr:.4g}{start}{stop}"
