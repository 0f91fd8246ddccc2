"""How far readings are trusted: the noise that they state, and what the residuals show beyond it."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from tests.calibration.cases import (
    SIX_STANDARDS,
    assert_sound,
    bend_adc,
    coverage,
    fit,
    fitted,
    measured,
)
from tests.calibration.forward import SOL, Rig, anywhere, delayed, known_kit


def test_noise_that_few_residuals_vouch_for_is_not_taken_at_its_word():
    inside = []
    for seed in range(8):
        rig = Rig(seed, detector="power", f=[1.7e9], levels=(3,), dark=False)
        known = SOL | {"a": 0.9j} | ({"b": -0.5j} if seed % 2 else {})
        inside.append(coverage(*rig.trial(fit(rig, rig.connections(known, 0)), 10, level=3)))
    assert np.mean(inside) > 0.78


def test_one_frequency_is_too_little_to_give_each_detector_a_noise_of_its_own():
    rig = Rig(210, f=[1.7e9])
    assert coverage(*rig.trial(fit(rig, rig.connections(known_kit(rig.rng, 4), 0)), 25)) > 0.7


def test_an_error_that_neighbouring_frequencies_share_is_not_taken_for_white_noise():
    rig = Rig(2, detector="power", points=101, levels=(3,), noise_v=2e-5)
    bend_adc(rig, 1e-3, 0.2)
    calibration = fit(rig, rig.connections(SIX_STANDARDS | {"d": -0.5 - 0.3j}, 0))
    assert coverage(*measured(rig, calibration, anywhere(rig.rng, 12))) > 0.79


def test_an_adcs_error_does_not_average_away_in_a_narrow_sweep():
    rig = Rig(1, f=np.linspace(2e9, 2.03e9, 31), stated=True, noise_v=5e-5)
    bend_adc(rig, 6e-4, 0.013)
    assert_sound(rig, fit(rig, rig.connections(SOL | {"a": 0.9j}, 5)), 0.025)


def test_harmonics_in_part_of_the_band_widen_u95_there_and_not_elsewhere():
    rig = Rig(201, detector="power", points=41, stated=True)
    pure = rig.powers

    def powers(gamma, f, levels):
        power, stray = pure(gamma, f, levels), 0.02 * rig.rng.random((len(f), 1, 4))
        return power + stray * (f < 1.6e9)[:, None, None] * power.mean(axis=2, keepdims=True)

    rig.powers = powers
    calibration = fit(rig, rig.connections(SIX_STANDARDS, 0))
    assert coverage(*rig.trial(calibration, 20, f=rig.f[:10])) > 0.84
    assert np.median(rig.trial(calibration, f=rig.f[22:])[1]) < 0.006


def test_a_short_run_of_misfits_widens_u95_and_is_not_blamed_on_the_loads():
    rig = Rig(1, detector="power", points=101, stated=True)
    connections = rig.connections(SIX_STANDARDS, 0)
    for connection in connections:
        connection.capture.volts[:10] *= 1 + rig.rng.normal(0, 0.01, (10, 1, 4))
    calibration = fit(rig, connections)
    assert coverage(*rig.trial(calibration, 20, f=rig.f[:10])) > 0.95
    assert "look for harmonics, interference or a loose connection" in calibration.warnings[0]


def test_one_wild_reading_costs_only_its_own_frequency():
    rig = Rig(1, detector="power", points=21, stated=True)
    rig.disturb(lambda f: 0.03 * delayed(f, 4e-9))  # so that no neighbour helps
    connections = rig.connections(SIX_STANDARDS, 0)
    connections[3].capture.volts[10, :, 1] *= 1.03
    calibration = fit(rig, connections)
    assert np.flatnonzero(calibration.flags).tolist() == [10]
    assert coverage(*rig.trial(calibration, 20, f=rig.f[[10]])) > 0.8
    assert np.median(calibration.expected_error()) < 0.002


def test_a_quieter_measurement_gets_a_narrower_u95():
    rig, _, calibration = fitted()
    usual, quiet = (
        rig.trial(calibration, f=np.linspace(1e9, 3e9, 100), noise_v=noise_v) for noise_v in (2e-4, 2e-5)
    )
    assert np.median(quiet[1]) < 0.8 * np.median(usual[1])
    assert coverage(*quiet) > 0.9


def test_a_capture_that_states_only_its_samples_is_judged_by_them():
    rig = Rig(1, detector="power", points=3, stated=True)

    def of(samples, capture):
        return replace(capture, metadata={"samples": str(samples)})

    connections = [replace(c, capture=of(256, c.capture)) for c in rig.connections(SIX_STANDARDS, 0)]
    calibration, rig.stated, inside = fit(rig, connections), False, []
    for gamma in anywhere(rig.rng, (30, 3)):
        result = calibration.solve(of(4, rig.capture(gamma, levels=(2,), noise_v=8 * rig.noise_v)))
        inside.append(np.abs(result.gamma - gamma) <= result.u95)
    assert np.mean(inside) > 0.85


def u95_with(sigma_v):
    """Of a matched load whose capture states this noise (21, 1, 4)."""
    rig, _, calibration = fitted(stated=True)
    return calibration.solve(replace(rig.capture(0, levels=(2,)), sigma_v=sigma_v)).u95


def test_stated_noise_is_pooled_where_it_is_alike_and_believed_where_it_is_not():
    even = np.full((21, 1, 4), 2e-3)
    from_64_samples = even * np.sqrt(np.random.default_rng(0).chisquare(63, even.shape) / 63)
    assert_allclose(u95_with(from_64_samples), u95_with(even), rtol=0.04)
    rising, burst = np.geomspace(1, 6, 21), np.where(np.arange(21) == 7, 20, 1)
    for factor in (rising, burst):
        assert_allclose(u95_with(even * factor[:, None, None])[5:], (factor * u95_with(even))[5:], rtol=0.1)


def test_nothing_is_added_to_stated_noise_that_explains_the_residuals():
    rig = Rig(4, detector="power", f=np.linspace(1.3e9, 2.3e9, 19), noise_v=2e-3, levels=(0, 3), stated=True)
    flags = rig.trial(fit(rig, rig.connections(known_kit(rig.rng, 3), 4)), 9, level=0)[2]
    assert np.mean(flags != 0) < 0.4
