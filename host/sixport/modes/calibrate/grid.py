"""The frequencies of a calibration, as far as the user does not give them.

They are evenly spaced, which the board sweeps fastest and distance to fault needs. A filter's edge needs no
points of its own: the filters come before the junction, so their loss and mismatch change only the source's
level, which every reading finds afresh. What does step there is the little that harmonics add.
"""

import math

from sixport.core.errors import SixportError
from sixport.core.grids import distinct_points
from sixport.core.sweep import Sweep
from sixport.core.units import format_frequency
from sixport.instrument.board_range import BoardRange

_STEP_HZ = 10e6
"""Half of a step at which simulated boards still interpolate everywhere. A load of 2 m of cable turns by a
fifth of a circle in it, so the mirror is settled with any shorter one."""
_STEPS_A_FILTER = 5
"""Beside a step in the constants, interpolation takes and checks its points from one side, and needs five."""
_FEWEST_POINTS, _MOST_POINTS = 41, 1001
"""The widest window of smoothing takes 25 points. The most is by judgement: it fits in a few seconds."""


def calibration_sweep(
    board: BoardRange, start_hz: float | None = None, stop_hz: float | None = None, points: int | None = None
) -> Sweep:
    """An end that is left out is the board's, and the points are close enough to interpolate between."""
    if points == 1 and (only_hz := start_hz or stop_hz):
        return Sweep.between(only_hz, stop_hz or only_hz, 1)
    start, stop = start_hz or board.low_hz, stop_hz or board.high_hz
    if start > stop and (start_hz is None) != (stop_hz is None):
        raise SixportError(
            f"{format_frequency(start_hz or stop)} is outside the board's range, {board}; "
            "stay inside that, or give both the start and the stop"
        )
    if points is None:
        step_hz = min(_STEP_HZ, board.narrowest_filter_hz / _STEPS_A_FILTER)
        wanted = min(max(math.ceil((stop - start) / step_hz) + 1, _FEWEST_POINTS), _MOST_POINTS)
        points = distinct_points(start, stop, wanted)
    return Sweep.between(start, stop, points)
