"""The junction's constants against frequency, with all that is known of their errors."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.junction import Junction
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import Rows, abs2

REFERENCE_BEYOND = 8.0
"""A detector whose q-point lies this far out hardly sees the load: it is a reference."""


@dataclass
class Constants(Rows):
    frequency_hz: Floats
    junction: Junction
    """Each detector is inverted at all frequencies or at none."""
    covariance: Floats
    """(F, 12, 12): from noise, the kit and all else but the law's modes."""
    own: Floats
    """(F, 12, 12): the part of `covariance` that is due to the calibration's readings."""
    modes: Floats
    """(F, 12, M): the change with each mode of the law. Kept apart, since measurements share these errors."""
    jitter: Floats
    """(F,): the rms error in Γ that comes from white noise in the calibration."""
    typical: Floats
    """(F, 4): each detector's usual share of the power."""
    excess: Floats
    """(F, 2): sizes of the errors that the levels of a reading share."""
    strength: Floats
    """(F,): the usual sum of the four powers, at the level to measure with."""
    flags: Ints


def one_chart(junction: Junction) -> Junction:
    """The same junction with each detector written one way throughout, so that rows can be compared."""
    a, b = junction.waves()
    low, high = np.percentile(np.log((abs2(b) + 1e-100) / (abs2(a) + 1e-100)) / 2, [5, 95], axis=0)
    inverted: Bools = (high > np.log(3)) & (high > -low)
    return Junction.from_waves(a, b, inverted)
