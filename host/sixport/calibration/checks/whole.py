"""Measuring, step 5: the capture as a whole.

A point has one spare equation, which a wrong reading meets by chance here and there along a sweep. So where
much of a sweep misfits, the points that fit are no better than the rest, and all are flagged. A few bad
points in a sweep that otherwise fits well, as from interference, condemn nothing.

The cause is looked for in this order: another scale, another instrument by its name, another order of the
detectors, and drift. Mild drift condemns nothing, since u95 holds it. Nothing in this file changes a Γ.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from sixport.calibration.checks.drift import Drift
from sixport.calibration.checks.points import (
    DRIFT_CHI2,
    MISFIT,
    NO_EVIDENCE,
    NOISE_NOTED,
    REMEDY,
    Judged,
    spare_chi2,
)
from sixport.calibration.covariance import Points
from sixport.calibration.locate import activity
from sixport.core.arrays import Ints
from sixport.core.batch import spread
from sixport.core.capture import DETECTORS, Capture, surely_another
from sixport.core.flags import Flag
from sixport.core.text import listed
from sixport.core.uncertainty import DECISIVE, radius_95
from sixport.detectors.readings import Readings, reordered
from sixport.detectors.scale import check_same_scale

if TYPE_CHECKING:
    from sixport.calibration.calibration import Calibration

_MUCH = 0.2
"""A sweep is wrong as a whole if over this share misfits, and its median χ² is that of drift too. The median
spares a sound sweep with up to 45% of bad points. By judgement."""
_SOME, _FEWEST_MISFITS = 0.1, 3
"""Other orders of the detectors are tried if this share of the points misfits, and so many. By judgement."""
_POINTS_TRIED = 24
"""These bound the cost of that, whatever the length of the sweep."""
_MENDS = 8
"""An order mends the sweep if it divides the number of misfits by this, and shows no drift. By judgement."""
_EXPLAINED = 1.0
"""Drift explains a misfit if it leaves this median χ², about twice that of noise. By judgement."""
_SEVERE_DRIFT = 0.05
"""Drift that typically adds this much to u95 is beyond what a first-order allowance can be trusted with. By
judgement: it is about what makes a calibration weak."""
_ORDERS = np.array(sorted(permutations(range(DETECTORS)), key=lambda o: np.sum(o != np.arange(DETECTORS))))
"""(24, 4), as read first, and then the simpler mistakes before the others."""
PAIRS_EXCHANGED = _ORDERS[1:7]


def judge_sweep(
    calibration: "Calibration",
    capture: Capture,
    readings: Readings,
    solve: Callable[[Readings], Points],
    judged: Judged,
) -> Judged:
    """`judged`, with every point flagged and the cause given, if the capture is wrong as a whole."""
    rows = np.flatnonzero(judged.flags & NO_EVIDENCE == 0)
    if not rows.size:
        return judged
    own = calibration.connections[0].capture
    if np.mean((judged.flags[rows] != 0) | (judged.chi2[rows] > MISFIT)) > _MUCH:
        # With `power` detectors any scale can be right, so this waits for a sign of trouble.
        check_same_scale({"this capture": capture, "each capture of the calibration": own})
    misfits, typical = int(np.sum(judged.chi2[rows] > MISFIT)), float(np.median(judged.chi2[rows]))
    much = misfits > _MUCH * rows.size and typical > DRIFT_CHI2 and not _mild(judged.drift, rows)
    cause = surely_another(own, capture)
    suspect = misfits >= _SOME * rows.size or judged.noise_scale > NOISE_NOTED  # a misfit can pass for noise
    if suspect and not cause:
        tried = readings[rows[spread(rows.size, _POINTS_TRIED)]]
        if len(orders := _likely_orders(calibration, capture, tried, solve)):
            cause = (
                f"{exchange_text(orders[0]).capitalize()}: with that undone the readings fit, "
                "so every point is flagged. Check the order of the columns v1 to v4, and the wires."
            ) + " Another order fits as well, so do not go by this note alone." * (len(orders) > 1)
    if much and not cause:
        cause = (
            f"The readings do not fit the calibration at {misfits} of {rows.size} points, so the rest cannot "
            "be trusted either, and every point is flagged. The capture may be of another instrument, or "
            f"this one has drifted, been rewired or met a strong signal. For drift, {REMEDY}."
        )
    if not cause:
        return judged
    flags = judged.flags | np.where(judged.flags & Flag.NO_VALUE, 0, Flag.MISFIT)
    widening = np.maximum(judged.widening, typical)
    return replace(judged, flags=flags, widening=widening, notes=[], cause=cause)


def _mild(drift: Drift | None, rows: Ints) -> bool:
    """Whether drift explains the misfit, and is small enough for u95 to hold it."""
    if drift is None or np.median(drift.chi2[rows]) > _EXPLAINED:
        return False
    return bool(np.median(radius_95(drift.covariance[rows])) <= _SEVERE_DRIFT)


def _likely_orders(
    calibration: "Calibration", capture: Capture, readings: Readings, solve: Callable[[Readings], Points]
) -> Ints:
    """(K, 4): the channel that holds each detector, in the orders that best mend the misfit, simplest first.

    There may be none; or several, if the junction is symmetrical.
    """
    law = calibration.law
    referred_to = law.dark_v if capture.dark_v is not None else np.full(DETECTORS, np.nan)
    trials = Readings.join([reordered(readings, order, referred_to) for order in _ORDERS])
    points = solve(trials)
    # To tell a true order from one that fits by chance, its loads must be passive and its readings in range.
    outside = law.beyond_range(trials.volts).any(axis=(1, 2, 3))
    chi2 = spare_chi2(points)
    misfits = np.sum(chi2[: len(readings)] > MISFIT)
    penalty = np.minimum(activity(points.roots.gamma) + MISFIT * outside, MISFIT)
    chi2 = (chi2 + penalty).reshape(len(_ORDERS), -1)
    mends = (_MENDS * np.sum(chi2 > MISFIT, axis=1) <= misfits) & (np.median(chi2, axis=1) < DRIFT_CHI2)
    total = np.where(mends & (misfits >= _FEWEST_MISFITS), np.minimum(chi2, MISFIT).sum(axis=1), np.inf)
    likeliest: Ints = _ORDERS[total < total.min() + DECISIVE]
    return likeliest


def exchange_text(order: Ints) -> str:
    """Such as "detectors 2 and 3 seem to be exchanged"."""
    moved = np.flatnonzero(order != np.arange(DETECTORS))
    if moved.size == 2:
        return f"detectors {moved[0] + 1} and {moved[1] + 1} seem to be exchanged"
    places = listed([f"detector {d + 1} in v{order[d] + 1}" for d in moved])
    return f"the detectors seem to be in another order, with {places}"
