"""The detector law from the source's power steps.

A step moves all four true powers by one factor, so the powers of a reading form a rank-one table of levels
by detectors. That fixes the curves up to one exponent common to all. The nominal steps pin that exponent
loosely, and a six-port's spare equations pin it well.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sixport.core.arrays import Floats, Ints
from sixport.core.batch import dot, spread
from sixport.core.capture import DETECTORS, Capture
from sixport.core.errors import SixportError
from sixport.core.uncertainty import chi2_limit
from sixport.detectors.kinds import NEPERS_PER_DB, NOMINAL_SLOPE_V_PER_DB, Detector, check_detector, uses_dark
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.merge import Merged, merge
from sixport.detectors.noise import Noise, first_noise, variance_components, variances
from sixport.detectors.nominal import nominal_law, responsive
from sixport.detectors.posterior import Evidence, Posterior
from sixport.detectors.readings import ALL_CHANNELS, Readings, end_to_end, mean_dark, readings_of

LAW_READINGS = 4000
"""Readings a detector that the law is fitted to. More would not show beside the noise of a measurement."""
STEP_ERROR = 0.3 * NEPERS_PER_DB
"""How far a true source level is from its nominal one."""
_STEP_WANDER = 0.01 * NEPERS_PER_DB
"""How far it wanders with frequency and load, as it shows in the mean of all readings."""


def law_rows(readings: Readings, at_most: int) -> Ints:
    """The frequencies to fit the law at: spread evenly, and wherever a detector reads its least or most."""
    count, connections, levels, _ = readings.volts.shape
    flat = readings.volts.reshape(count, -1, DETECTORS)
    lowest = np.nan_to_num(np.fmin.reduce(flat, axis=1), nan=np.inf).argmin(axis=0)
    highest = np.nan_to_num(np.fmax.reduce(flat, axis=1), nan=-np.inf).argmax(axis=0)
    even = spread(count, int(np.clip(LAW_READINGS // (connections * levels), 8, at_most)))
    return np.union1d(even, np.concatenate([lowest, highest]))


def robust_weights(chi2: Floats, dof: Floats) -> Floats:
    """1 for a group that fits as well as most do, falling fast for outliers."""
    counted = dof > 0
    usual = np.median(chi2[counted] / np.maximum(dof[counted] - 0.6, 0.4)) if counted.any() else 1
    limit = chi2_limit(dof) * max(usual, 1)
    result: Floats = counted * (limit / np.maximum(chi2, limit)) ** 2
    return result


def at_fitted(
    law: DetectorLaw, readings: Readings, at: Converted, fitted: Floats, sigma: Floats
) -> Converted:
    """The law at the volts that the `fitted` powers would give.

    Slopes taken at the noisy volts would correlate with the residuals, and shrink the curve's scale.
    """
    if law.linear:
        limit = 0.7 * np.abs(at.power) + 4 * sigma
        change = np.clip(fitted - at.power, -limit, limit)
    else:
        change = at.power * np.log(np.clip(fitted / (at.power + ~at.read), 0.2, 5))
    return law.convert(readings.volts + change / at.slope * np.sign(law.per_volt), readings.frequency_hz)


@dataclass
class Steps:
    """What the steps say, at the present law."""

    evidence: Evidence
    hessian: Floats
    gradient: Floats
    shapes: Floats
    """(G, R, 5): the weighted variance from 1 V² on each detector, and from unit relative noise."""


def read_steps(law: DetectorLaw, noise: Noise, readings: Readings, at: Converted, merged: Merged) -> Steps:
    levels = at.power.shape[2]
    sigma = np.sqrt(np.add(*variances(law, noise, at, readings.sigma_v)))
    weight = (at.read & responsive(law, readings)[:, :, None]) / sigma
    fitted = merged.source[..., None] * merged.power[:, :, None]
    model = (weight * fitted).reshape(-1, levels, DETECTORS)
    groups = len(model)
    by_level = model[..., None] * np.eye(levels)[:, None]
    by_detector = (weight * merged.source[..., None]).reshape(model.shape)[..., None] * np.eye(DETECTORS)
    own = np.concatenate([by_level, by_detector], axis=3).reshape(groups, levels * DETECTORS, -1)
    length = np.sqrt((own**2).sum(axis=1, keepdims=True)) + 1e-100
    own /= length
    solver = np.linalg.solve(own.mT @ own + 1e-11 * np.eye(own.shape[2]), own.mT)
    projector = (np.eye(levels * DETECTORS) - own @ solver) * (weight > 0).reshape(groups, -1, 1)
    residual = dot(projector, (weight * (at.power - fitted)).reshape(groups, 1, -1))
    best = at_fitted(law, readings, at, fitted, sigma)
    design = law.design(
        best.t[..., None, :],
        readings.frequency_hz,
        (weight * best.power)[..., None, :],
        (weight * best.stretch)[..., None, :],
    )
    robust_weight = robust_weights(dot(residual, residual), np.einsum("grr->g", projector).round())
    evidence = Evidence(design, projector, residual, robust_weight)
    hessian, gradient = evidence.normal()
    level_solver = solver[:, :levels] / length.mT[:, :levels]
    more_hessian, more_gradient = _nominal_steps(readings, merged, evidence, level_solver, model)
    by_volts = ((weight * at.slope) ** 2)[..., None] * np.eye(DETECTORS)
    shapes = np.concatenate([by_volts, ((weight * at.power) ** 2)[..., None]], axis=-1)
    return Steps(evidence, hessian + more_hessian, gradient + more_gradient, shapes.reshape(groups, -1, 5))


def _nominal_steps(
    readings: Readings, merged: Merged, evidence: Evidence, level_solver: Floats, model: Floats
) -> tuple[Floats, Floats]:
    """Normal equations that hold each reading's levels near the true steps, and those near the nominal.

    `level_solver` (G, L, R) gives the change in ln S at each level from changes in the weighted readings.
    """
    groups, levels, _ = model.shape
    nominal, source = readings.source_dbm.reshape(groups, levels), merged.source.reshape(groups, levels)
    strength = dot(model, model)
    usable = np.isfinite(nominal) & (source > 0) & (strength > 100)
    weight = (
        usable * evidence.robust_weight[:, None] / (groups * _STEP_WANDER**2 + 1 / np.maximum(strength, 1))
    )
    centred = weight[..., None] * (
        np.eye(levels) - (weight / (weight.sum(axis=1, keepdims=True) + 1e-100))[:, None]
    )
    error = np.log(np.where(usable, source, 1)) - np.where(usable, nominal, 0) * NEPERS_PER_DB
    by_law = level_solver @ evidence.design.toarray().reshape(groups, levels * DETECTORS, -1)
    by_step = -1.0 * (nominal[..., None] == np.unique(nominal[usable]))
    design = np.concatenate([by_law, by_step], axis=2)
    flat, weighted = design.reshape(groups * levels, -1), (centred @ design).reshape(groups * levels, -1)
    hessian, gradient, n = flat.T @ weighted, -weighted.T @ error.ravel(), by_law.shape[2]
    steps = hessian[n:, n:] + np.eye(by_step.shape[2]) / STEP_ERROR**2
    carried = np.linalg.solve(steps, hessian[n:, :n]).T
    return hessian[:n, :n] - carried @ hessian[n:, :n], gradient[:n] - carried @ gradient[n:]


def noise_after(posterior: Posterior, noise: Noise, steps: Steps, change: Floats) -> Noise:
    """The noise that the steps show once the law has changed by `change`."""
    evidence, kept = steps.evidence, steps.evidence.robust_weight > 0.25
    many = np.einsum("grr->", evidence.projector) > 400
    tying = np.eye(5) if many else np.array([[1.0, 0]] * DETECTORS + [[0, 1]])
    if posterior.law.kind == "log":  # volts are already relative
        tying = tying[:, :-1]
    sizes = tying @ variance_components(
        evidence.projector[kept],
        evidence.after(change)[kept],
        steps.shapes[kept],
        np.append(noise.volts2, noise.relative2),
        tying,
        posterior.used(steps.hessian),
    )
    return replace(noise, volts2=sizes[:DETECTORS], relative2=float(sizes[DETECTORS]))


def settled(before: Merged, after: Merged) -> bool:
    """Whether the weights have stopped changing."""
    ratio = (after.white + after.systematic + 1e-300) / (before.white + before.systematic + 1e-300)
    return bool(np.mean(np.abs(np.log(ratio))) < 0.15)


def fit_steps(
    posterior: Posterior, noise: Noise, readings: Readings, *, tolerance: float, learn: bool
) -> Noise:
    """Fits `posterior` to the steps alone, and returns the noise that is left."""
    at, merged = merge(posterior.law, noise, readings)
    for turn in range(15):
        steps = read_steps(posterior.law, noise, readings, at, merged)
        change, promised = posterior.update(steps.hessian, steps.gradient, learn=learn and turn > 1)
        noise, before = noise_after(posterior, noise, steps, change), merged
        at, merged = merge(posterior.law, noise, readings)
        if turn > 1 and promised < tolerance and settled(before, merged):
            break
    return noise


def fit_detector_law(
    captures: Sequence[Capture],
    detector: Detector = "log",
    *,
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB,
    channels: Sequence[int] = ALL_CHANNELS,
) -> DetectorLaw:
    """The curves of the detectors on `channels` (from 0), from captures of anything on any frequencies.

    Captures at one level give the nominal law, with the error that is usual for its kind.
    """
    check_detector(detector, slope_v_per_db)
    if not captures or not channels or not set(channels) <= set(ALL_CHANNELS):
        raise SixportError("a detector law needs at least one capture, and channels from 0 to 3")
    dark_v = mean_dark(captures if uses_dark(detector) else [])
    readings = end_to_end([readings_of(capture, dark_v, channels=channels) for capture in captures])
    if not np.isfinite(readings.volts).any():
        raise SixportError("every reading is flagged or missing; run `sixport info` to find out why")
    nominal = nominal_law(readings, detector, slope_v_per_db, dark_v)
    readings = readings[law_rows(readings, LAW_READINGS)]
    posterior = Posterior(nominal, readings)
    if readings.stepped:  # with no junction to fix the exponent, only the usual departures are allowed
        fit_steps(posterior, first_noise(readings), readings, tolerance=1, learn=False)
    return posterior.finished()
