"""With one source level, only the junction's spare equations say anything of the detector law."""

import numpy as np
import pytest

from sixport.core.flags import Flag
from tests.calibration.cases import assert_sound, fitted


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
