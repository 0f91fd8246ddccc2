"""Measuring, step 6: signals that entered the test port."""

from typing import TYPE_CHECKING

from sixport.calibration.checks.points import Judged
from sixport.calibration.covariance import Points
from sixport.core.capture import Capture

if TYPE_CHECKING:
    from sixport.calibration.calibration import Calibration


def judge_stray(calibration: "Calibration", capture: Capture, points: Points, judged: Judged) -> Judged:
    return judged
