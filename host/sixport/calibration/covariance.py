"""Measuring, step 3: the covariance of each Γ, to first order (JCGM 102:2011).

Three results are tracked: Re Γ, Im Γ, and the weighted residual of the spare equation, so that step 4 knows
how large that should be. With G (3, 4) their slopes by the powers and K (3, 12) those by the constants,

    covariance = G V Gᵀ + K C Kᵀ + Σ (G p + K k)(G p + K k)ᵀ

V holds the powers' variances, and C is the constants' covariance. The sum is over the modes of the law. Each
moves these powers by p, and moved the constants by k while calibrating; the two partly cancel.
"""

from dataclasses import dataclass

import numpy as np

from sixport.calibration.chart import through_constants
from sixport.calibration.constants import Constants
from sixport.calibration.locate import Linearised, Roots, linearise
from sixport.calibration.powers import Powers
from sixport.core.arrays import Floats, Ints
from sixport.core.batch import TINY, Rows, dot, gram
from sixport.core.capture import DETECTORS
from sixport.core.flags import Flag


@dataclass
class Points(Rows):
    """Solved points, before they are judged. Shapes are (F,) unless given."""

    roots: Roots
    residual: Floats
    """(F, 4), weighted."""
    spare: Floats
    """The same as one number with a sign, along the spare direction."""
    spare_by_gains: Floats
    """(F, 4): its slopes by the calibration's ln g."""
    white: Floats
    """(F, 3, 3): the covariance from this capture's noise."""
    systematic: Floats
    """(F, 3, 3): from its other errors."""
    calibration: Floats
    """(F, 3, 3): from the calibration, the law's modes included."""
    calibration_error: Floats
    """The rms error in this Γ that the calibration's readings alone cause."""
    by_constants: Floats
    """(F, 2, 12): the slopes of Γ, which moving the reference plane needs."""
    by_modes: Floats
    """(F, 2, M), with the constants held."""
    level_chi2: Floats
    level_dof: Floats
    relative_noise: Floats
    """The white noise that was assumed, as a fraction of the powers."""
    noise_scale: Floats
    """The factor on that variance which is in `white`."""
    flags: Ints

    def scale_noise(self, factor: float) -> None:
        self.white *= factor
        self.noise_scale *= factor


def propagate(constants: Constants, powers: Powers, roots: Roots) -> Points:
    junction, present = constants.junction, powers.present
    local = linearise(*junction.waves(), powers.power, powers.weight, roots.gamma)
    gain, spare_direction = local.gain(), _spare_direction(local)
    by_power = np.concatenate([gain, spare_direction[:, None]], axis=1) * powers.weight[:, None]
    by_unit_power = by_power * local.source[:, None, None]
    by_constants = through_constants(junction, roots.gamma[:, None], by_unit_power[:, None])[:, 0]
    by_modes, gamma_by_constants = by_power @ powers.modes, by_constants[:, :2]

    white = (by_power * powers.white[:, None]) @ by_power.mT
    white[:, :2, :2] += local.covariance() - gram(gain)  # nothing, unless only curvature holds Γ
    of_constants = by_constants @ constants.covariance @ by_constants.mT
    of_law = gram(by_modes + by_constants @ constants.modes)
    of_readings = dot(gamma_by_constants @ constants.from_readings, gamma_by_constants).sum(axis=1)
    return Points(
        roots=Roots(np.where(present, roots.gamma, np.nan + 1j * np.nan), roots.other, roots.other_chi2),
        residual=local.residual * present[:, None],
        spare=dot(local.residual, spare_direction) * present,
        spare_by_gains=by_constants[:, 2, -DETECTORS:] * present[:, None],
        white=white,
        systematic=(by_power * powers.systematic[:, None]) @ by_power.mT,
        calibration=of_constants + of_law,
        calibration_error=np.sqrt(np.abs(of_readings)) * present,
        by_constants=gamma_by_constants,
        by_modes=by_modes[:, :2],
        level_chi2=powers.level_chi2,
        level_dof=powers.level_dof,
        relative_noise=np.sqrt(powers.white.sum(axis=1) / (dot(powers.power, powers.power) + TINY)),
        noise_scale=np.ones(len(present)),
        flags=constants.flags | np.where(present, 0, Flag.NO_VALUE),
    )


def kit_covariance(constants: Constants, points: Points) -> Floats:
    """(F, 2, 2): the part of Γ's covariance that is not from the calibration's readings, but its kit."""
    slopes = points.by_constants
    return np.asarray(slopes @ (constants.covariance - constants.from_readings) @ slopes.mT)


def _spare_direction(local: Linearised) -> Floats:
    """(F, 4): the unit vector among the weighted readings that neither S nor Γ can take up."""
    taken = local.directions()
    projector = np.eye(4) - taken.mT @ taken
    longest = projector[np.arange(len(projector)), np.einsum("fii->fi", projector).argmax(axis=1)]
    result: Floats = longest / np.sqrt(dot(longest, longest))[:, None]
    return result
