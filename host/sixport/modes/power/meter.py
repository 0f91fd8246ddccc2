"""One detector as a power meter."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from sixport.calibration import Calibration
from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS, Capture, own_flags
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.detectors.kinds import DETECTOR_KINDS, DetectorTable
from sixport.detectors.law import DetectorLaw
from sixport.detectors.log_curves import AD8318_V_PER_DB
from sixport.instrument import Instrument
from sixport.modes.power.result import Entry, PowerReading

LOG_INTERCEPT_DBM = 22.0
LOG_RANGE_DBM = (-58.0, -1.0)
"""The AD8318's typical figures at 900 MHz."""
VOLTS_PER_MW = {"diode": 558.0, "power": 1.0}
"""For a diode, the reference board's at low frequencies: two in square law, 1.85 V/mW, and a gain of 301."""
SAMPLES = 1024
_ZERO_ERROR_V = 1e-3
_STEADY_V = 0.03
"""Samples that scatter by more than this may have clipped, wherever their mean lies."""


class Detectors(Protocol):
    def read_detectors(self, samples: int) -> tuple[Floats, Floats, Flag]: ...


@dataclass(kw_only=True)
class PowerMeter:
    """Turns one detector's volts into power at that detector's input, plus `offset_db`.

    `detector` is a kind, a table, or a calibration. A calibration gives the shape of the curve but no
    absolute power. That comes from `reference_dbm`, the known level of the first reading; failing that from
    a table, or else from nominal figures.
    """

    channel: int
    detector: str | DetectorTable | Calibration
    frequency_hz: float | None = None
    offset_db: float = 0.0
    reference_dbm: float | None = None
    relative: bool = False
    _curve: str | DetectorTable = field(init=False)
    _law: DetectorLaw | None = field(init=False)
    _zero_v: float = field(default=np.nan, init=False)
    _shift_db: float | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        if isinstance(self.detector, Calibration):
            self._curve, self._law = self.detector.detector, self.detector.law
        else:
            self._curve, self._law = self.detector, None
        if self.channel not in range(1, DETECTORS + 1):
            raise SixportError(f"there is no detector {self.channel}; they are numbered 1 to {DETECTORS}")
        if not isinstance(self._curve, DetectorTable) and self._curve not in DETECTOR_KINDS:
            raise SixportError(f"{self._curve!r} is no kind of detector; use {', '.join(DETECTOR_KINDS)}")
        if self.relative and (self.reference_dbm is not None or self.offset_db):
            raise SixportError("a relative reading starts from 0 dB, so it takes no reference and no offset")

    @property
    def _needs_zero(self) -> bool:
        return isinstance(self._curve, str) and self._curve in VOLTS_PER_MW

    @property
    def basis(self) -> str:
        """What the readings rest on."""
        return self._footing + f" An offset of {self.offset_db:+g} dB is then added." * bool(self.offset_db)

    @property
    def _footing(self) -> str:
        table = isinstance(self._curve, DetectorTable)
        curve = "the calibration's" if self._law else "your table's" if table else "the nominal"
        if self.relative:
            return f"Readings are in dB from the first, along {curve} curve."
        if self.reference_dbm is not None:
            return f"The first reading is taken as {self.reference_dbm:g} dBm; the rest follow {curve} curve."
        if table:
            return "Absolute power rests on your detector table."
        return (
            "Absolute power rests on nominal figures only, and may be several dB off. "
            "Give a reference level to mend that."
        )

    def zero(self, instrument: Detectors) -> None:
        """Take what the detector reads now as no signal. A diode or true-power detector needs this."""
        self._zero_v = float(instrument.read_detectors(SAMPLES)[0][self.channel - 1])

    def read(self, instrument: Detectors) -> PowerReading:
        if self._needs_zero and np.isnan(self._zero_v):
            raise SixportError(
                f"a {self._curve} detector has an offset; call zero() with the signal off first"
            )
        (volts, sigma_v, flags), own = instrument.read_detectors(SAMPLES), self.channel - 1
        if sigma_v[own] * np.sqrt(SAMPLES) < _STEADY_V:
            flags = Flag(int(own_flags(volts, flags, [own])))
        return self._convert(float(volts[own]), float(sigma_v[own]), flags)

    def _convert(self, volts: float, sigma_v: float, flags: Flag) -> PowerReading:
        nominal_dbm, doubtful = self._nominal(volts, sigma_v)
        level_db, doubtful = (
            self._fitted(self._law, volts, doubtful) if self._law else (nominal_dbm, doubtful)
        )
        flags |= Flag.LAW_RANGE if doubtful else Flag(0)
        if not np.isfinite(level_db + nominal_dbm):
            flags |= Flag.NO_VALUE
        known = 0.0 if self.relative else self.reference_dbm
        if self._shift_db is None and known is not None and flags:
            raise SixportError(
                f"detector {self.channel} reads {volts:.4f} V, outside the range where it can be trusted, so "
                "this cannot be the reference; check the signal, and bring its level into range"
            )
        shift_db = self._shift_db
        if shift_db is None:
            shift_db = (nominal_dbm if known is None else known) - level_db
            self._shift_db = None if flags else shift_db
        return PowerReading(level_db + shift_db + self.offset_db, volts, flags)

    def _nominal(self, volts: float, sigma_v: float) -> tuple[float, bool]:
        """dBm, and whether that is outside the detector's range."""
        if isinstance(self._curve, DetectorTable):
            curve = self._curve.volts[:, self.channel - 1]
            order = np.argsort(curve)[: np.isfinite(curve).sum()]
            dbm = float(np.interp(volts, curve[order], self._curve.power_dbm[order]))
            return dbm, not curve[order[0]] <= volts <= curve[order[-1]]
        if self._curve == "log":
            dbm = LOG_INTERCEPT_DBM + volts / AD8318_V_PER_DB
            return dbm, not LOG_RANGE_DBM[0] <= dbm <= LOG_RANGE_DBM[1]
        signal_v, doubt_v = abs(volts - self._zero_v), np.hypot(np.nan_to_num(sigma_v), _ZERO_ERROR_V)
        if not signal_v > 2 * doubt_v:
            return np.nan, True
        return float(10 * np.log10(signal_v / VOLTS_PER_MW[self._curve])), bool(signal_v < 10 * doubt_v)

    def _fitted(self, law: DetectorLaw, volts: float, doubtful: bool) -> tuple[float, bool]:
        hertz = np.array([self.frequency_hz or law.band_hz.mean()])
        capture = Capture(hertz, np.array([np.nan]), np.full((1, 1, DETECTORS), volts))
        if self._needs_zero:
            capture = replace(capture, dark_v=np.full((1, DETECTORS), self._zero_v))
        power, outside = (part[0, 0, self.channel - 1] for part in (law.power(capture), law.outside(capture)))
        return float(10 * np.log10(power)) if power > 0 else np.nan, bool(
            outside or (doubtful and self._needs_zero)
        )


def readings(instrument: Instrument, meter: PowerMeter, interval_s: float = 0.0) -> Iterator[Entry]:
    """Readings without end, each due `interval_s` after the last."""
    start = time.monotonic()
    for index in itertools.count():
        time.sleep(max(start + index * interval_s - time.monotonic(), 0))
        yield Entry(time.monotonic() - start, meter.read(instrument))
