"""The six-port's model (Engen 1977), and how readings depend on its constants.

The junction is linear, so the wave at detector i is a_i + b_i Γ times the wave that leaves the test port:

    P_i = S |a_i + b_i Γ|² = S g_i |1 + c_i Γ|²

S is unknown at every reading. The detector reads nothing at its q-point, Γ = −1/c_i. Engen divides by a
reference detector to be rid of S. Here S is fitted instead, so no detector is special.

Vectors of constants have 12 entries: four Re c, four Im c and four ln g. Since S absorbs a common gain,
the ln g sum to zero, which leaves 11.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.batch import TINY, Rows, abs2

CONSTANTS = 12
FREE_CONSTANTS = 11
COMMON_GAIN = np.outer(*[np.repeat([0, 0, 0.5], 4)] * 2)
"""(12, 12): the projector on a change of all four ln g alike, which no reading can show."""
_INVERTED_ABOVE, _MOSTLY_INVERTED_ABOVE = 2, 3
"""The |c| at which a detector is written the other way: in one fit, and over a sweep. Any such value keeps
the numbers near 1, and none changes the model."""
_LARGEST_C, _LARGEST_LOG_GAIN, _FARTHEST_Q = 1e6, 60, 1e12
"""These only keep the arithmetic finite."""


@dataclass
class Junction(Rows):
    """The constants at B frequencies."""

    c: Complexes
    """(B, 4)."""
    log_gain: Floats
    """(B, 4)."""
    inverted: Bools
    """(B, 4). A detector that sees mostly the reflected wave has a huge c, so it is written g |c + Γ|²."""

    @classmethod
    def from_waves(cls, a: Complexes, b: Complexes, inverted: Bools | None = None) -> Self:
        """From P = S |a + b Γ|²."""
        inverted = (
            np.abs(b) > _INVERTED_ABOVE * np.abs(a)
            if inverted is None
            else np.broadcast_to(inverted, a.shape).copy()
        )
        lead: Complexes = np.where(inverted, b, a)
        other: Complexes = np.where(inverted, a, b)
        least = np.abs(other) / _LARGEST_C + TINY
        lead = np.where(np.abs(lead) < least, least, lead)
        log_gain = np.log(abs2(lead))
        return cls(other / lead, log_gain - log_gain.mean(axis=-1, keepdims=True), inverted)

    @classmethod
    def from_vector(cls, vector: Floats, inverted: Bools) -> Self:
        c = vector[:, :4] + 1j * vector[:, 4:8]
        log_gain = np.clip(vector[:, 8:], -_LARGEST_LOG_GAIN, _LARGEST_LOG_GAIN)
        inverted = np.broadcast_to(inverted, c.shape).copy()
        return cls(c, log_gain - log_gain.mean(axis=1, keepdims=True), inverted)

    def vector(self) -> Floats:
        return np.concatenate([self.c.real, self.c.imag, self.log_gain], axis=1)

    def waves(self) -> tuple[Complexes, Complexes]:
        """(B, 4) each: a and b of P = S |a + b Γ|²."""
        root = np.exp(self.log_gain / 2)
        return root * np.where(self.inverted, self.c, 1), root * np.where(self.inverted, 1, self.c)

    def q_points(self) -> Complexes:
        """(B, 4). A perfect reference's is very far away, but finite."""
        a, b = self.waves()
        return -a / np.where(np.abs(b) * _FARTHEST_Q < np.abs(a), a / _FARTHEST_Q, b)

    def written_alike(self) -> Self:
        """The same junction with each detector inverted in all rows or none, so that rows can be compared."""
        a, b = self.waves()
        low, high = np.percentile(np.log((np.abs(b) + TINY) / (np.abs(a) + TINY)), [5, 95], axis=0)
        return self.from_waves(a, b, (high > np.log(_MOSTLY_INVERTED_ABOVE)) & (high > -low))

    def power(self, gamma: Complexes) -> Floats:
        """(B, N) loads to (B, N, 4) powers at S = 1."""
        a, b = self.waves()
        return abs2(a[:, None] + b[:, None] * gamma[..., None])

    def slopes(self, gamma: Complexes) -> Floats:
        """(B, N, 3, 4): the derivative of each power at S = 1 by its own Re c, Im c and ln g."""
        a, b = self.waves()
        wave = a[:, None] + b[:, None] * gamma[..., None]
        by_wave = np.where(self.inverted[:, None], 1, gamma[..., None])
        by_c = 2 * np.exp(self.log_gain / 2)[:, None] * by_wave * wave.conj()
        return np.stack([by_c.real, -by_c.imag, abs2(wave)], axis=2)

    def sphere(self) -> tuple[Complexes, Floats]:
        """The q-points on the Riemann sphere, where infinity is ordinary: (x + jy, z), (B, 4) each."""
        a, b = self.waves()
        total = abs2(a) + abs2(b)
        return 2 * a.conj() * b / total, (abs2(a) - abs2(b)) / total

    def distance(self, other: "Junction") -> Floats:
        """(B,): the longest chord between matching q-points. Near a reference it is twice the change in c."""
        (xy, z), (other_xy, other_z) = self.sphere(), other.sphere()
        chord: Floats = np.sqrt(abs2(xy - other_xy) + (z - other_z) ** 2).max(axis=1)
        return chord

    def behind(self, box: Complexes) -> tuple[Complexes, Complexes]:
        """The waves as seen through `box` (B, 2, 2), which maps the new Γ to the old as `moebius` does."""
        a, b = self.waves()
        entry = box[..., None]
        return a * entry[:, 1, 1] + b * entry[:, 0, 1], a * entry[:, 1, 0] + b * entry[:, 0, 0]
