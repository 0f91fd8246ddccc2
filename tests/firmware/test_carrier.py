"""The generator, power readings and the self-test's primitives. Also runs under MicroPython."""

from sixport_fw import wire
from tests.firmware.fakes import Board, field
from tests.firmware.tools import e11_corrected


def numbers(reply):
    return [float(text) for text in reply.split(",")]


def test_a_steady_carrier_follows_its_settings():
    board = Board()
    assert board.ask("OUTP?") == "0"
    assert board.ask("SOUR:FREQ 433.92MHz;POW -1 dBm;FREQ?") == "433920312.5" and board.synth.level() is None
    assert board.ask("OUTP ON;OUTP?") == "1"
    assert (board.synth.hertz(), board.synth.level()) == (433920312.5, -1)
    board.ask("SOUR:FREQ 4.4GHz;POW 2")
    assert (board.synth.hertz(), board.synth.level()) == (4.4e9, 2)


def test_all_that_should_end_a_carrier_does():
    for line in (
        "OUTP OFF",
        "ABOR",
        "*RST",
        "SENS:SWE:POIN 1;:INIT",
        "SYST:CONF '{}'",
        "DIAG:MUX?",
        "DIAG:LOCK? 1GHz",
        "DIAG:SETT? 1GHz,0",
    ):
        for keyed in (0, 1):
            board = Board()
            board.ask(f"SOUR:PULM:STAT {keyed};:OUTP ON")
            board.exchange(line.encode() + b"\n")
            for _ in range(2):
                board.device.idle()
                assert board.synth.level() is None, line
            assert board.ask("OUTP?") == "0"


def test_a_carrier_that_does_not_lock_is_never_let_out():
    board = Board(fitted_hz=100_000_000)
    assert "reference_hz" in board.refusal("OUTP ON")
    assert not any(field(word, 5, 5) for word in board.world.words() if word & 7 == 4)


def test_keying_is_a_1_khz_square_wave_that_does_not_retune():
    board = Board()
    board.ask("SOUR:FREQ 1GHz;POW 2;PULM:STAT ON;:OUTP ON")
    board.world.log.clear()
    for _ in range(100):
        assert not board.device.step()
        board.world.sleep_us(37)
        board.device.idle()
    log = board.world.log
    assert [(entry[2] & 7, field(entry[2], 5, 5)) for entry in log] == [(4, 0), (4, 1)] * 50
    assert {log[index + 1][0] - log[index][0] for index in range(99)} == {500}
    assert board.synth.level() == 2 and board.refusal("MEAS:VOLT?").startswith("-221,")
    board.device.idle()
    board.ask("SOUR:PULM:STAT OFF")
    assert board.synth.level() == 2


def test_the_detectors_are_read_without_retuning():
    board = Board()
    board.world.signal = lambda pin: (
        100
        if board.synth.level() is None
        else 1000 + pin + 2 * (pin == 29) * (board.world.conversions // 4 % 2)
    )
    board.ask("OUTP ON;:SENS:AVER:COUN 2")
    board.world.log.clear()
    flags, *values = numbers(board.ask("MEAS:VOLT?"))
    assert not flags and not board.world.words()
    assert [round(volts * 1e4) for volts in values[:4]] == [
        e11_corrected(c) for c in (1026, 1027, 1028, 1030)
    ]
    assert [round(variance * 1e8) for variance in values[4:]] == [0, 0, 0, 128]


def test_reading_with_rf_off_needs_no_synthesizer():
    board = Board()
    board.ask("OUTP ON")
    board.world.lock_lost = lambda: True
    assert numbers(board.ask("MEAS:VOLT?")) == [wire.NO_LOCK] + [0] * 8
    reading = numbers(board.ask("OUTP OFF;:MEAS:VOLT?"))
    assert reading[0] == 0 and reading[1] > 1


def test_muxout_tells_whether_spi_arrives():
    board = Board()
    assert board.ask("DIAG:MUX?") == "1,0"
    board.world.wiring = dict(board.world.wiring, le=20)
    assert board.ask("DIAG:MUX?") == "0,0"
    assert Board(muxout_pin=-1).refusal("DIAG:MUX?").startswith("-241,")


def test_lock_is_timed_and_a_trial_reference_is_forgotten():
    board = Board(fitted_hz=10_000_000, filter_pins=[], filters=[[900_000_000, 930_000_000, 0]])
    board.world.lock_us = 300
    before = list(board.synth.registers)
    assert board.ask("DIAG:LOCK? 3GHz") == "-1"
    assert 300 <= int(board.ask("DIAG:LOCK? 3GHz,10MHz")) <= 310
    assert board.synth.registers == before


def test_settling_is_traced_from_a_muted_source():
    world = (board := Board()).world

    def signal(pin):
        on_us = max(entry[0] for entry in world.log if entry[1] == "word")
        return 200 + min(world.elapsed - on_us, 2000)

    world.signal = signal
    trace = [numbers(board.ask(f"SENS:AVER:COUN 1;:DIAG:SETT? 3GHz,{us}us"))[1] for us in (200, 1000, 5000)]
    for volts, code in ((trace[0], 400), (trace[1], 1200), (trace[2], 2200)):
        assert 0 <= volts - e11_corrected(code) / 1e4 < 0.005


def is_on_after(board, seconds):
    board.world.sleep_us(int(seconds * 1e6))
    board.device.idle()
    return board.ask("OUTP?") == "1"


def test_a_carrier_given_a_time_ends_once_the_host_has_been_silent_that_long():
    for keyed in (0, 1):
        board = Board()
        board.ask(f"SOUR:PULM:STAT {keyed};:OUTP ON,3;:SOUR:FREQ 1GHz")
        for _ in range(4):
            board.world.sleep_us(2_000_000)
            board.device.idle()
            assert board.exchange(b"\n") == b""
        assert is_on_after(board, 0.9)
        assert not is_on_after(board, 3.1) and board.synth.level() is None


def test_a_plain_carrier_stays_on_even_after_one_that_was_given_a_time():
    board = Board()
    board.ask("OUTP ON,1")
    board.ask("OUTP ON")
    assert is_on_after(board, 400)
    assert board.refusal("OUTP ON,0").startswith("-222,")


def test_the_wait_for_a_slow_command_is_no_silence():
    board = Board()
    board.exchange(b"OUTP ON,1;:SENS:SWE:DWEL 1;:MEAS:VOLT?;VOLT?\n")
    assert is_on_after(board, 0.5)
