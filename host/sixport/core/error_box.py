"""The error box."""

import numpy as np

from sixport.core.arrays import Complexes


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
