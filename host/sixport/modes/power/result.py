"""Readings of a power meter."""

from dataclasses import dataclass
from typing import NamedTuple

from sixport.core.flags import Flag


@dataclass(frozen=True)
class PowerReading:
    dbm: float
    """In relative mode, dB from the first reading. NaN if nothing shows above the zero."""
    volts: float
    flags: Flag

    @property
    def watts(self) -> float:
        """In relative mode, a thousandth of the power ratio."""
        return float(10 ** (self.dbm / 10 - 3))


class Entry(NamedTuple):
    time_s: float
    reading: PowerReading
