"""The RP2040's fast path: SPI by registers, and the ADC in round robin into DMA buffers.

Viper cannot be interrupted, so every loop here is bounded. Addresses come from arrays because viper has
no 32-bit literals.
"""

from array import array

from sixport_fw import thumb
from sixport_fw.adf4351 import Adf4351
from sixport_fw.config import switch_codes
from sixport_fw.native import const, micropython, ptr16, ptr32
from sixport_fw.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sixport_fw.config import Config

_ADC_BASE = 0x4004C000
_DMA_BASE = 0x50000000
_SIO_BASE = 0xD0000000
_SPI_BASES = (0x4003C000, 0x40040000)
_TIMERAWL = 0x40054028
_IO_BANK0_INTR = 0x400140F0
_DREQ_ADC = const(36)
_TICKS = const(0x3FFFFFFF)  # time.ticks_us() is this much of TIMERAWL
_SPINS = const(2000)  # far longer than an SPI word or a conversion takes
_FIFO_READS = const(16)  # more than the ADC's FIFO holds
_CONVERSION_US = const(2)

# Registers, as word offsets, and their bits
_GPIO_IN = const(1)
_GPIO_OUT = const(4)
_GPIO_OUT_SET = const(5)
_GPIO_OUT_CLR = const(6)
_GPIO_OUT_XOR = const(7)
_SSPDR = const(2)
_SSPSR = const(3)
_SSPSR_BSY = const(1 << 4)
_CS = const(0)
_CS_EN = const(1)
_CS_START_MANY = const(1 << 3)
_CS_READY = const(1 << 8)
_CS_ERR_STICKY = const(1 << 10)
_CS_RUN = const(_CS_EN | _CS_START_MANY)
_CS_RROBIN_ALL = const(15 << 16)
_FCS = const(2)
_FCS_TO_DMA = const(1 << 24 | 1 << 3 | 1)  # THRESH 1, DREQ_EN, EN
_FCS_EMPTY = const(1 << 8)
_FCS_UNDER_OVER = const(3 << 10)
_FIFO = const(3)
_DIV = const(4)
_TRANS_COUNT = const(2)
_AL1_CTRL = const(4)
_CTRL_BUSY = const(1 << 24)
_AL2_WRITE_ADDR_TRIG = const(11)
_DBG_CTDREQ = const(0x200)
_CHAN_ABORT = const(0x111)

# From adf4351.py and wire.py. Viper can only fold constants of its own module.
_R0 = const(0)
_R4 = const(1)
_BAND = const(2)
_SINCE = const(3)
_TUNED = const(4)
_LEVEL_HALF = const(5)
_SAMPLES_HALF = const(26)
_DARK = const(0x80)
_NO_LOCK = const(1)
_OVERRUN = const(4)

# Both classes keep what their viper code needs in an array, `_io`, which starts with these.
_SIO = const(0)
_TIMER = const(1)

_SPI = const(2)
_LE = const(3)
_FILTER_MASK = const(4)
_FILTER_LEVELS = const(5)  # one for each band

_ADC = const(2)
_DMA = const(3)
_CHANNEL = const(4)
_CHANNEL_BIT = const(5)
_LD_INTR = const(6)
_STATE = const(7)
_LD_LEVEL = const(8)
_LD_FELL = const(9)
_SETTLE_US = const(10)
_DETECTOR_US = const(11)
_TIMEOUT_US = const(12)
_LIT = const(13)  # this and the next two are of the capture under way
_TRANSFERS = const(14)
_FAULT = const(15)
_BUFFERS = const(16)  # two

# SwitchedDmaSampler._plan
_SWITCH_MASK = const(0)
_SWITCH_US = const(1)
_SPACING = const(2)  # bytes from one detector's samples to the next's
_SWITCH_LEVELS = const(3)  # this and the next, one for each detector
_CONTROLS = const(7)


@micropython.viper
def _address(buffer: object) -> int:
    return int(ptr32(buffer))


def _levels(code: int, pins: list[int]) -> int:
    """The word for GPIO_OUT that shows a number on some pins. -1 gives their mask."""
    return sum((code >> bit & 1) << pin for bit, pin in enumerate(pins))


class FastAdf4351(Adf4351):
    """Retunes in a few microseconds, where `machine.SPI` and `machine.Pin` take 46 for each register."""

    def attach(self, bus: int, le_pin: int, filter_pins: list[int]) -> None:
        io = [_SIO_BASE, _TIMERAWL, _SPI_BASES[bus], 1 << le_pin]
        self._io = array("I", io + [_levels(code, filter_pins) for code in [-1] + self._codes])

    @micropython.viper
    def apply(self, tuning: object, output: int) -> int:
        io = ptr32(self._io)
        state = ptr32(self.state)
        new = ptr32(tuning)
        sio = ptr32(io[_SIO])
        spi = ptr32(io[_SPI])
        state[_BAND] = new[2]
        sio[_GPIO_OUT_XOR] = (sio[_GPIO_OUT] ^ io[_FILTER_LEVELS + new[2]]) & io[_FILTER_MASK]
        word = new[1] | output
        if (word ^ state[_R4]) >> 20:
            state[_R0] = -1  # a new divider waits for R0
        retunes = new[0] != state[_R0]
        register = _R4
        while register >= _R0:
            if word != state[register]:
                state[register] = word
                spi[_SSPDR] = word >> 24
                spi[_SSPDR] = word >> 16 & 0xFF
                spi[_SSPDR] = word >> 8 & 0xFF
                spi[_SSPDR] = word & 0xFF
                spins = _SPINS
                while spi[_SSPSR] & _SSPSR_BSY and spins:
                    spins -= 1
                sio[_GPIO_OUT_SET] = io[_LE]
                sio[_GPIO_OUT_CLR] = io[_LE]
            word = new[0]
            register -= 1
        state[_SINCE] = ptr32(io[_TIMER])[0] & _TICKS
        if retunes:
            state[_TUNED] = state[_SINCE]
        return 0


@micropython.viper
def _launch(registers: object, frame: object, control: int, address: int, settle: bool) -> int:
    """Starts a frame's capture to `address`; if `settle`, at the very moment that the waits are over."""
    io = ptr32(registers)
    stamped = ptr16(frame)
    lit = stamped[_LEVEL_HALF] & 0xFF != _DARK
    io[_LIT] = lit
    io[_TRANSFERS] = stamped[_SAMPLES_HALF] << (2 if control & _CS_RROBIN_ALL else 0)
    adc = ptr32(io[_ADC])
    channel = ptr32(io[_CHANNEL])
    adc[_CS] = _CS_EN  # on an ADC that a fault left running, the channels would come shifted, with no flag
    spins = _SPINS
    while not adc[_CS] & _CS_READY and spins:
        spins -= 1
    spins = _FIFO_READS
    while not adc[_FCS] & _FCS_EMPTY and spins:
        _ = adc[_FIFO]
        spins -= 1
    adc[_FCS] = _FCS_TO_DMA | _FCS_UNDER_OVER
    adc[_CS] = control & ~_CS_START_MANY | _CS_ERR_STICKY
    channel[_DBG_CTDREQ] = 0
    channel[_TRANS_COUNT] = io[_TRANSFERS]
    if settle:
        timer = ptr32(io[_TIMER])
        state = ptr32(io[_STATE])
        since = state[_SINCE]
        wait_us = io[_DETECTOR_US]
        if lit:
            loop_us = io[_SETTLE_US] - ((since - state[_TUNED]) & _TICKS)
            if loop_us > wait_us:
                wait_us = loop_us
        while (timer[0] - since) & _TICKS <= wait_us:
            pass
        while lit:
            ptr32(io[_LD_INTR])[0] = io[_LD_FELL]  # from here on, the pad remembers any fall of LD
            if ptr32(io[_SIO])[_GPIO_IN] & io[_LD_LEVEL]:
                break
            if (timer[0] - since) & _TICKS > wait_us + io[_TIMEOUT_US]:
                io[_FAULT] = _NO_LOCK
                return 0
    channel[_AL2_WRITE_ADDR_TRIG] = address
    adc[_CS] = control
    io[_FAULT] = 0
    return 0


@micropython.viper
def _launch_one(registers: object, switching: object, frame: object, slot: int, detector: int) -> int:
    """Like `_launch`, for one detector, once the analog switch has settled on it."""
    io = ptr32(registers)
    plan = ptr32(switching)
    sio = ptr32(io[_SIO])
    change = (sio[_GPIO_OUT] ^ plan[_SWITCH_LEVELS + detector]) & plan[_SWITCH_MASK]
    if change:
        sio[_GPIO_OUT_XOR] = change
        timer = ptr32(io[_TIMER])
        since = timer[0]
        while (timer[0] - since) & _TICKS <= plan[_SWITCH_US]:
            pass
    address = io[_BUFFERS + slot] + detector * plan[_SPACING]
    _launch(registers, frame, plan[_CONTROLS + detector], address, detector == 0)
    return 0


@micropython.viper
def _collect(registers: object) -> int:
    """Waits for the capture that `_launch` started, and returns its faults."""
    io = ptr32(registers)
    if io[_FAULT]:
        return int(io[_FAULT])
    channel = ptr32(io[_CHANNEL])
    adc = ptr32(io[_ADC])
    timer = ptr32(io[_TIMER])
    since = timer[0]
    limit_us = 4 * io[_TRANSFERS] + 100
    flags = 0
    while channel[_AL1_CTRL] & _CTRL_BUSY:
        if (timer[0] - since) & _TICKS > limit_us and channel[_AL1_CTRL] & _CTRL_BUSY:
            adc[_CS] = _CS_EN
            ptr32(io[_DMA])[_CHAN_ABORT] = io[_CHANNEL_BIT]
            return _OVERRUN
    if adc[_FCS] & _FCS_UNDER_OVER or adc[_CS] & _CS_ERR_STICKY:
        flags = _OVERRUN
    high = ptr32(io[_SIO])[_GPIO_IN] & io[_LD_LEVEL]
    if io[_LIT] and (ptr32(io[_LD_INTR])[0] & io[_LD_FELL] or not high):
        flags |= _NO_LOCK
    return flags


@micropython.viper
def _stop(registers: object) -> int:
    """Leaves the ADC as `machine.ADC` expects it. `DMA.close` aborts a transfer only from v1.27."""
    io = ptr32(registers)
    adc = ptr32(io[_ADC])
    dma = ptr32(io[_DMA])
    adc[_CS] = _CS_EN
    dma[_CHAN_ABORT] = io[_CHANNEL_BIT]
    spins = _SPINS
    while (dma[_CHAN_ABORT] or not adc[_CS] & _CS_READY) and spins:
        spins -= 1
    spins = _FIFO_READS
    while not adc[_FCS] & _FCS_EMPTY and spins:
        _ = adc[_FIFO]
        spins -= 1
    adc[_FCS] = 0
    adc[_DIV] = 0
    return 0


class DmaSampler(Sampler):
    """One DMA channel empties the ADC's FIFO, and chains to another that stops the ADC.

    So the FIFO does not overflow while the processor is busy elsewhere, and OVER always means a lost sample.
    """

    def attach(self, dma: "Any", config: "Config") -> None:
        self.kernel.accumulate = thumb.accumulate
        self._upper_half = memoryview(self.buffers[0])[len(self.buffers[0]) // 2 :]
        self._order = [pin - 26 for pin in config["adc_pins"]]
        ld_pin = config["ld_pin"]
        self._stop_word = array("I", [_CS_EN])
        mover, stopper = self._channels = [dma(), dma()]
        number = mover.channel
        io = [_SIO_BASE, _TIMERAWL, _ADC_BASE, _DMA_BASE, _DMA_BASE + 0x40 * number, 1 << number]
        io += [_IO_BANK0_INTR + 4 * (ld_pin >> 3), _address(self._synth.state)]
        io += [1 << ld_pin, 4 << 4 * (ld_pin & 7)] + [0] * (_BUFFERS - _SETTLE_US)
        self._io = array("I", io + [_address(buffer) for buffer in self.buffers])
        _stop(self._io)
        control = stopper.pack_ctrl(inc_read=False, inc_write=False)
        stopper.config(read=self._stop_word, write=_ADC_BASE + 4 * _CS, count=1, ctrl=control)
        control = mover.pack_ctrl(size=1, inc_read=False, treq_sel=_DREQ_ADC, chain_to=stopper.channel)
        mover.config(read=_ADC_BASE + 4 * _FIFO, ctrl=control)

    def prepare(self, most_samples: int, settle_us: int, detector_us: int, timeout_us: int) -> None:
        super().prepare(most_samples, settle_us, detector_us, timeout_us)
        fits_twice = 4 * most_samples <= len(self._upper_half)
        self.buffers[1] = self._upper_half if fits_twice else self.buffers[0]
        io = self._io
        io[_BUFFERS + 1] = _address(self.buffers[1])
        io[_SETTLE_US] = settle_us
        io[_DETECTOR_US] = detector_us
        io[_TIMEOUT_US] = timeout_us

    def unattended_us(self) -> int:
        return 4 * _CONVERSION_US * self._most_samples

    def start(self, slot: int, frame: bytearray) -> int:
        return _launch(self._io, frame, _CS_RUN | _CS_RROBIN_ALL, self._io[_BUFFERS + slot], True)

    def finish(self) -> int:
        return _collect(self._io)

    def close(self) -> None:
        if self._channels:
            _stop(self._io)
            channels, self._channels = self._channels, []
            for channel in channels:
                channel.close()


class SwitchedDmaSampler(DmaSampler):
    """Captures one detector after another, since a round robin cannot wait for an analog switch."""

    def attach(self, dma: "Any", config: "Config") -> None:
        super().attach(dma, config)
        pins = config["switch_pins"]
        plan = [_levels(-1, pins), config["switch_us"], 0]
        plan += [_levels(code, pins) for code in switch_codes(config["adc_pins"])]
        self._plan = array("I", plan + [_CS_RUN | channel << 12 for channel in self._order])

    def prepare(self, most_samples: int, settle_us: int, detector_us: int, timeout_us: int) -> None:
        super().prepare(most_samples, settle_us, detector_us, timeout_us)
        self._plan[_SPACING] = 2 * most_samples

    def unattended_us(self) -> int:
        return _CONVERSION_US * self._most_samples

    def start(self, slot: int, frame: bytearray) -> int:
        self._slot, self._frame = slot, frame
        return _launch_one(self._io, self._plan, frame, slot, 0)

    @micropython.native
    def finish(self) -> int:
        io, plan = self._io, self._plan  # four at once would allocate a tuple
        frame, slot = self._frame, self._slot
        flags = _collect(io)
        detector = 1
        while detector < 4 and not flags:
            _launch_one(io, plan, frame, slot, detector)
            flags = _collect(io)
            detector += 1
        return flags
