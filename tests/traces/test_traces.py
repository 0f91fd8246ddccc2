from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_touchstone
from sixport.traces.limit_lines import Limit, check_limit, parse_limit
from sixport.traces.operations import difference, renormalize, smooth
from sixport.traces.quantities import derive
from tests.traces.loads import MEASURED, SKRF_DATA, echoes, medium, noisy, series_rlc, shipped, terminated

F = np.linspace(700e6, 1150e6, 451)


@pytest.mark.parametrize("name", MEASURED)
def test_measured_data_reads_as_in_scikit_rf(name):
    result, network = read_touchstone(SKRF_DATA / name), shipped(name)
    derived = derive(result)
    for ours, theirs in (
        (derived.impedance_ohm, network.z),
        (derived.admittance_s, network.y),
        (derived.phase_deg, network.s_deg),
        (derived.group_delay_s, network.group_delay.real),
        (result.vswr, network.s_vswr),
    ):
        assert_allclose(ours, theirs[:, 0, 0], rtol=1e-9)
    network.renormalize(75)
    assert_allclose(renormalize(result, 75).gamma, network.s[:, 0, 0], atol=1e-12)


def test_equivalent_parts_are_the_parts():
    air = medium(F)
    coil, capacitor = (
        derive(Reflection(F, terminated(part, 0.0))) for part in (air.inductor(5e-9), air.capacitor(2e-12))
    )
    assert_allclose(coil.inductance_h, 5e-9)
    assert_allclose(capacitor.capacitance_f, 2e-12)
    assert np.isnan(coil.capacitance_f).all()


def test_the_fitted_delay_survives_a_gap_and_leaves_a_flat_phase():
    flags = np.where((F > 800e6) & (F < 900e6), Flag.MISFIT, 0)
    gamma = np.where(flags, 0.9, 0.5j * np.exp(-2j * np.pi * F * 31e-9))
    derived = derive(Reflection(F, gamma, flags=flags))
    assert derived.delay_s == pytest.approx(31e-9, rel=1e-9)
    assert_allclose(derived.residual_phase_deg[:100], 90, atol=1e-4)


def test_another_reference_keeps_the_uncertainty_honest():
    f = np.linspace(1e8, 2e9, 4000)
    truth = Reflection(f, series_rlc(f, q=1))
    moved = renormalize(noisy(f, truth.gamma, 0.003), 300)
    assert 0.935 < np.mean(np.abs(moved.gamma - renormalize(truth, 300).gamma) < moved.u95) < 0.965


def test_smoothing_cuts_noise_without_shrinking_a_long_cable():
    truth = echoes(F, [(12.0, 0.6)])  # 44° a point: a plain average over 21 would leave almost nothing
    raw = noisy(F, truth, 0.01, flags=np.where(np.arange(F.size) == 200, Flag.CLIPPED, 0))
    raw.gamma[200] = 5
    smoothed = smooth(raw, 21)
    good = raw.flags == 0
    assert np.std((smoothed.gamma - truth)[good]) < 0.45 * np.std((raw.gamma - truth)[good])
    assert smoothed.gamma[200] == 5
    assert np.all(smoothed.u95 >= raw.u95)
    for points in (4, 3, 999):
        with pytest.raises(SixportError, match="odd number"):
            smooth(raw, points)


def test_smoothing_that_flattens_a_dip_widens_the_uncertainty_to_say_so():
    truth = series_rlc(F, q=300)
    smoothed = smooth(noisy(F, truth, 0.001), 31)
    assert np.abs(smoothed.gamma - truth).max() > 0.2
    assert np.mean(np.abs(smoothed.gamma - truth) < 1.05 * smoothed.u95) > 0.95


def test_a_difference_takes_another_grid_and_reference_but_does_not_guess():
    other = np.linspace(800e6, 1300e6, 173)
    stored = renormalize(Reflection(other, series_rlc(other, delay=20e-9), name="old"), 75)
    change = difference(Reflection(F, series_rlc(F, delay=20e-9) + 0.01), stored)
    assert change.frequency_hz[0] == 800e6
    assert_allclose(change.gamma, 0.01, atol=1e-4)
    with pytest.raises(SixportError, match="too coarse"):
        difference(Reflection(F, 0 * F), Reflection(other[::8], series_rlc(other[::8], q=100)))
    with pytest.raises(SixportError, match="no point in the range of old"):
        difference(Reflection([1e6], [0]), stored)


def test_a_limit_passes_only_what_is_shown_to_meet_it():
    result = Reflection(F, np.full(F.size, 0.19))
    assert check_limit(result, parse_limit("1,5")).passed
    assert check_limit(result, parse_limit("-14dB")).passed
    assert not check_limit(result, parse_limit("14.5 dB")).passed
    doubtful = check_limit(replace(result, covariance=np.tile(np.eye(2) * 1e-4, (F.size, 1, 1))), Limit(1.5))
    assert not doubtful.passed
    assert "too near the limit" in doubtful.message
    flagged = replace(result, flags=np.where(F == 800e6, Flag.NO_LOCK, 0))
    assert not check_limit(flagged, parse_limit("800.5M:800.7M:1.5")).passed  # the points either side count
    assert check_limit(flagged, parse_limit("801M:900M:1.5")).passed
    with pytest.raises(SixportError, match="does not cover"):
        check_limit(result, parse_limit("433M:900M:1.5"))


@pytest.mark.parametrize("text", ["", "0.5", "0dB", "1M:2", "2G:1G:1.5", "fast", "nan"])
def test_a_bad_limit_is_refused(text):
    with pytest.raises(SixportError):
        parse_limit(text)
