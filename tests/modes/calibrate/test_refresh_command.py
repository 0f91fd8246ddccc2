"""`sixport refresh`, and a calibration's age."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import sixport
from sixport.calibration import Connection, verify
from sixport.calibration.solve import examine
from sixport.core import clock
from sixport.core.sweep import Sweep
from sixport.files.calibration import render_calibration
from sixport.modes.calibrate.guide import calibrate
from sixport.modes.calibrate.refreshing import refresh
from sixport.modes.calibrate.report import calibration_report
from tests.modes.bench import (
    PORT,
    STANDARDS,
    SWEEP,
    UNKNOWN,
    FastInstrument,
    OperatedInstrument,
    error_of,
    save_capture,
)

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


class RealInstrument(OperatedInstrument):
    def capture(self, sweep, *, progress=None):
        capture = super().capture(sweep, progress=progress)
        return replace(capture, metadata=capture.metadata | {"simulated": "no"})


def test_the_warm_reference_board_is_mended_in_place_and_stays_so_when_fitted_again(sixport_cli):
    cold, warm = "sim:kit=hobby,seed=1", "sim:kit=hobby,seed=1,warm=10"
    with sixport.connect(cold) as instrument:
        identity = str(instrument.identity)
    fast = FastInstrument(cold)
    fast.identity = identity
    sixport.save_calibration(calibrate(fast, Sweep.between(0.6e9, 4e9, 31), kit="typical-sma"), "a.cal")

    def measured(port, cal):
        printed = sixport_cli("measure", "--port", port, "--cal", cal, "-o", "x.s1p").output
        return sixport.read_touchstone("x.s1p").gamma, printed

    fresh, (stale, printed) = measured(cold, "a.cal")[0], measured(warm, "a.cal")
    assert np.abs(stale - fresh).max() > 0.05 and "`sixport refresh`" in printed
    assert "dB apart" in sixport_cli("refresh", "--port", warm, "--cal", "a.cal", "-o", "a.cal").output
    sixport_cli("calibrate", "--from", "a.cal", "-o", "b.cal")
    for cal in ("a.cal", "b.cal"):
        mended, printed = measured(warm, cal)
        assert np.abs(mended - fresh).max() < 0.02 and "`sixport refresh`" not in printed
    assert "in simulation" in sixport_cli("verify", "--port", warm, "--cal", "b.cal").output


def test_from_a_capture_of_a_named_standard_or_of_a_file(sixport_cli, cal):
    warm = PORT + ",warm=30"
    save_capture(Path("short.csv"), "short", port=warm)
    save_capture(Path("r.csv"), "resistor-75", port=warm)
    Path("r75.s1p").write_text("# Hz S RI R 50\n" + "".join(f"{f:.0f} 0.2 0\n" for f in SWEEP.frequency_hz))
    stale = error_of(sixport.read_calibration(cal), port=warm)
    for raw, standard in (("short.csv", "SHORT"), ("r.csv", "r75.s1p")):
        sixport_cli("refresh", raw, "--cal", cal, "--standard", standard, "-o", "new.cal")
        assert error_of(sixport.read_calibration("new.cal"), port=warm) < stale / 2


def test_mistakes_write_nothing(sixport_cli, cal):
    before, raw = cal.read_bytes(), save_capture(Path("antenna.csv"), "antenna")
    for words, message in (
        ((raw, "-o", cal), "does not seem to be the load"),
        (("--port", PORT + ",seed=4", "-o", cal), "another instrument"),
        ((raw, "--standard", "laod", "-o", cal), "no such standard"),
        ((raw, "-o", raw), "an input too"),
    ):
        assert message in sixport_cli("refresh", "--cal", cal, *words, status=1).output
    assert cal.read_bytes() == before
    sixport_cli("refresh", raw, "--port", "sim", "--cal", cal, "-o", "new.cal", status=2)
    sixport_cli("refresh", raw, "--cal", cal, "-o", "new.png", status=2)


def test_it_reports_progress_reads_every_level_and_repeats_in_simulation(calibration):
    instrument, steps = FastInstrument(), []
    first = refresh(instrument, calibration, progress=lambda *step: steps.append(step))
    assert steps and len(instrument.sweeps[0].source_dbm) == 4
    assert (first.made, first.refreshed) == (None, None)
    assert render_calibration(first) == render_calibration(refresh(FastInstrument(), calibration))


def test_a_real_calibration_knows_when_it_was_made_and_refreshed(sixport_cli, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: NOON)
    instrument = RealInstrument([*STANDARDS, *UNKNOWN, "cable-10cm-open", "cable-7cm-pad-3-short", "load"])
    made = calibrate(instrument, SWEEP, prompt=lambda text: "")
    monkeypatch.setattr(clock, "now", lambda: NOON + timedelta(days=3))
    assert "(3 days ago)" in calibration_report(made)
    sixport.save_calibration(refresh(instrument, made), "a.cal")
    monkeypatch.setattr(clock, "now", lambda: NOON + timedelta(days=3, hours=5))
    sixport_cli("calibrate", "--from", "a.cal", "-o", "b.cal")
    again = sixport.read_calibration("b.cal")
    assert (made.refreshed, again.made, again.refreshed) == (None, NOON, NOON + timedelta(days=3))
    printed = sixport_cli("solve", save_capture(Path("raw.csv"), "antenna"), "--cal", "b.cal").output
    assert "b.cal was made 2026-03-0" in printed and "(5 hours ago)" in printed


def test_a_folder_takes_the_earliest_time_that_its_captures_state(folder):
    times = {
        "short": "2026-03-01T14:00+02:00",
        "open": "2026-03-01T12:30Z",
        "load": "after lunch",
        "unknown-1": "0001-01-01",
    }
    for name, time in times.items():
        capture = sixport.read_capture(folder / f"{name}.csv")
        sixport.save_capture(
            replace(capture, metadata=capture.metadata | {"time": time}), folder / f"{name}.csv"
        )
    assert sixport.calibrate_folder(folder).made == NOON


def test_the_adcs_uneven_codes_do_not_fail_a_sound_calibration():
    calibration = calibrate(FastInstrument("sim"), Sweep.between(800e6, 1200e6, 101))
    capture = FastInstrument("sim:dut=load").capture(calibration.sweep)
    assert examine(calibration, capture)[1].drifted.mean() > 0.1  # neighbouring points misfit alike
    assert verify(calibration, Connection("load", capture, 0)).holds
