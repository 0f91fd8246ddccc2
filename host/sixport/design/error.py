"""How well a junction determines Γ when each detector's reading has the same noise in dB.

Detector i reads P_i = S·|a_i + b_i·Γ|², with S unknown, so its q-point is −a_i/b_i. A small change of Γ
moves the reading by k·Re(w_i·dΓ) dB, where w_i = b_i/(a_i + b_i·Γ) and k = 20/ln 10. Fitting S removes
the mean of the four w. With A = Σ|w|² and B = |Σw²| of what is left, least squares has the rms error

    (noise/k) · √(4A / (A² − B²)).

This is the error from noise alone, to first order, after a perfect calibration.
"""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Complexes, Floats

_DB_PER_NEPER = 20 / np.log(10)


@dataclass(frozen=True, eq=False)
class Response:
    """The wave at each detector, `a + b·Γ`, for a unit wave leaving the test port. Both are (..., 4)."""

    a: Complexes
    b: Complexes

    @classmethod
    def of_junction(cls, s: Complexes) -> "Response":
        """From S-matrices (..., 6, 6): port 1 the source, 2 the test port, 3 to 6 matched detectors."""
        a = s[..., 2:, 0] / s[..., 1:2, 0]
        return cls(a, s[..., 2:, 1] - a * s[..., 1:2, 1])

    @property
    def q_points(self) -> Complexes:
        """(..., 4): the Γ at which each detector reads nothing; infinite for a perfect reference."""
        blind = self.b == 0
        return np.where(blind, np.inf, -self.a / np.where(blind, 1, self.b))

    @property
    def swing_db(self) -> Floats:
        """(..., 4): how far each reading moves over all passive loads; infinite if |q| is 1 or less."""
        a, b = np.abs(self.a), np.abs(self.b)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(a > b, 20 * np.log10((a + b) / (a - b)), np.inf)


def rms_error(response: Response, gamma: Complexes, noise_db: float = 0.01) -> Floats:
    """(..., G): the rms error at each of `gamma` (G,) or (..., G); infinite where Γ is not determined."""
    a, b = np.moveaxis(response.a, -1, 0)[..., None], np.moveaxis(response.b, -1, 0)[..., None]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        wave = a + b * gamma
        w = b / np.where(np.abs(wave) < 1e-5 * np.abs(b), 1e-5 * b, wave)  # finite on a q-point itself
        w -= w.mean(axis=0)
        total, skew = (w.real**2 + w.imag**2).sum(axis=0), np.abs((w * w).sum(axis=0))
        error = noise_db / _DB_PER_NEPER * np.sqrt(4 * total / (total**2 - skew**2))
    return np.where(total - skew > 1e-14 * total, error, np.inf)


def chart_points(rings: int, spokes: int) -> Complexes:
    """The centre of the chart, and `rings` circles of `spokes` points out to its rim."""
    turns = np.exp(2j * np.pi * (np.arange(spokes) + 0.5) / spokes)
    return np.append(0j, np.outer(np.arange(1, rings + 1) / rings, turns))


def worst_error(response: Response, noise_db: float = 0.01, *, radius: float = 1.0) -> Floats:
    """(...): the greatest rms error over all loads with |Γ| up to `radius`.

    A grid finds the worst region of each quadrant, since two peaks can be nearly equal. Finer grids close in
    on its top, which can be a narrow ridge.
    """
    response = Response(response.a[..., None, :], response.b[..., None, :])
    quadrants = chart_points(4, 36)[1:].reshape(4, 36).T.reshape(4, 36)
    trial = np.broadcast_to(radius * quadrants, (*response.a.shape[:-2], 4, 36))
    for step in radius * 0.2 * 0.5 ** np.arange(8):
        error = rms_error(response, trial, noise_db)
        trial = np.take_along_axis(trial, error.argmax(axis=-1)[..., None], -1) + step * chart_points(2, 8)
        trial = trial / np.maximum(np.abs(trial) / radius, 1)
    worst: Floats = rms_error(response, trial, noise_db).max(axis=(-2, -1))
    return worst


def expected_error(s: Complexes, noise_db: float = 0.01, *, radius: float = 1.0) -> Floats:
    """(...): `worst_error` of six-port S-matrices (..., 6, 6)."""
    return worst_error(Response.of_junction(s), noise_db, radius=radius)
