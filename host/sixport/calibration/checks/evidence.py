"""A capture beside its calibration, as `stray.py` questions it: what would some added power do?"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sixport.calibration.chart import PROBES
from sixport.calibration.checks.points import spare_chi2
from sixport.calibration.constants import Constants
from sixport.calibration.covariance import Points
from sixport.calibration.locate import Linearised, linearise
from sixport.calibration.powers import Powers, best_levels, to_powers
from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, abs2, chunks, dot, spread
from sixport.core.bursts import unsteady
from sixport.core.capture import DETECTORS, Capture, points_of, stated_number
from sixport.detectors.readings import Readings

if TYPE_CHECKING:
    from sixport.calibration.calibration import Calibration

_POINTS_FOR_A_LEVEL = 32
"""Enough for a median that is right to a dB. It bounds the cost to a quiet capture."""


@dataclass
class Effect:
    """What some added power does to each point, to first order. Shapes are (F,) unless given."""

    shift: Floats
    """(F, 2): in Re Γ and Im Γ."""
    seen: Floats
    """How many times that power the spare equation shows to be there."""
    sigma: Floats
    """The standard deviation of `seen`."""

    @property
    def size(self) -> Floats:
        return np.asarray(np.sqrt(dot(self.shift, self.shift)))

    def covariance(self, weight: Floats | Bools) -> Floats:
        """(F, 2, 2): `weight` times the square of the shift."""
        return np.asarray(weight[:, None, None] * self.shift[:, :, None] * self.shift[:, None])


class Evidence:
    """What is costly is worked out only when it is asked for, so a quiet capture pays for none of it."""

    def __init__(self, calibration: "Calibration", capture: Capture, points: Points) -> None:
        self.calibration, self.law, self.capture, self.points = calibration, calibration.law, capture, points
        self.solved = np.isfinite(points.roots.gamma)
        self.chi2 = spare_chi2(points)

    @cached_property
    def constants(self) -> Constants:
        return self.calibration._interpolator.at(self.capture.frequency_hz)

    @cached_property
    def readings(self) -> Readings:
        return best_levels(self.law, self.capture)[0]

    @cached_property
    def powers(self) -> Powers:
        noise, parts = self.calibration._noise, chunks(len(self.readings), DETECTORS)
        return Powers.join([to_powers(self.law, noise, self.constants[r], self.readings[r]) for r in parts])

    @cached_property
    def _local(self) -> Linearised:
        gamma = np.nan_to_num(self.points.roots.gamma)
        return linearise(*self.constants.junction.waves(), self.powers.power, self.powers.weight, gamma)

    @cached_property
    def as_test_signal(self) -> Floats:
        """(F, 4): the powers from a wave that enters as strong as the instrument's own leaves."""
        junction = self.constants.junction
        at_unit_source = junction.power(np.broadcast_to(PROBES, (len(junction), PROBES.size)))
        source = self.constants.total_power / at_unit_source.sum(axis=2).mean(axis=1)
        source *= 10 ** (np.nan_to_num(self.capture.source_dbm[-1] - self.calibration._level_dbm) / 10)
        return np.asarray(source[:, None] * abs2(junction.waves()[1]))

    def power_between(self, off_v: Floats, on_v: Floats) -> Floats:
        """(F, 4): the power that takes the detectors from one reading (4,) to another."""
        hertz = self.capture.frequency_hz
        both = self.law.convert(np.broadcast_to([off_v, on_v], (hertz.size, 2, DETECTORS)), hertz).power
        return np.asarray(both[:, 1] - both[:, 0])

    def level_db(self, power: Floats) -> float:
        """Of the signal that adds `power` (F, 4) or (4,), over the test signal."""
        ratio = power.sum(axis=-1) / (self.as_test_signal.sum(axis=1) + TINY)
        return float(10 * np.log10(max(np.median(ratio[self.solved]), TINY)))

    def level_between_db(self, off_v: Floats, on_v: Floats) -> float:
        """Of the signal that takes the detectors from one reading (4,) to another."""
        rows = np.flatnonzero(self.solved)[spread(int(self.solved.sum()), _POINTS_FOR_A_LEVEL)]
        few = Evidence(self.calibration, points_of(self.capture, rows), self.points[rows])
        return few.level_db(few.power_between(off_v, on_v))

    def effect(self, power: Floats) -> Effect:
        """Of `power` (F, 4)."""
        points, local, weighted = self.points, self._local, (power * self.powers.weight)[..., None]
        taken = local.directions()
        spare = (weighted - taken.mT @ (taken @ weighted))[..., 0]
        size2 = dot(spare, spare) + TINY
        variance = points.white[:, 2, 2] + points.systematic[:, 2, 2] + points.calibration[:, 2, 2]
        shift = np.where(self.solved[:, None], (local.gain() @ weighted)[..., 0], 0)
        return Effect(shift, dot(local.residual, spare) / size2, np.sqrt(variance / size2))

    def unsteady(self) -> Bools:
        """(F, L): the readings whose samples scatter more than the calibration's did."""
        capture, noise = self.capture, self.calibration._noise
        samples = np.full(capture.flags.shape, stated_number(capture, "samples"))
        if capture.sigma_v is None or not noise.stated or not (samples.min() > 1 and noise.samples > 1):
            return np.zeros(capture.flags.shape, bool)
        variance_v2 = capture.sigma_v**2 * samples[..., None]
        return unsteady(capture.volts, variance_v2, samples, noise.stated_v**2 * noise.samples)
