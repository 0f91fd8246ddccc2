"""One known load takes drift out, and anything else is refused."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.calibration import (
    Connection,
    extend_port,
    fit_calibration,
    from_stored,
    recalibrate,
    refresh_with,
    to_stored,
)
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.modes.calibrate.fitting import refit
from tests.calibration import drifts
from tests.calibration.cases import coverage, fitted
from tests.calibration.drifts import refreshed
from tests.calibration.forward import SOL, Rig, anywhere, cable, delayed

NARROW = tuple(np.linspace(1.7e9, 1.8e9, 11))


def diodes(**settings):
    return fitted(**{"detector": "diode", "stated": True, "points": 41} | settings)


def error_95(rig, calibration, **how):
    return np.percentile(rig.trial(calibration, **how)[0], 95)


def assert_mended(rig, calibration, drift, name="load", repeats=6, ratio=2, **how):
    fresh = error_95(rig, calibration, repeats=repeats)
    drift(rig)
    assert error_95(rig, calibration) > 3 * ratio * fresh
    error, u95, flags = rig.trial(refreshed(rig, calibration, name, **how), repeats)
    assert np.percentile(error, 95) < ratio * fresh
    assert (
        coverage(error, u95, flags) > 0.88 and np.median(u95) < 1.5 * ratio * fresh
    )  # one instrument scatters
    assert np.mean(flags != 0) < 0.02


@pytest.mark.parametrize(
    ("detector", "drift", "name"),
    [
        ("diode", drifts.gains, "load"),
        ("diode", drifts.gains, "short"),
        ("diode", drifts.wavy_gains, "load"),
        ("diode", drifts.gains_and_lines, "open"),
        ("log", drifts.gains, "load"),
        ("log", drifts.outputs, "load"),
    ],
)
def test_one_standard_brings_the_error_back_with_an_honest_u95(detector, drift, name):
    rig, _, calibration = diodes(detector=detector)
    assert_mended(rig, calibration, drift, name)


def test_lines_that_the_load_cannot_show_are_allowed_for():
    rig, _, calibration = diodes()
    drifts.gains_and_lines(rig)
    assert coverage(*rig.trial(refreshed(rig, calibration))) > 0.9


@pytest.mark.parametrize("f", [NARROW, (1.75e9,)], ids=["narrow", "single"])
def test_in_a_narrow_sweep_and_at_one_frequency(f):
    rig, _, calibration = diodes(known=7, unknown=0, f=f)
    assert_mended(rig, calibration, drifts.gains, repeats=-(-60 // len(f)))


def test_from_one_level_with_no_stated_noise():
    rig, _, calibration = fitted()
    assert_mended(rig, calibration, drifts.gains, levels=(3,))


def test_from_another_grid():
    rig, _, calibration = diodes()
    assert_mended(rig, calibration, drifts.wavy_gains, f=np.linspace(1e9, 3e9, 28))


def test_from_a_part_of_the_range_u95_grows_beyond_it():
    rig, _, calibration = diodes()
    drifts.wavy_gains(rig)
    partly = refreshed(rig, calibration, f=rig.f[:10])
    expected = partly.expected_error()
    assert expected[:10].max() < 2 * calibration.expected_error()[:10].max() < expected[-10:].min() / 2
    assert coverage(*rig.trial(partly)) > 0.9
    assert "only at 1 GHz to 1.45 GHz" in partly.notes[-1]


def test_with_no_drift_it_costs_next_to_nothing():
    rig, _, calibration = diodes()
    assert_allclose(refreshed(rig, calibration).expected_error(), calibration.expected_error(), rtol=0.15)


def test_the_kits_own_error_cancels_but_another_load_is_refused():
    rig = Rig(2, detector="diode", stated=True, points=21)
    load, connections = 0.04 * delayed(rig.f, 0.1e-9), rig.connections()
    connections[2] = Connection("load", rig.capture(load), 0, 0.06)
    calibration = fit_calibration(connections, detector="diode")
    before = calibration.solve(rig.capture(0.5j))
    drifts.gains(rig, 0.1)
    after = refresh_with(calibration, Connection("load", rig.capture(load))).solve(rig.capture(0.5j))
    assert np.abs(before.gamma - 0.5j).min() > 0.02
    assert_allclose(after.gamma, before.gamma, atol=0.004)
    assert_allclose(after.u95, before.u95, rtol=0.05)
    with pytest.raises(SixportError, match="does not seem to be the load"):
        refreshed(rig, calibration)


def test_a_standard_of_stated_value_brings_its_uncertainty_with_it():
    rig, _, calibration = diodes(known=7, unknown=0, f=NARROW)
    drifts.gains(rig, 0.1)
    exact = refresh_with(calibration, Connection("r75", rig.capture(0.2), 0.2))
    rough = refresh_with(calibration, Connection("r75", rig.capture(0.21), 0.2, 0.02))
    assert error_95(rig, exact) < 0.005 < error_95(rig, rough)
    assert coverage(*rig.trial(rough)) > 0.9


def test_a_second_refresh_replaces_the_first():
    rig, _, calibration = diodes()
    drifts.gains(rig)
    once = refreshed(rig, calibration)
    drifts.gains(rig, 0.1)
    capture = Connection("load", rig.capture(0))
    twice, direct = refresh_with(from_stored(*to_stored(once)), capture), refresh_with(calibration, capture)
    assert_allclose(twice.expected_error(), direct.expected_error())
    assert_allclose(twice.q_points, direct.q_points)
    assert twice.notes == direct.notes


def test_at_a_moved_plane_with_an_extension_and_through_storage_and_a_new_fit():
    rig, _, calibration = diodes(points=21)

    def at_the_end(gamma):
        return rig.capture(
            0.03j * delayed(rig.f, 1.5e-9) + 0.9 * delayed(rig.f, 2e-9) * gamma / (1 - 0.05 * gamma)
        )

    drifts.gains(rig, 0.1)
    moved = recalibrate(
        refreshed(rig, calibration), [Connection(n, at_the_end(g), g) for n, g in SOL.items()]
    )
    drifts.gains(rig, 0.1)
    stale = extend_port(moved, 50e-12)
    mended = from_stored(*to_stored(refresh_with(stale, Connection("short", at_the_end(-1)))))
    gamma = anywhere(rig.rng, 21)
    capture = at_the_end(gamma * delayed(rig.f, 100e-12))
    assert np.abs(stale.solve(capture).gamma - gamma).max() > 0.03
    assert np.abs(mended.solve(capture).gamma - gamma).max() < 0.008
    assert_allclose(refit(mended).solve(capture).gamma, mended.solve(capture).gamma, atol=1e-5)
    with pytest.raises(SixportError, match="does not seem to be the load"):
        refreshed(rig, moved)  # at the test port


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (-1, "as the short would"),
        (1, "or nothing at all"),
        (0.2, "it reads 0.2"),
        (0.04, "does not seem to be the load"),
        (cable(3e-9, 0.05), "does not seem to be the load"),
        (lambda f: (f / 2e9 - 2e9 / f) / (f / 2e9 - 2e9 / f - 0.5j), "does not seem to be the load"),
    ],
    ids=["short", "open", "75 ohms", "54 ohms", "padded cable", "antenna"],
)
def test_the_wrong_thing_on_the_port_is_refused_though_the_instrument_has_drifted(load, words):
    rig, _, calibration = diodes()
    drifts.gains(rig, 0.03)
    with pytest.raises(SixportError, match=words):
        refresh_with(calibration, Connection("load", rig.capture(load)))


def test_a_narrow_sweep_refuses_a_load_that_is_far_off_and_owns_to_what_it_cannot_tell():
    rig, _, calibration = diodes(known=7, unknown=0, f=(1.75e9,))
    drifts.gains(rig, 0.1)
    assert "verify with a second standard" in refreshed(rig, calibration).notes[-1]
    with pytest.raises(SixportError, match="does not seem to be the load"):
        refresh_with(calibration, Connection("load", rig.capture(0.3)))


def test_another_instrument_or_another_wiring_is_refused():
    rig, _, calibration = diodes()
    with pytest.raises(SixportError, match=r"another instrument|not those that were calibrated"):
        refreshed(Rig(2, detector="diode", stated=True, points=41), calibration)
    capture, order = rig.capture(0, levels=(3,)), [1, 0, 2, 3]
    exchanged = replace(capture, volts=capture.volts[..., order], dark_v=capture.dark_v[:, order])
    with pytest.raises(SixportError, match="detectors 1 and 2 seem to be exchanged"):
        refresh_with(calibration, Connection("load", exchanged))


@pytest.mark.parametrize(("levels", "sign"), [((0, 1, 2, 3), "levels disagree"), ((3,), "stand out")])
def test_many_bursts_are_refused_and_a_few_are_left_out(levels, sign):
    rig, _, calibration = diodes()
    drifts.gains(rig)

    def with_bursts(every):
        capture = rig.capture(0, levels=levels)
        capture.volts[1::every, -1] += [0.002, 0.05, 0.03, 0.04]
        return Connection("load", capture)

    assert error_95(rig, refresh_with(calibration, with_bursts(20))) < 0.004
    with pytest.raises(SixportError, match=f"spoilt by interference.*{sign}"):
        refresh_with(calibration, with_bursts(5))


@pytest.mark.parametrize(
    ("flag", "words"), [(Flag.INTERFERENCE, "flagged for interference"), (Flag.NO_LOCK, r"\(no_lock\)")]
)
def test_a_flagged_capture_is_refused_by_its_flag(flag, words):
    rig, _, calibration = diodes()
    capture = rig.capture(0)
    capture.flags[:30] = flag
    with pytest.raises(SixportError, match=words):
        refresh_with(calibration, Connection("load", capture))


@pytest.mark.parametrize("change", [{"plane": 1}, {"name": "thing0"}])
def test_a_stored_refresh_that_fits_nothing_is_damage(change):
    rig, _, calibration = diodes()
    about, arrays = to_stored(refreshed(rig, calibration))
    about["refreshes"][0] |= change
    with pytest.raises(SixportError, match="damaged"):
        from_stored(about, arrays)
