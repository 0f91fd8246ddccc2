"""The detector law from the source's power steps, with no power meter.

A step moves all four true powers by one factor, so the powers of a reading form a rank-one table of levels
by detectors, P[l, d] = S[l] p[d]. Whatever is left over is an error of the law. That fixes the curves up to
one exponent common to all, since Pᵃ has rank one too. The nominal steps pin that exponent loosely, and a
six-port's spare equations pin it well (`calibration/fit/joint.py`).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sixport.core.arrays import Floats, Ints
from sixport.core.batch import TINY, dot, spread
from sixport.core.capture import DETECTORS, Capture
from sixport.core.errors import SixportError
from sixport.detectors.kinds import NEPERS_PER_DB, NOMINAL_SLOPE_V_PER_DB, Detector, check_detector, uses_dark
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.merge import Merged, merge
from sixport.detectors.noise import INLIER, Noise, first_noise, robust_weights, variance_components, variances
from sixport.detectors.nominal import nominal_law, responsive
from sixport.detectors.posterior import Evidence, Posterior
from sixport.detectors.readings import ALL_CHANNELS, Readings, end_to_end, mean_dark, readings_of

STEP_ERROR = 0.3 * NEPERS_PER_DB
"""How far a true source level is from its nominal one, rms. By judgement: no synthesizer was measured."""
_STEP_WANDER = 0.01 * NEPERS_PER_DB
"""How far it wanders with frequency and load, as it shows in the mean of all readings. By judgement too."""
_LEAST_SIGNAL_TO_NOISE = 10
"""Of a level whose logarithm is compared with its nominal one, so that the logarithm is nearly linear."""
_LAW_READINGS, _LEAST_FREQUENCIES = 4000, 8
"""Readings a detector that the law is fitted to. More would not show beside the noise of a measurement."""
_DOF_FOR_EACH_DETECTOR = 400
"""With this many, each detector's variance is known to some 14%. With fewer, the four share one."""
_LARGEST_SHIFT, _SHIFT_SIGMAS, _LARGEST_RATIO = 0.7, 4, 5
"""How far `at_fitted` moves a reading: a share of a diode's power plus some deviations, or a factor on a log
detector's. By judgement, so that an outlier stays near where it was read."""
_MOST_ITERATIONS, _FIXED_ITERATIONS = 15, 2
"""The prior is not learnt, nor the fit ended, until the first iterations have taken out the gross errors."""
_SETTLED = 0.15
"""The mean change in ln variance at which the weights have stopped changing. By judgement."""
_RIDGE = 1e-11
"""S and p share one free factor, so their normal matrix is singular without this."""


@dataclass
class Steps:
    """What the steps say, at the present law."""

    evidence: Evidence
    hessian: Floats
    gradient: Floats
    """The normal equations of `evidence` and of the nominal steps together."""
    shapes: Floats
    """(G, R, 5): the weighted variance from 1 V² on each detector, and from unit relative noise."""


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
    readings = readings[law_rows(readings, _LAW_READINGS)]
    posterior = Posterior(nominal, readings)
    if readings.stepped:  # with no junction to fix the exponent, only the usual departures are allowed
        fit_steps(posterior, first_noise(readings), readings, tolerance=1, learn=False)
    return posterior.finished()


def law_rows(readings: Readings, at_most: int) -> Ints:
    """The frequencies to fit the law at: spread evenly, and wherever a detector reads its least or most."""
    count, connections, levels, _ = readings.volts.shape
    flat = readings.volts.reshape(count, -1, DETECTORS)
    lowest = np.nan_to_num(np.fmin.reduce(flat, axis=1), nan=np.inf).argmin(axis=0)
    highest = np.nan_to_num(np.fmax.reduce(flat, axis=1), nan=-np.inf).argmax(axis=0)
    even = spread(count, int(np.clip(_LAW_READINGS // (connections * levels), _LEAST_FREQUENCIES, at_most)))
    return np.union1d(even, np.concatenate([lowest, highest]))


def fit_steps(
    posterior: Posterior, noise: Noise, readings: Readings, *, tolerance: float, learn: bool
) -> Noise:
    """Fits `posterior` to the steps alone until χ² falls by under `tolerance`, and returns the noise left."""
    at, merged = merge(posterior.law, noise, readings)
    for iteration in range(_MOST_ITERATIONS):
        near = iteration >= _FIXED_ITERATIONS
        steps = read_steps(posterior.law, noise, readings, at, merged)
        change, decrease = posterior.update(steps.hessian, steps.gradient, learn=learn and near)
        noise, before = noise_after(posterior, noise, steps, change), merged
        at, merged = merge(posterior.law, noise, readings)
        ratio = (merged.white + merged.systematic + TINY) / (before.white + before.systematic + TINY)
        if near and decrease < tolerance and np.mean(np.abs(np.log(ratio))) < _SETTLED:
            break
    return noise


def read_steps(law: DetectorLaw, noise: Noise, readings: Readings, at: Converted, merged: Merged) -> Steps:
    """Each reading is a group of R = 4 L residuals, (P − S p) / σ, with its own S and p projected out."""
    levels = at.power.shape[2]
    sigma = np.sqrt(np.add(*variances(law, noise, at, readings.sigma_v)))
    weight = (at.read & responsive(law, readings)[:, :, None]) / sigma
    fitted = merged.source[..., None] * merged.power[:, :, None]
    model = (weight * fitted).reshape(-1, levels, DETECTORS)
    groups = len(model)
    projector, level_gain = _eliminate(model, (weight * merged.source[..., None]).reshape(model.shape))
    projector *= (weight > 0).reshape(groups, -1, 1)
    residual = dot(projector, (weight * (at.power - fitted)).reshape(groups, 1, -1))
    best = at_fitted(law, readings, at, fitted, sigma)
    t, by_s, by_offset = (x[..., None, :] for x in (best.t, weight * best.power, weight * best.stretch))
    evidence = Evidence(
        law.design(t, readings.frequency_hz, by_s, by_offset),
        projector,
        residual,
        robust_weights(dot(residual, residual), np.einsum("grr->g", projector).round()),
    )
    hessian, gradient = evidence.normal()
    more_hessian, more_gradient = _nominal_steps(readings, merged, evidence, level_gain, model)
    by_volts = ((weight * at.slope) ** 2)[..., None] * np.eye(DETECTORS)
    shapes = np.concatenate([by_volts, ((weight * at.power) ** 2)[..., None]], axis=-1)
    return Steps(evidence, hessian + more_hessian, gradient + more_gradient, shapes.reshape(groups, -1, 5))


def _eliminate(by_log_source: Floats, by_power: Floats) -> tuple[Floats, Floats]:
    """From the slopes (G, L, 4) of the weighted model by ln S and by p, which make a Jacobian J.

    Returns the projector I − J J⁺ (G, R, R), and the rows of J⁺ (G, L, R) that give the change in each ln S.
    """
    groups, levels, _ = by_power.shape
    columns = [by_log_source[..., None] * np.eye(levels)[:, None], by_power[..., None] * np.eye(DETECTORS)]
    jacobian = np.concatenate(columns, axis=3).reshape(groups, levels * DETECTORS, -1)
    length = np.sqrt((jacobian**2).sum(axis=1, keepdims=True)) + TINY
    jacobian /= length
    solver = np.linalg.solve(jacobian.mT @ jacobian + _RIDGE * np.eye(jacobian.shape[2]), jacobian.mT)
    return np.eye(levels * DETECTORS) - jacobian @ solver, solver[:, :levels] / length.mT[:, :levels]


def _nominal_steps(
    readings: Readings, merged: Merged, evidence: Evidence, level_gain: Floats, model: Floats
) -> tuple[Floats, Floats]:
    """Normal equations for the law from ln S[l] = nominal level + e[l] + a constant for each reading.

    The true steps' errors e are common to all readings, have the prior `STEP_ERROR`, and are eliminated.
    """
    groups, levels, _ = model.shape
    nominal, source = readings.source_dbm.reshape(groups, levels), merged.source.reshape(groups, levels)
    precision = dot(model, model)  # of ln S
    usable = np.isfinite(nominal) & (source > 0) & (precision > _LEAST_SIGNAL_TO_NOISE**2)
    variance = groups * _STEP_WANDER**2 + 1 / np.maximum(precision, 1)
    weight = usable * evidence.robust_weight[:, None] / variance
    mean = weight / (weight.sum(axis=1, keepdims=True) + TINY)
    centred = weight[..., None] * (np.eye(levels) - mean[:, None])
    residual = np.log(np.where(usable, source, 1)) - np.where(usable, nominal, 0) * NEPERS_PER_DB
    by_law = level_gain @ evidence.design.toarray().reshape(groups, levels * DETECTORS, -1)
    by_step = -1.0 * (nominal[..., None] == np.unique(nominal[usable]))
    design = np.concatenate([by_law, by_step], axis=2)
    flat, weighted = design.reshape(groups * levels, -1), (centred @ design).reshape(groups * levels, -1)
    hessian, gradient, n = flat.T @ weighted, -weighted.T @ residual.ravel(), by_law.shape[2]
    of_steps = hessian[n:, n:] + np.eye(by_step.shape[2]) / STEP_ERROR**2
    coupling = np.linalg.solve(of_steps, hessian[n:, :n]).T
    return hessian[:n, :n] - coupling @ hessian[n:, :n], gradient[:n] - coupling @ gradient[n:]


def at_fitted(
    law: DetectorLaw, readings: Readings, at: Converted, fitted: Floats, sigma: Floats
) -> Converted:
    """The law at the volts that the `fitted` powers would give.

    Slopes taken at the noisy volts would correlate with the residuals, and shrink the curve's scale.
    """
    if law.linear:
        limit = _LARGEST_SHIFT * np.abs(at.power) + _SHIFT_SIGMAS * sigma
        change = np.clip(fitted - at.power, -limit, limit)
    else:
        ratio = np.clip(fitted / (at.power + ~at.read), 1 / _LARGEST_RATIO, _LARGEST_RATIO)
        change = at.power * np.log(ratio)
    return law.convert(readings.volts + change / at.slope * np.sign(law.per_volt), readings.frequency_hz)


def noise_after(posterior: Posterior, noise: Noise, steps: Steps, change: Floats) -> Noise:
    """The noise that the steps show once the law has changed by `change`."""
    evidence, kept = steps.evidence, steps.evidence.robust_weight > INLIER
    many = np.einsum("grr->", evidence.projector) > _DOF_FOR_EACH_DETECTOR
    tying = np.eye(DETECTORS + 1) if many else np.array([[1.0, 0]] * DETECTORS + [[0, 1]])
    if posterior.law.kind == "log":  # an error in its volts is already in proportion to power
        tying = tying[:, :-1]
    sizes = variance_components(
        evidence.projector[kept],
        evidence.after(change)[kept],
        steps.shapes[kept],
        np.append(noise.volts2, noise.relative2),
        tying,
        posterior.dof_taken(steps.hessian),
    )
    return replace(noise, volts2=sizes[:DETECTORS], relative2=float(sizes[DETECTORS]))
