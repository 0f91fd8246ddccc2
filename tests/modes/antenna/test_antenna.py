import numpy as np
import pytest

from sixport.core.reflection import Reflection
from sixport.files.touchstone import read_touchstone
from sixport.modes.antenna.matching import l_networks
from sixport.modes.antenna.solve import analyze
from sixport.modes.reflection.report import summary
from sixport.traces.limit_lines import Limit, check_limit, parse_limit
from tests.traces.loads import MEASURED, SKRF_DATA, echoes, medium, noisy, series_rlc, shipped, terminated

F = np.linspace(700e6, 1150e6, 451)


def test_the_measured_ring_slot_has_the_band_and_match_that_its_points_show():
    result, network = read_touchstone(SKRF_DATA / MEASURED[0]), shipped(MEASURED[0])
    found, inside = analyze(result), network.f[network.s_vswr[:, 0, 0] <= 2]
    (band,) = found.bands
    assert 0 <= inside[0] - band.low_hz < 0.35e9
    assert 0 <= band.high_hz - inside[-1] < 0.35e9
    assert found.loaded_q == pytest.approx(86e9 / 21e9, rel=0.25)  # its half-power width is about 21 GHz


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
