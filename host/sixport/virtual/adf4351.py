"""The ADF4351 as its pins show it, from the datasheet (Rev. A). It shares nothing with the driver."""

import math
from typing import NamedTuple

VCO_MIN_HZ = 2.2e9
VCO_MAX_HZ = 4.4e9
_VCO_MARGIN = 0.01
"""A real VCO locks a little past its specified ends."""
_ERROR_AT_LOCK_HZ = (2e6, 19e6)
"""How far off the VCO still is when LD rises, after the smallest step and after a jump across its range.

LD asks only for 40 cycles within 10 ns of phase. These come from a simulation of the datasheet's loop.
"""
TAIL_US = 50.0
"""The time constant of what is left: the largest jump comes within 100 kHz 380 us after it is written."""


def _bits(word: int, high: int, low: int) -> int:
    return word >> low & (1 << high - low + 1) - 1


class Tuning(NamedTuple):
    """What the six registers ask for."""

    pfd_hz: float
    vco_hz: float
    output_hz: float
    band_select_us: float
    violations: tuple[str, ...]
    """Each datasheet limit that is broken."""
    locks: bool


def decode(registers: list[int], reference_hz: float, *, adf4350: bool = False) -> Tuning:
    """The tuning that R0 to R5 give with this reference clock."""
    r0, r1, r2, r3, r4, r5 = registers
    whole, fraction, modulus = _bits(r0, 30, 15), _bits(r0, 14, 3), _bits(r1, 14, 3)
    doubler, counter, divider = _bits(r2, 25, 25), _bits(r2, 23, 14), 1 << _bits(r4, 22, 20)
    pfd_hz = reference_hz * (1 + doubler) / (max(counter, 1) * (1 + _bits(r2, 24, 24)))
    feedback_hz = pfd_hz * (whole + fraction / max(modulus, 1))
    vco_hz = feedback_hz if _bits(r4, 23, 23) else feedback_hz * divider
    band_divider, fast = _bits(r4, 19, 12), _bits(r3, 23, 23)
    band_clock_hz = pfd_hz / max(band_divider, 1)
    eight_ninths = _bits(r1, 27, 27)
    fatal = (
        (counter == 0, "the R counter is 0"),
        (doubler and reference_hz > 30e6, "the doubler is on with a reference above 30 MHz"),
        (pfd_hz > (32e6 if fraction or adf4350 else 45e6), "the phase detector runs too fast"),
        (modulus < 2, "MOD is below 2"),
        (fraction >= modulus, "FRAC is not below MOD"),
        (whole < (75 if eight_ninths else 23), "INT is too low for the prescaler"),
        (not eight_ninths and feedback_hz > (3.0e9 if adf4350 else 3.6e9), "too fast for the 4/5 prescaler"),
        (divider > (16 if adf4350 else 64), "there is no such output divider"),
        (band_divider == 0, "the band-select divider is 0"),
        (band_clock_hz > (500e3 if fast and not adf4350 else 125e3), "the band-select clock is too fast"),
        (fast and band_divider > 254, "fast band selection needs a divider of at most 254"),
        (not _bits(r2, 6, 6), "the phase detector's polarity is wrong for a passive loop filter"),
    )
    tolerated = (
        (not VCO_MIN_HZ * (1 - 1e-9) <= vco_hz <= VCO_MAX_HZ * (1 + 1e-9), "the VCO is out of range"),
        (_bits(r1, 26, 15) >= modulus, "the phase word is not below MOD"),
        (_bits(r5, 20, 19) != 3, "R5 bits 20 and 19 must be set"),
        (r0 >> 31 or r1 >> 29 or r2 >> 31 or (r3 | r4 | r5) >> 24, "a reserved bit is set"),
        (adf4350 and (_bits(r3, 23, 21) or _bits(r1, 28, 28)), "a bit that the ADF4350 reserves is set"),
    )
    in_reach = VCO_MIN_HZ * (1 - _VCO_MARGIN) <= vco_hz <= VCO_MAX_HZ * (1 + _VCO_MARGIN)
    return Tuning(
        pfd_hz,
        vco_hz,
        vco_hz / divider,
        10e6 / band_clock_hz,
        tuple(text for broken, text in fatal + tolerated if broken),
        in_reach and not any(broken for broken, _ in fatal),
    )


class Adf4351:
    """The shift register, the latches and the loop. Times are in microseconds on the caller's clock."""

    def __init__(self, reference_hz: float = 25e6, *, adf4350: bool = False) -> None:
        self.reference_hz, self.adf4350 = reference_hz, adf4350
        self.registers = [0, 1, 2, 3, 4, 5]
        self.tuning: Tuning | None = None
        """As of the last R0 write; None until every register has been written."""
        self.violations: set[str] = set()
        """Every datasheet limit that has been broken since power came on."""
        self.loop_us = 100.0
        """From band selection until LD rises, for a jump across the whole VCO; half of it for a small step.

        The datasheet specifies none, and the loop filter sets it.
        """
        self.tuned_at_us = math.inf
        """When band selection ends, and the output is near its new frequency."""
        self.locked_at_us = math.inf
        """When LD rises. The frequency has not settled by then: see `error_hz`."""
        self._error_at_lock_hz = 0.0
        self._stale_until_us = -math.inf
        self._shifted = 0
        self._written = 0
        self._divider_bits = 0
        self._ld_mode = 0

    def shift(self, value: int, bits: int = 8) -> None:
        """Clocks in `bits` bits, the highest first."""
        self._shifted = (self._shifted << bits | value) & 0xFFFFFFFF

    def latch(self, now_us: float) -> int:
        """A rising edge on LE. Returns the word that was latched."""
        word = self._shifted
        number = word & 7
        if number > 5:
            self.violations.add("there is no such register")
            return word
        self.registers[number] = word
        self._written |= 1 << number
        if number == 0:
            self._retune(now_us)
        elif number == 4 and not _bits(self.registers[2], 13, 13):
            self._divider_bits = _bits(word, 22, 20)
        elif number == 5:
            self._ld_mode = _bits(word, 23, 22)
        if self._stopped:
            self.locked_at_us, self._stale_until_us = math.inf, -math.inf
        return word

    def _retune(self, now_us: float) -> None:
        if self._written != 0b111111:
            self.violations.add("R0 was written before all of R5 to R1")
            return
        was, was_locked = self.tuning, self.locked(now_us)
        tuning = self.tuning = decode(self.registers, self.reference_hz, adf4350=self.adf4350)
        self.violations.update(tuning.violations)
        self._divider_bits = _bits(self.registers[4], 22, 20)
        jump_hz = abs(tuning.vco_hz - was.vco_hz) if was else VCO_MIN_HZ
        selects = not _bits(self.registers[1], 28, 28)
        self.tuned_at_us = now_us + selects * tuning.band_select_us
        self.locked_at_us = math.inf
        if tuning.locks and (selects or jump_hz < 1e6):
            jump, (least_hz, most_hz) = min(jump_hz / VCO_MIN_HZ, 1), _ERROR_AT_LOCK_HZ
            self.locked_at_us = self.tuned_at_us + self.loop_us * (1 + jump) / 2
            side = 1 if was and was.vco_hz > tuning.vco_hz else -1
            self._error_at_lock_hz = side * (least_hz + jump * (most_hz - least_hz))
        # The datasheet does not say how soon LD falls, so the model takes the awkward case.
        self._stale_until_us = self.tuned_at_us if was_locked else -math.inf

    @property
    def _stopped(self) -> bool:
        """Powered down, three-stated or held in reset."""
        return bool(self.registers[2] & 0x38 or self.registers[4] & 0x800)

    def locked(self, now_us: float) -> bool:
        return now_us >= self.locked_at_us

    def error_hz(self, now_us: float) -> float:
        """How far the output is from `output_hz`, once band selection has ended."""
        if self.locked_at_us == math.inf:
            return 0.0
        left = math.exp(min(self.locked_at_us - now_us, 0) / TAIL_US)
        return self._error_at_lock_hz * left / (1 << self._divider_bits)

    def ld(self, now_us: float) -> bool:
        """The level of the LD pin."""
        if self._ld_mode == 1:
            return not self._stale_until_us <= now_us < self.locked_at_us
        return self._ld_mode == 3

    def muxout(self, now_us: float) -> bool | None:
        """The level of the MUXOUT pin; None when it is not driven."""
        mode = _bits(self.registers[2], 28, 26)
        if mode == 0:
            return None
        return mode == 1 or (mode in (5, 6) and not self._stale_until_us <= now_us < self.locked_at_us)

    @property
    def output_hz(self) -> float | None:
        """Where the output is heading; None with the VCO off. Unlocked, the VCO rests at one of its ends."""
        if self.tuning is None or _bits(self.registers[2], 5, 5) or _bits(self.registers[4], 11, 11):
            return None
        vco_hz = self.tuning.vco_hz
        if self.locked_at_us == math.inf:
            vco_hz = VCO_MAX_HZ if vco_hz > VCO_MAX_HZ else VCO_MIN_HZ
        return vco_hz / (1 << self._divider_bits)

    @property
    def power_step(self) -> int | None:
        """0 to 3 for -4 to +5 dBm; None with the output disabled."""
        r4 = self.registers[4]
        return r4 >> 3 & 3 if r4 & 0x20 else None

    @property
    def mutes_until_lock(self) -> bool:
        return bool(self.registers[4] & 0x400)
