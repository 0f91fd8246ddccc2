import csv
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sixport.calibration import extend_port
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.files.kit import IDEAL_KIT
from sixport.files.touchstone import render_touchstone
from sixport.modes.calibrate.fitting import calibrate_folder, recalibrate_folder, refit
from sixport.modes.calibrate.folder import read_folder
from tests.files.samples import decimal_commas
from tests.modes.bench import GOOD, STANDARDS, SWEEP, FastInstrument, error_of, save_capture


def describe(path, load):
    """A Touchstone file of `load` on a finer grid than the sweep's."""
    models, hertz = FastInstrument().models, np.linspace(0.7e9, 1.3e9, 100)
    models.connect(load)
    path.write_bytes(render_touchstone(Reflection(hertz, models.truth(hertz))))


def test_a_folder_as_other_firmware_and_a_spreadsheet_leave_it(folder):
    random = np.random.default_rng(0)
    for number, path in enumerate(sorted(folder.iterdir())):
        header, *rows = (row[:6] for row in csv.reader(path.read_text().splitlines()) if row[0][0] != "#")
        text = "\r\n".join(";".join(row) for row in [header, *random.permutation(rows)])
        name = path.name.upper() if path.stem in STANDARDS else f"Kabel ü {number}.csv"
        path.unlink()
        (folder / name).write_bytes(decimal_commas(text).encode("utf-16"))
    for litter in ("._short.csv", "~$open.csv", "notes.txt"):
        (folder / litter).write_bytes(b"\0\5\26\7")
    calibration = calibrate_folder(folder, detector="log")
    assert [c.name for c in calibration.connections if c.gamma is not None] == STANDARDS
    assert error_of(calibration) < GOOD


def test_a_touchstone_file_beside_a_capture_makes_it_known(folder):
    for path in folder.glob("unknown-*"):
        path.unlink()
    for name, load in (("Stub", "cable-3cm-short"), ("pad", "cable-2cm-pad-3-open"), ("x", "cable-3cm-open")):
        save_capture(folder / f"{name}.csv", load)
        describe(folder / f"{name.upper()}.S1P", load)
    describe(folder / "stbu.s1p", "open")
    calibration = calibrate_folder(folder)
    assert all(c.gamma is not None for c in calibration.connections)
    assert any("stbu.s1p was not used" in warning for warning in calibration.warnings)
    assert error_of(calibration) < GOOD


def test_a_standards_own_file_stands_in_for_one_that_the_kit_lacks(folder, tmp_path):
    describe(folder / "load.s1p", "resistor-50.2")
    (tmp_path / "kit.toml").write_text("[short]\n")
    calibration = calibrate_folder(folder, kit=tmp_path / "kit.toml")
    assert_allclose(calibration.connections[2].gamma, 0.2 / 100.2, atol=1e-9)
    assert "Kit: kit. Taken as ideal: open." in calibration.notes


def test_a_capture_cut_between_two_frequencies_shows_beside_the_others(folder):
    rows = [row for row in (folder / "unknown-2.csv").read_text().splitlines(True) if row[0] != "#"]
    (folder / "unknown-2.csv").write_text("".join(rows[:-10]))
    (warning,) = read_folder(folder, IDEAL_KIT)[1]
    assert "unknown-2.csv has only 9 of the others' 11 frequencies" in warning


def test_the_wrong_kind_of_detector_is_named_first(folder):
    try:
        said = calibrate_folder(folder, detector="diode").warnings[0]
    except SixportError as error:
        said = str(error)
    assert "the readings behave as those of log detectors, not diode" in said


def test_too_many_readings_are_refused_before_all_are_read(folder, monkeypatch):
    monkeypatch.setattr("sixport.modes.calibrate.folder.MAX_READINGS", 100)
    with pytest.raises(SixportError, match=r"captures: 132 readings .* over the limit of 100"):
        calibrate_folder(folder)


def test_a_users_detector_table_may_lie_in_the_folder(folder, calibration):
    dbm = np.linspace(-60, 0, 13)
    table = folder / "curve.csv"
    table.write_text("power_dbm,volts\n" + "".join(f"{p},{0.0245 * (22 - p)}\n" for p in dbm))
    tabled = calibrate_folder(folder, detector=table)
    assert_array_equal(tabled.detector.power_dbm, dbm)
    assert len(tabled.connections) == 9
    assert error_of(tabled) < 0.15  # a straight line leaves out the detectors' ripple


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda f: [p.unlink() for p in f.glob("unknown-*")], r"captures: .*unknown"),
        (lambda f: shutil.copy(f / "short.csv", f / "open.csv"), r"captures: .*(short.*open|open.*short)"),
        (lambda f: (f / "open.csv").write_text("frequency_hz,v1\n1,2\n"), r"open\.csv, line 1"),
        (lambda f: [(f / f"{n}.csv").touch() for n in range(60)], "69 captures, over the limit of 64"),
        (lambda f: [p.unlink() for p in f.iterdir()], "captures: no captures here"),
        (shutil.rmtree, "captures: cannot open this folder"),
    ],
)
def test_a_bad_folder_is_refused_by_name(folder, spoil, complaint):
    spoil(folder)
    with pytest.raises(SixportError, match=complaint):
        calibrate_folder(folder, detector="log")


def test_fitting_again_keeps_the_planes_and_takes_a_new_kit(tmp_path, calibration):
    for name in STANDARDS:
        save_capture(tmp_path / "end" / f"{name}.csv", f"cable-10cm-{name}")
    moved = extend_port(recalibrate_folder(calibration, tmp_path / "end"), 20e-12)
    capture = FastInstrument().capture(moved.sweep)
    before = moved.solve(capture)
    assert_allclose(refit(moved).solve(capture).gamma, before.gamma, atol=1e-6)
    (tmp_path / "kit.toml").write_text("[short]\ndelay_ps = 25\n[open]\ndelay_ps = 25\n")
    after = refit(moved, kit=tmp_path / "kit.toml").solve(capture)
    assert_allclose(after.gamma, before.gamma * np.exp(-4j * np.pi * SWEEP.frequency_hz * 25e-12), atol=1e-4)
    assert "Kit: kit. Taken as ideal: load." in after.notes
