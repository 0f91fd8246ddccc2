"""How far real detectors stray from the nominal law.

Each kind of departure is a set of shapes, each multiplied by a normal number of mean zero. Every size here is
a judgement of what such parts do, and none was measured. A calibration learns the sizes from its captures,
so they matter most where those say little: at one source level, and outside the range that was read.
"""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS
from sixport.detectors.kinds import NEPERS_PER_DB
from sixport.detectors.law import EXTRAS, TILTS, DetectorLaw

PADDING_KNOTS = 5
"""The knots at each end of a spline that lie beyond the readings."""
_ROUGHNESS = {"log": 1.0, "diode": 0.1, "power": 0.003, "table": 0.003}
"""The factor on the usual sizes, which are written for a log detector. A diode has no stages to ripple."""
_RIPPLE_LENGTH_DB, _BOW_LENGTH_DB = 1.6, 7
"""Correlation lengths. The first suits a period of 10 dB, one stage of a log amplifier."""
_EDGE_WIDTHS_DB, _LARGEST_EDGE = (1.5, 4), 1.5
"""A log detector bends exponentially at its floor and ceiling, up to so many widths past the readings."""
_CORNERS = np.array([5, 20, 60, 200, 600, 2e3, 6e3])
"""Where a diode may leave square law, in knees: every 5 dB, from far below the strongest reading to above."""
_NEGLIGIBLE = 1e-5
"""A shape with less than this share of the largest one's variance is left out."""


@dataclass
class Departure:
    """One way in which detectors stray from the nominal law: random multiples of some shapes."""

    shapes: Floats
    """(4 K, J), in coefficients."""
    usual_sigma: float
    """The standard deviation of each multiple when nothing says otherwise."""
    first_sigma: float
    """The one that a calibration tries first. It only ever learns of departures that it has allowed for."""


def departures(law: DetectorLaw) -> list[Departure]:
    size, db, rough = law.coefficients.shape[1], NEPERS_PER_DB, _ROUGHNESS[law.kind]
    splines = size - EXTRAS
    knots = law.domain[:, :1] + np.diff(law.domain) / (splines - 3) * (np.arange(splines) - 1)
    ripple = _for_each(law, [_wiggles(k, _RIPPLE_LENGTH_DB * db) for k in knots])
    bow = _for_each(law, [_wiggles(k, _BOW_LENGTH_DB * db) for k in knots])
    slope = _for_each(law, [np.ones((1, 1))] * DETECTORS, splines)
    # The slope changes with frequency, each order of that by half as much as the one before.
    tilts = _for_each(law, [np.diag(0.5 ** np.arange(TILTS - 1))] * DETECTORS, splines + 1)
    common_slope = slope.sum(axis=1, keepdims=True)
    common_tilts = tilts.reshape(DETECTORS * size, -1, TILTS - 1).sum(axis=1)
    found = [
        Departure(ripple, usual_sigma=0.12 * db * rough, first_sigma=0.12 * db * max(rough, 0.2)),
        Departure(bow, usual_sigma=0.15 * db * rough, first_sigma=0.3 * db),
        Departure(tilts, usual_sigma=0.003 * rough, first_sigma=0.003),
        Departure(common_tilts, usual_sigma=0.01 * rough, first_sigma=0.01),
        Departure(slope, usual_sigma=0.025 * rough, first_sigma=0.05),
        Departure(common_slope, usual_sigma=0.03 * rough, first_sigma=0.1),
    ]
    if law.kind == "log":
        edges = _for_each(law, [_edges(k, *fitted) for k, fitted in zip(knots, law.fitted, strict=True)])
        found.append(Departure(edges, usual_sigma=0.1 * db, first_sigma=0.5 * db))
    if law.linear:
        offset = _for_each(law, [np.ones((1, 1))] * DETECTORS, size - 1)
        if law.kind == "diode" and np.isnan(law.dark_v).any():
            found.append(Departure(offset, usual_sigma=0.05, first_sigma=0.1))
        else:
            found.append(Departure(offset, usual_sigma=1e-3 * rough, first_sigma=0.01))
        bends = [
            np.log1p(np.exp(k)[:, None] / (_CORNERS * knee)) for k, knee in zip(knots, law.knee, strict=True)
        ]
        usual_sigma = 0.2 if law.kind == "diode" else 1e-4
        found.append(Departure(_for_each(law, bends), usual_sigma, first_sigma=0.3))
    return found


def _for_each(law: DetectorLaw, shapes: list[Floats], first_row: int = 0) -> Floats:
    """(4 K, J): each used detector's own `shapes`, put among the coefficients from `first_row` on."""
    size, blocks = law.coefficients.shape[1], []
    for d in np.flatnonzero(np.isfinite(law.per_volt)):
        block = np.zeros((DETECTORS, size, shapes[d].shape[1]))
        block[d, first_row : first_row + len(shapes[d])] = shapes[d]
        spline = block[d, :-EXTRAS]
        spline -= spline[PADDING_KNOTS:-PADDING_KNOTS].mean(axis=0)  # a mere gain is the junction's
        blocks.append(block.reshape(DETECTORS * size, -1))
    return np.hstack(blocks)


def _wiggles(knots: Floats, length: float) -> Floats:
    """Shapes whose random sum has unit variance and is correlated over `length`."""
    variances, shapes = np.linalg.eigh(np.exp(-0.5 * ((knots[:, None] - knots) / length) ** 2))
    kept = variances > _NEGLIGIBLE * variances[-1]
    result: Floats = shapes[:, kept] * np.sqrt(variances[kept])
    return result


def _edges(knots: Floats, low: float, high: float) -> Floats:
    beyond = np.stack([low - knots, knots - high], axis=1) / NEPERS_PER_DB
    return np.hstack([np.exp(np.minimum(beyond / width, _LARGEST_EDGE)) for width in _EDGE_WIDTHS_DB])
