"""The six-port's model, P_i = S g_i |1 + c_i Γ|², and how readings depend on its constants.

Vectors of constants have 12 entries: four Re c, four Im c and four ln g. Since S absorbs a common gain,
the ln g sum to zero, which leaves 11.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.batch import Rows, abs2

CONSTANTS = 12
FREE_CONSTANTS = 11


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
        inverted = abs2(b) > 4 * abs2(a) if inverted is None else np.broadcast_to(inverted, a.shape).copy()
        lead: Complexes = np.where(inverted, b, a)
        other: Complexes = np.where(inverted, a, b)
        least = 1e-6 * np.abs(other) + 1e-100
        lead = np.where(np.abs(lead) < least, least, lead)
        log_gain = np.log(abs2(lead))
        return cls(other / lead, log_gain - log_gain.mean(axis=-1, keepdims=True), inverted)

    @classmethod
    def from_vector(cls, vector: Floats, inverted: Bools) -> Self:
        c, log_gain = vector[:, :4] + 1j * vector[:, 4:8], np.clip(vector[:, 8:], -60, 60)
        inverted = np.broadcast_to(inverted, c.shape).copy()
        return cls(c, log_gain - log_gain.mean(axis=1, keepdims=True), inverted)

    def vector(self) -> Floats:
        return np.concatenate([self.c.real, self.c.imag, self.log_gain], axis=1)

    def waves(self) -> tuple[Complexes, Complexes]:
        """(B, 4) each: a and b of P = S |a + b Γ|²."""
        root = np.exp(self.log_gain / 2)
        return root * np.where(self.inverted, self.c, 1), root * np.where(self.inverted, 1, self.c)

    def power(self, gamma: Complexes) -> Floats:
        """(B, N) loads to (B, N, 4) powers at S = 1."""
        a, b = self.waves()
        return abs2(a[:, None] + b[:, None] * gamma[..., None])

    def slopes(self, gamma: Complexes) -> Floats:
        """(B, N, 3, 4): the derivative of each power at S = 1 by its own Re c, Im c and ln g."""
        a, b = self.waves()
        wave = a[:, None] + b[:, None] * gamma[..., None]
        lever = np.where(self.inverted[:, None], 1, gamma[..., None])
        by_c = 2 * np.exp(self.log_gain / 2)[:, None] * lever * wave.conj()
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
