"""Monte Carlo studies that the benchmark runs in full and the tests in part."""

from dataclasses import dataclass

import numpy as np

from sixport.calibration import fit_calibration
from sixport.core.flags import Flag
from tests.calibration.forward import USUAL_NOISE_V, Rig, known_kit
from tests.calibration.oracle import contest


@dataclass
class Outcome:
    """One instrument's points."""

    seed: int | None
    label: str
    error: np.ndarray
    u95: np.ndarray
    flags: np.ndarray
    oracle_error: np.ndarray

    @property
    def ratio(self):
        return np.percentile(self.error, 95) / np.percentile(self.oracle_error, 95)

    @property
    def coverage(self):
        return np.mean(self.error <= self.u95)

    @property
    def wrong(self):
        """Points that are mirrored or in a wrong minimum, with no flag that says so.

        A large `u95` is no excuse: any point that is 0.1 off counts.
        """
        far = ~(self.error <= np.clip(3 * self.u95, 0.02, 0.1))
        return int(np.sum(far & (self.flags & ~Flag.LAW_RANGE == 0)))


def pooled(outcomes):
    names = ("error", "u95", "flags", "oracle_error")
    return Outcome(None, "all", *(np.concatenate([getattr(o, name) for o in outcomes]) for name in names))


def hobby_kit(seed, noise=1, points=101):
    """Short, open, load and four to six unknown loads. Half of the instruments do not state their noise."""
    junction, detector = ("hybrid", "tapped")[seed % 2], ("log", "diode")[seed // 2 % 2]
    rig = Rig(seed, junction, detector, points, noise * USUAL_NOISE_V, stated=seed // 4 % 2 == 1)
    connections = rig.connections(unknown=4 + seed % 3)
    calibration = fit_calibration(connections, detector=rig.kind)
    return Outcome(seed, f"{junction}, {detector}", *contest(rig, connections, calibration))


def known_standards(seed, points=41):
    """Six or seven known standards at one level, with detectors that are linear in power."""
    junction = ("hybrid", "tapped", "four-probe")[seed % 3]
    rig = Rig(seed, junction, "power", points, dark=False, levels=(3,))
    connections = rig.connections(known_kit(rig.rng, 6 + seed % 2), unknown=0)
    calibration = fit_calibration(connections, detector="power")
    return Outcome(seed, junction, *contest(rig, connections, calibration, level=3))
