"""Finding the right minimum where the readings hardly fix it."""

import numpy as np
import pytest

from sixport.calibration import MirrorHint
from sixport.calibration.fit.leastsq import Loads, minimise
from sixport.calibration.fit.search import ANCHORS, Found, search
from sixport.calibration.fit.starts import random_starts
from sixport.calibration.junction import Junction
from sixport.core.flags import Flag
from tests.calibration.cases import (
    SIX_STANDARDS,
    coverage,
    fit,
    scale_reflected,
)
from tests.calibration.forward import SOL, Rig, known_kit


def below_its_band(seed, unknown, **settings):
    """A tapped line from 100 MHz, where its q-points crowd together."""
    rig = Rig(seed, "tapped", "power", f=np.linspace(1e8, 2.5e9, 41), stated=True, **settings)
    return rig, fit(rig, rig.connections(unknown=unknown))


def test_the_weak_end_of_a_sweep_ends_in_the_right_minimum():
    rig, calibration = below_its_band(1, 5, levels=(0, 3))
    error, _, flags = rig.trial(calibration, level=0)
    assert np.percentile(error, 95) < 0.032
    assert np.mean(flags != 0) < 0.15


def test_a_poor_prediction_from_the_neighbours_does_not_displace_a_better_minimum():
    rig, calibration = below_its_band(2, 6)
    assert np.percentile(rig.trial(calibration, 10, f=rig.f[:8])[0], 95) < 0.07


@pytest.mark.parametrize(
    ("seed", "within", "flagged"), [(206, 0.038, 0.08), (207, 0.04, 0.1), (211, 0.08, 0.4)]
)
def test_four_noisy_loads_at_one_level_are_enough(seed, within, flagged):
    junction = ("hybrid", "tapped")[seed % 2]
    rig = Rig(seed, junction, "power", 41, 2e-3, stated=seed < 208, dark=False, levels=(3,))
    error, u95, flags = rig.trial(fit(rig, rig.connections(known_kit(rig.rng, 3), 4)), level=3)
    assert np.percentile(error, 95) < within
    assert np.mean(flags != 0) < flagged
    assert coverage(error, u95, flags) > 0.9


def test_a_frequency_that_is_nothing_like_its_neighbours_is_searched_afresh():
    rig = Rig(1, detector="power", points=33, stated=True)
    odd = rig.f[[5, 13, 21, 27]]
    scale_reflected(rig, lambda f: np.exp(1j * np.isin(f, odd) * np.array([1, 2, -2, 3]) * f / 1.5e9))
    calibration = fit(rig, rig.connections(SOL | {"a": 0.9j}, 3))
    assert rig.trial(calibration, f=odd)[0].max() < 0.1


def test_a_frequency_with_too_few_readings_is_ambiguous_and_u95_allows_for_the_mirror():
    rig = Rig(1, detector="power", points=5, stated=True)
    connections = rig.connections(SOL | {"a": 0.9j}, {"x": 0.5 - 0.5j, "y": -0.4 - 0.6j})
    connections[1].capture.flags[4] = Flag.NO_LOCK
    result = fit(rig, connections).solve(rig.capture(0.5j))
    assert result.flags.tolist()[:4] == [0] * 4 and result.flags[4] & Flag.AMBIGUOUS
    assert result.u95[4] > 1


def test_a_second_junction_that_fits_as_well_is_flagged_as_ambiguous():
    rig = Rig(2, detector="power", f=[1.7e9], noise_v=1.5e-3, stated=True)
    connections = rig.connections(known_kit(rig.rng, 3), 4)
    name = max(rig.truth, key=lambda name: abs(rig.truth[name][0].imag))
    assert (
        fit(rig, connections, mirror=[MirrorHint(name, rig.truth[name][0].imag > 0)]).flags[0]
        & Flag.AMBIGUOUS
    )


def test_a_frequency_with_no_spare_equation_is_flagged_though_its_mirror_is_settled():
    rig = Rig(1, detector="power", points=5, stated=True)
    connections = rig.connections(SOL | {"a": 0.9j}, {"x": 0.5 - 0.5j, "y": -0.4 - 0.6j})
    connections[3].capture.flags[4] = Flag.NO_LOCK
    connections[2].capture.volts[4, :, 0] *= 1.05  # eleven equations fit this fault exactly
    result = fit(rig, connections, mirror=[MirrorHint("y", False, rig.f[4])]).solve(rig.capture(0.5j))
    assert abs(result.gamma[4] - 0.5j) > 0.01
    assert result.flags.tolist()[:4] == [0] * 4 and result.flags[4] & Flag.AMBIGUOUS


@pytest.mark.parametrize("lost", [3, 4, 6])
def test_constants_that_no_reading_holds_are_not_taken_for_exact(lost):
    rig = Rig(1, detector="power", points=5, stated=True)
    connections = rig.connections(SIX_STANDARDS, 0)
    for connection in connections[:lost]:
        connection.capture.flags[4] = Flag.NO_LOCK
    calibration = fit(rig, connections)
    assert np.flatnonzero(calibration.flags & Flag.WEAK_CAL).tolist() == [4]
    assert calibration.expected_error()[4] > 0.1


def noisy_loads(rig, known, unknown, noise):
    """What the search is given: the powers of these connections, with this much noise in each."""
    stated = np.array([connection.gamma is not None for connection in rig.connections(known, unknown)])
    power = np.concatenate([rig.powers(gamma, rig.f, (3,)) for gamma in rig.truth.values()], axis=1)
    gamma = np.stack(list(rig.truth.values()), axis=1)
    return Loads(
        power=power + rig.rng.normal(0, noise, power.shape),
        weight=np.full(power.shape, 1 / noise),
        gamma=gamma * stated,
        prior_sigma=np.where(stated, 0, np.full(gamma.shape, np.inf)),
    )


def from_random_starts(loads, iterations):
    starts = random_starts(loads)
    loads = loads[np.tile(np.arange(len(loads)), len(starts))]
    return minimise(loads, Junction.join(starts), loads.gamma, iterations=iterations, damping=1e-2)


def test_a_descent_from_far_off_does_not_leap_past_the_minimum():
    rig = Rig(1, detector="power", points=15)
    fits = from_random_starts(noisy_loads(rig, known_kit(rig.rng, 6), 0, 1e-3), iterations=12)
    assert np.mean(fits.chi2 < 40) > 0.8


def test_a_second_minimum_is_found_between_the_anchors_too():
    rig = Rig(1, detector="power", f=[1.7e9])
    loads = noisy_loads(rig, known_kit(rig.rng, 3), 4, 5e-3)
    assert search(loads[np.zeros(2 * ANCHORS - 1, int)]).second_minimum.all()


def test_neighbours_that_agree_on_a_false_minimum_do_not_displace_an_earlier_fit():
    rig = Rig(1, detector="power", f=[1.7e9])
    loads, thrice = noisy_loads(rig, known_kit(rig.rng, 3), 5, 1e-3), np.zeros(3, int)
    fits = from_random_starts(loads, iterations=100)
    false = np.argmin(np.where(fits.chi2 > 100, fits.chi2, np.inf))
    ends = np.array([0, 2]), Found(fits[np.full(2, false)], np.zeros(2, bool))
    assert search(loads[thrice], seeds=ends).fit.chi2[1] > 100
    assert search(loads[thrice], seeds=ends, earlier=search(loads).fit[thrice]).fit.chi2[1] < 20
