"""A steady signal at the test port: how it shows in the dark readings, and what they leave of it.

Taking a dark reading from a lit one is right if the two signals' volts add. On a diode past square law they
need not. With D the difference that it makes if their powers add, the error is 0 for an unloaded diode
whose capacitor holds over the beat, and up to 2 D for one that follows it. The readings cannot tell which.
"""

import numpy as np

from sixport.calibration.junction import Junction
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, abs2
from sixport.core.capture import DETECTORS
from sixport.detectors.law import DetectorLaw
from sixport.detectors.readings import Readings

_LEAST_OF_SWING = 1e-3
"""An offset that moves by less of the lit volts is about one step of the ADC, and leaves less than that."""
_SHARE_FACTOR, _SHARE_SLACK = 3, 0.04
"""A signal is shared among the detectors as a reflected wave is, to within this factor and this much more,
at any frequency. An offset that they have in common gives a reference far more. By judgement."""
_LEFT = 2.0
"""The standard deviation of what is left, in units of D. It is all of 2 D, since that is no random
error and all detectors share it."""


def entered_the_port(junction: Junction, power: Floats) -> Bools:
    """(F,): whether `power` (F, 4) is shared among the detectors as that of a wave from the test port is."""
    heard = abs2(junction.waves()[1])
    expected = heard / (heard.sum(axis=1, keepdims=True) + TINY)
    share = power / (np.abs(power).sum(axis=1, keepdims=True) + TINY)
    low, high = expected / _SHARE_FACTOR - _SHARE_SLACK, expected * _SHARE_FACTOR + _SHARE_SLACK
    return np.asarray(((share > low) & (share < high)).all(axis=1))


def lifted_power(law: DetectorLaw, readings: Readings) -> Floats:
    """(F, 4): the power that the dark readings of one connection show. Zero where it is too small."""
    removed_v, dark_v = readings.removed_v[:, 0], np.nan_to_num(law.dark_v)
    swing_v = np.fmax.reduce(np.abs(readings.volts - dark_v), axis=(1, 2, 3))
    if not (lifted := np.abs(removed_v).max(axis=1) > _LEAST_OF_SWING * swing_v).any():
        return np.zeros((len(readings), DETECTORS))
    both = law.convert(dark_v + np.stack([0 * removed_v, removed_v], axis=1), readings.frequency_hz).power
    return np.asarray((both[:, 1] - both[:, 0]) * lifted[:, None])


def left_over(law: DetectorLaw, junction: Junction, readings: Readings) -> Floats:
    """(F, 1, L, 4): the standard deviation of each power that a steady signal leaves."""
    signal = lifted_power(law, readings)
    if not signal.any():
        return np.zeros(readings.volts.shape)
    less, whole = (
        law.convert(volts, readings.frequency_hz)
        for volts in (readings.volts, readings.volts + readings.removed_v[:, :, None])
    )
    counted = less.read & entered_the_port(junction, signal)[:, None, None, None]
    return np.asarray(_LEFT * counted * np.abs(whole.power - signal[:, None, None] - less.power))
