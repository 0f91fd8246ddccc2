"""Uses of the firmware that reach all its machine code. Each returns all that the host and the pins saw.

They go through SCPI alone, and leave judging to their callers.
"""

from sixport_fw import boards, wire
from tests.firmware.fakes import Board
from tests.firmware.tools import Dice, extreme_buffers


def noisy_board(chip="esp32", **stored):
    """Its detectors follow the frequency and the level, so a reading in the wrong frame shows."""
    board, dice = Board(chip, **stored), Dice(1)

    def signal(pin):
        level = board.synth.level()
        return 10 * pin + int(board.synth.hertz() / 3e6) + 50 * (0 if level is None else level + 5)

    board.world.signal = lambda pin: signal(pin) + dice.below(40)
    return board


def talk(board, *lines):
    """Also asks for the error that each line left."""
    sent = [(board.exchange(line.encode("latin-1") + b"\n"), board.error()) for line in lines]
    return sent, board.world.log


def linear_sweeps():
    return talk(
        noisy_board(),
        f"SENS:AVER:COUN 3;:SENS:SWE:POIN 300;:INIT {wire.MAX_TAG}",
        "SENS:AVER:COUN 64;:SENS:FREQ:STAR 4.399GHz;:SENS:SWE:POIN 9;:INIT",
        "SENS:SWE:POIN 1;:INIT",
    )


def logarithmic_sweep():
    return talk(
        noisy_board("esp32-s3", reference_hz=10_000_000),
        "SENS:AVER:COUN 1;:SENS:SWE:POIN 100;TYPE LOG;:INIT 5",
    )


def list_sweep():
    dice = Dice(2)
    hertz = ",".join(str(35_000_000 + dice.below(60_000_000 << dice.below(7))) for _ in range(20))
    return talk(noisy_board(), f"SENS:AVER:COUN 2;:SENS:SWE:TYPE LIST;:SENS:LIST:FREQ {hertz};:INIT")


def levels_with_dark_readings():
    return talk(
        noisy_board(),
        "SENS:AVER:COUN 5;:SENS:SWE:POIN 6;POW -4,-1,2,5;DARK ON;:INIT",
        "SENS:SWE:POIN 3;POW 2;DWEL 30ms;:INIT",
    )


def filter_bands():
    bands = boards.REFERENCE_FILTERS
    hertz = ",".join(str(band[1] + off) for band in bands[:-1] for off in (-10_000, 0, 10_000))
    return talk(
        noisy_board(filters=bands, filter_pins=[12, 13, 14]),
        f"SENS:AVER:COUN 1;:SENS:SWE:TYPE LIST;:SENS:LIST:FREQ {hertz},4.4e9;:INIT",
    )


def aborts():
    def abort(samples, conversions):
        board = noisy_board()
        signal = board.world.signal

        def interrupt(pin):
            if board.world.conversions == conversions:
                board.feed(b"ABOR\n")
            return signal(pin)

        board.world.signal = interrupt
        return talk(board, f"SENS:AVER:COUN {samples};:SENS:SWE:POIN 30;POW 2,5;DARK ON;:INIT")

    return abort(1, 1), abort(1, 50), abort(64, 1000), abort(64, 1300)


def retries():
    board = noisy_board()
    world = board.world
    lost = iter([True] * 3)
    world.lock_lost = lambda: world.conversions >= 70 and next(lost, False)
    never_locks = noisy_board(fitted_hz=10_000_000, lock_timeout_us=200)
    return [talk(each, "SENS:AVER:COUN 8;:SENS:SWE:POIN 5;:INIT") for each in (board, never_locks)]


def stalled_host():
    def stall(points, room):
        board = noisy_board()
        board.port.room = room
        taken = board.exchange(f"SENS:AVER:COUN 1;:SENS:SWE:POIN {points};:INIT\n".encode())
        board.port.room = None
        return board.error(), taken, talk(board, "SENS:SWE:POIN 2;:INIT")

    return stall(100, 0), stall(100, 200), stall(3, 3 * wire.FRAME_SIZE + 5)


def unprintable_lines():
    forms = ("{}*OPC?", "*OPC?{}")
    return talk(noisy_board(), *(form.format(chr(octet)) for octet in range(256) for form in forms))


def extreme_samples():
    """With an RP2040's table too, whose values are the largest. Both chips are sent its kernel."""
    replies = []
    for chip in ("esp32", "rp2040"):
        board = Board(chip)
        board.world.log = None
        pins = boards.BOARDS[boards.DEFAULT_BOARD[chip]]["wiring"]["adc_pins"]
        for count in (1, 2, 3, 64, wire.MAX_SAMPLES - 1, wire.MAX_SAMPLES):
            patterns = extreme_buffers(count)
            if chip == "esp32":  # whose millivolts can lie beyond the table
                patterns += [[4096] * count, [65535] * count, [150] * count, [2451] * count]
            for first in range(0, len(patterns), 4):
                samples = dict(zip(pins, map(iter, patterns[first : first + 4]), strict=True))
                board.world.signal = lambda pin, samples=samples: next(samples[pin])
                replies.append(talk(board, f"SENS:AVER:COUN {count};:MEAS:VOLT?"))
    return replies
