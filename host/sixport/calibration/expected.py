"""The uncertainty that a calibration's measurements will have, from solving ideal readings of a few loads."""

import numpy as np

from sixport.calibration.chart import PROBES
from sixport.calibration.constants import Constants
from sixport.calibration.solve import solve_points
from sixport.core.arrays import Floats
from sixport.core.batch import chunks
from sixport.core.capture import DETECTORS
from sixport.core.uncertainty import radius_95
from sixport.detectors.law import DetectorLaw
from sixport.detectors.noise import Noise
from sixport.detectors.readings import Readings


def expected_u95(law: DetectorLaw, noise: Noise, constants: Constants, connector: Floats) -> Floats:
    """(F,): the rms of u95 over the chart. `connector` (2, 2) is the covariance of making a connection."""
    parts = []
    for rows in chunks(len(constants), DETECTORS * PROBES.size):
        part = constants[rows]
        power = part.junction.power(np.broadcast_to(PROBES, (len(part), PROBES.size)))
        power *= (part.total_power / power.sum(axis=2).mean(axis=1))[:, None, None]
        part = part[np.repeat(np.arange(len(part)), PROBES.size)]
        volts = law.invert(power.reshape(-1, DETECTORS), part.frequency_hz)[:, None, None]
        unstated = np.full(volts.shape, np.nan)
        points = solve_points(
            law, noise, part, Readings(part.frequency_hz, volts, unstated, unstated[..., 0])
        )
        u95 = radius_95((points.white + points.systematic + points.calibration)[:, :2, :2] + connector)
        parts.append(np.sqrt((u95.reshape(-1, PROBES.size) ** 2).mean(axis=1)))
    return np.concatenate(parts)
