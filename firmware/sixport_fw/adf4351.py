"""Drives an ADF4351 or ADF4350, and the harmonic filters behind it."""

from array import array

from sixport_fw import wire
from sixport_fw.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin

    from sixport_fw.grid import Grid
    from sixport_fw.protocols import Clock

MUTED = const(0)
MUXOUT_OFF = const(0)
MUXOUT_HIGH = const(1)
MUXOUT_LOW = const(2)

_R4_RF_ON = const(1 << 5)
_R4_DIVIDER_SHIFT = const(20)
_LOCK_POLL_US = const(5)

# Adf4351.state: the last R0 and R4, the filter band, and the ticks of the last change and of the last R0.
_R0 = const(0)
_R4 = const(1)
_BAND = const(2)
_SINCE = const(3)
_TUNED = const(4)


def output_bits(level_dbm: int) -> int:
    """The bits of R4 for a source level, or for `wire.DARK`."""
    return MUTED if level_dbm == wire.DARK else _R4_RF_ON | wire.LEVELS_DBM.index(level_dbm) << 3


class Selector:
    """Output pins that show a number, from bit 0."""

    def __init__(self, pins: "list[Pin]") -> None:
        self._pins = pins

    def select(self, code: int) -> None:
        for pin in self._pins:
            pin.value(code & 1)
            code >>= 1


class Adf4351:
    """Writes only the registers that change, and remembers when. Nothing here allocates."""

    def __init__(
        self, spi: "SPI", le: "Pin", ld: "Pin", filters: Selector, codes: list[int], clock: "Clock"
    ) -> None:
        self.locked = ld.value
        self.state = array("i", [-1, -1, -1, 0, 0])
        self._spi = spi
        self._le = le
        self._filters = filters
        self._codes = codes
        self._clock = clock
        self._word = bytearray(4)

    def reset(self, grid: "Grid", tuning: "array[int]") -> None:
        """Writes R5 down to R1, muted, whatever the chip held. The next `apply` ends this with R0."""
        self._grid = grid
        self.state[_R0] = -1
        self.state[_R4] = tuning[1]
        self._write(grid.r5)
        self._write(tuning[1])
        self._write(grid.r3)
        self._write(grid.r2)
        self._write(grid.r1)

    def apply(self, tuning: "array[int]", output: int) -> int:
        """Goes to a tuning from `grid.locate`, with the `output_bits` given."""
        state = self.state
        if tuning[2] != state[_BAND]:
            state[_BAND] = tuning[2]
            self._filters.select(self._codes[tuning[2]])
        r4 = tuning[1] | output
        changed = r4 ^ state[_R4]
        if changed:
            state[_R4] = r4
            self._write(r4)
        if changed >> _R4_DIVIDER_SHIFT or tuning[0] != state[_R0]:  # a new divider waits for R0
            state[_R0] = tuning[0]
            self._write(tuning[0])
            self.mark()
        else:
            state[_SINCE] = self._clock.ticks_us()
        return 0

    def mute(self) -> None:
        """Always writes, since an interrupt may have left the remembered R4 wrong."""
        self.state[_R4] &= ~_R4_RF_ON
        self._write(self.state[_R4])

    def retune(self) -> None:
        """Runs band selection again at the same frequency."""
        self._write(self.state[_R0])
        self.mark()

    def set_muxout(self, mode: int) -> None:
        self._write(self._grid.r2 | mode << 26)
        self._write(self.state[_R0])

    def mark(self) -> None:
        """Starts the times that `wait` counts, as a retuning does."""
        self.state[_SINCE] = self.state[_TUNED] = self._clock.ticks_us()

    def elapsed_us(self, since: int = _TUNED) -> int:
        """Negative once the ticks have wrapped, after nine minutes."""
        return self._clock.ticks_diff(self._clock.ticks_us(), self.state[since])

    def wait(self, detector_us: int, settle_us: int = -1) -> None:
        """Returns over `detector_us` after the last change, and over `settle_us` after the last retuning."""
        self._wait(_SINCE, detector_us)
        self._wait(_TUNED, settle_us)

    def _wait(self, since: int, wait_us: int) -> None:
        while 0 <= (elapsed_us := self.elapsed_us(since)) <= wait_us:  # an ESP32's sleep_us can return early
            self._clock.sleep_us(wait_us - elapsed_us + 1)

    def wait_for_lock(self, detector_us: int, settle_us: int, timeout_us: int) -> bool:
        """Like `wait`, where `settle_us` must cover band selection; then up to `timeout_us` for lock."""
        self.wait(detector_us, settle_us)
        while not self.locked():
            if self.elapsed_us(_SINCE) > max(detector_us, settle_us) + timeout_us:
                return False
            self._clock.sleep_us(_LOCK_POLL_US)
        return True

    def _write(self, value: int) -> None:
        word = self._word
        word[0] = value >> 24
        word[1] = value >> 16 & 0xFF
        word[2] = value >> 8 & 0xFF
        word[3] = value & 0xFF
        self._le.value(0)
        self._spi.write(word)
        self._le.value(1)
        self._le.value(0)
