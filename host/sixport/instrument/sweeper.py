"""One whole sweep: asking for it, checking each reading, and measuring again whatever was lost."""

from itertools import pairwise

import numpy as np

from sixport.core.arrays import Floats, Ints
from sixport.core.capture import DETECTORS, Capture
from sixport.core.errors import LinkError, SixportError
from sixport.core.flags import flag_names
from sixport.core.progress import Progress
from sixport.core.sweep import Sweep, dark_samples
from sixport.core.units import format_frequency, format_range
from sixport.instrument.session import Session
from sixport_fw import wire

TUNING_TOLERANCE = 2e-6
_EVEN_TOLERANCE = 1e-7  # how near to even spacing frequencies must be for the board to work them out
_FRUITLESS_PASSES = 6
_UNREAD_RUN = 8  # points in a row without lock or samples, after which the rest is not waited for
_SLOWEST_SAMPLE_S = 100e-6
_FRAME_LAG = 5  # readings that may be taken before the first is sent
_MAX_PAUSE_S = 15.0  # so that a long time-out does not slow the recovery from a lost end


def in_range(session: Session, frequency_hz: Floats) -> Ints:
    """Whole hertz to ask for. A frequency that was made at an end of the range counts as that end."""
    low, high = tuning_range(session)
    for hertz in (frequency_hz[0], frequency_hz[-1]):
        if not low * (1 - TUNING_TOLERANCE) <= hertz <= high * (1 + TUNING_TOLERANCE):
            raise SixportError(
                f"{session.link.name}: cannot tune to {format_frequency(hertz, 10)}; the synthesizer "
                f"and filters cover {format_range([low, high])}"
            )
    return np.rint(np.clip(frequency_hz, low, high)).astype(np.int64)


def tuning_range(session: Session) -> tuple[float, float]:
    low, high = session.ask("SENS:FREQ:STAR? MIN;STOP? MAX").split(";")
    return float(low), float(high)


def no_lock(port: str, frequency_hz: float) -> SixportError:
    return SixportError(
        f"{port}: the PLL does not lock at {format_frequency(frequency_hz)}; check the ADF4351's power, "
        "its wiring and the reference clock setting. 'sixport info' tells which"
    )


class Sweeper:
    """Measures `sweep`. A point counts only once all its readings have come whole from one pass."""

    def __init__(self, session: Session, sweep: Sweep, list_size: int) -> None:
        self._session, self._sweep, self._list_size = session, sweep, list_size
        self._port = session.link.name
        self._asked_hz = in_range(session, sweep.frequency_hz)
        self._settle_us, self._detector_us = self._settling_times()
        self._levels = [*sweep.source_dbm, *([wire.DARK] if sweep.dark else [])]
        self._samples = [dark_samples(sweep) if dbm == wire.DARK else sweep.samples for dbm in self._levels]
        shape = (self._asked_hz.size, len(self._levels))
        self._made_hz = np.full(shape[0], np.nan)
        self._mean_v, self._variance_v2 = np.zeros((2, *shape, DETECTORS))
        self._flags = np.zeros(shape, np.int64)
        self._done = 0
        self._unread: list[wire.Frame] = []  # one for each failed point since the last good one

    def run(self, metadata: dict[str, str], progress: Progress | None) -> Capture:
        everything = np.arange(self._asked_hz.size)
        if spacing := _spacing(self._asked_hz, _EVEN_TOLERANCE):
            self._pass(everything, spacing, progress)
        elif spacing := _spacing(self._asked_hz, 2 * TUNING_TOLERANCE):
            # What an even sweep made, such as a calibration's. Sweeping evenly is faster than sending
            # lists, and any point that falls on another step of the synthesizer is left for a list.
            self._pass(everything, spacing, progress, tolerance=0)
        missing = np.flatnonzero(np.isnan(self._made_hz))
        for first in range(0, missing.size, self._list_size):
            self._measure_list(missing[first : first + self._list_size], progress)
        return self._capture(metadata)

    def _settling_times(self) -> tuple[int, int]:
        """The loop's and the detectors', in microseconds. The board supplies those that were not given."""
        given = self._sweep.settle_us, self._sweep.detector_us
        if (longest := max(wait_us or 0 for wait_us in given)) > wire.MAX_SETTLE_US:
            raise SixportError(f"a settling time can be at most {wire.MAX_SETTLE_US} us, not {longest}")
        settle_us, detector_us = (None if wait_us is None else round(wait_us) for wait_us in given)
        if settle_us is None or detector_us is None:
            dwell = "DEF" if settle_us is None else f"{settle_us}US"
            replies = self._session.ask(f"SENS:SWE:DWEL {dwell};DWEL?;DET?").split(";")
            settle_us, boards_us = (round(1e6 * float(seconds)) for seconds in replies)
            detector_us = boards_us if detector_us is None else detector_us
        return settle_us, detector_us

    def _measure_list(self, points: Ints, progress: Progress | None) -> None:
        fruitless = 0
        while points.size:
            if fruitless == _FRUITLESS_PASSES:
                raise self._failure(points)
            hertz = ",".join(map(str, self._asked_hz[points]))
            self._pass(points, f"TYPE LIST;:SENS:LIST:FREQ {hertz}", progress, patient=fruitless > 2)
            left = points[np.isnan(self._made_hz[points])]
            points, fruitless = left, fruitless + 1 if left.size == points.size else 0

    def _pass(
        self,
        points: Ints,
        spacing: str,
        progress: Progress | None,
        *,
        patient: bool = False,
        tolerance: float = TUNING_TOLERANCE,
    ) -> None:
        """Every setting goes on the one line, so a board that has restarted loses none."""
        sweep = self._sweep
        settings = (
            f"SENS:AVER:COUN {sweep.samples};DARK {dark_samples(sweep)};"
            f":SENS:SWE:POW {','.join(map(str, sweep.source_dbm))};DARK {int(sweep.dark)};"
            f"DWEL {self._settle_us}US;DET {self._detector_us}US;{spacing}"
        )
        wait_s = max(self._settle_us, self._detector_us) * 1e-6
        reading_s = wait_s + DETECTORS * sweep.samples * _SLOWEST_SAMPLE_S
        slack_s = np.inf if patient else min(self._session.link.timeout / 2, _MAX_PAUSE_S)
        point, frames = -1, dict[int, wire.Frame]()
        for frame in self._session.sweep(settings, slack_s + _FRAME_LAG * reading_s):
            if frame.point != point:
                point, frames = frame.point, {}
            frames[frame.level] = frame
            if point < points.size and sorted(frames) == sorted(self._levels):
                self._store(int(points[point]), [frames.pop(level) for level in self._levels], tolerance)
                if progress:
                    progress(self._done, self._asked_hz.size)

    def _store(self, index: int, frames: list[wire.Frame], tolerance: float) -> None:
        if not np.isnan(self._made_hz[index]):
            return
        if unread := [frame for frame in frames if frame.flags & wire.UNREAD]:
            self._unread.append(unread[0])
            if len(self._unread) == _UNREAD_RUN:
                raise self._failure(np.array([index]))
            return
        asked_hz, made_hz = float(self._asked_hz[index]), frames[0].frequency_hz
        as_asked = [(f.frequency_hz, f.samples) for f in frames] == [(made_hz, n) for n in self._samples]
        if not as_asked or abs(made_hz - asked_hz) > tolerance * asked_hz + 1:
            return
        self._made_hz[index] = made_hz
        self._check_distinct(index)
        self._mean_v[index] = [frame.mean_v for frame in frames]
        self._variance_v2[index] = [frame.variance_v2 for frame in frames]
        self._flags[index] = [frame.flags for frame in frames]
        self._done += 1
        self._unread.clear()

    def _check_distinct(self, index: int) -> None:
        near = self._made_hz[max(index - 1, 0) : index + 2].tolist()
        if any(later <= earlier for earlier, later in pairwise(near)):
            raise SixportError(
                f"{self._port}: near {format_frequency(self._made_hz[index])} the points are closer together "
                "than the synthesizer's step; ask for fewer points or a wider span"
            )

    def _failure(self, points: Ints) -> SixportError:
        if not self._unread:
            return LinkError(
                f"{self._port}: no whole reading of {format_frequency(self._asked_hz[points[0]])} came in "
                f"{_FRUITLESS_PASSES} tries; try another cable or USB socket"
            )
        first = self._unread[0]
        if first.flags & wire.NO_LOCK:
            return no_lock(self._port, first.frequency_hz)
        return SixportError(
            f"{self._port}: the ADC keeps losing samples at {format_frequency(first.frequency_hz)}; "
            "reset the board, and if it goes on, set 'sixport config dma=false'"
        )

    def _capture(self, metadata: dict[str, str]) -> Capture:
        sweep, lit = self._sweep, slice(len(self._sweep.source_dbm))
        how = {"samples": sweep.samples, "settle_us": self._settle_us, "detector_us": self._detector_us}
        metadata = metadata | {key: str(value) for key, value in how.items()}
        if sweep.dark and (doubts := np.bitwise_or.reduce(self._flags[:, -1])):
            metadata["dark_flags"] = flag_names(doubts)
        return Capture(
            self._made_hz,
            np.array(sweep.source_dbm, np.float64),
            self._mean_v[:, lit],
            sigma_v=np.sqrt(self._variance_v2[:, lit] / sweep.samples) if sweep.samples > 1 else None,
            dark_v=self._mean_v[:, -1] if sweep.dark else None,
            flags=self._flags[:, lit],
            metadata=metadata,
        )


def _spacing(hertz: Ints, tolerance: float) -> str | None:
    """The settings with which the board works these frequencies out itself, if there are any."""
    for name, spread in (("LIN", np.linspace), ("LOG", np.geomspace)):
        even = spread(float(hertz[0]), float(hertz[-1]), hertz.size)
        if hertz.size > 2 and np.allclose(hertz, even, rtol=tolerance, atol=0):
            return f"TYPE {name};POIN {hertz.size};:SENS:FREQ:STAR {hertz[0]};STOP {hertz[-1]}"
    return None
