"""The two textbook junctions, read with no noise."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sixport.calibration import Connection, circles, fit_calibration
from sixport.core.capture import Capture
from sixport.core.flags import Flag
from tests.calibration.forward import SOL, anywhere

ROOT_2 = np.sqrt(2)
F = np.linspace(1e9, 2e9, 5)
STANDARDS = SOL | {"a": 1j, "b": 0.5 - 0.6j, "c": -0.3 + 0.4j}
LOADS = anywhere(np.random.default_rng(0), (8, F.size), radius=0.99)


def hybrid(gamma):
    q = np.array([-1j, 1 + 1j, -1 + 1j]) * ROOT_2
    return np.column_stack([np.ones(gamma.size), np.abs(gamma[:, None] - q) ** 2 / [2, 4, 4]])


def four_probe(gamma):
    return np.abs(gamma[:, None] - [1j, 1, -1j, -1]) ** 2


def capture(junction, gamma, order=(0, 1, 2, 3)):
    """The source's level is different for every load and frequency."""
    gamma = np.broadcast_to(gamma, F.shape) + 0j
    source = 0.2 * (1.5 + np.sin(F / 1e8)) / np.abs(1 - 0.2j * gamma) ** 2
    return Capture(F, [np.nan], (source[:, None] * junction(gamma))[:, None, list(order)])


def calibrate(junction, standards=STANDARDS, order=(0, 1, 2, 3)):
    connections = [Connection(name, capture(junction, g, order), g) for name, g in standards.items()]
    return fit_calibration(connections, detector="power")


@pytest.fixture(scope="module")
def calibration():
    return calibrate(hybrid)


def test_the_hybrid_junction_gives_its_closed_form(calibration):
    for gamma in LOADS:
        reference, *others = capture(hybrid, gamma).volts[:, 0].T
        p3, p4, p5 = others / reference
        closed = (p5 - p4) / ROOT_2 + 1j * (1 + p3 - p4 - p5) / (2 * ROOT_2)
        result = calibration.solve(capture(hybrid, gamma))
        assert_allclose(closed, gamma, rtol=0, atol=1e-12)
        assert_allclose(result.gamma, closed, rtol=0, atol=1e-9)
        assert not result.flags.any()
    assert_allclose(calibration.q_points[2, 1:], np.array([-1j, 1 + 1j, -1 + 1j]) * ROOT_2, rtol=0, atol=1e-9)
    assert np.abs(calibration.q_points[:, 0]).min() > 1e8


def test_four_probes_give_their_closed_form_and_the_passive_root():
    calibration = calibrate(four_probe)
    for gamma in LOADS:
        up, right, down, left = four_probe(gamma).T
        closed = (left - right + 1j * (down - up)) / 4
        assert_allclose(closed, gamma, rtol=0, atol=1e-12)
        assert_allclose(calibration.solve(capture(four_probe, gamma)).gamma, closed, rtol=0, atol=1e-9)
    assert_allclose(calibration.q_points[2], [1j, 1, -1j, -1], rtol=0, atol=1e-9)


def test_four_probes_calibrate_from_standards_that_lie_on_their_q_points():
    calibration = calibrate(four_probe, SOL | {"up": 1j, "down": -1j})
    result = calibration.solve(capture(four_probe, 0.7 * LOADS[0]))
    assert np.all(np.abs(result.gamma - 0.7 * LOADS[0]) < np.minimum(2 * result.u95, 1e-3))


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[5::6], ids=str)
def test_the_channels_may_come_in_any_order(order):
    result = calibrate(hybrid, order=order).solve(capture(hybrid, LOADS[0], order))
    assert_allclose(result.gamma, LOADS[0], rtol=0, atol=1e-9)


def test_unknown_loads_are_found_exactly_too():
    loads = {f"x{n}": (1 - n / 6) * np.exp(1j * (2 * n - F * (n + 1) / 1.5e9)) for n in range(5)}
    connections = [Connection(name, capture(hybrid, g), SOL.get(name)) for name, g in (SOL | loads).items()]
    calibration = fit_calibration(connections, detector="power")
    for name, gamma in loads.items():
        assert_allclose(calibration.loads[name], gamma, rtol=0, atol=1e-9)


def test_a_magnitude_above_one_is_reported_and_not_clipped(calibration):
    gamma = np.array([1.001, 1.05j, -1.2, 3 - 1j, 0.999])
    result = calibration.solve(capture(hybrid, gamma))
    assert_allclose(result.gamma, gamma, rtol=0, atol=1e-9)
    assert result.flags.tolist() == [Flag.ABOVE_ONE] * 4 + [0]
    assert np.isinf(result.vswr[:4]).all()


def test_the_circles_meet_at_the_load(calibration):
    drawn = circles(calibration, capture(hybrid, LOADS[1]), 3)
    assert drawn.reference == 0
    assert_allclose(drawn.radii[1:], np.abs(LOADS[1, 3] - drawn.q_points[1:]), rtol=1e-8)
