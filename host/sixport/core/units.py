"""Numbers as people type and read them."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from sixport.core.errors import SixportError

if TYPE_CHECKING:  # `sixport --help` imports this module, and loads no NumPy
    from sixport.core.arrays import Floats

_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_FREQUENCY = re.compile(r"(.*?)\s*([kmg]?)(?:hz)?", re.IGNORECASE | re.DOTALL)
_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
_METRES = {
    "m": "1",
    "cm": "0.01",
    "mm": "0.001",
    "km": "1000",
    "ft": "0.3048",
    "in": "0.0254",
    "mil": "0.0000254",
}
_SECONDS = {"s": "1", "us": "1e-6", "µs": "1e-6", "ns": "1e-9", "ps": "1e-12"}


def _decimal(text: str, typed: str, example: str) -> Decimal:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _MAYBE_THOUSANDS.fullmatch(text):
        raise SixportError(
            f"the comma in {typed!r} could mark decimals or thousands; "
            f"write {text.replace(',', '.')} or {text.replace(',', '')}"
        )
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text.replace(",", "."))):
        raise SixportError(f"{typed!r} is not {example}")
    return Decimal(text.replace(",", "."))


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma. "1,234" could be either, so it is refused."""
    return float(_decimal(text, text, "a number; write it like 2.5, with no unit"))


def parse_frequency(text: str) -> float:
    """Hertz from "2400000000", "2.4e9", "2.4G" or "433,92 MHz". Either case of M means mega."""
    match = _FREQUENCY.fullmatch(text.strip())
    assert match is not None  # every part of the pattern is optional
    number = _decimal(match[1], text, "a frequency; write it like 433.92MHz, 2.4G or 2400000000")
    hertz = float(number.scaleb(_EXPONENTS[match[2].lower()]))
    if not 0 < hertz < math.inf:
        raise SixportError(f"{text!r} is not a frequency; it must be finite and above zero")
    return hertz


def _scaled(text: str, units: dict[str, str], bare: str, example: str) -> float:
    typed = text.strip().lower()
    unit = max((unit for unit in units if typed.endswith(unit)), key=len, default="")
    return float(_decimal(typed.removesuffix(unit), text, example) * Decimal(units[unit or bare]))


def parse_ohms(text: str) -> float:
    return parse_number(re.sub(r"(?i)(ohms?|Ω|r)$", "", text.strip()))


def parse_length(text: str, bare: str = "m") -> float:
    """Metres from "20m", "35 cm", "1,6mm" or "50ft". A number with no unit is in the unit `bare`."""
    return _scaled(text, _METRES, bare, "a length; write it like 20m, 35cm, 1.6mm or 50ft")


def parse_time(text: str) -> float:
    """Seconds from "12ns", "300 ps" or "1.5us". A number with no unit is in nanoseconds."""
    return _scaled(text, _SECONDS, "ns", "a time; write it like 12ns, 300ps or 1.5us")


def frequency_unit(hertz: float) -> tuple[float, str]:
    """The scale and name of the unit that suits `hertz`."""
    for scale, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if abs(hertz) >= scale:
            return scale, unit
    return 1.0, "Hz"


def chart_unit(hertz: float) -> tuple[float, str]:
    """Like `frequency_unit`, but in MHz up to 10 GHz, as bands are named: 1296 MHz, not 1.296 GHz."""
    return frequency_unit(hertz if hertz >= 1e10 else min(hertz, 1e6))


def format_frequency(hertz: float, digits: int = 7) -> str:
    """Such as "433.92 MHz", to at most `digits` significant digits."""
    scale, unit = frequency_unit(hertz)
    return f"{hertz / scale:.{digits}g} {unit}"


def format_range(hertz: "Sequence[float] | Floats", digits: int = 7, *, in_mhz: bool = False) -> str:
    """From the first frequency to the last, such as "900 MHz to 1 GHz"; just one if they read the same.

    `in_mhz` gives "900 to 1000 MHz", for the rows of a table.
    """
    ends = (
        f"{end / 1e6:.{digits}g}" if in_mhz else format_frequency(end, digits)
        for end in (hertz[0], hertz[-1])
    )
    return " to ".join(dict.fromkeys(ends)) + " MHz" * in_mhz
