import re

import pytest

from sixport.core.errors import LinkError
from sixport.core.sweep import Sweep
from sixport.instrument.instrument import attach
from sixport.instrument.ports import POLL_S
from sixport.virtual import VirtualInstrument
from sixport_fw import wire
from tests.instrument.fakes import ScriptedPort, SlowBoard
from tests.instrument.faults import KINDS, TIMEOUT_S, Fault, FaultyPort, campaign, same

SWEEP = Sweep.between(800e6, 1200e6, 401, samples=1, settle_us=3000)


def test_a_thousand_faulty_sweeps_end_in_the_right_data_or_a_clear_error():
    tally = campaign(range(1000))
    assert tally.wrong == []
    assert all(tally.struck[kind] >= 50 for kind in KINDS)
    assert tally.longest_silence <= TIMEOUT_S
    assert tally.errors and tally.needless == []


def test_without_the_checksums_the_same_campaign_finds_wrong_points(monkeypatch):
    class Unchecked(wire.Frame):
        def __init__(self, data):
            crc = wire.crc32(data[: wire.CRC_OFFSET]).to_bytes(4, "little")
            super().__init__(data[: wire.CRC_OFFSET] + crc + data[wire.CRC_OFFSET + 4 :])

    monkeypatch.setattr(wire, "Frame", Unchecked)
    assert campaign(range(40), ["flip"]).wrong


@pytest.fixture
def board():
    board = VirtualInstrument.from_port("sim")
    board.switch(noise=False)
    return board


def capture(port, sweep=SWEEP, **options):
    return attach(port, "cable", TIMEOUT_S).capture(sweep, **options)


def test_only_the_two_lost_points_of_401_are_measured_again(board):
    port = FaultyPort(board, [Fault("flip", 5000), Fault("flip", 20_000)])
    assert same(capture(port), capture(board))
    (again,) = [line for line in port.written.split(b"\n") if b"LIST" in line]
    assert again.count(b"000000") == 2


def test_a_flip_in_any_byte_of_the_sweep_command_changes_nothing(board):
    sweep = Sweep.between(800e6, 1200e6, 3, samples=2, settle_us=3000)
    expected = capture(clean := FaultyPort(board, []), sweep)
    for offset in range(clean.written.rindex(b"@"), len(clean.written) - 2):
        port = FaultyPort(board, [Fault("flip", offset, to_board=True)], seed=offset)
        assert same(capture(port, sweep), expected), offset
        assert port.struck == ["flip"]


def test_a_silence_is_waited_through_up_to_the_time_out_and_no_longer(board):
    sweep = Sweep.between(800e6, 1200e6, 3, samples=2, settle_us=3000)
    expected = capture(clean := FaultyPort(board, []), sweep)
    for offset in range(0, len(clean.received), 29):
        port = FaultyPort(board, [Fault("stall", offset, seconds=TIMEOUT_S - 0.1)])
        assert same(capture(port, sweep), expected), offset
        port = FaultyPort(board, [Fault("stall", offset, seconds=TIMEOUT_S + 0.1)])
        with pytest.raises(LinkError, match=r"5 s.*longer --timeout"):
            capture(port, sweep)
        assert port.longest_silence == pytest.approx(TIMEOUT_S)


def test_a_slow_board_is_not_buried_in_repeated_commands(board):
    instrument = attach(port := SlowBoard(board, 0), "cable", TIMEOUT_S)
    port.reads = 0.9 * TIMEOUT_S / POLL_S
    for _ in range(5):
        instrument.read_detectors()
    assert port.written.count(b"MEAS:VOLT?") == 5


def test_a_long_time_out_does_not_slow_the_recovery_from_a_lost_reply(board):
    sweep = Sweep.between(800e6, 1200e6, 3, samples=2, settle_us=3000)
    expected = capture(clean := FaultyPort(board, []), sweep)
    for reply in re.finditer(rb"@[0-9A-F]{8} ", clean.received):
        port = FaultyPort(board, [Fault("drop", reply.start())])
        assert same(attach(port, "cable", 3600.0).capture(sweep), expected)
        assert 5 < port.longest_silence < 20


def test_a_link_that_spoils_every_frame_fails_by_name(board):
    port = ScriptedPort(lambda data: (board.write(data), board.read(2**20).replace(b"#256", b"#257"))[1])
    with pytest.raises(LinkError, match="no whole reading of 800 MHz came"):
        capture(port, Sweep([800e6, 900e6]))
    assert not board.rf_on


def test_the_next_connection_gets_past_a_sweep_that_was_left_running(board):
    expected = capture(board, sweep := Sweep.between(1e9, 2e9, 5, samples=1, settle_us=3000))
    board.connect("short")
    with pytest.raises(LinkError, match="unplugged"):
        capture(FaultyPort(board, [Fault("unplug", 1000)]))
    assert board.rf_on and board.in_waiting
    board.connect(None)
    assert same(capture(board, sweep), expected)


def test_a_board_that_gave_up_on_a_slow_host_is_asked_for_the_rest(board):
    expected, console = capture(board), board._board.console
    write, dropped = console.write, []

    def stalling_write(data):
        if len(dropped) < 2 and len(data) == wire.FRAME_SIZE and wire.Frame(bytes(data)).point >= 100:
            dropped.append(data)
            return 0
        return write(data)

    console.write = stalling_write
    board._board._start()
    port = FaultyPort(board, [])
    assert same(capture(port), expected)
    assert b"-365" in port.received
