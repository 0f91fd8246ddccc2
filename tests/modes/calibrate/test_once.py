"""One calibration for the board's whole range, and what is said of sweeps that leave it."""

from dataclasses import replace

import numpy as np
import pytest

import sixport
from sixport.calibration import Connection, check_connection, fit_calibration
from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.files.calibration import read_calibration, save_calibration
from sixport.files.touchstone import read_touchstone
from sixport.instrument.board_range import BoardRange, board_range
from sixport.instrument.settings import change_configuration
from sixport.modes.calibrate.grid import calibration_sweep
from sixport.modes.calibrate.guide import CalibrationGuide, calibrate
from sixport.modes.reflection.measuring import sweep_within
from tests.calibration.cases import SIX_STANDARDS, fit
from tests.calibration.forward import Rig
from tests.calibration.whole_range import trial
from tests.modes.bench import GOOD, STANDARDS, UNKNOWN, FastInstrument, OperatedInstrument

OUTSIDE = "is outside the board's range, 400 MHz to 4.4 GHz"


@pytest.fixture(scope="module")
def wide():
    return calibrate(FastInstrument("sim"))


@pytest.fixture
def attached(monkeypatch):
    def attach(instrument):
        for module in ("sixport.cli.calibrating", "sixport.instrument"):  # the first imports from the second
            monkeypatch.setattr(f"{module}.connect", lambda *args, **options: instrument)
        monkeypatch.setattr("sixport.plots.style.render", lambda *_: b"")  # it is slow, and tested elsewhere
        return instrument

    return attach


def test_with_no_sweep_every_frequency_of_the_board_is_covered(wide):
    assert wide.covers(np.linspace(400e6, 4.4e9, 4001)).all() and wide.warnings == ()


def test_between_the_points_and_beside_filter_edges_it_is_as_good_as_on_them():
    """Log detectors feel harmonics the most, and so step the most at an edge."""
    on, *between = trial(1, detector="log")
    for each in between:
        assert each.covered.all() and np.mean(each.error <= each.u95) > 0.85
        assert np.percentile(each.error, 95) < 1.3 * np.percentile(on.error, 95)
        assert np.median(each.u95) < 1.3 * np.median(on.u95)


@pytest.mark.parametrize("band", [(), (433e6, 435e6)])
def test_the_board_works_out_the_frequencies_itself_and_is_sent_no_list(wide, band, monkeypatch):
    with sixport.connect("sim") as instrument:
        sent, sweep = [], instrument._session.sweep
        monkeypatch.setattr(
            instrument._session, "sweep", lambda line, *a: sent.append(line) or sweep(line, *a)
        )
        instrument.capture(replace(sweep_within(wide, *band), samples=2))
    assert len(sent) == 1 and "TYPE LIN" in sent[0]


def test_a_band_with_no_point_of_the_calibration_is_measured_closely(wide, sixport_cli, attached):
    models = attached(FastInstrument("sim")).models
    save_calibration(wide, "wide.cal")
    said = sixport_cli("measure", "--cal", "wide.cal", "--start", "433M", "--stop", "435M", "-o", "a.s1p")
    result = read_touchstone("a.s1p")
    assert result.frequency_hz == pytest.approx(np.linspace(433e6, 435e6, 101)) and not said.stderr
    assert np.abs(result.gamma - models.truth(result.frequency_hz)).max() < GOOD
    assert "one point" not in said.stdout
    said = sixport_cli("measure", "--cal", "wide.cal", "--start", "433M", "--stop", "433M")
    assert "one point, as asked. For more" in said.stdout


def test_a_broad_band_keeps_the_calibrations_points_and_a_tiny_one_gets_what_can_be_tuned(wide):
    assert sweep_within(wide, 995e6, 2e9).frequency_hz == pytest.approx(np.linspace(1e9, 2e9, 101))
    with sixport.connect("sim") as instrument:
        assert instrument.capture(sweep_within(wide, 4.3e9, 4.3002e9)).frequency_hz.size == 5


def test_a_part_that_cannot_be_interpolated_keeps_its_own_points(sixport_cli, attached):
    rig = Rig(11, detector="power", points=21, noise_v=5e-5, stated=True)
    rig.disturb(lambda f: 0.1j * (f > 2.03e9))
    stepped = fit(rig, rig.connections(SIX_STANDARDS, 0))
    assert sweep_within(stepped, 1.85e9, 2.15e9).frequency_hz == pytest.approx([1.9e9, 2e9, 2.1e9])
    with pytest.raises(SixportError, match=r"no point from 2\.01 GHz up to 2\.05 GHz, and cannot be"):
        sweep_within(stepped, 2.01e9, 2.05e9)
    attached(FastInstrument())
    save_calibration(stepped, "a.cal")
    said = sixport_cli("measure", "--cal", "a.cal", "--start", "1.95G", "--stop", "2.05G").stdout
    assert "one point, since the calibration has no other in this band" in said


def test_two_metres_is_warned_of_before_the_first_connection_and_nothing_else_is_blamed(
    sixport_cli, attached
):
    attached(FastInstrument("sim"))
    said = sixport_cli("calibrate", "--start", "138M", "--stop", "154M", "--points", 11, "-o", "a.cal").output
    assert said.index(f"138 MHz to 154 MHz {OUTSIDE}") < said.index("[1/9]") and "loose" not in said
    assert OUTSIDE in sixport_cli("measure", "--cal", "a.cal").stderr


def test_a_sweep_from_below_the_range_still_calibrates_and_offers_no_mending(sixport_cli, attached):
    attached(OperatedInstrument([*STANDARDS, *UNKNOWN[:3], "cable-20cm-pad-2-open"], "sim"))
    words = "calibrate --start 390M --stop 1G --points 21 --loads 4 -o a.cal"
    said = sixport_cli(*words.split(), typed="\n" * 7).output
    (warning,) = read_calibration("a.cal").warnings
    assert f"the sweep below 400 MHz {OUTSIDE}" in warning and "To mend it" not in said


def test_measure_names_the_range_if_the_calibration_does_not(sixport_cli, attached):
    rig = Rig(1, points=11, f=np.linspace(300e6, 500e6, 11), detector="power")
    save_calibration(fit_calibration(rig.connections(SIX_STANDARDS, 0), detector="power"), "a.cal")
    attached(FastInstrument("sim"))
    assert OUTSIDE in sixport_cli("measure", "--cal", "a.cal").stderr
    assert OUTSIDE not in sixport_cli("measure", "--cal", "a.cal", "--start", "400M").stderr


def test_a_script_is_told_in_its_first_prompt_and_in_any_refusal(tmp_path):
    prompts, instrument = [], OperatedInstrument(["short", "short"], "sim")
    with pytest.raises(SixportError, match=f"{OUTSIDE}, which may be why short and open read the same"):
        calibrate(instrument, Sweep.between(144e6, 148e6, 5), prompt=prompts.append, folder=tmp_path)
    assert [OUTSIDE in prompt for prompt in prompts] == [True, False]


def test_what_cannot_be_tuned_is_refused_before_any_prompt(tmp_path):
    with pytest.raises(SixportError, match=f"above 4.4 GHz {OUTSIDE}.*cannot tune to 5 GHz"):
        calibrate(
            OperatedInstrument([], "sim"), Sweep.between(1e9, 5e9, 5), prompt=pytest.fail, folder=tmp_path
        )


def test_only_readings_in_range_can_show_a_loose_connection():
    rig = Rig(1, points=21)
    *earlier, last = rig.connections(unknown=1)
    volts = last.capture.volts.copy()
    volts[:8] += rig.rng.normal(0, 0.02, volts[:8].shape)
    jumpy = Connection(last.name, replace(last.capture, volts=volts))
    assert "loose" in check_connection(jumpy, earlier, in_range=BoardRange(1e9, 3e9).holds)[0]
    for board in (BoardRange(rig.f[8], 3e9), BoardRange(3.5e9, 4e9)):
        assert check_connection(jumpy, earlier, in_range=board.holds) == ()


def test_a_board_with_no_filter_table_is_told_how_to_state_its_range(tmp_path):
    with sixport.connect("sim") as instrument:
        instrument.virtual = None
        change_configuration(instrument, {"filters": []})
        whole, part = calibration_sweep(board_range(instrument)), Sweep.between(1e9, 2e9, 11)
        assert "range is not known" in CalibrationGuide(instrument, whole, tmp_path).cautions[0]
        assert CalibrationGuide(instrument, part, tmp_path).cautions == ()
