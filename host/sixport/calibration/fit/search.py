"""The best fit at every frequency, with no starting guess.

A few anchor frequencies are fitted from many starts. The rest are reached by halving the gaps and starting
from the neighbours; wherever those disagree or fit badly, the many starts are tried there too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sixport.calibration.fit.four_probe import inverted_in_rim, one_circle
from sixport.calibration.fit.leastsq import Fit, Loads, minimise
from sixport.calibration.fit.starts import algebraic_starts, random_starts
from sixport.calibration.fit.twin import has_twin, twin_of
from sixport.calibration.junction import Junction
from sixport.calibration.locate import likelier_root
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import Rows, abs2, chunks, spread
from sixport.core.uncertainty import DECISIVE, chi2_limit

ANCHORS = 17
_SURVIVORS = 8
_SAME = 0.06
"""Fits whose q-points are closer than this chord are one minimum."""


@dataclass
class Found(Rows):
    fit: Fit
    second_minimum: Bools
    """(B,): a different junction, other than the mirror image, fits about as well."""


def score(loads: Loads, fit: Fit) -> Floats:
    """χ², plus a bounded penalty for each unknown load that comes out active."""
    active = np.clip((np.abs(fit.gamma) - 1.03) / 0.03, 0, 4) ** 2
    result: Floats = fit.chi2 + (active * loads.unknown).sum(axis=1)
    return result


def fit_from(loads: Loads, junction: Junction, iterations: int = 40, damping: float = 1e-6) -> Fit:
    gamma = np.where(np.isinf(loads.prior_sigma), likelier_root(junction, loads.power), loads.gamma)
    return minimise(loads, junction, gamma, iterations=iterations, damping=damping)


def _apart(loads: Loads, one: Fit, other: Fit) -> Floats:
    """(B,): the distance between two fits, where a mirror image counts as the same."""
    image = np.where(has_twin(loads), twin_of(loads, one).junction.distance(other.junction), np.inf)
    return np.minimum(one.junction.distance(other.junction), image)


def _contest(loads: Loads, starts: list[Junction], entered: list[Fit]) -> Found:
    """Runs every start a little way and the best to the end, beside fits that are `entered` already."""
    count, rows = len(loads), np.arange(len(loads))
    everyone = loads[np.tile(rows, len(starts))]
    heat = fit_from(everyone, Junction.join(starts), iterations=5, damping=1e-2)
    ranks = np.argsort(heat.chi2.reshape(-1, count), axis=0)[:_SURVIVORS]
    picked = (ranks * count + rows).ravel()
    final = minimise(everyone[picked], heat.junction[picked], heat.gamma[picked], damping=1e-4)
    # An unknown load may have been caught on the wrong one of its two roots.
    caught = np.flatnonzero(
        np.abs(
            (likelier_root(final.junction, everyone.power[picked]) - final.gamma) * everyone.unknown[picked]
        ).max(axis=1)
        > 0.2
    )
    again = fit_from(everyone[picked[caught]], final.junction[caught], iterations=15)
    gained = score(everyone[picked[caught]], again) < score(everyone[picked[caught]], final[caught])
    final[caught[gained]] = again[gained]
    return _judge(loads, Fit.join([final, *entered]))


def _judge(loads: Loads, field: Fit) -> Found:
    count, rows = len(loads), np.arange(len(loads))
    owner = np.tile(rows, len(field) // count)
    scores = score(loads[owner], field)
    winner = scores.reshape(-1, count).argmin(axis=0) * count + rows
    close = scores < scores[winner][owner] + DECISIVE
    distinct = _apart(loads[owner], field[winner[owner]], field) > _SAME
    if (close & distinct).any() and one_circle(loads):  # `_outside_the_rim` will choose between those two
        images = replace(field, junction=inverted_in_rim(field.junction))
        distinct &= _apart(loads[owner], images, field[winner[owner]]) > _SAME
    return Found(field[winner], (close & distinct).reshape(-1, count).any(axis=0))


def from_many_starts(loads: Loads, entered: list[Fit], *, persist: bool = True) -> Found:
    """With `persist`, random starts are tried wherever the algebraic ones end in a poor fit."""
    pieces = []
    for rows in chunks(len(loads), 8 * loads.gamma.shape[1]):
        part, given = loads[rows], [fit[rows] for fit in entered]
        found = _contest(part, algebraic_starts(part, bool(has_twin(part).all())), given)
        poor = np.flatnonzero((score(part, found.fit) > chi2_limit(part.dof, 1e-2)) & (part.dof > 0))
        if persist and poor.size:
            found[poor] = _contest(part[poor], random_starts(part[poor], 24, seed=0), [found.fit[poor]])
        pieces.append(found)
    return Found.join(pieces)


def _from_neighbours(loads: Loads, left: Found, right: Found, entered: list[Fit]) -> Found:
    fit = fit_from(loads, left.fit.junction, iterations=12)
    other = fit.copy()
    wide = np.flatnonzero(_apart(loads, left.fit, right.fit) > _SAME)
    other[wide] = fit_from(loads[wide], right.fit.junction[wide], iterations=12)
    sure = (
        ~(left.second_minimum & right.second_minimum)
        & (_apart(loads, fit, other) < _SAME)
        & (fit.chi2 < chi2_limit(loads.dof) + 2 * np.minimum(left.fit.chi2, right.fit.chi2))
    )
    for earlier in entered:
        sure &= (_apart(loads, fit, earlier) < _SAME) | (earlier.chi2 > fit.chi2 + DECISIVE)
    found = Found(fit, np.zeros(len(fit), bool))
    doubtful = np.flatnonzero(~sure)
    if doubtful.size:
        found[doubtful] = from_many_starts(loads[doubtful], [f[doubtful] for f in (fit, other, *entered)])
    return found


def _outside_the_rim(loads: Loads, found: Found) -> Found:
    """Lossless standards and a match cannot tell a line's q-points from their images inside the rim.

    A passive line only weakens the reflected wave, so the true ones are those outside.
    """
    a, b = found.fit.junction.waves()
    rows = np.flatnonzero(np.log((abs2(b) + 1e-100) / (abs2(a) + 1e-100)).mean(axis=1) > 0)
    if rows.size and one_circle(loads):
        image = fit_from(loads[rows], inverted_in_rim(found.fit.junction[rows]), iterations=15)
        fits = score(loads[rows], image) < score(loads[rows], found.fit[rows]) + DECISIVE
        found.fit[rows[fits]] = image[fits]
    return found


def search(
    loads: Loads,
    *,
    entered: Fit | None = None,
    seeds: tuple[Ints, Found] | None = None,
    advance: Callable[[float], None] | None = None,
) -> Found:
    """`entered` is a fit to beat. `seeds` are rows, with both ends among them, that are searched already."""
    count = len(loads)
    if seeds is None:
        anchors = spread(count, ANCHORS)
        seeds = anchors, from_many_starts(loads[anchors], [] if entered is None else [entered[anchors]])
    solved, found = seeds[0], seeds[1][np.zeros(count, np.int64)]
    found[solved] = seeds[1]
    while solved.size < count:
        gaps = np.flatnonzero(np.diff(solved) > 1)
        for part in chunks(gaps.size, loads.gamma.shape[1]):
            left, right = solved[gaps[part]], solved[gaps[part] + 1]
            middle = (left + right) // 2
            found[middle] = _from_neighbours(
                loads[middle], found[left], found[right], [] if entered is None else [entered[middle]]
            )
            if advance is not None:
                advance((solved.size + part.start + middle.size) / count)
        solved = np.union1d(solved, (solved[gaps] + solved[gaps + 1]) // 2)
    return _outside_the_rim(loads, found)
