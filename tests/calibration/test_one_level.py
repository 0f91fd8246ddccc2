"""With one source level, only the junction's spare equations say anything of the detector law."""

import numpy as np
import pytest

from sixport.core.flags import Flag
from tests.calibration.cases import (
    SIX_STANDARDS,
    assert_sound,
    coverage,
    fit,
    fitted,
)
from tests.calibration.forward import Rig, known_kit


def test_four_standards_cannot_vouch_for_the_law_so_all_is_flagged():
    calibration = fitted(known=4, unknown=0, levels=(3,), points=11)[2]
    assert np.all(calibration.flags & Flag.WEAK_CAL)
    assert "one source level" in calibration.warnings[-1]


def test_falling_diodes_are_recognised_with_no_dark_reading():
    rig, _, calibration = fitted(known=7, unknown=0, detector="falling-diode", levels=(3,), dark=False)
    assert not calibration.warnings
    assert_sound(rig, calibration, 0.01, level=3)


@pytest.mark.parametrize(
    ("how", "thin"),
    [
        ({"levels": (3,), "points": 21}, True),
        ({"detector": "diode", "points": 11}, True),
        ({"detector": "diode", "points": 21}, False),
    ],
)
def test_results_say_when_thin_data_may_make_u95_too_small(how, thin):
    rig, _, calibration = fitted(**how)
    notes = calibration.solve(rig.capture(0.3)).notes
    assert any("too small" in note for note in notes) == thin


def test_one_spare_equation_cannot_vouch_for_diodes_however_small_u95_comes_out():
    calibration = fitted(known=4, unknown=0, detector="diode", levels=(3,), points=11)[2]
    assert np.all(calibration.flags & Flag.WEAK_CAL)


def test_a_law_too_unsure_at_most_frequencies_flags_them_all():
    calibration = fitted(unknown=5, levels=(3,), points=11, noise_v=6e-4)[2]
    assert np.all(calibration.flags & Flag.WEAK_CAL)
    assert "one source level" in calibration.warnings[-1]


@pytest.mark.parametrize(("detector", "within"), [("rising-log", 0.04), ("rms", 0.003)])
def test_the_junction_shows_which_way_and_how_fast_a_detector_answers(detector, within):
    rig = Rig(1, detector=detector, points=3, levels=(3,), dark=False)
    error, u95, _ = rig.trial(fit(rig, rig.connections(SIX_STANDARDS, 0)), 30, level=3)
    assert np.percentile(error, 95) < within
    assert np.median(u95) < within


def test_u95_counts_the_laws_lesser_errors_too():
    rig = Rig(1, "tapped", points=7, levels=(3,), noise_v=2e-5)
    assert coverage(*rig.trial(fit(rig, rig.connections(known_kit(rig.rng, 6), 0)), 23, level=3)) > 0.9
