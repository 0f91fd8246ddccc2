"""The levels of one reading, merged into four powers with their variances.

A step of the source moves all four powers by one factor, so

    P[level, detector] = S[level] p[detector]

Weighted least squares for S and for p in turn gives p, and the χ² that is left shows whether anything moved
between the levels.
"""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, Rows, dot
from sixport.core.uncertainty import chi2_limit
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.noise import Noise, variances
from sixport.detectors.readings import Readings

_ROUNDS = 2
_UNSTEADY_CHANCE, _UNSTEADY_MARGIN = 1e-5, 2
"""Levels disagree if their χ² is what noise gives once in 100,000 readings, even at twice its variance."""
_STRAY_IN_A_NULL = 0.1
"""A stray wave's error in a null is as large as at this share of the usual power. By judgement."""


@dataclass
class Merged(Rows):
    """N connections at F frequencies. Shapes are (F, N, 4) unless given."""

    power: Floats
    white: Floats
    """Variance that is new at every reading."""
    systematic: Floats
    """Variance that may repeat from one reading to the next."""
    per_volt2: Floats
    """The variance that 1 V² at every level would cause."""
    source: Floats
    """(F, N, L): S, the relative level."""
    share: Floats
    """(F, N, L, 4): what each level's power adds to the merged one."""
    level_chi2: Floats
    """(F, N): χ² of the levels about the merged powers."""
    dof: Floats
    """(F, N): its degrees of freedom."""
    present: Bools
    """(F, N)."""


def merge(law: DetectorLaw, noise: Noise, readings: Readings) -> tuple[Converted, Merged]:
    """The power at each level, and the merged powers."""
    converted = law.convert(readings.volts, readings.frequency_hz)
    white, systematic = variances(law, noise, converted, readings.sigma_v)
    weight, power = converted.read / (white + systematic), converted.power
    source = np.abs(power).sum(axis=3)
    source /= source.max(axis=2, keepdims=True) + TINY
    share = _shares(weight, source)
    for _ in range(_ROUNDS if power.shape[2] > 1 else 0):
        merged = _over_levels(share, power)[:, :, None]
        weighted = weight * merged
        source = dot(weighted, power) / (dot(weighted, merged) + TINY)
        share = _shares(weight, source)
    merged, share2 = _over_levels(share, power), share**2
    residual = power - source[..., None] * merged[:, :, None]
    levels, channels = converted.read.any(axis=3).sum(axis=2), converted.read.any(axis=2).sum(axis=2)
    return converted, Merged(
        power=merged,
        white=_over_levels(share2, white),
        systematic=_over_levels(share2, systematic),
        per_volt2=_over_levels(share2, converted.slope**2),
        source=source,
        share=share,
        level_chi2=np.einsum("fnld,fnld->fn", weight * residual, residual),
        dof=np.maximum(levels - 1.0, 0) * (channels - 1),
        present=levels > 0,
    )


def _shares(weight: Floats, source: Floats) -> Floats:
    """w S / Σ w S², since least squares gives p = Σ w S P / Σ w S² over the levels."""
    share = weight * source[..., None]
    share /= np.einsum("fnld,fnl->fnd", share, source)[:, :, None] + TINY
    return share


def _over_levels(a: Floats, b: Floats) -> Floats:
    result: Floats = np.einsum("fnld,fnld->fnd", a, b)
    return result


def levels_disagree(level_chi2: Floats, dof: Floats) -> Bools:
    """Whether the levels of a reading differ by far more than noise, as when the load moves between them."""
    return level_chi2 > _UNSTEADY_MARGIN * chi2_limit(dof, _UNSTEADY_CHANCE)


def law_errors(
    law: DetectorLaw, at: Converted, merged: Merged, frequency_hz: Floats
) -> tuple[Floats, Floats]:
    """The change in each merged power with each mode of the law (F, N, 4, M), and the variance left."""
    design = law.design(at.t, frequency_hz, merged.share * at.power, merged.share * at.stretch)
    modes = (design @ law.modes).reshape(*merged.power.shape, law.modes.shape[1])
    return modes, (merged.share**2 * law.rest_variance(at)).sum(axis=2)


def power_shares(merged: Merged) -> Floats:
    """(F, 4): each detector's usual share of the power."""
    size = np.abs(merged.power)
    total = (size / (size.sum(axis=2, keepdims=True) + TINY)).sum(axis=1) + TINY
    result: Floats = total / total.sum(axis=1, keepdims=True)
    return result


def excess_shapes(power: Floats, shares: Floats) -> Floats:
    """(F, N, 4, 2): the variance of an *excess* error, for a unit size of each of its two kinds.

    An excess error is the same at every level, so only the junction's residuals can show it. One kind is in
    proportion to the power, like a change of gain. The other is a stray wave, such as a harmonic, that beats
    with the wanted one and does not vanish in its null. `shares` (F, 4) is from `power_shares`.
    """
    usual = shares[:, None] * (np.abs(power) / shares[:, None]).mean(axis=2, keepdims=True)
    return np.stack([power**2, usual * (np.abs(power) + _STRAY_IN_A_NULL * usual)], axis=-1)


def excess_variance(power: Floats, shares: Floats, sizes: Floats) -> Floats:
    """(F, N, 4): the variance of the excess error, with `sizes` (2,) or (F, 2) of its two kinds."""
    return dot(excess_shapes(power, shares), sizes.reshape(-1, 1, 1, 2))
