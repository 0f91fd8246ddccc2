"""The levels of a reading, merged."""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.batch import Rows, dot
from sixport.core.uncertainty import chi2_limit
from sixport.detectors.law import Converted, DetectorLaw
from sixport.detectors.noise import Noise, variances
from sixport.detectors.readings import Readings


@dataclass
class Merged(Rows):
    """The levels of each reading merged into one set of four powers. Shapes are (F, N, 4) unless given."""

    power: Floats
    white: Floats
    """Variance that is new at every reading."""
    systematic: Floats
    """Variance that may repeat from one reading to the next."""
    per_volt2: Floats
    """The variance that 1 V² at every level would cause."""
    source: Floats
    """(F, N, L): the relative level."""
    share: Floats
    """(F, N, L, 4): what each level's power adds."""
    level_chi2: Floats
    """(F, N): χ² of the levels about the merged powers."""
    dof: Floats
    """(F, N): its degrees of freedom."""
    present: Bools
    """(F, N)."""

    @property
    def unsteady(self) -> Bools:
        """(F, N): the levels disagree by far more than noise."""
        return self.level_chi2 > 2 * chi2_limit(self.dof, 1e-5)


def merge(law: DetectorLaw, noise: Noise, readings: Readings) -> tuple[Converted, Merged]:
    """Fits P[level, detector] = S[level] p[detector] to each reading, by alternating least squares."""
    converted = law.convert(readings.volts, readings.frequency_hz)
    white, systematic = variances(law, noise, converted, readings.sigma_v)
    weight, power = converted.read / (white + systematic), converted.power
    source = np.abs(power).sum(axis=3)
    source /= source.max(axis=2, keepdims=True) + 1e-300

    def over_levels(a: Floats, b: Floats) -> Floats:
        result: Floats = np.einsum("fnld,fnld->fnd", a, b)
        return result

    for remaining in range(2 if power.shape[2] > 1 else 0, -1, -1):
        share = weight * source[..., None]
        share /= np.einsum("fnld,fnl->fnd", share, source)[:, :, None] + 1e-300
        merged = over_levels(share, power)
        if remaining:
            lever = weight * merged[:, :, None]
            source = dot(lever, power) / (dot(lever, merged[:, :, None]) + 1e-300)
    left = power - source[..., None] * merged[:, :, None]
    levels, channels = converted.read.any(axis=3).sum(axis=2), converted.read.any(axis=2).sum(axis=2)
    share2 = share**2
    return converted, Merged(
        merged,
        over_levels(share2, white),
        over_levels(share2, systematic),
        over_levels(share2, converted.slope**2),
        source,
        share,
        np.einsum("fnld,fnld->fn", weight * left, left),
        np.maximum(levels - 1.0, 0) * (channels - 1),
        levels > 0,
    )


def power_shares(merged: Merged) -> Floats:
    """(F, 4): each detector's usual share of the power."""
    size = np.abs(merged.power)
    total = (size / (size.sum(axis=2, keepdims=True) + 1e-300)).sum(axis=1) + 1e-9
    result: Floats = total / total.sum(axis=1, keepdims=True)
    return result


def excess_shapes(power: Floats, typical: Floats) -> Floats:
    """(F, N, 4, 2): the variance of errors that are the same at every level, for a unit size of each kind.

    One kind is in proportion to the power, like a change of gain. The other is a stray wave, such as a
    harmonic, that beats with the wanted one and does not vanish in its null.
    """
    usual = typical[:, None] * (np.abs(power) / typical[:, None]).mean(axis=2, keepdims=True)
    return np.stack([power**2, usual * (np.abs(power) + 0.1 * usual)], axis=-1)


def law_errors(
    law: DetectorLaw, at: Converted, merged: Merged, frequency_hz: Floats
) -> tuple[Floats, Floats]:
    """The change in each merged power with each mode (F, N, 4, M), and the variance that is left over."""
    design = law.design(at.t, frequency_hz, merged.share * at.power, merged.share * at.stretch)
    modes = (design @ law.modes).reshape(*merged.power.shape, law.modes.shape[1])
    rest = law.rest_variance(at)
    return modes, (merged.share**2 * rest).sum(axis=2)
