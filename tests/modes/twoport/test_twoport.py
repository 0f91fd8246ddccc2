from dataclasses import replace

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.reflection import Reflection
from sixport.modes.twoport.deembed import deembed
from sixport.modes.twoport.report import two_port_report
from sixport.modes.twoport.solve import solve_two_port
from tests.traces.loads import (
    LIGHT,
    MEASURED,
    lopsided,
    medium,
    noisy,
    series_rlc,
    shipped,
    terminated,
)
from tests.traces.loads import REFERENCE_BAND as F

SOL = {"short": -1.0, "open": 1.0, "load": 0.0}
MANY = np.linspace(400e6, 4.4e9, 2001)


def readings(device, ends=SOL, sigma=0.0, stated=True):
    f = device.f
    return [
        (
            noisy(f, terminated(device, end), sigma, seed, stated=stated and sigma > 0, name=name),
            Reflection(f, end) if np.ndim(end) else end,
        )
        for seed, (name, end) in enumerate(ends.items())
    ]


def sliding(f, *millimetres):
    return {f"short-{mm}mm": -np.exp(-4j * np.pi * f * mm * 1e-3 / LIGHT) for mm in millimetres}


def coverage(result, device):
    """Of S11, S21 and S22. Where S21 is lost, its sign is not claimed."""
    error = np.abs(result.s - device.s)
    lost = result.flags & Flag.AMBIGUOUS != 0
    error[lost, 1, 0] = np.minimum(error, np.abs(result.s + device.s))[lost, 1, 0]
    return np.mean(error <= result.u95, axis=0).ravel()[[0, 2, 3]]


@pytest.mark.parametrize(
    "ends",
    [SOL, sliding(F, 0, 9, 20), sliding(F, 0, 11, 25, 60, 130) | SOL, {"a": 0.3, "b": -0.5j, "c": 0.9j}],
)
@pytest.mark.parametrize("metres", [0.0, 0.4, 9.0, 14.5])
def test_exact_readings_give_the_device_and_the_true_sign(ends, metres):
    device = lopsided(F, metres=metres)
    assert_allclose(solve_two_port(readings(device, ends)).s, device.s, atol=1e-9)


@pytest.mark.parametrize("name", ["ring slot.s2p", "ntwk1.s2p", "ind.s2p", "line.s2p", "wr1p5,line.s2p"])
def test_the_two_ports_of_scikit_rf_come_back_with_one_sign(name):
    device = shipped(name)
    result = solve_two_port(readings(device))
    sign = np.sign((result.s[0, 1, 0] / device.s[0, 1, 0]).real)
    assert_allclose(result.s * [[1, sign], [sign, 1]], device.s, atol=1e-8)


def test_it_agrees_with_the_one_port_calibration_of_scikit_rf():
    device = lopsided(F)
    pairs = readings(device, sigma=0.01)
    ideals = [Reflection(F, end + 0 * F).to_network() for _, end in pairs]
    terms = skrf.calibration.OnePort([seen.to_network() for seen, _ in pairs], ideals).coefs
    s = solve_two_port(pairs).s
    assert_allclose(s[:, 0, 0], terms["directivity"], atol=1e-9)
    assert_allclose(s[:, 1, 1], terms["source match"], atol=1e-9)
    assert_allclose(s[:, 1, 0] ** 2, terms["reflection tracking"], atol=1e-9)


@pytest.mark.parametrize("sigma", [0.0, 0.002])
def test_the_sign_is_followed_through_a_notch(sigma):
    air = medium(MANY)
    trap = air.shunt(air.inductor(20e-9) ** air.capacitor(0.5e-12) ** air.short())
    device = air.line(0.3, "m") ** trap
    result = solve_two_port(readings(device, sigma=sigma))
    good = result.flags == 0
    assert good[-500:].all()
    assert np.all((result.s / device.s)[good, 1, 0].real > 0)


def test_a_few_noisy_points_at_the_bottom_do_not_turn_the_whole_sign():
    f = np.concatenate([np.linspace(600e6, 640e6, 5), np.linspace(1.3e9, 4.4e9, 156)])
    bent = np.where(f < 1e9, 0.1 * (f - 620e6) / 20e6 + 0.08 * np.cos(f / 3e6), 0)
    s21 = 0.1 * np.exp(-2j * np.pi * f * 1e-9 + 1j * bent)
    result = solve_two_port([(noisy(f, s21**2 * end, 1e-5), end) for end in SOL.values()])
    assert_allclose(result.s[:, 1, 0], s21, atol=1e-3)
    assert result.warnings == ()


def test_the_report_says_how_long_a_device_the_steps_can_follow():
    assert "a delay up to 40 ns" in two_port_report(solve_two_port(readings(lopsided(F))))


@pytest.mark.parametrize("points", [1, 2])
def test_one_or_two_points_are_solved_and_the_sign_is_not_vouched_for(points):
    device = lopsided(F[:points], metres=0.05)
    result = solve_two_port(readings(device))
    assert_allclose(result.s, device.s, atol=1e-9)
    assert "-S21 fits as well" in result.warnings[0]
    assert ("Most loss" in two_port_report(result)) == (points == 2)


def test_swapped_standards_are_warned_of():
    device = medium(F, 0.7, 0.5).line(0.5, "m")
    (short, _), (opened, _), load = readings(device, sigma=0.002)
    assert solve_two_port([(short, -1), (opened, 1), load]).warnings == ()
    assert "swapped" in solve_two_port([(short, 1), (opened, -1), load]).warnings[0]


def test_uncertainty_covers_the_truth_and_grows_with_loss():
    relative = []
    for loss_db in (0, 6, 12, 18):
        device = lopsided(MANY, loss_db)
        result = solve_two_port(readings(device, sigma=0.001))
        assert np.all((coverage(result, device) > 0.93) & (coverage(result, device) < 0.975)), loss_db
        relative.append(np.median(result.u95[:, 1, 0] / np.abs(device.s[:, 1, 0])))
    assert_allclose(np.diff(20 * np.log10(relative)), 12, atol=1)  # the signal crosses the device twice


@pytest.mark.parametrize("loss_db", [23, 26, 30, 60])
def test_a_signal_lost_in_the_noise_is_flagged_and_still_covered(loss_db):
    device = lopsided(MANY, loss_db)
    result = solve_two_port(readings(device, sigma=0.001))
    assert np.all(coverage(result, device) > 0.92)
    assert loss_db < 30 or np.mean(result.flags & Flag.AMBIGUOUS != 0) > 0.98
    assert np.median(result.u95[:, 1, 0]) < 0.2
    assert any("lost in the noise" in warning for warning in result.warnings)


def test_no_point_of_a_filter_s_stop_band_is_passed_off_as_measured():
    air = medium(MANY)
    coil, capacitor = air.inductor(5e-9), air.shunt_capacitor(2e-12)
    device = air.line(0.02, "m") ** capacitor**coil**capacitor**coil**capacitor ** air.line(0.03, "m")
    result = solve_two_port(readings(device, sigma=0.002))
    good = result.flags == 0
    assert 0.4 < good.mean() < 0.8
    assert np.all(coverage(result, device) > 0.93)
    assert np.max((np.abs(result.s - device.s) / result.u95)[good]) < 2


@pytest.mark.parametrize("ends", [SOL, SOL | sliding(MANY, 11, 25, 60)])
def test_uncertainty_is_estimated_when_the_files_state_none(ends):
    device = lopsided(MANY, 3)
    result = solve_two_port(readings(device, ends, sigma=0.002, stated=False))
    assert np.all((coverage(result, device) > 0.92) & (coverage(result, device) < 0.98))
    assert any("estimated" in note for note in result.notes)


def test_the_uncertainty_of_the_terminations_is_carried():
    device = lopsided(MANY)
    pairs = [
        (seen, noisy(MANY, end + 0 * MANY, 0.01, 9 + k))
        for k, (seen, end) in enumerate(readings(device, sigma=1e-4))
    ]
    assert_allclose(coverage(solve_two_port(pairs), device), 0.95, atol=0.02)


def test_a_wrong_termination_among_five_is_a_misfit():
    pairs = readings(lopsided(F), SOL | sliding(F, 20, 47), sigma=0.001)
    assert not solve_two_port(pairs).flags.any()
    pairs[-1] = (pairs[-1][0], Reflection(F, sliding(F, 50)["short-50mm"]))
    assert np.mean(solve_two_port(pairs).flags & Flag.MISFIT != 0) > 0.9


def test_a_sliding_short_is_flagged_where_its_positions_coincide():
    device = lopsided(F)
    result = solve_two_port(readings(device, sliding(F, 0, 25, 1e3 * LIGHT / 2 / 3e9), sigma=0.0005))
    weak = F[result.flags & Flag.WEAK_CAL != 0]
    assert 3e9 in weak
    assert np.ptp(weak) < 100e6
    assert np.abs(result.s - device.s)[np.abs(F - 3e9) > 300e6].max() < 0.1


def test_too_few_coincident_or_repeated_terminations_are_refused_by_name():
    device = lopsided(F)
    short, opened, load = readings(device, sigma=0.001)
    with pytest.raises(SixportError, match=r"not 2 \(short, open\)"):
        solve_two_port([short, opened])
    with pytest.raises(SixportError, match="terminations of open and again coincide"):
        solve_two_port(readings(device, {"short": -1, "open": 1, "again": 0.999}))
    twice = noisy(F, terminated(device, -1), 0.001, 7, name="open")
    with pytest.raises(SixportError, match="short and open read the same"):
        solve_two_port([short, (twice, 1), load])


def test_other_grids_are_interpolated_if_they_can_be_and_otherwise_refused():
    def opened(f):
        return readings(lopsided(f))[1]

    short, _, load = readings(lopsided(F))
    result = solve_two_port([short, opened(np.linspace(1e9, 5e9, 777)), load])
    assert_allclose(result.s, lopsided(F[F >= 1e9]).s, atol=1e-4)
    assert "different frequency grids" in result.warnings[0]
    with pytest.raises(SixportError, match="no range in common"):
        solve_two_port([short, opened(np.linspace(5e9, 6e9, 11)), load])
    coarse = [readings(lopsided(np.linspace(4e8, 4.4e9, n), metres=2))[k] for k, n in enumerate((21, 22, 23))]
    with pytest.raises(SixportError, match="too coarse"):
        solve_two_port(coarse)


def test_a_point_with_no_value_is_left_out():
    (short, _), *others = readings(lopsided(F))
    short = replace(short, gamma=np.where(F == 1e9, np.nan, short.gamma))
    assert_allclose(solve_two_port([(short, -1), *others]).s, lopsided(F[F != 1e9]).s, atol=1e-9)


@pytest.mark.parametrize("name", MEASURED)
def test_a_measured_load_is_de_embedded_as_scikit_rf_does_it(name):
    load = shipped(name)
    fixture = shipped("ring slot.s2p")[: 2 * len(load) : 2] if "ring" in name else shipped("wr1p5,line.s2p")
    fixture.frequency = load.frequency
    seen = fixture**load
    for known in (fixture, solve_two_port(readings(fixture))):
        bare = deembed(Reflection(load.f, seen.s[:, 0, 0]), known)
        assert_allclose(bare.gamma, load.s[:, 0, 0], atol=1e-9)
        assert_allclose(bare.gamma, (fixture.inv**seen).s[:, 0, 0], atol=1e-9)


def test_de_embedding_carries_both_uncertainties():
    fixture, truth = lopsided(MANY, 4), series_rlc(MANY, q=2, centre=2e9)
    bare = deembed(
        noisy(MANY, terminated(fixture, truth), 0.002, 5), solve_two_port(readings(fixture, sigma=0.002))
    )
    assert 0.93 < np.mean(np.abs(bare.gamma - truth) < bare.u95) < 0.97
    with pytest.raises(SixportError, match="does not cover"):
        deembed(Reflection([1e6], [0]), fixture)
