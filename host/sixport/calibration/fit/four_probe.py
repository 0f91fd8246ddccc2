"""Rescues for a four-probe line."""

import numpy as np

from sixport.calibration.fit.leastsq import Loads
from sixport.calibration.junction import Junction
from sixport.core.batch import spread


def one_circle(loads: Loads) -> bool:
    """Whether the four powers keep to one linear relation, as they do if the q-points share a circle."""
    power = loads.power[spread(len(loads), 50)] * loads.present[spread(len(loads), 50), :, None]
    power = power / (np.abs(power).mean(axis=1, keepdims=True) + 1e-100)
    power /= np.linalg.norm(power, axis=2, keepdims=True) + 1e-100
    strengths = np.linalg.svd(power, compute_uv=False)
    return bool(np.median(strengths[:, 3] / (strengths[:, 2] + 1e-100)) < 0.05)


def inverted_in_rim(junction: Junction) -> Junction:
    """Each q-point moved to 1/q*, with gains such that every lossless load reads as before."""
    a, b = junction.waves()
    return Junction.from_waves(b.conj(), a.conj())
