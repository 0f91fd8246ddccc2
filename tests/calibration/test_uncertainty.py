"""What goes into u95, and the flags on results."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.calibration import fit_calibration
from sixport.core.flags import Flag
from sixport.files.calibration import read_calibration, save_calibration
from tests.calibration.cases import (
    SIX_STANDARDS,
    assert_sound,
    fit,
    fitted,
)
from tests.calibration.forward import SOL, Rig, anywhere, cable, delayed, junk_box

RADIUS_95 = np.sqrt(-2 * np.log(0.05))


def test_the_covariance_has_the_shape_of_the_errors_and_not_only_their_size():
    rig, _, calibration = fitted(junction="tapped", points=101, stated=True)
    whitened = []
    for gamma in anywhere(rig.rng, (10, rig.f.size)):
        result = calibration.solve(rig.capture(gamma, levels=(2,)))
        error = (result.gamma - gamma).view(float).reshape(-1, 2, 1)
        whitened.append(np.linalg.solve(np.linalg.cholesky(result.covariance), error)[..., 0])
    assert_allclose(np.cov(np.concatenate(whitened).T), np.eye(2), atol=0.2)


def test_u95_holds_where_the_loads_fix_the_junction_only_weakly():
    rig = Rig(14, "tapped", "power", f=np.linspace(250e6, 275e6, 120), stated=True, noise_v=1e-4)
    rig.disturb(lambda f: 0.02 * delayed(f, 1.44e-6))  # so that no neighbour helps
    loads = {f"x{n}": cable(n * 0.6e-9, (-1) ** n, 0.9 - 0.1 * n) for n in range(1, 6)}
    error, u95, _ = rig.trial(fit_calibration(rig.connections(unknown=loads), detector="power"))
    assert np.median(u95) > 0.02
    assert np.mean(error <= u95) > 0.9


def test_a_weak_part_of_the_chart_is_flagged_though_the_rest_is_sound(tmp_path):
    rig = Rig(1044, stated=True)  # at its 20th frequency the unknown loads leave one side of the chart open
    save_calibration(fit_calibration(rig.connections(unknown=4)), tmp_path / "weak.cal")
    calibration, f = read_calibration(tmp_path / "weak.cal"), rig.f[[19]]
    assert not calibration.flags[19]
    weak, sound = (calibration.solve(rig.capture(gamma, f=f)) for gamma in (-0.82j, 0.1))
    assert abs(weak.gamma[0] + 0.82j) > 0.1 and weak.flags[0] == Flag.WEAK_CAL
    assert abs(sound.gamma[0] - 0.1) < 0.01 and not sound.flags[0]


def test_noise_is_estimated_when_no_capture_states_it():
    sizes = {stated: np.median(fitted(stated=stated)[2].expected_error()) for stated in (False, True)}
    assert sizes[False] == pytest.approx(sizes[True], rel=0.25)
    rig, _, noisy = fitted(noise_v=8e-4)
    assert np.median(noisy.expected_error()) == pytest.approx(4 * sizes[False], rel=0.2)
    assert_sound(rig, noisy, 0.04)


@pytest.mark.parametrize("stated", [False, True])
def test_a_noisier_measurement_gets_a_wider_u95(stated):
    rig, _, calibration = fitted(stated=stated)
    assert_sound(rig, calibration, 0.04, f=np.linspace(1e9, 3e9, 100), noise_v=1e-3)


def test_the_expected_error_is_that_of_a_measurement():
    rig, _, calibration = fitted()
    u95 = rig.trial(calibration, repeats=20, level=3)[1].reshape(20, -1)
    assert_allclose(calibration.expected_error(), np.sqrt((u95**2).mean(axis=0)), rtol=0.3)


def test_a_kits_uncertainty_comes_through_whole_at_its_standards():
    rig, connections, exact = fitted(detector="power", noise_v=1e-6)
    radii = {"short": 0.01, "open": 0.03, "load": 0.02}
    stated = [replace(c, uncertainty=radii.get(c.name)) for c in connections]
    calibration = fit_calibration(stated, detector="power")
    for name, gamma in SOL.items():
        assert_allclose(calibration.solve(rig.capture(gamma)).u95, radii[name], rtol=0.01)
    rough = fit_calibration(
        [replace(c, uncertainty=0.1) if c.name in SOL else c for c in stated], detector="power"
    )
    assert not rough.solve(rig.capture(0.9j)).flags.any()  # a poor kit is not a weak calibration
    assert any("count as exact: short, open and load" in note for note in exact.solve(rig.capture(0)).notes)
    assert not any("count as exact" in note for note in calibration.notes)


@pytest.mark.parametrize("more", [{}, {"a": 0.9j, "b": -0.8j}], ids=["three standards", "five"])
def test_u95_holds_when_the_standards_are_off_by_what_the_kit_allows(more):
    rig, stated = Rig(12, detector="power", points=61, stated=True), SOL | more
    scatter = 0.01 / RADIUS_95 * (rig.rng.normal(size=(len(stated), rig.f.size, 2)) @ [1, 1j])
    true = {name: gamma + error for (name, gamma), error in zip(stated.items(), scatter, strict=True)}
    connections = [
        replace(c, gamma=stated[c.name], uncertainty=0.01) if c.name in stated else c
        for c in rig.connections(true, junk_box(rig.rng, 5))
    ]
    error, u95, _ = rig.trial(fit_calibration(connections, detector="power"), repeats=8)
    assert 0.88 < np.mean(error <= u95) < 0.995


def test_the_repeatability_of_connectors_is_added():
    rig, connections, _ = fitted(detector="power", noise_v=1e-6)
    calibration = fit_calibration(connections, detector="power", repeatability=0.002)
    # Once when the load was the standard, and once more now.
    assert_allclose(calibration.solve(rig.capture(0)).u95, 0.002 * RADIUS_95, rtol=0.01)


def test_a_reading_that_the_others_contradict_is_flagged():
    rig, _, calibration = fitted()
    capture = rig.capture(0.3, levels=(2,))
    assert not calibration.solve(capture).flags.any()
    capture.volts[5, 0, 1] += 0.02
    result = calibration.solve(capture)
    assert np.flatnonzero(result.flags).tolist() == [5]
    assert result.flags[5] == Flag.MISFIT
    assert result.u95[5] > 5 * np.median(result.u95)


def test_a_drifted_instrument_is_told_from_a_noisy_one():
    rig, _, calibration = fitted()
    rig.gain_db[1] += 0.2
    result = calibration.solve(rig.capture(0.5j * delayed(rig.f, 0.2e-9), levels=(2,)))
    assert any("may have drifted" in note for note in result.notes)
    assert not any("does not state its noise" in note for note in result.notes)


def test_flagged_levels_are_passed_over_and_a_point_with_none_left_says_so():
    rig, _, calibration = fitted()
    capture = rig.capture(0.3)
    capture.volts[3, 3], capture.flags[3, 3] = 3.3, Flag.CLIPPED
    capture.flags[4] = Flag.NO_LOCK
    capture.volts[5] = np.nan
    result = calibration.solve(capture)
    assert result.flags[3:6].tolist() == [0, Flag.NO_LOCK, Flag.NO_VALUE]
    assert abs(result.gamma[3] - 0.3) < 0.01
    assert np.isnan(result.gamma[5]) and np.isinf(result.u95[5])


def test_u95_is_widened_where_a_drifted_instrument_misfits():
    rig, _, calibration = fitted(stated=True)
    before = calibration.solve(rig.capture(0.5j, levels=(2,)))
    rig.gain_db[1] += 0.2
    after = calibration.solve(rig.capture(0.5j, levels=(2,)))
    assert np.min(after.u95 / before.u95) > 1.5


def test_crossed_wires_are_not_put_down_to_noise():
    rig, _, calibration = fitted()
    capture = rig.capture(anywhere(rig.rng, rig.f.size), levels=(2,))
    crossed = calibration.solve(replace(capture, volts=capture.volts[..., [1, 0, 2, 3]]))
    assert np.mean(crossed.flags != 0) > 0.85


def test_a_load_that_moves_between_levels_is_flagged_and_u95_covers_the_move():
    rig, _, calibration = fitted()
    capture = rig.capture(0.3)
    capture.volts[5, 3] = rig.capture(0.36).volts[5, 3]
    result = calibration.solve(capture)
    assert result.flags[5] == Flag.MISFIT
    assert abs(result.gamma[5] - 0.3) < result.u95[5]


def test_a_level_that_is_flagged_or_beyond_the_law_is_passed_over_for_the_others():
    rig, _, calibration = fitted()
    rig.true_dbm[3] += 12
    capture = rig.capture(0.3)
    capture.volts[4, 1], capture.flags[4, 1] = rig.capture(-0.3).volts[4, 1], Flag.NO_LOCK
    result = calibration.solve(capture)
    assert not result.flags.any()
    assert np.abs(result.gamma - 0.3).max() < 0.01


def test_the_level_to_measure_at_keeps_every_passive_load_inside_the_law():
    rig = Rig(1, f=[1.5e9])
    lossy = {name: 0.6 * gamma for name, gamma in SIX_STANDARDS.items()}
    assert fit(rig, rig.connections(lossy, 0)).sweep.source_dbm == (2,)


def test_the_level_to_measure_at_is_not_one_that_clipped():
    rig = Rig(1, detector="power", f=[1.5e9])
    connections = rig.connections(SIX_STANDARDS, 0)
    connections[0].capture.flags[:, 3] = Flag.CLIPPED
    assert fit(rig, connections).sweep.source_dbm == (2,)
