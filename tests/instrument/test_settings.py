import pytest

from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.instrument import connect
from sixport.instrument.settings import (
    change_configuration,
    format_configuration,
    parse_settings,
    read_configuration,
)


@pytest.fixture
def instrument():
    with connect("sim") as instrument:
        yield instrument


def test_changes_outlast_a_restart_and_read_back_as_typed(instrument):
    words = [
        "reference_hz=10MHz",
        "filter_pins=6",
        "filters=400M-730.5M:0,730.5M-1300M:1",
        "muxout_pin=none",
        "dma=false",
    ]
    change_configuration(instrument, parse_settings(words))
    instrument.virtual.reboot()
    found = read_configuration(instrument)
    assert found["filters"] == [[400_000_000, 730_500_000, 0], [730_500_000, 1_300_000_000, 1]]
    assert set(words) < set(format_configuration(found))
    assert parse_settings(format_configuration(found)) == found


def test_default_restores_one_key_and_reset_all_but_the_board(instrument):
    change_configuration(instrument, {"board": "pico", "filters": None, "settle_us": 9, "switch_us": 99})
    change_configuration(instrument, parse_settings(["Settle-us = DEFAULT"]))
    found = read_configuration(instrument)
    assert (found["settle_us"], found["switch_us"]) == (500, 99)
    change_configuration(instrument, {"settle_us": 7}, reset=True)
    found = read_configuration(instrument)
    assert (found["board"], found["settle_us"], found["switch_us"]) == ("pico", 7, 10)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("le_pin=2", "GPIO 2 is in both"),
        ("switch_us=1,5", "whole number"),
        ("adc_pins=26,x", "list of 4"),
        ("synthesizer=it's; *RST \x03é", "adf4351 or adf4350"),
        ("board=esp32", "chip"),
        ("colour=red", "a key from board, "),
        ("settle_us=1", "twice"),
        ("filters=400M", "LOW-HIGH:CODE"),
        ("board=" + "x" * 2000, "too much"),
    ],
)
def test_a_bad_setting_changes_nothing(instrument, word, message):
    before = read_configuration(instrument)
    with pytest.raises(SixportError, match=message):
        change_configuration(instrument, parse_settings(["settle_us=123", word]), reset=True)
    assert read_configuration(instrument) == before


@pytest.mark.parametrize("stored", ["{broken", '{"version": 1, "colour": 1}', '{"version": 1, "le_pin": 2}'])
def test_an_unusable_configuration_is_explained_and_can_be_reset(instrument, stored):
    instrument.virtual._board.store.save(stored)
    instrument.virtual.reboot()
    with pytest.raises(SixportError, match=r"sixport\.json: .*'sixport config"):
        instrument.capture(Sweep([1e9]))
    change_configuration(instrument, {}, reset=True)
    assert instrument.capture(Sweep([1e9])).frequency_hz.size == 1


def test_the_command_shows_what_is_in_force(sixport_cli):
    assert "settle_us=500\n" in sixport_cli("config", "--port", "sim").stdout
    changed = sixport_cli("config", "--port", "sim", "settle_us=1500")
    assert "settle_us=1500\n" in changed.stdout and "forgets" in changed.stderr
