import math

import pytest

from sixport.virtual.adf4351 import Adf4351, decode

R3, R5 = 0x000004B3, 0x00580005
PUBLISHED = [
    # The maker's tool, as shown in IanWraith/24DownConvert, and that project's own set
    (1000e6, 25e6, 0x00500000, 0x08008011, 0x00004E42, 0x00AC803C),
    (1001.25e6, 25e6, 0x00500008, 0x08008029, 0x00004E42, 0x00AC803C),
    (437e6, 25e6, 0x004580A8, 0x080080C9, 0x00004E42, 0x00BC803C),  # F1CJN/ARDUINO-ADF4351
    (1969.501e6, 10e6, 0x0189BE88, 0x0800CE21, 0x00008E42, 0x00928034),  # OK1CDJ and BG0AUB
    (200e6, 100e6, 0x00400000, 0x00008011, 0x00010E42, 0x00CC803C),  # Ryushane/ADF4351-ESP32
]
ONE_GHZ = [0x00500000, 0x08008011, 0x00004E42, R3, 0x00AC803C, R5]


def write(chip, word, now_us=0.0):
    for byte in word.to_bytes(4, "big"):
        chip.shift(byte)
    chip.latch(now_us)


def started(registers=ONE_GHZ, reference_hz=25e6):
    chip = Adf4351(reference_hz)
    for word in reversed(registers):
        write(chip, word)
    return chip


def changed(number, high, low, value, registers=ONE_GHZ):
    registers = list(registers)
    mask = (1 << high + 1) - (1 << low)
    registers[number] = registers[number] & ~mask | value << low
    return registers


@pytest.mark.parametrize(("output_hz", "reference_hz", "r0", "r1", "r2", "r4"), PUBLISHED)
def test_published_register_sets(output_hz, reference_hz, r0, r1, r2, r4):
    chip = started([r0, r1, r2, R3, r4, R5], reference_hz)
    assert chip.output_hz == pytest.approx(output_hz, abs=1e-3)
    assert chip.violations == set()
    assert chip.ld(1000)
    assert chip.power_step == (2 if reference_hz == 10e6 else 3)


def test_the_datasheets_worked_example():
    registers = [422 << 15 | 13 << 3, 0x08008001 | 25 << 3, 0x00004E42, R3, 0x0095003C, R5]
    assert started(registers, 10e6).output_hz == pytest.approx(2112.6e6, abs=1e-3)


@pytest.mark.parametrize(
    ("field", "complaint"),
    [
        ((1, 14, 3, 1), "MOD is below 2"),
        ((0, 14, 3, 2), "FRAC is not below MOD"),
        ((0, 30, 15, 74), "INT is too low"),
        ((1, 27, 27, 0), "4/5 prescaler"),  # the output is 1 GHz, but the VCO is at 4 GHz
        ((2, 23, 14, 0), "R counter"),
        ((2, 25, 25, 1), "phase detector runs too fast"),
        ((2, 6, 6, 0), "polarity"),
        ((4, 22, 20, 7), "output divider"),
        ((4, 19, 12, 199), "band-select clock"),
        ((0, 30, 15, 180), "VCO is out of range"),
    ],
)
def test_illegal_registers_are_named_and_do_not_lock(field, complaint):
    chip = started(changed(*field))
    assert any(complaint in text for text in chip.violations)
    assert not chip.ld(1e9)


def test_the_adf4350_has_narrower_limits():
    for registers in (changed(4, 22, 20, 5), changed(1, 27, 27, 0, changed(0, 30, 15, 128))):
        assert decode(registers, 25e6).locks
        assert not decode(registers, 25e6, adf4350=True).locks


@pytest.mark.parametrize("reference_hz", [10e6, 100e6])
def test_the_wrong_reference_does_not_lock(reference_hz):
    assert not started(reference_hz=reference_hz).ld(1e9)


def test_band_selection_takes_ten_clocks():
    assert started().tuned_at_us == pytest.approx(80)
    assert started(changed(3, 23, 23, 1, changed(4, 19, 12, 50))).tuned_at_us == pytest.approx(20)


def test_ld_is_stale_during_band_selection_and_low_until_lock():
    chip = started()
    write(chip, 150 << 15, 1000)
    assert [chip.ld(1000 + wait) for wait in (1, 79, 81, 125, 200)] == [True, True, False, False, True]
    assert not chip.locked(1001)


@pytest.mark.parametrize(("whole", "least_hz", "most_hz"), [(174, 2e6, 2.5e6), (88, 18e6, 19e6)])
def test_ld_rises_while_the_vco_is_still_megahertz_off(whole, least_hz, most_hz):
    chip = started(changed(0, 30, 15, 175, changed(4, 22, 20, 0)))
    write(chip, whole << 15, 1000)
    assert chip.ld(chip.locked_at_us) and least_hz <= chip.error_hz(chip.locked_at_us) <= most_hz
    assert chip.error_hz(chip.tuned_at_us + 150) > 100e3 > chip.error_hz(chip.tuned_at_us + 380)


def test_a_divider_acts_at_once_unless_double_buffered():
    for buffered, before_r0_hz in ((0, 2e9), (1, 1e9)):
        chip = started(changed(2, 13, 13, buffered))
        write(chip, changed(4, 22, 20, 1)[4])
        assert chip.output_hz == before_r0_hz
        write(chip, ONE_GHZ[0])
        assert chip.output_hz == 2e9


def test_mod_waits_for_r0():
    chip = started(changed(0, 14, 3, 1))
    write(chip, changed(1, 14, 3, 5)[1])
    assert chip.output_hz == 1003.125e6


def test_r0_must_come_last():
    chip = Adf4351()
    for word in ONE_GHZ:
        write(chip, word)
    assert chip.output_hz is None
    assert chip.violations == {"R0 was written before all of R5 to R1"}


def test_muxout_modes():
    levels = [started(changed(2, 28, 26, mode)).muxout(1000) for mode in (0, 1, 2, 6)]
    assert levels == [None, True, False, True]
    assert not started(changed(2, 28, 26, 6)).muxout(10)


def test_mute_keeps_lock_and_power_down_loses_it():
    chip = started()
    write(chip, changed(4, 5, 5, 0)[4], 500)
    assert chip.power_step is None and chip.ld(501)
    write(chip, changed(2, 5, 5, 1)[2], 600)
    assert chip.output_hz is None and chip.locked_at_us == math.inf and not chip.ld(601)
