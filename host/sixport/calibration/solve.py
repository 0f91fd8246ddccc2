"""Γ and its uncertainty from a capture."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sixport.calibration.chart import WEAK, through_constants
from sixport.calibration.constants import Constants
from sixport.calibration.junction import Junction
from sixport.calibration.locate import linearise, polish, rough_roots
from sixport.core.arrays import Bools, Complexes, Floats, Ints
from sixport.core.batch import Rows, abs2, chunks, dot, gram, running_mean
from sixport.core.capture import Capture
from sixport.core.flags import Flag
from sixport.core.uncertainty import DECISIVE, chi2_limit, radius_95
from sixport.detectors.law import DetectorLaw
from sixport.detectors.merge import excess_shapes, law_errors, merge
from sixport.detectors.noise import Noise
from sixport.detectors.readings import SPOILT, Readings, readings_of

MISFIT = 20.0
"""χ² of the one spare equation that is flagged. Noise alone passes it once in 100,000 points."""
_PASSIVITY = 40.0
"""The most χ² that is given up to take a passive root in place of an active one."""
_STALE = 4.0
_NOISIEST = 0.03
"""Scatter beyond this fraction of a reading is not put down to noise."""


@dataclass
class Points(Rows):
    """Solved points. Three results are tracked: Re Γ, Im Γ, and the spare equation's weighted residual."""

    gamma: Complexes
    power: Floats
    """(F, 4)."""
    residual: Floats
    """(F, 4), weighted."""
    white: Floats
    """(F, 3, 3): covariance from this capture's noise."""
    systematic: Floats
    """(F, 3, 3): from its other errors."""
    calibration: Floats
    """(F, 3, 3): from the calibration, the law's modes included."""
    weak: Bools
    """(F,): whether the calibration fixes this part of the chart poorly, however well it fixes the rest."""
    by_constants: Floats
    """(F, 2, 12)."""
    by_modes: Floats
    """(F, 2, M), with the constants held."""
    other: Complexes
    """The second root; NaN if it is not worth a look."""
    other_cost: Floats
    level_chi2: Floats
    dof: Floats
    relative_noise: Floats
    flags: Ints


def usable_readings(law: DetectorLaw, capture: Capture) -> tuple[Readings, Ints]:
    """The best levels at each frequency, and the flags (F,) that even those carry."""
    read = np.asarray(np.isfinite(capture.volts).all(axis=2))
    faults = np.where(law.outside(capture).any(axis=2), capture.flags | Flag.LAW_RANGE, capture.flags)
    rank = np.where(read, (faults & SPOILT != 0) * 2 + (faults & Flag.LAW_RANGE != 0), 4)
    keep = read & (rank == rank.min(axis=1, keepdims=True))
    flags = np.bitwise_or.reduce(np.where(keep | ~read.any(axis=1, keepdims=True), faults, 0), axis=1)
    return readings_of(capture, law.dark_v, keep=keep), flags


def _roots(junction: Junction, power: Floats, weight: Floats) -> tuple[Complexes, Complexes, Floats]:
    """The likelier root, and the other one with its χ²."""
    rough, misfit = (x[..., 0] for x in rough_roots(junction, power[:, None]))
    swap = misfit[1] < misfit[0]
    rough, misfit = np.where(swap, rough[::-1], rough), np.where(swap, misfit[::-1], misfit)
    gamma = polish(junction, power, weight, rough[0])
    other, other_cost = np.full(gamma.shape, np.nan + 0j), np.full(gamma.shape, np.inf)
    rows = np.flatnonzero(misfit[1] < 4 * misfit[0] + 0.03)
    if rows.size:
        junction, power, weight = junction[rows], power[rows], weight[rows]
        pair = np.stack([gamma[rows], polish(junction, power, weight, rough[1, rows])])
        chi2 = (linearise(*junction.waves(), power, weight, pair).residual ** 2).sum(axis=2)
        order = np.argsort(chi2 + _activity(pair), axis=0, kind="stable")
        (gamma[rows], other[rows]), chi2 = (
            np.take_along_axis(pair, order, 0),
            np.take_along_axis(chi2, order, 0),
        )
        other_cost[rows] = chi2[1] - chi2[0]
    return gamma, other, other_cost


def _activity(gamma: Complexes) -> Floats:
    result: Floats = np.minimum((np.maximum(np.abs(gamma) - 1, 0) / 0.01) ** 2, _PASSIVITY)
    return result


def solve_points(law: DetectorLaw, noise: Noise, constants: Constants, readings: Readings) -> Points:
    at, merged = merge(law, noise, readings)
    modes, rest = law_errors(law, at, merged, readings.frequency_hz)
    shared = dot(excess_shapes(merged.power, constants.typical), constants.excess[:, None, None])
    present, junction = merged.present[:, 0], constants.junction
    power, white = np.where(present[:, None], merged.power[:, 0], 1), merged.white[:, 0]
    systematic = (merged.systematic + shared + rest)[:, 0]
    weight = 1 / np.sqrt(np.where(present[:, None], white + systematic, 1) + 1e-100)
    gamma, other, other_cost = _roots(junction, power, weight)
    local = linearise(*junction.waves(), power, weight, gamma)
    taken = np.stack([local.along_source, local.u1, local.u2], axis=1)
    left = np.eye(4) - taken.mT @ taken
    dof = left[np.arange(len(left)), np.einsum("fii->fi", left).argmax(axis=1)]
    dof /= np.sqrt(dot(dof, dof))[:, None]
    by_reading = local.gain()
    gain = np.concatenate([by_reading, dof[:, None]], axis=1) * weight[:, None]
    by_constants = through_constants(junction, gamma[:, None], (gain * local.source[:, None, None])[:, None])[
        :, 0
    ]
    by_modes = gain @ modes[:, 0]
    from_white, from_fixed = (gain * white[:, None]) @ gain.mT, (gain * systematic[:, None]) @ gain.mT
    # Where two roots merge the slope is gone, and only the curvature bounds the error.
    unsloped = local.covariance() - gram(by_reading)
    rows = np.flatnonzero(np.einsum("fii->f", unsloped) > 1e-3 * np.einsum("fii->f", from_white[:, :2, :2]))
    from_white[rows, :2, :2] += unsloped[rows]
    return Points(
        np.where(present, gamma, np.nan + 1j * np.nan),
        power,
        local.residual * present[:, None],
        from_white,
        from_fixed,
        by_constants @ constants.covariance @ by_constants.mT
        + gram(by_modes + by_constants @ constants.modes),
        present & (dot(by_constants[:, :2] @ constants.own, by_constants[:, :2]).sum(axis=1) > WEAK**2),
        by_constants[:, :2],
        by_modes[:, :2],
        other,
        other_cost,
        merged.level_chi2[:, 0],
        merged.dof[:, 0],
        np.sqrt(white.sum(axis=1) / (dot(power, power) + 1e-100)),
        constants.flags | np.where(present, 0, Flag.NO_VALUE),
    )


def solve_all(
    law: DetectorLaw, noise: Noise, constants_at: Callable[[Floats], Constants], readings: Readings
) -> Points:
    return Points.join(
        [
            solve_points(law, noise, constants_at(readings.frequency_hz[rows]), readings[rows])
            for rows in chunks(len(readings), 4)
        ]
    )


def _robust_mean(chi2: Floats) -> float:
    """The mean of some multiple of χ² on one degree of freedom, unmoved by a few wild values."""
    return float(np.minimum(chi2, 9 * np.median(chi2) / 0.455).mean())


def noise_factor(points: Points) -> float:
    """How many times the assumed variance this capture's noise is, judged from its own residuals.

    Only what changes from one frequency to the next counts, so a stale calibration is not taken for noise.
    """
    good = points.flags & (SPOILT | Flag.NO_VALUE | Flag.WEAK_CAL) == 0
    residual, white = points.residual[good], points.white[good, 2, 2] + 1e-100
    if len(residual) < 8:
        return 1.0
    total = white + points.systematic[good, 2, 2] + points.calibration[good, 2, 2]
    change = dot(*[np.diff(residual, axis=0)] * 2)
    chance = np.exp(2.5 * np.sqrt(3 / len(change)))
    of_white, of_total = (_robust_mean(change / (v[1:] + v[:-1])) for v in (white, total))
    if of_total > chance:
        most = (_NOISIEST / np.median(points.relative_noise[good])) ** 2
        return float(np.clip(1 + (of_total - 1) * np.median(total / white), 1, max(most, 1)))
    return max(of_white, 1e-6) if of_white < 1 / chance**2 else 1.0


@dataclass
class Judged:
    gamma: Complexes
    covariance: Floats
    """(F, 2, 2), if the calibration holds."""
    widening: Floats
    """(F,): the factor on it, above 1 where the readings show that the calibration does not hold."""
    flags: Ints
    stale: Bools


def judge(points: Points, factor: float) -> Judged:
    """Flags and covariances, with the capture's white variance multiplied by `factor`."""
    total = factor * points.white + points.systematic + points.calibration
    expected = total[:, 2, 2] + 1e-100
    chi2, covariance = dot(points.residual, points.residual) / expected, total[:, :2, :2]
    unsteady = points.level_chi2 > 2 * max(factor, 1) * chi2_limit(points.dof, 1e-5)
    nearby = running_mean(np.minimum(chi2, MISFIT), 15)
    stale = (nearby > _STALE) & (len(chi2) >= 8)
    widening = np.maximum(np.where(stale, nearby, 1), np.where(chi2 > MISFIT, chi2, 1))
    widening = np.maximum(
        widening, np.where(unsteady, points.level_chi2 / np.maximum(points.dof * factor, 1), 1)
    )
    apart = np.abs(np.nan_to_num(points.other - points.gamma))
    lead = points.other_cost / np.maximum(expected, 1) + np.nan_to_num(
        _activity(points.other) - _activity(points.gamma)
    )
    ambiguous = (lead < DECISIVE) & (apart > radius_95(covariance))
    flags = (
        points.flags
        | np.where((chi2 > MISFIT) | unsteady, Flag.MISFIT, 0)
        | np.where(ambiguous, Flag.AMBIGUOUS, 0)
    )
    mirrored = np.where(points.flags & Flag.AMBIGUOUS, np.nan_to_num(abs2(points.gamma)) + 0.01, 0)
    covariance = covariance + (np.where(ambiguous, apart**2 / 4, 0) + mirrored)[:, None, None] * np.eye(2)
    return Judged(points.gamma, covariance, widening, flags, stale)
