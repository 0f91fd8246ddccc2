"""Each board profile on a modelled `machine`. Also runs under MicroPython."""

from sixport_fw import boards, wire
from tests.firmware.fakes import Board
from tests.firmware.tools import e11_corrected


def test_every_board_sweeps_on_its_own_pins():
    for name, profile in boards.BOARDS.items():
        board = Board(profile["chip"], board=name)
        assert board.ask("*IDN?").startswith(f"sixport,{name},12AB,")
        assert [frame.flags for frame in board.sweep("SENS:SWE:POIN 3;:SENS:AVER:COUN 2")] == [0, 0, 0]
        assert board.synth.hertz() == 4.4e9 and board.world.claimed <= set(profile["gpio"])


def test_chips_are_told_from_micropythons_description():
    for description, chip in (
        ("Raspberry Pi Pico with RP2040", "rp2040"),
        ("Generic ESP32 module with ESP32", "esp32"),
        ("Generic ESP32 module with SPIRAM with ESP32", "esp32"),
        ("Generic ESP32S3 module with Octal-SPIRAM with ESP32S3", "esp32-s3"),
        ("M5Stack ATOM with ESP32-PICO-D4", "esp32"),
        ("TinyPICO with ESP32-PICO-V3-02", "esp32"),
        ("Generic ESP32 module with ESP32-D2WD", "esp32"),
        ("Generic ESP32 module with ESP32-UNICORE", "esp32"),
        ("Solo with ESP32-S0WD", "esp32"),
        ("Arduino Nano ESP32 with ESP32-S3", "esp32-s3"),
        ("TinyS3 with ESP32-S3-FN8", "esp32-s3"),
        ("OMGS3 with ESP32-S3-PICO-1-N8R2", "esp32-s3"),
        ("LOLIN_S2_MINI with ESP32-S2FN4R2", "esp32-s2"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "esp32-c3"),
        ("ESP32C6 module with ESP32C6", "esp32-c6"),
        ("Generic ESP32P4 module with ESP32-P4", "esp32-p4"),
        ("Raspberry Pi Pico2 with RP2350", "rp2350"),
    ):
        assert boards.chip_of(description) == chip


def test_an_esp32_gives_calibrated_volts_and_flags_its_unusable_range():
    for chip, pins in (("esp32", (32, 33, 34, 35)), ("esp32-s3", (1, 2, 4, 5))):
        board = Board(chip)
        millivolts = {pin: 511 + 512 * index for index, pin in enumerate(pins)}
        board.world.signal = millivolts.get
        (frame,) = board.sweep("SENS:SWE:POIN 1")
        assert [round(volts * 1e6) for volts in frame.mean_v] == [511_000, 1_023_000, 1_535_000, 2_047_000]
        assert not frame.flags
        millivolts[pins[2]] = 142
        assert board.sweep("SENS:SWE:POIN 1")[0].flags == wire.ADC_RANGE
        millivolts[pins[2]] = 4980  # beyond the kernel's table
        (frame,) = board.sweep("SENS:SWE:POIN 1")
        assert frame.flags == wire.ADC_RANGE | wire.CLIPPED and round(frame.mean_v[2] * 1000) == 4095


def test_settling_is_not_cut_short_by_a_sleep_that_returns_early():
    world = (board := Board("esp32")).world
    sleep_us = world.sleep_us
    world.sleep_us = lambda us: sleep_us(max(us - 5, 1))
    board.sweep("SENS:SWE:POIN 1;DWEL 300us")
    first = [entry[1] for entry in world.log].index("sample")
    assert world.log[first][0] - world.log[first - 1][0] >= 300


def test_detectors_follow_the_configured_pin_order():
    (frame,) = Board(adc_pins=[29, 26, 28, 27]).sweep("SENS:SWE:POIN 1")
    assert [round(v * 1e4) for v in frame.mean_v] == [e11_corrected(500 + 40 * p) for p in (29, 26, 28, 27)]


def test_an_analog_switch_settles_before_it_is_read():
    for stored, codes in (
        ({}, [2600, 2700, 2800, 2810]),
        ({"adc_pins": [27] * 4, "switch_pins": [5, 9]}, [2700, 2710, 2720, 2730]),
    ):
        board = Board(board="pico", switch_us=50, **stored)
        levels = board.world.levels
        board.world.signal = lambda pin, levels=levels: 100 * pin + 10 * levels[5] + 20 * levels[9]
        for frame in board.sweep("SENS:SWE:POIN 3;DWEL 0;:SENS:AVER:COUN 5"):
            assert [round(volts * 1e4) for volts in frame.mean_v] == [e11_corrected(code) for code in codes]
        switched_us = -50
        for time_us, kind, _, _ in board.world.log:
            switched_us = time_us if kind == "pin" else switched_us
            assert kind != "sample" or time_us - switched_us >= 50
