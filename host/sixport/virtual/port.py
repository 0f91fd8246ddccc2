"""Port strings: "sim", or "sim:key=value,key=value"."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from sixport.core.errors import SixportError
from sixport.core.units import parse_number
from sixport.virtual.detectors import DETECTOR_NAMES

FAULTS = (
    *("clk", "data", "le", "ld", "muxout", "select"),  # an open wire
    *("ce", "pdr"),  # a pin left low
    *("ref-10", "ref-100", "slow", "loose"),
    *(f"{kind}-{detector}" for kind in ("dead", "clip") for detector in range(1, 5)),
)


@dataclass(frozen=True)
class Options:
    """The keys of a port string."""

    dut: str = "antenna"
    seed: int = 0
    junction: str = "reference"
    detector: str | None = None
    """None takes the junction's own."""
    filter: str = "fitted"
    fault: frozenset[str] = frozenset()
    warm: float = 0.0
    kit: str = "exact"


def _choice(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise SixportError(f"{text!r} is not one of {', '.join(choices)}")
        return text.lower()

    return parse


def _warming(text: str) -> float:
    if not -60 <= (degrees := parse_number(text)) <= 60:
        raise SixportError(f"it must be from -60 to 60, not {text}")
    return degrees


def _seed(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise SixportError(f"{text!r} is not a whole number of at most 18 digits")
    return int(text)


_PARSERS: dict[str, Callable[[str], Any]] = {
    "seed": _seed,
    "detector": _choice(*DETECTOR_NAMES),
    "filter": _choice("fitted", "none"),
    "fault": lambda text: frozenset(map(_choice(*FAULTS), text.split("+"))),
    "warm": _warming,
    "kit": _choice("exact", "hobby"),
}


def parse_port(port: str) -> Options:
    scheme, _, rest = port.partition(":")
    if scheme.lower() != "sim":
        raise SixportError(f"{port!r} is not the virtual instrument; write sim, or sim:key=value,key=value")
    keys = [field.name for field in fields(Options)]
    values: dict[str, Any] = {}
    # A comma starts a new item only before "key=", so file names and decimal commas pass through.
    for item in re.split(r",(?=\s*\w+\s*=)", rest) if rest.strip() else ():
        key, _, text = (part.strip() for part in item.partition("="))
        key = key.lower()
        if key not in keys or not text:
            raise SixportError(f"port {port}: {item!r} is not key=value with a key from {', '.join(keys)}")
        if key in values:
            raise SixportError(f"port {port}: {key} is given twice; keep one")
        try:
            values[key] = _PARSERS.get(key, str)(text)
        except SixportError as error:
            raise SixportError(f"port {port}: bad {key}: {error}") from None
    return Options(**values)
