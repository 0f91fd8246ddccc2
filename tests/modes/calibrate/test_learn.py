"""`--kit learn`, as users meet it."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import sixport
from sixport.calibration.loads import LISTED
from sixport.cli import calibrating
from sixport.files.kit import read_kit
from sixport.modes.calibrate.guide import CalibrationGuide, calibrate
from sixport.modes.calibrate.plot import calibration_figure
from sixport.modes.calibrate.verifying import verify_with
from sixport.modes.twoport.guide import measure_two_port
from tests.modes.bench import STANDARDS, FastInstrument, OperatedInstrument, error_of, save_capture

PORT = "sim:junction=hybrid,detector=diode,kit=hobby,seed=5"
SWEEP = sixport.Sweep.between(1e9, 3e9, 61)
CABLES = ["cable-15cm-open", "cable-30cm-open", "cable-30cm-barrel-short", "cable-15cm-pad-3-barrel-short"]
OHMS = round(FastInstrument(PORT).models.kit.load_ohms, 1)


@pytest.fixture(scope="module")
def captures(tmp_path_factory):
    guide = CalibrationGuide(FastInstrument(PORT), SWEEP, tmp_path_factory.mktemp("learn") / "captures")
    while guide.next_step:
        guide.take()
    return guide.folder


@pytest.fixture(scope="module")
def learnt(captures):
    return sixport.calibrate_folder(captures, kit="learn", load_ohms=OHMS)


def test_it_takes_out_most_of_the_kits_error(captures, learnt):
    typical = sixport.calibrate_folder(captures, kit="typical-sma")
    assert error_of(learnt, port=PORT) < 0.03 < 0.06 < error_of(typical, port=PORT)
    assert learnt.warnings == typical.warnings == ()
    assert learnt.expected_error().max() < typical.expected_error().max() / 3
    assert (
        f"learnt from the ripple of unknown-1, unknown-2, unknown-3 and unknown-4, and the load's {OHMS:g}"
        in (" ".join(learnt.notes))
    )


def test_the_report_draws_the_loads_return_loss(learnt):
    (axes,) = (axes for axes in calibration_figure(learnt).axes if "Return loss" in axes.get_ylabel())
    models = FastInstrument(PORT).models
    models.connect("load")
    drawn = 10 ** (-axes.lines[0].get_ydata() / 20)
    assert drawn == pytest.approx(np.abs(models.truth(SWEEP.frequency_hz)), abs=0.015)


def test_the_kit_is_saved_and_serves_a_narrow_sweep(sixport_cli, captures, learnt):
    Path("my kits").mkdir()
    words = ("--kit", "learn", "--load-ohms", f"{OHMS} ohm", "-o", "my kits/é.toml", "-o", "a.cal")
    assert re.search(
        r"Load as learnt +return loss \d+ dB", sixport_cli("calibrate", "--from", captures, *words).output
    )
    shutil.move("my kits", "moved")
    assert read_kit("moved/é.toml").tabulated("load").simulated
    sixport.save_kit(sixport.read_calibration("a.cal"), "again.toml")
    narrow = sixport.Sweep.between(2.41e9, 2.61e9, 11)
    for kit in ("moved/é.toml", "again.toml"):
        reused = calibrate(FastInstrument(PORT), narrow, kit=kit)
        assert error_of(reused, port=PORT) < 0.03
        wanted = np.interp(narrow.frequency_hz, learnt.frequency_hz, learnt.expected_error())
        assert reused.expected_error() == pytest.approx(wanted, rel=0.25)


def test_a_stored_calibration_learns_later_and_stays_learnt(sixport_cli, captures, learnt):
    said = sixport_cli(
        "calibrate", "--from", captures, "--kit", "typical-sma", "-o", "a.cal", "-o", "k.toml"
    ).output
    assert "k.toml was not written, since no kit was learnt" in said and not Path("k.toml").exists()
    with pytest.raises(sixport.SixportError, match="has learnt no kit"):
        sixport.save_kit(sixport.read_calibration("a.cal"), "k.toml")
    sixport_cli("calibrate", "--from", "a.cal", "--kit", "learn", "--load-ohms", OHMS, "-o", "b.cal")
    sixport_cli("calibrate", "--from", "b.cal", "-o", "c.cal", "-o", "k.toml")
    assert sixport.read_calibration("c.cal").loads["load"] == pytest.approx(learnt.loads["load"], abs=1e-3)
    assert read_kit("k.toml").standard("load", SWEEP.frequency_hz)[0] == pytest.approx(
        learnt.loads["load"], abs=1e-3
    )


def test_a_moved_plane_uses_the_learnt_kit(learnt, tmp_path):
    for name in STANDARDS:
        save_capture(tmp_path / "end" / f"{name}.csv", f"cable-30cm-barrel-{name}", SWEEP, PORT)
    moved = sixport.recalibrate_folder(learnt, tmp_path / "end")
    assert error_of(moved, "cable-30cm-barrel-vswr-2", truth="vswr-2", port=PORT) < 0.025
    assert not any("count as exact" in note for note in moved.notes)


def test_a_narrow_sweep_says_so_and_keeps_the_prior(folder):
    kept, typical = (sixport.calibrate_folder(folder, kit=kit) for kit in ("learn", "typical-sma"))
    (warning,) = kept.warnings
    assert re.search(r"not learnt.*too short to tell.*cable of \d+ cm or more.*whole range", warning)
    assert kept.expected_error() == pytest.approx(typical.expected_error())
    with_ohms = sixport.calibrate_folder(folder, kit="learn", load_ohms=51)
    assert with_ohms.loads["load"] == pytest.approx(1 / 101)
    assert np.all(with_ohms.expected_error() < typical.expected_error())


@pytest.mark.parametrize(
    ("part", "ohms", "words"),
    [("resistor-75", None, "far from any usual ones"), ("resistor-60", 50, "the kit is in doubt")],
)
def test_standards_that_are_no_hobby_kit_are_warned_of(tmp_path, part, ohms, words):
    for name, load in zip(STANDARDS + CABLES, ["short", "open", part, *CABLES], strict=True):
        save_capture(tmp_path / "odd" / f"{name}.csv", load, SWEEP, PORT)
    odd = sixport.calibrate_folder(tmp_path / "odd", kit="learn", load_ohms=ohms)
    assert any(words in warning for warning in odd.warnings)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("calibrate --port sim --load-ohms 50 -o a.cal", "--load-ohms goes with --kit learn"),
        ("calibrate --port sim --kit learn --load-ohms 75 -o a.cal", "reads 45 to 55 ohms, not 75"),
        ("calibrate --port sim --kit learn --cal bench.cal -o a.cal", "has learnt no kit"),
        ("calibrate --port sim --kit learn -o k-load.s1p -o k.toml", "another name"),
        ("verify --port sim --cal bench.cal --kit learn", "only a calibration can learn a kit"),
    ],
)
def test_mistakes_are_named_before_any_connection(sixport_cli, cal, words, message):
    said = sixport_cli(*words.split(), status=2 if "with --kit" in message or "name" in message else 1).output
    assert message in said and "[1/" not in said


@pytest.mark.parametrize(
    ("person", "typed", "note"),
    [
        (True, f"\n500\n{OHMS}\n", f"load's {OHMS:g} ohms"),
        (True, "n\n", "count as exact"),
        (False, "", "count as exact"),
    ],
)
def test_the_guide_offers_learning_to_a_person_only(sixport_cli, monkeypatch, person, typed, note):
    port = PORT if "ohms" in note else PORT.replace("hobby", "exact")
    monkeypatch.setattr(calibrating, "connect", lambda *_, **__: OperatedInstrument(STANDARDS + CABLES, port))
    monkeypatch.setattr(calibrating, "at_a_terminal", lambda: person)
    monkeypatch.setattr("sixport.plots.style.render", lambda *_: b"")
    words = "calibrate --start 1G --stop 3G --points 61 --loads 4 -o a.cal"
    said = sixport_cli(*words.split(), typed=typed + "\n" * 8).output
    assert ("Learn them from the cables?" in said, "Not taken" in said) == (person, "500" in typed)
    assert said.index("a barrel, which has a jack") < said.index("[1/7]")
    assert note in " ".join(sixport.read_calibration("a.cal").notes)


def test_a_doubtful_kit_does_not_blind_verify(captures):
    """The kit's error is the same in both connections of its load."""
    typical = sixport.calibrate_folder(captures, kit="typical-sma")
    assert verify_with(FastInstrument(PORT), typical).holds
    another = OperatedInstrument(["resistor-53"], PORT)
    assert not verify_with(another, typical).holds
    another.loads = ["resistor-53"]
    assert verify_with(another, typical, kit="typical-sma").holds


def test_swapped_standards_are_named_whatever_the_kits_uncertainty(captures, tmp_path):
    folder = shutil.copytree(captures, tmp_path / "swapped")
    for old, new in (("short", "held"), ("load", "short"), ("held", "load")):
        (folder / f"{old}.csv").rename(folder / f"{new}.csv")
    swapped = sixport.calibrate_folder(folder, kit="learn")
    assert swapped.flags.all() and any("and load seem to be swapped" in text for text in swapped.warnings)


@pytest.mark.parametrize("other", ["short", "open"])
def test_swapped_standards_are_named_though_cables_alone_still_seem_passive(tmp_path, other):
    sweep, port = sixport.Sweep.between(400e6, 4.4e9, 101), "sim:kit=hobby"
    for name in STANDARDS + [load.virtual_name for load in LISTED[:4]]:
        save_capture(tmp_path / f"{name}.csv", {other: "load", "load": other}.get(name, name), sweep, port)
    try:
        swapped = sixport.calibrate_folder(tmp_path, kit="learn")
        assert swapped.flags.all()
        said = " ".join(swapped.warnings)
    except sixport.SixportError as refusal:
        said = str(refusal)
    assert f"{other} and load seem to be swapped" in said


def test_a_wrong_resistance_is_doubted(captures):
    (warning,) = sixport.calibrate_folder(captures, kit="learn", load_ohms=OHMS - 3).warnings
    assert re.search(r"the cables come out at 4[67]\.\d ohms; measure the load again", warning)


def test_a_two_port_uses_the_learnt_kit(learnt):
    instrument = FastInstrument(f"{PORT},dut=pad-3")
    result = measure_two_port(instrument, learnt)
    assert result.s[:, 0, 0] == pytest.approx(instrument.models.truth(result.frequency_hz), abs=0.02)


def test_a_kits_name_alone_does_not_get_the_calibration(sixport_cli, learnt):
    sixport.save_calibration(learnt, "a.cal")
    assert "names the kit" in sixport_cli("calibrate", "--from", "a.cal", "-o", "k.toml", status=2).output
