"""Calibrating, step 2: the best fit at every frequency, with no starting guess.

χ² has several minima, so a few anchor frequencies get a multi-start fit. The rest are reached by halving the
gaps and starting from the neighbours; wherever those disagree or fit badly, the multi-start is run there too.
Counts of starts and iterations trade time against the chance of a missed minimum, and are by judgement.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sixport.calibration.fit.four_probe import inside_the_rim, inverted_in_rim, q_points_share_a_circle
from sixport.calibration.fit.image import has_image, image_of
from sixport.calibration.fit.leastsq import Fit, Loads, minimise
from sixport.calibration.fit.starts import algebraic_starts, random_starts
from sixport.calibration.junction import Junction
from sixport.calibration.locate import likelier_start
from sixport.core.arrays import Bools, Floats, Ints
from sixport.core.batch import Rows, chunks, spread
from sixport.core.uncertainty import DECISIVE, chi2_limit

ANCHORS = 17
_KEPT_STARTS = 8
"""After a few iterations, only this many of the starts are run to the end."""
_POOR_CHANCE = 0.01
"""Random starts are tried too where χ² is as high as noise makes it this rarely."""
_SAME_MINIMUM = 0.06
"""Fits whose q-points are closer than this chord are one minimum. By judgement: it is 0.03 in a small c."""
_OTHER_ROOT = 0.2
"""An unknown load this far from its closed-form root may be on the wrong one of its two. By judgement."""
_ACTIVE_FROM, _ACTIVE_SIGMA, _ACTIVE_SIGMAS = 1.03, 0.03, 4
"""An unknown load beyond this |Γ| is charged the χ² of this deviation, up to so many. By judgement; the most,
16, just decides between two fits that are otherwise alike."""


@dataclass
class Found(Rows):
    fit: Fit
    second_minimum: Bools
    """(B,): a different junction, other than the mirror image, fits about as well."""


def search(
    loads: Loads,
    *,
    earlier: Fit | None = None,
    seeds: tuple[Ints, Found] | None = None,
    advance: Callable[[float], None] | None = None,
) -> Found:
    """`earlier` is a fit to improve on. `seeds` are rows that are done already, both ends among them."""
    count, known_fits = len(loads), [] if earlier is None else [earlier]
    if seeds is None:
        anchors = spread(count, ANCHORS)
        seeds = anchors, multistart(loads[anchors], [fit[anchors] for fit in known_fits])
    solved, found = seeds[0], seeds[1][np.zeros(count, np.int64)]
    found[solved] = seeds[1]
    while solved.size < count:
        gaps = np.flatnonzero(np.diff(solved) > 1)
        for part in chunks(gaps.size, loads.gamma.shape[1]):
            left, right = solved[gaps[part]], solved[gaps[part] + 1]
            middle = (left + right) // 2
            here = [fit[middle] for fit in known_fits]
            found[middle] = _from_neighbours(loads[middle], found[left], found[right], here)
            if advance is not None:
                advance((solved.size + part.start + middle.size) / count)
        solved = np.union1d(solved, (solved[gaps] + solved[gaps + 1]) // 2)
    _move_outside_the_rim(loads, found.fit)
    return found


def score(loads: Loads, fit: Fit) -> Floats:
    """(B,): χ², plus a bounded penalty for each unknown load that comes out active."""
    active = np.clip((np.abs(fit.gamma) - _ACTIVE_FROM) / _ACTIVE_SIGMA, 0, _ACTIVE_SIGMAS) ** 2
    result: Floats = fit.chi2 + (active * loads.unknown).sum(axis=1)
    return result


def multistart(loads: Loads, known_fits: list[Fit], *, with_random: bool = True) -> Found:
    """The best of `known_fits` and the fits from every algebraic start; and random ones, if that is poor."""
    parts = []
    for rows in chunks(len(loads), _KEPT_STARTS * loads.gamma.shape[1]):
        part = loads[rows]
        fits = _run_starts(part, algebraic_starts(part, mirrored=bool(has_image(part).all())))
        found = _best(part, Fit.join([fits, *(fit[rows] for fit in known_fits)]))
        poor = np.flatnonzero((score(part, found.fit) > chi2_limit(part.dof, _POOR_CHANCE)) & (part.dof > 0))
        if with_random and poor.size:
            fits = _run_starts(part[poor], random_starts(part[poor]))
            found[poor] = _best(part[poor], Fit.join([fits, found.fit[poor]]))
        parts.append(found)
    return Found.join(parts)


def _run_starts(loads: Loads, starts: list[Junction]) -> Fit:
    """Runs every start a little way, and the best to the end. Row k B + b is fit k at frequency b."""
    count, rows = len(loads), np.arange(len(loads))
    loads = loads[np.tile(rows, len(starts))]
    rough = _fit_from(loads, Junction.join(starts), iterations=5, damping=1e-2)
    kept = (np.argsort(rough.chi2.reshape(-1, count), axis=0)[:_KEPT_STARTS] * count + rows).ravel()
    loads = loads[kept]
    fits = minimise(loads, rough.junction[kept], rough.gamma[kept], damping=1e-4)

    distance = np.abs(likelier_start(fits.junction, loads.power) - fits.gamma) * loads.unknown
    suspect = np.flatnonzero(distance.max(axis=1) > _OTHER_ROOT)
    again = _fit_from(loads[suspect], fits.junction[suspect], iterations=15)
    better = score(loads[suspect], again) < score(loads[suspect], fits[suspect])
    fits[suspect[better]] = again[better]
    return fits


def _best(loads: Loads, fits: Fit) -> Found:
    """Of several `fits` at each frequency, laid out as `_run_starts` gives them."""
    count, rows = len(loads), np.arange(len(loads))
    frequency = np.tile(rows, len(fits) // count)
    scores = score(loads[frequency], fits)
    best = scores.reshape(-1, count).argmin(axis=0) * count + rows
    second = scores < scores[best][frequency] + DECISIVE
    second &= _distance(loads[frequency], fits[best[frequency]], fits) > _SAME_MINIMUM
    if second.any() and q_points_share_a_circle(loads):  # `_move_outside_the_rim` chooses between those two
        images = replace(fits, junction=inverted_in_rim(fits.junction))
        second &= _distance(loads[frequency], images, fits[best[frequency]]) > _SAME_MINIMUM
    return Found(fits[best], second.reshape(-1, count).any(axis=0))


def _from_neighbours(loads: Loads, left: Found, right: Found, known_fits: list[Fit]) -> Found:
    """The fit that starts from the left, if nothing speaks against it; else the multi-start's."""
    fit = _fit_from(loads, left.fit.junction, iterations=12)
    from_right = fit.copy()
    differ = np.flatnonzero(_distance(loads, left.fit, right.fit) > _SAME_MINIMUM)
    from_right[differ] = _fit_from(loads[differ], right.fit.junction[differ], iterations=12)
    # The weights may still be rough, so it may misfit by twice as much as its neighbours do, and by chance.
    accepted = fit.chi2 < chi2_limit(loads.dof) + 2 * np.minimum(left.fit.chi2, right.fit.chi2)
    accepted &= _distance(loads, fit, from_right) < _SAME_MINIMUM
    accepted &= ~(left.second_minimum & right.second_minimum)
    for other in known_fits:
        accepted &= (_distance(loads, fit, other) < _SAME_MINIMUM) | (other.chi2 > fit.chi2 + DECISIVE)
    found, rows = Found(fit, np.zeros(len(fit), bool)), np.flatnonzero(~accepted)
    if rows.size:
        found[rows] = multistart(loads[rows], [each[rows] for each in (fit, from_right, *known_fits)])
    return found


def _move_outside_the_rim(loads: Loads, fit: Fit) -> None:
    """Takes a four-probe line's q-points from inside the rim to their images, wherever those fit too."""
    rows = np.flatnonzero(inside_the_rim(fit.junction))
    if rows.size and q_points_share_a_circle(loads):
        image = _fit_from(loads[rows], inverted_in_rim(fit.junction[rows]), iterations=15)
        fits = score(loads[rows], image) < score(loads[rows], fit[rows]) + DECISIVE
        fit[rows[fits]] = image[fits]


def _fit_from(loads: Loads, junction: Junction, iterations: int, damping: float = 1e-6) -> Fit:
    """With each unknown load started where `junction` puts it."""
    gamma = np.where(np.isinf(loads.prior_sigma), likelier_start(junction, loads.power), loads.gamma)
    return minimise(loads, junction, gamma, iterations=iterations, damping=damping)


def _distance(loads: Loads, one: Fit, other: Fit) -> Floats:
    """(B,): the distance between two fits, where a mirror image counts as the same."""
    mirrored = np.where(has_image(loads), image_of(loads, one).junction.distance(other.junction), np.inf)
    return np.minimum(one.junction.distance(other.junction), mirrored)
