"""The circles of one point."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.calibration import Calibration
from sixport.calibration.solve import (
    solve_points,
    usable_readings,
)
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import abs2, dot
from sixport.core.capture import Capture


@dataclass(frozen=True)
class Circles:
    """How one point comes out of four readings. Each array has an entry for each detector."""

    q_points: Complexes
    radii: Floats
    """The distance from each q-point at which its detector puts Γ. With no error, all the circles meet."""
    power_db: Floats
    """Each power over what that detector would read from a matched load."""
    volts: Floats
    reference: int
    """The detector whose q-point is farthest. If it is a true reference, it sets the level for the rest."""
    gamma: complex


def circles(calibration: Calibration, capture: Capture, index: int) -> Circles:
    """The circles of the point at `index` in `capture`."""
    row = [index]
    calibration.check_covers(capture.frequency_hz[row])
    readings, constants = (
        usable_readings(calibration.law, capture)[0][row],
        calibration._at(capture.frequency_hz[row]),
    )
    point = solve_points(calibration.law, calibration._noise, constants, readings)
    a, b = (wave[0] for wave in constants.junction.waves())
    b = np.where(np.abs(b) < 1e-12 * np.abs(a), 1e-12 * a, b)
    gamma, power, reference = point.gamma[0], np.maximum(point.power[0], 1e-30), int(np.argmax(np.abs(a / b)))
    model = abs2(a + b * gamma)
    weight = np.eye(4)[reference] if abs(a / b)[reference] > 5 else 1 / (abs2(a) + abs2(b))
    source, turn = dot(weight, power) / dot(weight, model), calibration._extension(constants.frequency_hz)[0]
    read = np.flatnonzero(np.isfinite(readings.volts[0, 0, :, 0]))
    return Circles(
        -a / b * turn,
        np.sqrt(power / source) / np.abs(b),
        10 * np.log10(power / source / (abs2(a) + 1e-30)),
        capture.volts[index, read[-1] if read.size else -1],
        reference,
        complex(gamma * turn),
    )
