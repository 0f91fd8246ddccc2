"""The fixed-point kernel against unbounded integers. Also runs under MicroPython."""

import struct
from array import array

from sixport_fw import boards, wire
from sixport_fw.kernel import Kernel
from tests.firmware.tools import Dice, e11_corrected, extreme_buffers, reference_moments

CORRECTED = [e11_corrected(code) for code in range(4096)]


def reduce(chip, detectors):
    kernel, frame = Kernel(chip == "rp2040", boards.ADC_LIMITS[chip]), bytearray(64)
    count = len(detectors[0])
    kernel.arrange(4, [2, 0, 3, 1])
    struct.pack_into("<H", frame, 52, count)
    kernel.reduce(array("H", [detectors[d][k] for k in range(count) for d in (1, 3, 0, 2)]), frame)
    fields = struct.unpack_from(wire.FRAME_FORMAT, frame)
    return fields[4], [(fields[6 + d], fields[10 + d]) for d in range(4)]


def check(detectors):
    assert reduce("rp2040", detectors)[1] == [reference_moments([CORRECTED[c] for c in d]) for d in detectors]
    assert reduce("esp32", detectors)[1] == [reference_moments([10 * mv for mv in d]) for d in detectors]


def test_the_table_corrects_erratum_e11():
    table = Kernel(True, boards.ADC_LIMITS["rp2040"]).table
    assert list(table) == CORRECTED
    assert table[512] - table[510] in (85, 86) and table[510] - table[508] in (15, 16)  # 10.7 and 2 LSB


def test_extreme_buffers_do_not_overflow():
    for count in (1, 2, 3, 64, 4095, 4096):
        patterns = extreme_buffers(count)
        check(patterns[:4])
        check(patterns[4:])


def test_random_buffers():
    dice = Dice(3)
    for _ in range(40):
        count = 1 + dice.below(dice.pick((8, 100, 1000)))
        spreads = [dice.pick((1, 3, 30, 4096)) for _ in range(4)]
        lows = [dice.below(4097 - spread) for spread in spreads]
        check([[lows[d] + dice.below(spreads[d]) for _ in range(count)] for d in range(4)])


def test_the_reference_is_the_mean_and_the_sample_variance():
    assert reference_moments([20, 40, 40, 40, 50, 50, 70, 90]) == (5000, 457)  # 3200 / 7


def test_one_sample_at_an_end_of_the_scale_flags_the_reading():
    both = wire.CLIPPED | wire.ADC_RANGE
    for chip, cases in (
        ("rp2040", {0: wire.CLIPPED, 1: 0, 3999: 0, 4000: wire.CLIPPED, 4095: wire.CLIPPED}),
        ("esp32", {0: both, 149: wire.ADC_RANGE, 150: 0, 2450: 0, 2451: wire.ADC_RANGE, 3000: both}),
        ("esp32-s3", {149: wire.ADC_RANGE, 2900: 0, 2901: wire.ADC_RANGE}),
    ):
        for sample, flags in cases.items():
            for detector in range(4):
                detectors = [[1000, sample if d == detector else 1000, 1000] for d in range(4)]
                assert reduce(chip, detectors)[0] == flags, (chip, sample)
