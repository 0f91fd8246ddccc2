"""The junction's constants against frequency, with all that is known of their errors."""

from dataclasses import dataclass

from sixport.calibration.junction import Junction
from sixport.core.arrays import Floats, Ints
from sixport.core.batch import Rows

REFERENCE_BEYOND = 8.0
"""A detector whose q-point lies this far out is shown as a reference: no load moves it by much over 1 dB."""


@dataclass
class Constants(Rows):
    frequency_hz: Floats
    junction: Junction
    """Each detector is inverted at all frequencies or at none."""
    covariance: Floats
    """(F, 12, 12): from noise, the kit and all else but the law's modes."""
    from_readings: Floats
    """(F, 12, 12): the part of `covariance` that is due to the calibration's readings, and not to its kit."""
    modes: Floats
    """(F, 12, M): the change with each mode of the law. Kept apart, since measurements share these errors."""
    white_error: Floats
    """(F,): the rms error in Γ that comes from white noise in the calibration."""
    power_shares: Floats
    """(F, 4): each detector's usual share of the power."""
    excess: Floats
    """(F, 2): the sizes of the two `excess_shapes`, errors that the levels of a reading share."""
    total_power: Floats
    """(F,): the usual sum of the four powers, at the level to measure with."""
    flags: Ints
