from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_touchstone
from sixport.modes.antenna.matching import l_networks
from sixport.modes.antenna.solve import analyze
from sixport.modes.reflection.report import summary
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


def test_the_measured_ring_slot_has_the_band_and_match_that_its_points_show():
    result, network = read_touchstone(SKRF_DATA / MEASURED[0]), shipped(MEASURED[0])
    found, inside = analyze(result), network.f[network.s_vswr[:, 0, 0] <= 2]
    (band,) = found.bands
    assert 0 <= inside[0] - band.low_hz < 0.35e9
    assert 0 <= band.high_hz - inside[-1] < 0.35e9
    assert found.loaded_q == pytest.approx(86e9 / 21e9, rel=0.25)  # its half-power width is about 21 GHz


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


@pytest.mark.parametrize("sigma", [0.0, 0.004])
def test_resonance_and_bandwidth_of_a_series_circuit(sigma):
    found = analyze(noisy(F, series_rlc(F, ohms=50), sigma), vswr=2)
    (resonance,), (band,) = found.resonances, found.bands
    assert resonance.kind == "series"
    assert resonance.frequency_hz == pytest.approx(915e6, abs=max(resonance.u95_hz, 1e3))
    assert resonance.resistance_ohm == pytest.approx(50, abs=1)
    assert band.complete
    assert band.width_hz == pytest.approx(915e6 / 12 / np.sqrt(2), abs=max(band.u95_hz, 1e4))


@pytest.mark.parametrize("step", [7, 13, 23])
def test_a_coarse_sweep_s_bandwidth_owns_up_to_its_interpolation(step):
    (band,) = analyze(noisy(F[::step], series_rlc(F[::step], ohms=50), 1e-6)).bands
    assert abs(band.width_hz - 915e6 / 12 / np.sqrt(2)) < band.u95_hz < step * 0.3e6


@pytest.mark.parametrize("stated", [True, False])
def test_noise_makes_no_resonances_and_does_not_split_a_band(stated):
    f = np.linspace(850e6, 980e6, 3001)
    found = analyze(noisy(f, series_rlc(f), 0.004, stated=stated))
    assert (len(found.resonances), len(found.bands)) == (1, 1)
    assert analyze(noisy(f, 0.2 + 0 * f, 0.004, stated=stated)).resonances == ()


@pytest.mark.parametrize(("ohms", "delay"), [(15, 0), (50, 20e-9), (200, 3e-9)])
def test_q_is_found_through_a_lossy_feed_line(ohms, delay):
    found = analyze(noisy(F, 0.9 * series_rlc(F, ohms, q=40, delay=delay), 0.002))
    assert found.unloaded_q == pytest.approx(40, rel=0.03)
    assert found.loaded_q == pytest.approx(40 * ohms / (ohms + 50), rel=0.03)


@pytest.mark.parametrize("gamma", [echoes(F, [(1, 0.8)]), echoes(F, [(0.1, 0.3), (2, 0.25)]), 0 * F])
def test_no_q_is_claimed_without_a_resonance(gamma):
    assert analyze(noisy(F, gamma, 0.003)).loaded_q is None


@pytest.mark.parametrize(("load", "count"), [(200 - 100j, 2), (10 + 5j, 2), (25 + 60j, 4), (50 + 30j, 2)])
def test_every_l_network_matches_when_scikit_rf_builds_it(load, count):
    air = medium(np.array([433e6]))
    build = {"seriesL": air.inductor, "seriesC": air.capacitor}
    build |= {"shuntL": air.shunt_inductor, "shuntC": air.shunt_capacitor}
    networks = l_networks(load, 50, 433e6)
    assert len(networks) == count
    for parts in networks:
        gamma = (load - 50) / (load + 50)
        for part in parts:
            gamma = terminated(build[part.position + part.kind](part.value), gamma)
        assert abs(gamma[0]) < 1e-6


def test_a_magnitude_just_over_one_is_an_infinite_vswr_and_spoils_no_search():
    gamma = series_rlc(F, ohms=50)
    gamma[[0, 300]] = 1.0001, -1.002
    result = Reflection(F, gamma)
    text = summary(result, at_hz=F[0], full=True)
    assert "915 MHz" in text.splitlines()[1]
    assert "VSWR         ∞" in text
    assert "no measurable resistance" in text
    assert len(analyze(result).bands) == 1
    assert "VSWR ∞" in check_limit(result, Limit(100)).message
    assert check_limit(result, parse_limit("900M:930M:2")).passed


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
