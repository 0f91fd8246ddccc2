"""The loop's time and the detectors', and the dark reading between them. Also runs under MicroPython."""

import json

from sixport_fw import wire
from tests.firmware.fakes import TICKS, Board, field, frames_of

TIMES = "SENS:SWE:DWEL?;DET?"


def readings(board):
    """For each run of samples: whether RF was on, and the microseconds since the last word and R0."""
    found, sampling, lit = [], False, False
    for time_us, kind, word, _ in board.world.log:
        if kind == "word":
            changed_us, sampling = time_us, False
            if word & 7 == 0:
                tuned_us = time_us
            elif word & 7 == 4:
                lit = bool(field(word, 5, 5))
        elif kind == "sample" and not sampling:
            found.append((lit, time_us - changed_us, time_us - tuned_us))
            sampling = True
    return found


def test_a_dark_reading_is_taken_while_the_loop_settles_and_a_level_step_waits_only_for_the_detectors():
    for name in ("rp2040-zero", "pico"):
        board = Board(board=name)
        frames = board.sweep("SENS:SWE:POIN 3;POW 2,5;DARK ON;:SENS:AVER:COUN 16;DARK 4")
        assert [(frame.level, frame.samples) for frame in frames] == [(2, 16), (5, 16), (wire.DARK, 4)] * 3
        taken = readings(board)
        assert [lit for lit, _, _ in taken] == [False, True, True] * 3
        for dark, first, second in zip(taken[::3], taken[1::3], taken[2::3]):  # noqa: B905
            assert 100 <= dark[2] < 120 and 500 <= first[2] < 520 and 100 <= second[1] < 120
        assert board.world.conversions == 3 * 4 * (16 + 16 + 4)


def test_slow_detectors_get_their_time_after_every_change():
    for stored, line in (
        ({"settle_us": 1500}, ""),
        ({"detector_us": 1500}, ""),
        ({"detector_us": 1500}, ";DWEL 200us"),
        ({}, ";DWEL 1500us"),
        ({}, ";DET 1500us"),
        ({"detector_us": 30_000}, ""),
    ):
        for steps in ("", ";POW 2,5;DARK ON"):
            board = Board(**stored)
            board.sweep("SENS:AVER:COUN 1;:SENS:SWE:POIN 2" + steps + line)
            wait_us = stored.get("detector_us", 1500)
            assert all(wait_us <= since_us < wait_us + 20 for _, since_us, _ in readings(board)), (
                stored,
                line,
            )


def test_one_time_covers_both_until_the_detectors_have_their_own():
    board = Board(settle_us=1500)
    assert board.ask(TIMES) == "0.0015;0.0015"
    assert board.ask("SENS:SWE:DET 50us;DWEL 2ms;DWEL?;DET?") == "0.002;0.002"
    board.ask("""SYST:CONF '{"detector_us": 150}'""")
    assert board.ask("*RST;SENS:SWE:DWEL 2ms;DWEL?;DET?") == "0.002;0.00015"
    board.ask("""SYST:CONF '{"detector_us": null, "settle_us": null}'""")
    assert board.ask("SENS:SWE:DWEL 2ms;DWEL DEF;DWEL?;DET?") == "0.0005;0.0001"
    assert json.loads(board.store.text) == {"version": 1, "board": "rp2040-zero"}


def test_a_configuration_that_is_read_and_written_back_keeps_one_time_for_both():
    board = Board()
    whole = dict(json.loads(board.ask("SYST:CONF?")), settle_us=2500)
    assert board.ask(f"SYST:CONF '{json.dumps(whole)}';:" + TIMES) == "0.0025;0.0025"


def test_a_number_of_samples_is_the_dark_readings_too_unless_another_follows():
    board = Board()
    assert board.ask("SENS:AVER:DARK 3;COUN 9;DARK?") == "9"
    frames = board.sweep("SENS:AVER:COUN 2;DARK 5;:SENS:SWE:POIN 1;DARK ON")
    assert [frame.samples for frame in frames] == [2, 5]


def test_a_carrier_and_a_single_reading_wait_for_slow_detectors():
    board = Board(detector_us=1500)
    board.ask("OUTP ON")
    assert board.world.elapsed - board.world.log[-1][0] >= 1500
    asked_us = board.world.elapsed
    board.ask("MEAS:VOLT?")
    assert next(entry[0] for entry in board.world.log if entry[1] == "sample") - asked_us >= 1500


def test_a_sweep_that_stays_at_one_frequency_goes_on_when_the_ticks_wrap():
    board = Board()
    board.feed(b"SENS:FREQ:STOP MIN;:SENS:SWE:POIN 40;:INIT\n")
    for _ in range(3):
        board.device.step()
    board.world.sleep_us(TICKS * 3 // 4)
    woke_us = board.world.elapsed
    assert len(frames_of(board.exchange(b""))) == 41 and board.world.elapsed - woke_us < 40 * 1100


def test_frames_stay_in_order_wherever_a_sweep_with_dark_readings_is_stopped():
    levels = [-4, -1, 2, 5, wire.DARK]
    for steps in range(2, 14):
        board = Board()
        board.feed(b"SENS:AVER:COUN 1;:SENS:SWE:POW -4,-1,2,5;DARK ON;DWEL 4ms;:INIT\n")
        for _ in range(steps):
            board.device.step()
        frames = frames_of(board.exchange(b"ABOR\n"))
        last = frames.pop()
        assert [(f.point, f.level) for f in frames] == [(n // 5, levels[n % 5]) for n in range(len(frames))]
        assert (last.kind, last.point) == (wire.ABORTED, (steps - 1) // 5) and len(frames) >= steps - 2


def test_a_muted_sweep_needs_no_synthesizer_and_never_turns_rf_on():
    board = Board(fitted_hz=10_000_000)
    frames = frames_of(board.exchange(b"SENS:SWE:POIN 3;:DIAG:SWE 5\n"))
    assert [(f.tag, f.level, f.flags) for f in frames[:-1]] == [(5, wire.DARK, 0)] * 3
    assert frames[-1].kind == wire.DONE and frames[2].frequency_hz == 4.4e9
    assert [lit for lit, _, _ in readings(board)] == [False] * 3
