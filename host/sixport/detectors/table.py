"""Reading a detector table."""

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import DetectorTable
from sixport.detectors.law import NEPERS_PER_DB

_TABLE_POINTS = 2048


def _monotone(x: Floats, y: Floats, at: Floats) -> Floats:
    fine: Floats = CubicSpline(x, y)(at)
    return fine if np.all(np.diff(fine) * (y[-1] - y[0]) > 0) else PchipInterpolator(x, y)(at)


def _volts_between(power_db: Floats, volts: Floats, at: Floats) -> Floats:
    """A log detector's volts are smooth in dB. For a diode's, it is the logarithm of their rise that is."""
    slopes = np.abs(np.diff(volts)) / np.diff(power_db)
    if slopes[-1] < max(3 * slopes[0], 1.5 * np.median(slopes)):
        return _monotone(power_db, volts, at)
    offset = volts[0] - (volts[1] - volts[0]) / np.expm1((power_db[1] - power_db[0]) * NEPERS_PER_DB)
    rise = np.exp(_monotone(power_db, np.log(np.abs(volts - offset)), at))
    result: Floats = offset + np.copysign(rise, volts[1] - volts[0])
    return result


def dense_curves(table: DetectorTable) -> Floats:
    dense = np.empty((DETECTORS, 2, _TABLE_POINTS))
    for d, column in enumerate(table.volts.T):
        power_db, volts = table.power_dbm[np.isfinite(column)], column[np.isfinite(column)]
        grid = np.linspace(power_db[0], power_db[-1], _TABLE_POINTS)
        fine = _volts_between(power_db, volts, grid)
        dense[d] = np.stack([fine, grid * NEPERS_PER_DB])[:, :: 1 if volts[-1] > volts[0] else -1]
    return dense
