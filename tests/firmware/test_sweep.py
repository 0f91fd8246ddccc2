"""Sweeps, as the host and the pins see them. Also runs under MicroPython."""

from sixport_fw import boards, wire
from sixport_fw.axis import Spaced
from sixport_fw.grid import Grid
from tests.firmware.fakes import Board, Synthesizer, frames_of
from tests.firmware.tools import e11_corrected, raised

QUICK = "SENS:AVER:COUN 1;:"


def frequencies(frames):
    return [frame.frequency_hz for frame in frames]


def test_linear_and_logarithmic_sweeps_hit_both_ends():
    board = Board()
    for start, stop, points in ((35e6, 4.4e9, 2), (35e6, 4.4e9, 399), (4.399e9, 4.4e9, 77), (1e9, 1e9, 3)):
        for spacing in ("LIN", "LOG"):
            line = f"SENS:FREQ:STAR {start};STOP {stop};:SENS:SWE:POIN {points};TYPE {spacing}"
            frames = board.sweep(QUICK + line)
            assert [frame.point for frame in frames] == list(range(points))
            assert (frames[0].frequency_hz, frames[-1].frequency_hz) == (start, stop)
            for frame in frames:
                part = frame.point / (points - 1)
                wanted = start + (stop - start) * part if spacing == "LIN" else start * (stop / start) ** part
                assert abs(frame.frequency_hz / wanted - 1) < 1.5e-6 and start <= frame.frequency_hz <= stop


def test_one_point_is_the_start():
    for spacing in ("LIN", "LOG"):
        frames = Board().sweep(f"SENS:FREQ:STAR 915MHz;STOP 100MHz;:SENS:SWE:POIN 1;TYPE {spacing}")
        assert frequencies(frames) == [915e6]


def test_65535_points_do_not_drift():
    grid = Grid("adf4351", 25_000_000, [])
    for start, stop in (
        (35_000_000, 4_400_000_000),
        (4_399_000_001, 4_399_999_999),
        (35_000_000, 35_100_000),
    ):
        for logarithmic in (False, True):
            axis = Spaced(grid, start * 10**6, stop * 10**6, 65535, logarithmic)
            for point in range(65535):
                part, hertz = point / 65534, axis.position(point) * 6250 / 128
                wanted = start * (stop / start) ** part if logarithmic else start + (stop - start) * part
                assert -2e-8 * wanted < wanted - hertz < 6250 / 128 + 2e-8 * wanted


def test_the_longest_sweep_numbers_every_point():
    board, numbers = Board(), [0]
    board.world.log = None

    def write(data):
        frame = wire.Frame(bytes(data))
        assert frame.point == numbers[0] and frame.kind == (
            wire.DONE if frame.point == 65535 else wire.READING
        )
        numbers[0] += 1
        return len(data)

    board.port.on_write = write
    board.exchange(b"SENS:AVER:COUN 1;:SENS:SWE:POIN 65535;:INIT\n")
    assert numbers == [65536]


def test_each_frame_holds_the_readings_of_its_own_frequency_and_level():
    board = Board()

    def code(hertz, level, pin):
        return int(hertz / 2e6) + 50 * (6 if level in (None, wire.DARK) else level + 4) + 100 * (pin - 26)

    board.world.signal = lambda pin: code(board.synth.hertz(), board.synth.level(), pin)
    frames = board.sweep("SENS:SWE:POIN 7;POW 5,-4,2,-1;DARK ON;:SENS:AVER:COUN 3")
    assert [(f.point, f.level) for f in frames] == [
        (p, v) for p in range(7) for v in (-4, -1, 2, 5, wire.DARK)
    ]
    for frame in frames:
        wanted = [e11_corrected(code(frame.frequency_hz, frame.level, pin)) for pin in range(26, 30)]
        assert [round(volts * 1e4) for volts in frame.mean_v] == wanted and frame.samples == 3


def test_no_sample_is_taken_before_both_settling_and_lock():
    for settle_us, lock_us in ((0, 100), (200, 100), (200, 900), (30_000, 100)):
        board = Board()
        board.world.lock_us = lock_us
        frames = board.sweep(f"SENS:SWE:POIN 4;POW 2,5;DWEL {settle_us}us;:SENS:AVER:COUN 2")
        assert not any(frame.flags or frame.retries for frame in frames)
        for time_us, kind, word, _ in board.world.log:
            if kind == "word":
                changed_us = time_us
                if word & 7 == 0:
                    tuned_us = time_us
            elif kind == "sample":
                assert time_us - changed_us >= settle_us and time_us - tuned_us >= lock_us
                assert time_us - changed_us < max(settle_us, lock_us) + 40


def test_a_reading_that_loses_lock_is_taken_again_and_not_averaged_in():
    for name in ("rp2040-zero", "pico"):
        world = (board := Board(board=name)).world
        world.lock_lost = lambda world=world: 70 <= world.conversions < 73 and world.elapsed < world.until_us
        world.until_us = 0

        def signal(pin, world=world):
            if world.conversions == 70:
                world.until_us = world.elapsed + 50
            return 3000 if world.conversions == 70 else 1000

        world.signal = signal
        frames = board.sweep("SENS:SWE:POIN 5;:SENS:AVER:COUN 8")
        assert [(frame.flags, frame.retries) for frame in frames] == [(0, 0), (0, 0), (0, 1), (0, 0), (0, 0)]
        assert all(frame.variance_v2 == [0] * 4 and frame.mean_v == frames[0].mean_v for frame in frames)


def test_without_lock_frames_are_flagged_and_hold_no_values():
    board = Board(fitted_hz=10_000_000, lock_timeout_us=1000)
    frames = board.sweep("SENS:SWE:POIN 3")
    assert [(frame.flags, frame.retries) for frame in frames] == [(wire.NO_LOCK, 2)] * 3
    assert all(volts != volts for frame in frames for volts in frame.mean_v)
    assert board.world.conversions == 0 and board.world.elapsed < 3 * 3 * 1600
    assert board.synth.level() is None


def test_filter_pins_follow_the_frequency_made():
    bands, pins = boards.REFERENCE_FILTERS, boards.REFERENCE_FILTER_PINS
    board = Board(filters="reference")
    wanted = [band[1] + off for band in bands[:-1] for off in (-10_000, 0, 1, 10_000)] + [bands[0][0], 4.4e9]
    board.sweep(QUICK + "SENS:SWE:TYPE LIST;:SENS:LIST:FREQ " + ",".join(map(str, wanted)))
    chip, levels, seen = Synthesizer(), {}, []
    for _, kind, first, second in board.world.log:
        if kind == "word":
            chip.latch(first)
        elif kind == "pin":
            levels[first] = second
        elif first == 26:
            seen.append(sum(levels.get(pin, 0) << bit for bit, pin in enumerate(pins)))
            assert seen[-1] == next(code for _, high_hz, code in bands if chip.hertz() <= high_hz)
    assert len(seen) == len(wanted) and set(seen) == {band[2] for band in bands}


def test_a_filter_table_limits_the_range():
    board = Board(filter_pins=[6], filters=[[400_000_100, 900_000_000, 0], [900_000_000, 2_000_000_000, 1]])
    assert frequencies(board.sweep("SENS:SWE:POIN 2")) == [400e6, 2e9]
    board.ask("SENS:FREQ:STAR 400MHz")  # it was made, so it may be asked for
    assert "400000100 to 2000000000 Hz" in board.refusal("SENS:FREQ:STOP 2.001GHz")
    assert board.refusal("SENS:FREQ:STAR 399.99MHz").startswith("-222,")


def test_settings_that_conflict_start_nothing():
    board = Board()
    for line in ("SENS:FREQ:STAR 2GHz;STOP 1GHz;:INIT", "SENS:SWE:TYPE LIST;:INIT"):
        assert board.exchange(line.encode() + b"\n") == b"" and board.error().startswith("-221,")


def test_any_command_stops_a_sweep_and_is_then_obeyed():
    for samples in (1, 64):
        board = Board()
        board.feed(f"SENS:AVER:COUN {samples};:SENS:SWE:POW 2,5;:INIT 9\r\n".encode())
        for _ in range(12):  # a step is up to eight of these readings
            board.device.step()
        board.feed(b" \r\n")
        for _ in range(3):
            board.device.step()
        assert board.synth.level() is not None
        sent = board.exchange(b"*OPC?\n")
        frames = frames_of(sent[:-2])
        assert sent[-2:] == b"1\n" and frames[-1].kind == wire.ABORTED and board.synth.level() is None
        assert [frame.point for frame in frames] == [index // 2 for index in range(len(frames))]
        assert 10 < len(frames) <= 15 * 8 + 1 and board.error() == '0,"No error"'


def test_a_command_that_stops_one_sweep_stops_the_next_on_that_line_too():
    sent = Board(settle_us=6000).exchange(b"INIT;INIT\n*OPC?\n")
    assert [frame.kind for frame in frames_of(sent[:-2])] == [0, wire.ABORTED] * 2 and sent[-2:] == b"1\n"


def test_commands_after_init_wait_for_the_last_frame():
    sent = Board().exchange(b"SENS:SWE:POIN 2;:INIT;*OPC?\n")
    assert [frame.kind for frame in frames_of(sent[:-2])] == [0, 0, wire.DONE] and sent[-2:] == b"1\n"


def test_the_board_recovers_from_a_host_that_stops_reading():
    for points, room in ((1000, 200), (1000, 0), (3, 100), (3, 3 * 61 + 5)):
        board = Board()
        board.port.room = room
        board.exchange(f"SENS:AVER:COUN 1;:SENS:SWE:POIN {points};:INIT\n".encode())
        assert board.synth.level() is None and board.port.writes <= room // 61 + 2
        board.port.room = None
        assert board.error().startswith("-365,")
        assert len(board.sweep("SENS:SWE:POIN 4")) == 4


def test_closing_in_mid_sweep_turns_rf_off():
    board = Board()
    board.feed(b"INIT\n")
    for _ in range(5):
        board.device.step()
    assert board.synth.level() == 5
    board.device.close()
    assert board.synth.level() is None


def test_frames_carry_their_tag_and_any_flipped_bit_is_seen():
    board = Board()
    sent = board.exchange(f"SENS:SWE:POIN 1;:INIT {wire.MAX_TAG}\n".encode())
    assert [frame.tag for frame in frames_of(sent)] == [wire.MAX_TAG] * 2
    assert sent[:2] == b"#2" and int(sent[2:4].decode()) + 5 == wire.FRAME_SIZE
    for bit in range(8 * wire.FRAME_SIZE):
        damaged = bytearray(sent[: wire.FRAME_SIZE])
        damaged[bit >> 3] ^= 1 << (bit & 7)
        raised(ValueError, wire.Frame, bytes(damaged))
    raised(ValueError, wire.Frame, sent[:60])
