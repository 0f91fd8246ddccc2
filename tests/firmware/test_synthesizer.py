"""Frequencies are judged by decoding the SPI words. Also runs under MicroPython."""

from sixport_fw import grid
from tests.firmware.fakes import Board, Synthesizer, field
from tests.firmware.tools import Dice

MEGA = 1_000_000
EDGES_HZ = [2_200 * MEGA >> octave for octave in range(6)] + [1 << 30, 1 << 31, 1 << 32, 2_400 * MEGA]
QUICK = "SENS:AVER:COUN 1;:"


def tuned(board):
    """The decoded output, as a fraction, at each reading of the logged sweep."""
    chip, outputs = Synthesizer(board.synth.reference_hz), []
    for _, kind, first, _ in board.world.log:
        if kind == "word":
            chip.latch(first)
        elif kind == "sample" and first == 26:
            chip.assert_legal(board.device.rig().config["synthesizer"])
            outputs.append(chip.output())
    return outputs


def check_list(board, wanted_hz):
    """Sweeps a list, and returns the frequencies made."""
    board.world.log.clear()
    frames = board.sweep(QUICK + "SENS:SWE:TYPE LIST;:SENS:LIST:FREQ " + ",".join(map(str, wanted_hz)))
    outputs = tuned(board)
    assert len(frames) == len(outputs) == len(wanted_hz)
    for index, (top, bottom) in enumerate(outputs):
        assert abs(top / bottom / wanted_hz[index] - 1) <= 2e-6, wanted_hz[index]
        assert int(frames[index].frequency_hz * 64) * bottom == top * 64 and not frames[index].flags
    return [frame.frequency_hz for frame in frames]


def test_the_decoder_reads_published_register_sets():
    for hertz, reference, r0, r1, r2, r4 in (
        (1_000_000_000, 25, 0x00500000, 0x08008011, 0x00004E42, 0x00AC803C),
        (437_000_000, 25, 0x004580A8, 0x080080C9, 0x00004E42, 0x00BC803C),
        (200_000_000, 100, 0x00400000, 0x00008011, 0x00010E42, 0x00CC803C),
    ):
        chip = Synthesizer(reference * MEGA)
        for word in (0x00580005, r4, 0x000004B3, r2, r1, r0):
            chip.latch(word)
        assert (chip.hertz(), chip.level()) == (hertz, 5)


def test_registers_are_legal_and_within_2_ppm_for_every_reference():
    dice = Dice(1)
    for model, lowest in grid.LOWEST_HZ.items():
        wanted = [lowest, 4_400 * MEGA, 4_400 * MEGA - 1, lowest + 1, 2_401 * MEGA]
        wanted += [edge + edge * ppm // MEGA for edge in EDGES_HZ for ppm in (-4, -2, -1, 0, 1, 2)]
        wanted += [(2_200 * MEGA + dice.below(2_200 * MEGA)) >> dice.below(7) for _ in range(250)]
        wanted = [hertz for hertz in wanted if hertz >= lowest]
        for reference_hz in (
            10 * MEGA,
            25 * MEGA,
            100 * MEGA,
            26 * MEGA,
            19_200_000,
            122_880_000,
            250 * MEGA,
        ):
            board = Board(synthesizer=model, reference_hz=reference_hz)
            for first in range(0, len(wanted), 64):
                check_list(board, wanted[first : first + 64])


def test_the_worst_case_between_two_steps_is_within_2_ppm():
    for reference_hz in (25 * MEGA, 26 * MEGA):
        step_hz = grid.divide_reference(reference_hz)[2]
        check_list(
            Board(reference_hz=reference_hz), [2_200 * MEGA + step_hz // 2 + off for off in (-1, 0, 1)]
        )


def test_every_multiple_of_100_khz_can_be_the_reference():
    for reference_hz in range(10 * MEGA, 250 * MEGA + 1, 100_000):
        counter, modulus, step_hz = grid.divide_reference(reference_hz)
        assert counter * modulus * step_hz == reference_hz and 75 * modulus * step_hz <= 2_200 * MEGA


def test_asking_for_a_frequency_that_was_made_makes_it_again():
    board, dice = Board(), Dice(2)
    made = check_list(board, [35 * MEGA + dice.below(4_365 * MEGA >> dice.below(8)) for _ in range(50)])
    assert check_list(board, made) == made
    assert check_list(board, [round(hertz) for hertz in made]) == made


def test_frequencies_past_30_31_and_32_bits_are_exact():
    board = Board()
    for hertz in (1_073_750_000, 2_147_500_000, 4_294_975_000, 4_400_000_000):
        assert check_list(board, [hertz]) == [hertz]
        assert board.ask(f"SENS:FREQ:STAR {hertz - 1};STAR?") == str(hertz - 1)
        assert board.ask(f"SOUR:FREQ {hertz - 1};FREQ?") == str(hertz)


def test_frequencies_outside_the_range_are_refused():
    for model, lowest in grid.LOWEST_HZ.items():
        board = Board(synthesizer=model)
        assert board.ask("SENS:FREQ:STAR? MIN;STOP? MAX") == f"{lowest};4400000000"
        for hertz in (lowest - 1, 4_400_000_001, 0, -lowest):
            assert board.refusal(f"SENS:FREQ:STAR {hertz}").startswith("-222,")


def test_it_starts_from_r5_down_to_r0_with_rf_off():
    board = Board()
    assert [word & 7 for word in board.world.words()] == [5, 4, 3, 2, 1, 0]
    board.synth.assert_legal()
    assert board.synth.level() is None


def test_only_changed_registers_are_written():
    board = Board()
    board.world.log.clear()
    board.sweep(QUICK + "SENS:SWE:TYPE LIST;:SENS:LIST:FREQ 3GHz,3.1GHz,3.1GHz,1.55GHz,1.6GHz")
    # 1.55 GHz has the R0 of 3.1 GHz, but the new divider takes effect only with a write of R0.
    assert [word & 7 for word in board.world.words()[-7:]] == [4, 0, 0, 4, 0, 0, 4]
    board.world.log.clear()
    board.sweep("SENS:LIST:FREQ 3GHz;:SENS:SWE:POW -4,-1,2,5;DARK ON")
    assert [word & 7 for word in board.world.words()[-7:]] == [1, 0, 4, 4, 4, 4, 4]
    assert [field(word, 5, 3) for word in board.world.words()[-5:]] == [4, 5, 6, 7, 3]


def test_a_chip_that_lost_its_registers_gets_them_again():
    board = Board()
    board.synth.registers = [0] * 6
    assert check_list(board, [915 * MEGA]) == [915 * MEGA]
