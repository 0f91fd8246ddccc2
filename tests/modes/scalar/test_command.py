import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from sixport.files.capture import read_capture
from sixport.instrument import connect
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.folder import read_normalisation
from sixport.modes.scalar.guide import ScalarGuide
from tests.modes.bench import SWEEP, OperatedInstrument

PORT = "sim:junction=bridge"
SPAN = ("--start", "900M", "--stop", "1.1G", "--points", 11)
STORED = Path(__file__).parents[2] / "fixtures" / "v1" / "scalar"


def column(path, name):
    with open(path, encoding="utf-8", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def test_it_normalises_measures_and_writes_no_phase(sixport_cli):
    shown = sixport_cli("scalar", "--port", f"{PORT},dut=filter", "--norm", "n", *SPAN, "-o", "f.png").output
    assert "3 dB width" in shown
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")
    sixport_cli("scalar", "--port", f"{PORT},dut=pad-30", "--norm", "n", "--average", 2, "-o", "pad.csv")
    assert list(map(float, column("pad.csv", "insertion_loss_db"))) == pytest.approx([30] * 11, abs=1.1)
    header = Path("pad.csv").read_text(encoding="utf-8").splitlines()[0].split(",")
    assert not {"re", "im", "phase"} & set(header)
    assert ".csv, .png" in sixport_cli("scalar", "--norm", "n", "-o", "x.s1p", status=1).stderr


def operate(monkeypatch, *loads):
    """Make the virtual instrument pass for a board, to which `loads` are connected in turn."""
    instrument = connect(PORT)
    models, instrument.virtual = instrument.virtual, None
    loads = iter(loads)
    capture = instrument.capture
    monkeypatch.setattr(
        instrument, "capture", lambda *a, **k: models.connect(next(loads)) or capture(*a, **k)
    )
    monkeypatch.setattr("sixport.instrument.connect", lambda *a, **k: instrument)


def test_a_slip_is_asked_for_again_and_loses_nothing(sixport_cli, monkeypatch):
    operate(monkeypatch, "open", "short", "short", "thru", "pad-10")
    result = sixport_cli("scalar", "--norm", "n", *SPAN, "-o", "out.csv", typed="60" + "\n" * 7)
    assert "6 to 40 dB, not 60" in result.output
    assert "Not kept: with the thru connected, detector 3 does not answer" in result.stdout
    assert "rests on nominal figures" in result.stdout
    assert list(map(float, column("out.csv", "insertion_loss_db"))) == pytest.approx([10] * 11, abs=0.5)


def test_options_that_would_mislead_are_refused(sixport_cli):
    assert "is a six-port" in sixport_cli("scalar", "--port", "sim", "--norm", STORED, status=1).stderr
    saved = ("--from", STORED / "pad-30.csv", "--average", 4)
    assert "no --average" in sixport_cli("scalar", "--norm", STORED, *saved, status=2).stderr


def test_an_operator_is_prompted_and_a_mistake_keeps_the_old_normalisation(sixport_cli, monkeypatch):
    shutil.copytree(STORED, "n")
    operate(monkeypatch, "open", "short", "thru", "pad-10")
    result = sixport_cli("scalar", "--norm", "n", *SPAN, typed="20,0\n\n\n\n\n", status=1)
    assert "Connect the short" in result.stdout
    assert "not 20 dB" in result.stderr
    assert Path("n/refused/thru.csv").exists()
    assert Path("n/thru.csv").read_bytes() == (STORED / "thru.csv").read_bytes()
    operate(monkeypatch, "open", "short", "thru", "pad-20", "pad-30")  # the next run starts afresh
    sixport_cli("scalar", "--norm", "n", *SPAN, "-o", "out.csv", typed="20" + "\n" * 6)
    assert list(map(float, column("out.csv", "insertion_loss_db"))) == pytest.approx([30] * 11, abs=0.6)


def test_another_attenuator_is_swept_again_and_a_stop_at_the_device_keeps_the_normalisation(
    sixport_cli, monkeypatch
):
    guide = ScalarGuide(OperatedInstrument(["pad-20"], PORT), Bridge(), SWEEP, "n", 20)
    guide.take(guide.step("pad"))
    for pad_db, done in ((20, ("pad",)), (18, ())):
        assert ScalarGuide(guide.instrument, Bridge(), SWEEP, "n", pad_db).done == done
    operate(monkeypatch, "open", "short", "thru")
    stopped = sixport_cli("scalar", "--norm", "m", *SPAN, typed="\n" * 4, status=1)
    assert "The normalisation is saved" in stopped.stderr and Path("m/bridge.toml").exists()


def test_a_stored_normalisation_of_version_1_opens(sixport_cli):
    sixport_cli("scalar", "--norm", STORED, "--from", STORED / "pad-30.csv", "-o", "out.csv")
    assert list(map(float, column("out.csv", "insertion_loss_db"))) == pytest.approx([30] * 11, abs=0.6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "format version 2, from a newer sixport"),
        ("reflected = 2", "reflected = 1", "different number from 1 to 4"),
        ("reflected = 2", "reflectd = 2", "no key 'reflectd'"),
        ("pad_db = 20.0", "pad_db = true", "pad_db cannot be True"),
    ],
)
def test_a_bad_description_is_refused_by_name(sixport_cli, old, new, cause):
    described = shutil.copytree(STORED, Path("n")) / "bridge.toml"
    described.write_text(described.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    message = sixport_cli("scalar", "--port", PORT, "--norm", "n", status=1).stderr
    assert "bridge.toml" in message
    assert cause in message


def test_a_folder_of_other_captures_is_not_overwritten(sixport_cli):
    Path("cal").mkdir()
    Path("cal/open.csv").write_text("mine")
    assert (
        "name a new folder" in sixport_cli("scalar", "--port", PORT, "--norm", "cal", *SPAN, status=1).stderr
    )
    assert Path("cal/open.csv").read_text() == "mine"


def test_a_simulated_normalisation_makes_any_result_simulated():
    capture = replace(read_capture(STORED / "pad-30.csv"), metadata={})
    assert read_normalisation(STORED).solve(capture).simulated
