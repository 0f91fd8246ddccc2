"""Drift with no refresh: it shows in u95 or as a flag, with its remedy."""

import numpy as np
import pytest

from sixport.calibration import Connection, extend_port, recalibrate, verify
from sixport.core.flags import Flag
from tests.calibration import drifts
from tests.calibration.cases import coverage, fitted, measured, wrong_and_unflagged
from tests.calibration.forward import SOL, cable

LOADS = [cable(1.3e-9, 0.7), cable(0.4e-9, -0.95), 0.3j, 0]


def diodes():
    return fitted(detector="diode", stated=True, points=41)


def remedied(result):
    return any("`sixport refresh`" in note for note in result.notes)


def test_a_fresh_calibration_shows_none():
    rig, _, calibration = diodes()
    assert not any(remedied(calibration.solve(rig.capture(load))) for load in LOADS * 3)


def test_mild_drift_widens_u95_to_hold_it_and_flags_nothing():
    rig, _, calibration = diodes()
    fresh = np.percentile(rig.trial(calibration)[0], 95)
    drifts.gains(rig, 0.03)
    error, u95, flags = rig.trial(calibration)
    assert np.percentile(error, 95) > 4 * fresh
    assert coverage(error, u95, flags) > 0.92 and np.median(u95) < 5 * np.median(error)
    assert np.mean(flags != 0) < 0.02
    assert remedied(calibration.solve(rig.capture(LOADS[0])))


def test_the_allowance_turns_with_a_port_extension():
    rig, _, calibration = diodes()
    drifts.gains(rig, 0.03)
    capture = rig.capture(LOADS[0], f=rig.f)
    plain, extended = calibration.solve(capture), extend_port(calibration, 1 / 8 / rig.f[0]).solve(capture)
    np.testing.assert_allclose(np.diag(extended.covariance[0]), np.diag(plain.covariance[0])[::-1])


@pytest.mark.parametrize("drift", [drifts.gains, drifts.wavy_gains, drifts.gains_and_lines])
def test_no_drift_gives_a_confident_wrong_value(drift):
    rig, _, calibration = diodes()
    drift(rig)
    results = measured(rig, calibration, [np.broadcast_to(load, rig.f.shape) for load in (0, 0.3j, -0.8)])
    assert np.percentile(results[0], 95) > 0.02
    assert wrong_and_unflagged(*results) == 0
    assert all(remedied(calibration.solve(rig.capture(load))) for load in LOADS)


def test_severe_drift_flags_every_point():
    rig, _, calibration = diodes()
    drifts.gains(rig, 0.4)
    result = calibration.solve(rig.capture(LOADS[0]))
    assert np.all(result.flags & Flag.MISFIT) and remedied(result)


def test_points_flagged_for_interference_are_no_evidence_of_it():
    rig, _, calibration = diodes()
    capture, hit = rig.capture(0.2, levels=(3,)), np.arange(41) % 5 < 3
    capture.volts[hit, 0, 1] += 0.01
    assert remedied(calibration.solve(capture))
    capture.flags[hit] = Flag.INTERFERENCE
    result = calibration.solve(capture)
    assert not remedied(result) and not result.flags[~hit].any()


def test_verify_fails_mild_drift_and_names_the_remedy():
    rig, _, calibration = diodes()
    drifts.gains(rig, 0.03)
    verdict = verify(calibration, Connection("load", rig.capture(0), 0))
    assert not verdict.holds and "`sixport refresh`" in verdict.message


def test_moving_the_plane_of_a_drifted_instrument_is_warned_of():
    rig, _, calibration = diodes()
    drifts.gains(rig, 0.02)
    moved = recalibrate(
        calibration, [Connection(n, rig.capture(cable(0.5e-9, g)), g) for n, g in SOL.items()]
    )
    assert "`sixport refresh` on the first calibration" in moved.warnings[-1]
