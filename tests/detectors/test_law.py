"""The detectors' curves, from the source's steps and no power meter."""

from dataclasses import replace

import numpy as np
import pytest

from sixport.calibration import fit_calibration
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.detectors.kinds import DetectorTable
from sixport.detectors.steps import fit_detector_law
from tests.calibration.cases import (
    SIX_STANDARDS,
    assert_sound,
    fit,
    fitted,
    measured,
)
from tests.calibration.forward import STEPS_DBM, Rig, anywhere, known_kit


def curve_error_db(rig, law):
    """The rms error of the worst detector's curve over loads all over the chart, but for its gain."""
    power = rig.powers(anywhere(rig.rng, rig.f.size, 0.9), rig.f, rig.levels)
    capture = replace(rig.capture(0, noise_v=0), volts=rig.volts(power))
    return np.std(10 * np.log10(law.power(capture) / power), axis=(0, 1)).max()


@pytest.mark.parametrize("detector", ["log", "diode"])
def test_the_curves_are_found_though_the_steps_and_the_slope_are_wrong(detector):
    rig = Rig(6, detector=detector, points=31)
    rig.true_dbm = STEPS_DBM + np.array([0.5, 0.1, -0.2, -0.5])
    connections = rig.connections()
    calibration = fit_calibration(connections, detector=detector, slope_v_per_db=-0.022)
    nominal = fit_detector_law([rig.capture(0.5, levels=(3,))], detector, slope_v_per_db=-0.022)
    assert curve_error_db(rig, nominal) > 0.1
    assert curve_error_db(rig, calibration.law) < 0.015
    assert_sound(rig, calibration, 0.01)


@pytest.mark.parametrize("detector", ["rising-log", "falling-diode", "rms"])
def test_the_steps_show_which_way_and_how_fast_a_detector_answers(detector):
    rig, _, calibration = fitted(detector=detector, points=15, dark=detector != "rms")
    assert_sound(rig, calibration, 0.01)


def test_a_diode_needs_no_dark_reading():
    rig, _, calibration = fitted(detector="diode", dark=False)
    assert not calibration.sweep.dark
    assert_sound(rig, calibration, 0.005)


def test_dark_readings_take_out_a_drift_of_the_offsets():
    rig, _, calibration = fitted(detector="diode")
    capture, drift = rig.capture(0.4j, levels=(2,)), np.array([0.02, -0.01, 0.015, -0.02])
    drifted = replace(capture, volts=capture.volts + drift, dark_v=capture.dark_v + drift)
    assert calibration.sweep.dark
    assert np.abs(calibration.solve(drifted).gamma - 0.4j).max() < 0.005
    assert np.abs(calibration.solve(replace(drifted, dark_v=None)).gamma - 0.4j).max() > 0.02


@pytest.mark.parametrize("detector", ["log", "diode"])
def test_at_one_level_the_law_is_less_sure_and_says_so(detector):
    rig, _, calibration = fitted(detector=detector, levels=(3,), points=41)
    assert any("one source level" in note for note in calibration.notes)
    assert_sound(rig, calibration, 0.03, level=3)


@pytest.mark.parametrize(("detector", "factor"), [("log", 10), ("log", 0.001), ("diode", 10)])
def test_a_reading_outside_the_fitted_range_is_flagged(detector, factor):
    rig, _, calibration = fitted(detector=detector)
    power = rig.powers(np.full(rig.f.size, 0.3), rig.f, (2,))
    power[7] *= factor
    capture = replace(rig.capture(0.3, levels=(2,)), volts=rig.volts(power))
    assert np.flatnonzero(calibration.solve(capture).flags & Flag.LAW_RANGE).tolist() == [7]


@pytest.mark.parametrize(("detector", "step_db"), [("log", 1), ("diode", 5)])
def test_a_table_serves_where_the_steps_cannot(detector, step_db):
    rig = Rig(7, detector=detector, points=11, levels=(3,))
    power_dbm = np.arange(-30.0, 16, step_db)
    volts = rig.volts(np.repeat(10 ** (power_dbm[:, None] / 10), 4, axis=1))
    calibration = fit_calibration(
        rig.connections(), detector=DetectorTable(power_dbm[::-1] - 30, volts[::-1])
    )
    assert calibration.law.kind == "table"
    assert curve_error_db(rig, calibration.law) < 0.02
    assert_sound(rig, calibration, 0.025, level=3)


def test_a_table_that_turns_back_is_refused():
    with pytest.raises(SixportError, match="detector 1 needs two or more rows whose volts only rise"):
        DetectorTable([-30, -20, -10], [1.5, 1.2, 1.3])


def test_the_wrong_kind_of_detector_is_refused():
    rig = Rig(8, detector="log", points=3, levels=(3,), dark=False)
    with pytest.raises(SixportError, match="log detectors, not power; check the kind"):
        fit_calibration(rig.connections(), detector="power")


def test_the_steps_alone_show_a_detector_that_is_linear_in_volts():
    rig = Rig(2, detector="rms", points=15)
    assert curve_error_db(rig, fit_detector_law([c.capture for c in rig.connections()], "diode")) < 0.1


@pytest.mark.parametrize(("seed", "junction"), [(202, "hybrid"), (205, "tapped")])
def test_a_few_weak_readings_do_not_draw_the_curve_away(seed, junction):
    rig = Rig(seed, junction, ("diode", "rms", "power")[seed % 3], 15, stated=seed > 203, dark=False)
    assert_sound(rig, fit(rig, rig.connections(known_kit(rig.rng, 3), 6)), 0.004)


def test_a_log_detector_may_lie_on_its_floor():
    rig = Rig(201, "bridge", "log", points=11, stated=True)
    rig.gain_db -= 25
    calibration = fit(rig, rig.connections(SIX_STANDARDS, 0))
    assert_sound(rig, calibration, 0.008)
    assert np.median(calibration.solve(rig.capture(0.03)).u95) < 0.008


def test_a_diode_in_a_deeper_null_than_any_standards_is_still_in_range():
    rig, _, calibration = fitted(6, 0, junction="four-probe", detector="diode", points=11, seed=201)
    nulls = 0.999 * calibration.q_points.T
    assert not np.any(measured(rig, calibration, nulls, levels=(2,))[2] & Flag.LAW_RANGE)


def test_the_curve_is_fitted_out_to_the_strongest_reading_of_a_long_sweep():
    rig = Rig(1, points=401)
    level = rig.powers
    rig.powers = lambda gamma, f, levels: level(gamma, f, levels) * (1 + 9 * (f == rig.f[202]))[:, None, None]
    calibration = fit(rig, rig.connections(SIX_STANDARDS, 0))
    assert np.percentile(rig.trial(calibration, 30, level=3, f=rig.f[[202]])[0], 95) < 0.025


def test_noisy_dark_readings_are_averaged_but_a_wandering_offset_is_followed():
    rig, _, calibration = fitted(detector="diode")
    capture = rig.capture(0.4j, levels=(2,))
    noisy = replace(capture, dark_v=capture.dark_v + rig.rng.normal(0, 3e-3, capture.dark_v.shape))
    assert np.abs(calibration.solve(noisy).gamma - 0.4j).max() < 0.015
    wander = 0.02 * np.sin(0.9 * np.arange(21)[:, None] + np.arange(4))
    wandering = replace(capture, dark_v=capture.dark_v + wander, volts=capture.volts + wander[:, None])
    assert np.abs(calibration.solve(wandering).gamma - 0.4j).max() < 0.006


def test_a_table_with_a_sharp_knee_gives_a_curve_that_does_not_turn_back():
    table = DetectorTable([-70, -60, -50, -40, -30], [2.001, 2.0, 1.75, 1.5, 1.25])
    volts = np.linspace(1.25, 2.001, 400)
    capture = Capture(1e9 + np.arange(400.0), [np.nan], np.repeat(volts[:, None, None], 4, axis=2))
    power_db = 10 * np.log10(fit_detector_law([capture], table).power(capture)[:, 0, 0])
    assert np.all(np.diff(power_db) < 0)
    assert power_db[0] - power_db[-1] == pytest.approx(40, abs=0.01)


def test_the_prior_does_not_flatten_curves_that_only_the_steps_hold():
    rig = Rig(2, points=11)
    rig.true_dbm = STEPS_DBM
    assert curve_error_db(rig, fit_detector_law([c.capture for c in rig.connections()], "log")) < 0.045


def test_a_log_detector_may_bend_toward_its_ceiling():
    rig = Rig(1, points=11)
    straight = rig.volts
    rig.volts = lambda power: straight(power / (1 + power))
    assert_sound(rig, fit(rig, rig.connections(SIX_STANDARDS, 0)), 0.025, level=3)
