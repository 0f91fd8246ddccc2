"""How far real detectors stray from the nominal law."""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import NEPERS_PER_DB
from sixport.detectors.law import EXTRAS, TILTS, DetectorLaw


@dataclass
class Departure:
    """One way in which detectors stray from the nominal law: random multiples of some shapes."""

    shapes: Floats
    """(4 K, J), in coefficients."""
    usual: float
    """The standard deviation of each multiple when nothing says otherwise."""
    first: float
    """The size that the fit tries first. It only ever learns of departures that it has allowed for."""


def _wiggles(knots: Floats, length: float) -> Floats:
    """Shapes whose random sum has unit variance and is correlated over `length`."""
    strengths, shapes = np.linalg.eigh(np.exp(-0.5 * ((knots[:, None] - knots) / length) ** 2))
    kept = strengths > 1e-5 * strengths[-1]
    result: Floats = shapes[:, kept] * np.sqrt(strengths[kept])
    return result


def departures(law: DetectorLaw) -> list[Departure]:
    size, db = law.coefficients.shape[1], NEPERS_PER_DB
    splines = size - EXTRAS
    knots = law.domain[:, :1] + np.diff(law.domain) / (splines - 3) * (np.arange(splines) - 1)

    def each(shapes: list[Floats], first_row: int = 0) -> Floats:
        blocks = []
        for d in np.flatnonzero(np.isfinite(law.per_volt)):
            block = np.zeros((DETECTORS, size, shapes[d].shape[1]))
            block[d, first_row : first_row + len(shapes[d])] = shapes[d]
            block[d, :splines] -= block[d, 5 : splines - 5].mean(axis=0)  # a mere gain is the junction's
            blocks.append(block.reshape(DETECTORS * size, -1))
        return np.hstack(blocks)

    scale = each([np.ones((1, 1))] * DETECTORS, splines)
    tilts = each([np.diag(0.5 ** np.arange(TILTS - 1))] * DETECTORS, splines + 1)
    common_tilts = tilts.reshape(DETECTORS * size, -1, TILTS - 1).sum(axis=1)
    ripple, bow = (each([_wiggles(k, length * db) for k in knots]) for length in (1.6, 7))
    usual = {"log": 1.0, "diode": 0.1}.get(law.kind, 0.003)
    found = [
        Departure(ripple, 0.12 * db * usual, 0.12 * db * max(usual, 0.2)),
        Departure(bow, 0.15 * db * usual, 0.3 * db),
        Departure(tilts, 0.003 * usual, 0.003),
        Departure(common_tilts, 0.01 * usual, 0.01),
        Departure(scale, 0.025 * usual, 0.05),
        Departure(scale.sum(axis=1, keepdims=True), 0.03 * usual, 0.1),
    ]
    if law.kind == "log":  # it bends toward its floor and its ceiling
        beyond = [
            np.stack([low - k, k - high], axis=1) for k, (low, high) in zip(knots, law.fitted, strict=True)
        ]
        edges = [np.hstack([np.exp(np.minimum(b / (w * db), 1.5)) for w in (1.5, 4)]) for b in beyond]
        found.append(Departure(each(edges), 0.1 * db, 0.5 * db))
    if law.linear:
        offsets = each([np.ones((1, 1))] * DETECTORS, size - 1)
        guessed = law.kind == "diode" and bool(np.isnan(law.dark_v).any())
        found.append(Departure(offsets, 0.05 if guessed else 1e-3 * usual, 0.1 if guessed else 0.01))
        corners = np.array([5, 20, 60, 200, 600, 2e3, 6e3])
        knees = [
            np.log1p(np.exp(k)[:, None] / (corners * knee)) for k, knee in zip(knots, law.knee, strict=True)
        ]
        found.append(Departure(each(knees), 0.2 if law.kind == "diode" else 1e-4, 0.3))
    return found
