"""The error box: the two-port that stands between a load and the plane at which Γ is read.

    Γ_read = e00 + e10 e01 Γ / (1 − e11 Γ)

That is a Möbius map, which takes circles to circles and is fixed by three pairs of points. Moving a
calibration's plane, solving a two-port and de-embedding one are all uses of it.
"""

from typing import NamedTuple, Self

import numpy as np

from sixport.core.arrays import Complexes


class ErrorBox(NamedTuple):
    """Each term is (F,). Of a two-port whose port 1 faces the instrument they are S11, S22 and S12 S21."""

    directivity: Complexes
    """e00."""
    source_match: Complexes
    """e11."""
    tracking: Complexes
    """e10 e01."""

    @classmethod
    def fit(cls, read: Complexes, actual: Complexes) -> Self:
        """From (F, K) readings of K ≥ 3 known loads. It is exact for three.

        This is least squares on Γ_read = e00 + e11 Γ Γ_read − Δ Γ, which is linear in e00, e11 and
        Δ = e00 e11 − e10 e01.
        """
        design = np.stack([np.ones_like(actual), actual * read, -actual], axis=-1)
        e00, e11, delta = (np.linalg.pinv(design, rcond=1e-14) @ read[..., None])[..., 0].T
        return cls(e00, e11, e00 * e11 - delta)

    def matrix(self) -> Complexes:
        """(F, 2, 2), as `moebius` takes it."""
        e00, e11, tracking = self
        return np.stack([tracking - e00 * e11, e00, -e11, np.ones_like(e11)], axis=1).reshape(-1, 2, 2)

    def correct(self, read: Complexes) -> tuple[Complexes, Complexes, tuple[Complexes, ...]]:
        """The load's Γ (F,) from a reading, and its derivatives by the reading and by each term."""
        excess = read - self.directivity
        divisor = self.tracking + self.source_match * excess
        gamma, by_read = excess / divisor, self.tracking / divisor**2
        return gamma, by_read, (-by_read, -(gamma**2), -gamma / divisor)


def moebius(box: Complexes, gamma: Complexes) -> Complexes:
    """(m00 Γ + m01) / (m10 Γ + m11), for `box` (B, 2, 2) and `gamma` (B, N)."""
    entry = box[..., None]
    below = entry[:, 1, 0] * gamma + entry[:, 1, 1]
    result: Complexes = (entry[:, 0, 0] * gamma + entry[:, 0, 1]) / np.where(below == 0, 1e-30, below)
    return result


def box_between(source: Complexes, target: Complexes) -> Complexes:
    """The (B, 2, 2) Möbius map that takes three points (B, 3) to three others."""

    def to_standard(points: Complexes) -> Complexes:  # to 0, 1 and infinity
        p, q, r = points.T
        return np.stack([q - r, -p * (q - r), q - p, -r * (q - p)], axis=-1).reshape(-1, 2, 2)

    m = to_standard(target)
    adjugate = np.stack([m[:, 1, 1], -m[:, 0, 1], -m[:, 1, 0], m[:, 0, 0]], axis=-1).reshape(-1, 2, 2)
    return adjugate @ to_standard(source)
