"""A four-probe line: no reference detector, and q-points that share a circle."""

import numpy as np
import pytest

from sixport.core.flags import Flag
from tests.calibration.cases import (
    coverage,
    fit,
    fitted,
    measured,
    scale_reflected,
    wrong_and_unflagged,
)
from tests.calibration.forward import SOL, Rig, delayed, known_kit


def test_u95_holds_near_the_rim_where_the_two_roots_merge():
    rig, _, calibration = fitted(
        known=7, unknown=0, junction="four-probe", detector="power", seed=6, stated=True
    )
    outcome = measured(rig, calibration, 0.97 * np.exp(2j * np.pi * rig.rng.random((15, 21))), levels=(2,))
    assert wrong_and_unflagged(*outcome) < 5
    assert coverage(*outcome) > 0.88


def test_two_passive_roots_are_flagged_and_u95_reaches_both():
    rig = Rig(5, "four-probe", "power", points=5, stated=True)
    scale_reflected(rig, lambda f: 1.4)  # the q-points' circle now lies inside the chart
    calibration = fit(rig, rig.connections(known_kit(rig.rng, 8), 0))
    error, u95, flags = measured(rig, calibration, [0.9 * delayed(rig.f, 0.3e-9)] * 4)
    assert np.all(flags & Flag.AMBIGUOUS)
    assert np.all(error < u95)


@pytest.mark.parametrize(("transmission", "unknown"), [(1, 0), (0.96, 3)])
def test_lossless_standards_give_a_rough_u95_that_still_holds(transmission, unknown):
    rig = Rig(204, "four-probe", "power", points=21, levels=(3,), dark=False)
    scale_reflected(rig, lambda f: transmission)
    offsets = {"o": lambda f: -delayed(f, 0.125e-9), "p": lambda f: delayed(f, 0.125e-9)}
    error, u95, flags = rig.trial(fit(rig, rig.connections(SOL | offsets, unknown)), repeats=8, level=3)
    assert coverage(error, u95, flags) > 0.92
    assert np.median(u95) < 0.042


def test_a_lossy_line_with_no_reference_detector_is_found():
    rig = Rig(2, "four-probe", "power", points=41, stated=True, levels=(0, 3))
    scale_reflected(rig, lambda f: np.array([1, 0.9, 0.8, 0.7]))
    error, _, flags = rig.trial(fit(rig, rig.connections(SOL, 4)), level=0)
    assert np.percentile(error, 95) < 0.026
    assert np.mean(flags != 0) < 0.04


def test_standards_that_no_algebraic_start_fits_are_not_called_swapped():
    rig = Rig(204, "four-probe", "power", f=[1.9e9], stated=True)
    calibration = fit(rig, rig.connections(known_kit(rig.rng, 4), 0))
    assert calibration.misfit[0] < 3
