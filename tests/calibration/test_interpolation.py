"""Between calibration points."""

from dataclasses import replace

import numpy as np
import pytest

from sixport.calibration import (
    fit_calibration,
    from_stored,
    to_stored,
)
from sixport.calibration.chart import chart_metric, rms_error
from sixport.calibration.interpolate import Interpolator
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from tests.calibration.cases import (
    SIX_STANDARDS,
    assert_sound,
    coverage,
    fit,
    fitted,
    scale_reflected,
)
from tests.calibration.forward import Rig, delayed


def calibrated(points, change=None, noise_v=5e-5):
    rig = Rig(11, detector="power", points=points, noise_v=noise_v, stated=True)
    if change:
        rig.disturb(change)
    return rig, fit_calibration(rig.connections(SIX_STANDARDS, 0), detector="power")


def test_a_smooth_junction_is_interpolated_as_well_as_it_is_calibrated():
    rig, _, calibration = fitted()
    assert_sound(rig, calibration, 0.012, f=np.linspace(1e9, 3e9, 150))


def test_the_error_of_interpolating_is_counted_in_u95():
    rig, calibration = calibrated(41, lambda f: 0.01 * np.exp(-2j * np.pi * f * 4e-9), noise_v=1e-6)
    error, u95, flags = rig.trial(calibration, f=(rig.f[1:] + rig.f[:-1]) / 2)
    assert np.median(error) > 10 * np.median(rig.trial(calibration)[1])
    assert np.mean(error <= u95) > 0.9
    assert not flags.any()


def test_a_band_switch_is_not_interpolated_across():
    rig, calibration = calibrated(21, lambda f: 0.1j * (f > 2.03e9))
    f = np.linspace(1e9, 3e9, 81)
    result = calibration.solve(rig.capture(0.6j, f=f))
    across = (f > 2.001e9) & (f < 2.099e9)
    assert calibration.covers(f).tolist() == (~across).tolist()
    assert np.all(np.isnan(result.gamma[across]) & (result.flags[across] == Flag.NO_VALUE))
    assert np.abs(result.gamma[~across] - 0.6j).max() < 0.002
    assert any("between 2 GHz and 2.1 GHz" in note for note in result.notes)


def test_a_step_too_small_to_refuse_widens_u95_beside_it():
    rig, calibration = calibrated(21, lambda f: 0.008 * (f > 2.03e9))
    error, u95, flags = rig.trial(calibration, repeats=20, f=[2.025e9, 2.04e9, 2.06e9])
    assert np.mean((error <= u95) | (flags != 0)) > 0.9


@pytest.mark.parametrize("points", [2, 9])
def test_a_calibration_that_is_too_coarse_is_refused(points):
    rig, calibration = calibrated(points, lambda f: 0.1 * np.exp(-2j * np.pi * f * 2.7e-9))
    with pytest.raises(SixportError, match=r"cannot be interpolated.*calibrate with more points"):
        calibration.solve(rig.capture(0.5, f=np.linspace(1e9, 3e9, 30)))
    assert np.abs(calibration.solve(rig.capture(0.5)).gamma - 0.5).max() < 0.002


@pytest.mark.parametrize(("f", "named"), [([0.999e9, 2e9], "999 MHz"), ([2e9, 3.001e9], "3.001 GHz")])
def test_nothing_is_extrapolated(f, named):
    rig, _, calibration = fitted()
    with pytest.raises(SixportError, match=f"1 GHz to 3 GHz and is never extrapolated.*{named}"):
        calibration.solve(rig.capture(0.5, f=f))


def test_a_gap_much_wider_than_the_rest_is_not_interpolated_on_their_word():
    f = np.linspace(1e9, 3e9, 61)
    rig = Rig(11, detector="power", f=f[np.abs(f - 2e9) > 0.25e9], noise_v=5e-5, stated=True)
    rig.disturb(lambda f: 0.02 * delayed(f, 2e-9))
    assert fit(rig, rig.connections(SIX_STANDARDS, 0)).covers([1.51e9, 2e9]).tolist() == [True, False]


def test_q_points_that_may_be_turning_faster_than_they_seem_are_not_interpolated():
    rig = Rig(11, detector="power", points=9, noise_v=5e-5, stated=True)
    scale_reflected(rig, lambda f: delayed(f, 2.2e-9))
    assert not fit(rig, rig.connections(SIX_STANDARDS, 0)).covers([2.1e9]).any()


def test_noise_is_not_taken_for_a_junction_that_cannot_be_interpolated():
    rig, calibration = calibrated(6, noise_v=4e-3)
    assert calibration.covers((rig.f[1:] + rig.f[:-1]) / 2).all()


def test_the_scatter_of_a_weak_stretch_is_interpolated_and_widens_u95():
    rig, calibration = calibrated(41)
    constants, at = calibration._constants[np.arange(41)], np.array([1.98e9, 2.02e9])
    constants.junction.c[20] *= 1.04
    assert not Interpolator(constants).covers(at).any()
    usual = rms_error(chart_metric(constants.junction), constants.from_readings)[20]
    constants.from_readings[20] *= (0.01 / usual) ** 2
    error, u95, _ = rig.trial(replace(calibration, _constants=constants), repeats=20, f=at)
    assert np.isfinite(error).all() and np.mean(error <= u95) > 0.8


def test_u95_holds_in_the_first_and_last_gaps():
    rig = Rig(1, detector="power", points=11, stated=True, noise_v=1e-6)
    rig.disturb(lambda f: 0.01 * delayed(f, 0.7e-9))
    assert coverage(*rig.trial(fit(rig, rig.connections(SIX_STANDARDS, 0)), 40, f=[1.08e9, 2.92e9])) > 0.9


def test_a_q_point_at_the_charts_centre_is_interpolated_like_any_other():
    rig, _, calibration = fitted(known=6, unknown=0, junction="bridge", detector="power")
    assert_sound(rig, calibration, 0.005, f=(rig.f[1:] + rig.f[:-1]) / 2)


def test_a_flag_reaches_across_the_gaps_on_both_sides_of_its_point():
    rig, _, calibration = fitted()
    document, arrays = to_stored(calibration)
    flagged = from_stored(document, {**arrays, "constants.flags": (np.arange(21) == 10) * Flag.WEAK_CAL})
    result = flagged.solve(rig.capture(0.5, f=[1.88e9, 1.92e9, 2.08e9, 2.12e9]))
    assert result.flags.tolist() == [0, Flag.WEAK_CAL, Flag.WEAK_CAL, 0]
