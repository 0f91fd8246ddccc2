"""A calibration keeps its standards raw, so that it can be fitted again."""

import json

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sixport.calibration import (
    Connection,
    MirrorHint,
    extend_port,
    fit_calibration,
    from_stored,
    recalibrate,
    to_stored,
)
from sixport.core.errors import SixportError
from sixport.detectors.kinds import DetectorTable
from tests.calibration.cases import fitted
from tests.calibration.forward import SOL


def stored(calibration):
    document, arrays = to_stored(calibration)
    return from_stored(json.loads(json.dumps(document)), arrays)


def test_the_stored_standards_fit_to_the_same_calibration():
    rig, connections, calibration = fitted()
    back, capture = stored(calibration), rig.capture(0.5j)
    for kept, taken in zip(back.connections, connections, strict=True):
        assert_array_equal(kept.capture.volts, taken.capture.volts)
    again = fit_calibration(back.connections, detector=back.detector).solve(capture)
    assert_allclose(again.gamma, calibration.solve(capture).gamma, rtol=0, atol=1e-9)


def test_new_standards_are_stored_raw_and_not_through_the_old_correction():
    rig, _, calibration = fitted()
    standards = [Connection(name, rig.capture(0.8j * gamma), gamma) for name, gamma in SOL.items()]
    moved, capture = extend_port(recalibrate(calibration, standards), 1e-10), rig.capture(0.5)
    back = stored(moved)
    assert_array_equal(back._planes[0][1].capture.volts, standards[1].capture.volts)
    assert_array_equal(back.solve(capture).gamma, moved.solve(capture).gamma)
    assert_array_equal(back.solve(capture).covariance, moved.solve(capture).covariance)


def test_a_table_and_a_hint_are_kept():
    rig, connections, _ = fitted(detector="power")
    table = DetectorTable([-40, -30, -20, -10, 0, 10], [1e-4, 1e-3, 0.01, 0.1, 1, 10])
    hint = MirrorHint("thing0", rig.truth["thing0"][0].imag > 0, rig.f[0])
    back = stored(fit_calibration(connections, detector=table, mirror=[hint]))
    assert_array_equal(back.detector.volts, table.volts)
    assert back._options.mirror == (hint,)


@pytest.mark.parametrize("name", ["junction.c", "law.coefficients", "constants.covariance"])
def test_numbers_that_are_not_finite_are_refused(name):
    document, arrays = to_stored(fitted()[2])
    with pytest.raises(SixportError, match=f"damaged.*{name}"):
        from_stored(document, {**arrays, name: arrays[name] * float("nan")})
