import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.calibration import MirrorError
from sixport.calibration.checks.captures import same_connections
from sixport.calibration.inputs import Connection, Inputs, Options
from sixport.core.errors import LinkError, SixportError
from sixport.core.sweep import Sweep
from sixport.files.capture import read_capture
from sixport.guide.procedure import WrongConnection
from sixport.modes.calibrate.guide import CalibrationGuide, calibrate
from tests.modes.bench import (
    GOOD,
    PORT,
    STANDARDS,
    SWEEP,
    UNKNOWN,
    FastInstrument,
    OperatedInstrument,
    error_of,
    save_capture,
)


def take(guide, steps):
    return [warning for _ in range(steps) for warning in guide.take()]


def test_the_virtual_instrument_calibrates_itself(calibration):
    assert [c.name for c in calibration.connections] == [*STANDARDS, *(f"unknown-{n}" for n in range(1, 7))]
    assert calibration.warnings == ()
    assert error_of(calibration) < GOOD


def test_each_connection_is_swept_at_every_level_and_saved_at_once(tmp_path):
    instrument = FastInstrument()
    guide = CalibrationGuide(instrument, SWEEP, tmp_path / "new")
    before = instrument.models.truth(1e9)
    assert not guide.folder.exists()
    guide.take()
    capture = read_capture(guide.folder / "short.csv")
    assert list(capture.source_dbm) == [-4, -1, 2, 5]
    assert np.isfinite(capture.dark_v).all()
    assert (guide.done, guide.next_step.name, guide.can_finish) == (("short",), "open", False)
    assert instrument.models.truth(1e9) == before


@pytest.mark.parametrize("detector", ["log", "diode"])
def test_a_real_board_shows_its_kind_of_detector(tmp_path, detector):
    port = f"sim:junction=hybrid,detector={detector}"
    guide = CalibrationGuide(OperatedInstrument(STANDARDS + UNKNOWN, port), SWEEP, tmp_path)
    assert not guide.automatic
    take(guide, 7)
    assert guide.can_finish
    assert (calibration := guide.finish()).detector == detector
    assert error_of(calibration, port=port) < 2 * GOOD


def test_it_resumes_after_the_board_is_unplugged(tmp_path):
    guide = CalibrationGuide(
        OperatedInstrument([*STANDARDS, UNKNOWN[0], LinkError("unplugged")]), SWEEP, tmp_path, loads=4
    )
    with pytest.raises(LinkError):
        take(guide, 5)
    again = OperatedInstrument(UNKNOWN[1:])
    guide = CalibrationGuide(again, SWEEP, tmp_path, loads=4)
    assert guide.done == (*STANDARDS, "unknown-1")
    take(guide, 3)
    assert (guide.next_step, len(again.sweeps)) == (None, 3)
    assert error_of(guide.finish()) < 2 * GOOD


def test_it_resumes_with_loads_that_were_added(folder):
    guide = CalibrationGuide(FastInstrument(), SWEEP, folder)
    guide.take(guide.add_step())
    assert CalibrationGuide(FastInstrument(), SWEEP, folder, loads=4).done[-1] == "unknown-7"


def test_it_does_not_resume_from_another_calibrations_captures(folder, calibration):
    for instrument, sweep, base, difference in (
        (FastInstrument(), Sweep.between(0.8e9, 1.3e9, 11), None, "another sweep"),
        (FastInstrument(serial="2"), SWEEP, None, "another instrument"),
        (FastInstrument(), SWEEP, calibration, "another reference plane"),
    ):
        with pytest.raises(SixportError, match=rf"short\.csv is from .* {difference}.* delete the folder"):
            CalibrationGuide(instrument, sweep, folder, base=base)


def test_a_user_s_own_captures_are_neither_resumed_nor_deleted(tmp_path):
    save_capture(tmp_path / "short.csv", "short")
    with pytest.raises(SixportError, match=r"short\.csv is not from a guide"):
        calibrate(FastInstrument(), SWEEP, folder=tmp_path)
    (tmp_path / "short.csv").rename(tmp_path / "mine.csv")
    calibrate(FastInstrument(), SWEEP, folder=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.csv"]


def test_the_same_connection_twice_is_refused_by_name_and_not_kept(tmp_path):
    guide = CalibrationGuide(OperatedInstrument(["short", "short", "open"]), SWEEP, tmp_path)
    guide.take()
    with pytest.raises(WrongConnection, match=r"short.*open|open.*short"):
        guide.take()
    assert [path.name for path in tmp_path.iterdir()] == ["short.csv"]
    guide.take()
    assert guide.done == ("short", "open")


def test_a_step_taken_again_is_swept_afresh(tmp_path):
    guide = CalibrationGuide(OperatedInstrument(["load", "short"]), SWEEP, tmp_path)
    guide.take()
    wrong = read_capture(tmp_path / "short.csv").volts
    guide.take(guide.steps[0])
    assert np.abs(read_capture(tmp_path / "short.csv").volts - wrong).max() > 0.05


def complaints(guide, steps):
    """Whatever the guide says, as warnings or as a refusal."""
    said = []
    try:
        said += take(guide, steps)
        said += guide.finish().warnings
    except SixportError as error:
        said.append(str(error))
    return " ".join(said)


def test_swapped_standards_are_named(tmp_path):
    guide = CalibrationGuide(OperatedInstrument(["short", "load", "open", *UNKNOWN]), SWEEP, tmp_path)
    said = complaints(guide, 7)
    assert all(word in said for word in ("swap", "open", "load"))


def test_two_swapped_standards_can_both_be_taken_again(tmp_path):
    loads = ["short", "load", "open", *UNKNOWN, "open", "load", "open"]
    guide = CalibrationGuide(OperatedInstrument(loads), SWEEP, tmp_path, loads=4)
    take(guide, 7)
    with pytest.raises(WrongConnection):
        guide.take(guide.steps[1])
    guide.take(guide.steps[2])
    guide.take(guide.steps[1])
    assert error_of(guide.finish()) < 2 * GOOD


def test_a_dead_detector_is_named_at_the_first_connection(tmp_path):
    (warning, *_) = CalibrationGuide(FastInstrument(PORT + ",fault=dead-2"), SWEEP, tmp_path).take()
    assert "detector 2" in warning


def test_a_loose_connection_is_warned_of(tmp_path):
    random = np.random.default_rng(0)

    def rattling_load(hertz):
        return random.normal(0, 0.03, (len(hertz), 2)) @ [1, 1j]

    guide = CalibrationGuide(
        OperatedInstrument(["short", "open", rattling_load]), Sweep.between(0.8e9, 1e9, 21), tmp_path
    )
    assert take(guide, 2) == []
    (warning,) = guide.take()
    assert "of load" in warning
    assert "loose" in warning


@pytest.mark.parametrize(
    "sweep", [(433e6, 433e6, 1), (800e6, 1e9, 5), (2.4e9, 2.5e9, 11), (400e6, 4.4e9, 21)]
)
def test_the_most_loads_that_are_allowed_all_read_differently(tmp_path, sweep):
    instrument, connections = FastInstrument(), []
    stepped = Sweep.between(*sweep, source_dbm=(-4, 5))
    guide = CalibrationGuide(instrument, stepped, tmp_path, loads=61)
    for step in guide.steps:
        step.connect(instrument.virtual)
        connections.append(Connection(step.name, instrument.capture(stepped)))
    inputs = Inputs.of(connections, Options("log"))
    assert len(connections) == 64
    assert same_connections(inputs.nominal_law(), inputs.readings, inputs.stated) == []


def test_a_failed_fit_keeps_the_captures(tmp_path):
    guide = CalibrationGuide(FastInstrument(), SWEEP, tmp_path / "kept")
    take(guide, 3)
    with pytest.raises(SixportError, match=r"The captures are kept in .*kept"):
        guide.finish()
    assert len(list(guide.folder.iterdir())) == 3


def test_discarding_deletes_only_the_guides_own_files(folder):
    (folder / "notes.txt").touch()
    (folder / ".sixport-left-by-a-kill.tmp").touch()
    CalibrationGuide(FastInstrument(), SWEEP, folder).discard()
    assert [path.name for path in folder.iterdir()] == ["notes.txt"]


def test_at_one_frequency_it_asks_for_one_fact(tmp_path):
    instrument = OperatedInstrument(STANDARDS + UNKNOWN + ["cable-7cm-open", "cable-5cm-pad-3-open"])
    guide = CalibrationGuide(instrument, Sweep([915e6]), tmp_path)
    connected = dict(zip((step.name for step in guide.steps), instrument.loads, strict=True))
    take(guide, 9)
    with pytest.raises(MirrorError) as question:
        guide.finish()
    instrument.models.connect(connected[question.value.name])
    guide.answer(question.value, inductive=instrument.models.truth(915e6)[0].imag > 0)
    assert error_of(guide.finish(), "gamma-0.5@70") < 3 * GOOD


def test_the_virtual_instrument_answers_that_question_itself():
    assert error_of(calibrate(FastInstrument(), Sweep([915e6])), "gamma-0.5@70") < 3 * GOOD


def test_a_kit_is_used_and_named(tmp_path):
    kit = tmp_path / "kit.toml"
    kit.write_text(
        'name = "long"\n[open]\ndelay_ps = 40\n[short]\ndelay_ps = 30\n'
        '[stub]\ntype = "short"\ndelay_ps = 140\n'
    )
    calibration = calibrate(FastInstrument(), SWEEP, kit=kit)
    assert [c.name for c in calibration.connections if c.gamma is not None] == [*STANDARDS, "stub"]
    assert "Kit: long. Taken as ideal: load." in calibration.notes
    assert error_of(calibration) < GOOD


def test_a_script_is_prompted_for_each_connection_and_shown_progress():
    prompts, progress = [], []
    instrument = OperatedInstrument(STANDARDS + UNKNOWN + ["cable-7cm-open", "cable-5cm-pad-3-open"])
    calibrate(
        instrument, SWEEP, prompt=prompts.append, progress=lambda done, total: progress.append(done / total)
    )
    assert len(prompts) == 9
    assert prompts[0].startswith("Connect the short")
    assert progress == sorted(progress)
    assert progress[-1] == 1


def test_new_standards_at_a_cables_end_are_stored_raw_and_move_the_plane(tmp_path, calibration):
    instrument = OperatedInstrument(f"cable-10cm-{name}" for name in STANDARDS)
    guide = CalibrationGuide(instrument, calibration.sweep, tmp_path, base=calibration)
    assert [step.name for step in guide.steps] == STANDARDS
    take(guide, 3)
    instrument.models.connect("cable-10cm-load")
    raw = instrument.models.fast_capture(instrument.sweeps[-1])
    assert_allclose(read_capture(tmp_path / "load.csv").volts, raw.volts, atol=0.01)
    assert error_of(guide.finish(), "cable-10cm-antenna", truth="antenna") < GOOD
