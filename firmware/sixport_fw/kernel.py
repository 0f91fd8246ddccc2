"""The fixed-point kernel: raw samples in, the mean and variance of each detector out.

A table turns each raw sample into units of 100 uV before anything is summed, which is what the RP2040's
erratum E11 needs. Values stay below 2^15.5 and there are at most 2^12 of them, so a sum fits 31 bits and the
sum of squares fits once it is split at bit 15.
"""

from array import array

from sixport_fw.native import const, micropython, ptr8, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    Samples = array[int] | memoryview

_TOP_CODE = const(4095)

# Kernel.layout: where the samples lie, and the limits of `boards.ADC_LIMITS`. thumb.py relies on this order.
_COUNT = const(0)
_STRIDE = const(1)
_FIRST = const(2)  # one for each detector
_CLIP_LOW = const(6)
_CLIP_HIGH = const(7)
_LINEAR_LOW = const(8)
_LINEAR_HIGH = const(9)

# Kernel.sums holds these five for each detector in turn.
_SUM = const(0)
_SQUARES_HIGH = const(1)
_SQUARES_LOW = const(2)
_LEAST = const(3)
_MOST = const(4)

# From wire.py. Viper can only fold constants of its own module.
_FLAGS_BYTE = const(11)
_MEAN_WORD = const(5)
_VARIANCE_WORD = const(9)
_SAMPLES_BYTE = const(52)
_CLIPPED = const(2)
_ADC_RANGE = const(8)
_UNREAD = const(5)


@micropython.viper
def _fill_rp2040(table: object) -> int:
    """Codes 511, 1535, 2559 and 3583 are each 8.7 LSB too wide, and 3.3 V spans all 4130.8 LSB."""
    value = ptr16(table)
    code = 0
    while code < 4096:
        twentieths = code * 20 + ((code + 512) >> 10) * 174
        if code & 1023 == 511:
            twentieths += 87
        value[code] = (twentieths * 4125 + 5163) // 10327  # 33000 / 82616
        code += 1
    return 0


@micropython.viper
def _fill_millivolts(table: object) -> int:
    value = ptr16(table)
    code = 0
    while code < 4096:
        value[code] = code * 10
        code += 1
    return 0


@micropython.viper
def accumulate(samples: object, table: object, layout: object, sums: object) -> int:
    """Sums, squares and raw extremes of each detector."""
    raw = ptr16(samples)
    value_of = ptr16(table)
    where = ptr32(layout)
    out = ptr32(sums)
    stride = where[_STRIDE]
    detector = 0
    while detector < 4:
        index = where[_FIRST + detector]
        end = index + stride * where[_COUNT]
        total = high = low = most = 0
        least = _TOP_CODE
        while index < end:
            code = raw[index]
            if code < least:
                least = code
            if code > most:
                if code > _TOP_CODE:  # an ESP32's calibration is not bounded; stay inside the table
                    code = _TOP_CODE
                most = code
            value = value_of[code]
            total += value
            value *= value
            high += value >> 15
            low += value & 0x7FFF
            index += stride
        index = detector * 5
        out[index + _SUM] = total
        out[index + _SQUARES_HIGH] = high + (low >> 15)
        out[index + _SQUARES_LOW] = low & 0x7FFF
        out[index + _LEAST] = least
        out[index + _MOST] = most
        detector += 1
    return 0


@micropython.viper
def summarise(sums: object, layout: object, frame: object) -> int:
    """Puts means, variances and range flags in a frame; zeros if its flags say that it was not read."""
    got = ptr32(sums)
    where = ptr32(layout)
    words = ptr32(frame)
    octets = ptr8(frame)
    count = where[_COUNT]
    flags = octets[_FLAGS_BYTE]
    detector = 0
    while detector < 4:
        mean = variance = 0
        if not flags & _UNREAD:
            index = detector * 5
            whole = got[index + _SUM] // count
            rest = got[index + _SUM] - whole * count
            mean = whole * 100 + (rest * 100 + (count >> 1)) // count
            if count > 1:
                # The squared deviations sum to squares - whole * (sum + rest) - rest^2 / count.
                both = got[index + _SUM] + rest
                low = got[index + _SQUARES_LOW] - whole * (both & 0x7FFF)
                low += ((count - 1) >> 1) - (rest * rest + (count >> 1)) // count
                high = got[index + _SQUARES_HIGH] - whole * (both >> 15) + (low >> 15)
                variance = high // (count - 1)
                high -= variance * (count - 1)
                variance = (variance << 15) + (high << 15 | low & 0x7FFF) // (count - 1)
            if got[index + _LEAST] <= where[_CLIP_LOW] or got[index + _MOST] >= where[_CLIP_HIGH]:
                flags |= _CLIPPED
            if got[index + _LEAST] < where[_LINEAR_LOW] or got[index + _MOST] > where[_LINEAR_HIGH]:
                flags |= _ADC_RANGE
        words[_MEAN_WORD + detector] = mean
        words[_VARIANCE_WORD + detector] = variance
        detector += 1
    octets[_FLAGS_BYTE] = flags
    return 0


class Kernel:
    """The kernel's tables for one ADC, whose samples are RP2040 codes or else millivolts."""

    def __init__(self, rp2040: bool, limits: tuple[int, int, int, int]) -> None:
        self.accumulate = accumulate
        self.table = array("H", bytes(2 * 4096))
        (_fill_rp2040 if rp2040 else _fill_millivolts)(self.table)
        self.layout = array("i", (1, 1, 0, 0, 0, 0) + limits)
        self.sums = array("i", [0] * 20)

    def arrange(self, stride: int, first: list[int]) -> None:
        """Sample k of detector d is at `first[d] + k * stride`."""
        self.layout[_STRIDE] = stride
        for detector in range(4):
            self.layout[_FIRST + detector] = first[detector]

    def reduce(self, samples: "Samples", frame: bytearray) -> None:
        """Fills a frame from as many samples as it was stamped for."""
        layout, sums = self.layout, self.sums
        layout[_COUNT] = frame[_SAMPLES_BYTE] | frame[_SAMPLES_BYTE + 1] << 8
        self.accumulate(samples, self.table, layout, sums)
        summarise(sums, layout, frame)
