"""Measuring, step 1: volts to four powers at each frequency, with their errors."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.constants import Constants
from sixport.calibration.steady import left_over
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import TINY, Rows
from sixport.core.capture import Capture
from sixport.core.flags import Flag
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import excess_variance, law_errors, merge
from sixport.detectors.noise import Noise
from sixport.detectors.readings import SPOILT, Readings, readings_of


@dataclass
class Powers(Rows):
    """Shapes are (F, 4) unless given."""

    present: Bools
    """(F,). Where there is no reading, the powers and weights are 1."""
    power: Floats
    weight: Floats
    """One over the standard deviation."""
    white: Floats
    """Variance that is new at every reading."""
    systematic: Floats
    """All other variance, but for that of the law's modes."""
    modes: Floats
    """(F, 4, M): the change with each mode of the law."""
    level_chi2: Floats
    """(F,): χ² of the source's levels about the merged powers."""
    level_dof: Floats


def best_levels(law: DetectorLaw, capture: Capture) -> tuple[Readings, Ints]:
    """The best levels at each frequency, and the flags (F,) that even those carry.

    A sound level is best, then one outside the law's range, then a spoilt one.
    """
    read = np.asarray(np.isfinite(capture.volts).all(axis=2))
    faults = np.where(law.outside(capture).any(axis=2), capture.flags | Flag.LAW_RANGE, capture.flags)
    rank = np.where(read, 2 * (faults & SPOILT != 0) + (faults & Flag.LAW_RANGE != 0), np.inf)
    keep = read & (rank == rank.min(axis=1, keepdims=True))
    flags = np.bitwise_or.reduce(np.where(keep | ~read.any(axis=1, keepdims=True), faults, 0), axis=1)
    return readings_of(capture, law.dark_v, keep=keep), flags


def to_powers(law: DetectorLaw, noise: Noise, constants: Constants, readings: Readings) -> Powers:
    """`readings` are of one connection, so their axis of connections is dropped."""
    at_levels, merged = merge(law, noise, readings)
    modes, rest = law_errors(law, at_levels, merged, readings.frequency_hz)
    excess = excess_variance(merged.power, constants.power_shares, constants.excess)
    excess += ((merged.share * left_over(law, constants.junction, readings)).sum(axis=2)) ** 2
    present, white, systematic = merged.present, merged.white[:, 0], (merged.systematic + excess + rest)[:, 0]
    return Powers(
        present=present[:, 0],
        power=np.where(present, merged.power[:, 0], 1),
        weight=1 / np.sqrt(np.where(present, white + systematic, 1) + TINY),
        white=white,
        systematic=systematic,
        modes=modes[:, 0],
        level_chi2=merged.level_chi2[:, 0],
        level_dof=merged.dof[:, 0],
    )
