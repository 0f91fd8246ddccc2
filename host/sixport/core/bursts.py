"""How a burst of another signal shows in raw readings. The sweep and the solver both ask.

A burst that starts or ends within a reading raises the variance of its samples. One that covers a reading
does not, but it adds power to every detector and takes none away, so it lifts a dark reading off the floor
that the others share. Nothing here knows a detector's law.
"""

import numpy as np

from sixport.core.arrays import Bools, Floats
from sixport.core.batch import TINY, dot, runs
from sixport.core.uncertainty import chi2_limit

_UNSTEADY_CHANCE, _UNSTEADY_MARGIN = 1e-7, 1.5
"""Noise alone passes the limit on a variance this seldom, even at 1.5 times what it was taken to be."""
_UNEVEN_V, _WIDE_V = 8e-4, 3e-3
"""The scatter that an ADC's uneven codes may add: one step, or on the edge of a wide one 2.5 mV rms."""
_WIDE_EVERY_V, _WIDE_WITHIN_V = 3.3 / 4, 0.01
"""The RP2040's wide codes (erratum E11) lie in the middle of each quarter of its scale."""
_SIGMAS, _SUM_OF_SQUARES = 5, 2
"""Readings differ if the squares of their four differences, each over 5 σ, sum to 2: by chance, 4 in 10¹⁰."""
_LEAST_OF_SWING = 1e-3
"""No smaller share of the lit volts counts as a difference, as sources and offsets wander. By judgement."""
_MOST_FALL = 0.25
"""No detector falls by this share of the largest rise. A log detector's ripple lets it fall a little."""
_FLOOR_QUANTILE = 0.1
"""The dark floor is found while bursts spare this share of the readings."""
_SUDDEN = 1 / 3
"""A burst makes this much of its rise between two readings. An offset that drifts does not."""
_LEAK_OVER_LIT = 2
"""A log detector's dark reading follows the muted source's leak, and so moves about as far as the lit one."""


def unsteady(mean_v: Floats, variance_v2: Floats, samples: Floats, usual_v2: Floats) -> Bools:
    """(...): whether the `samples` (...) of a reading scatter by more than noise. Volts are (..., 4)."""
    dof = np.maximum(samples - 1, 1)
    limit = (_UNSTEADY_MARGIN * chi2_limit(dof, _UNSTEADY_CHANCE) / dof)[..., None] * usual_v2
    near_wide = np.abs(mean_v % _WIDE_EVERY_V - _WIDE_EVERY_V / 2) < _WIDE_WITHIN_V
    return np.asarray((variance_v2 > limit + np.where(near_wide, _WIDE_V, _UNEVEN_V) ** 2).any(axis=-1))


def swing(lit_v: Floats, dark_v: Floats) -> Floats:
    """(4,): how far the source typically moves each detector. Its sign is that of more power."""
    return np.asarray(np.median(lit_v - dark_v, axis=0))


def tolerance(sigma_v: Floats, swing_v: Floats) -> Floats:
    """(..., 4): the unit in which a difference of standard error `sigma_v` is judged."""
    return np.maximum(_SIGMAS * sigma_v, _LEAST_OF_SWING * float(np.abs(swing_v).max()) + TINY)


def differs(change_v: Floats, tolerance_v: Floats) -> Bools:
    """(...): whether a change (..., 4) is more than noise."""
    return np.asarray(dot(change_v / tolerance_v, change_v / tolerance_v) > _SUM_OF_SQUARES)


def adds_power(change_v: Floats, swing_v: Floats) -> Bools:
    """(...): whether a change (..., 4) could be a signal's. That of another load takes power away too."""
    rise_v = change_v * np.sign(swing_v)
    return np.asarray(rise_v.min(axis=-1) > -_MOST_FALL * rise_v.max(axis=-1))


def lifted_darks(
    dark_v: Floats, lit_v: Floats, sigma_v: Floats, *, leaks: bool = False
) -> tuple[Bools, Floats]:
    """Which of the dark readings (T, 4), in order of time, a burst has lifted; and their floor (4,).

    `lit_v` is the lit reading beside each. `leaks` says that the dark readings depend on the tuning.
    """
    swing_v = swing(lit_v, dark_v)
    tolerance_v = np.broadcast_to(tolerance(sigma_v, swing_v), dark_v.shape)
    height_v = dark_v @ np.sign(swing_v)
    low = np.argsort(height_v)[int(_FLOOR_QUANTILE * len(dark_v))]
    if leaks:
        tolerance_v = tolerance_v + _LEAK_OVER_LIT * np.abs(lit_v - lit_v[low]).max(axis=1, keepdims=True)
    floor_v = np.median(dark_v[~differs(dark_v - dark_v[low], tolerance_v)], axis=0)
    lifted = differs(dark_v - floor_v, tolerance_v) & adds_power(dark_v - floor_v, swing_v)
    steps_v = np.abs(np.diff(height_v)) * differs(np.diff(dark_v, axis=0), tolerance_v[1:])
    for first, last in runs(lifted):
        rise_v = height_v[first : last + 1].max() - floor_v @ np.sign(swing_v)
        lifted[first : last + 1] = steps_v[max(first - 1, 0) : last + 1].max(initial=0) > _SUDDEN * rise_v
    return lifted, floor_v
