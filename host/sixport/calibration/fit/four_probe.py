"""Rescues for a four-probe line, whose q-points share a circle at or just outside the chart's rim.

Lossless standards and a match read alike if each q-point is moved to 1/q*. So they cannot tell on which side
of the rim it lies, and they show only the square of its distance from there. No other junction needs this.
"""

from dataclasses import replace

import numpy as np

from sixport.calibration.chart import chart_metric, rms_error
from sixport.calibration.fit.budget import Errors
from sixport.calibration.fit.leastsq import Fit, Loads
from sixport.calibration.junction import Junction
from sixport.core.arrays import Bools
from sixport.core.batch import TINY, spread

_SINGULAR, _FREQUENCIES = 0.05, 50
"""The powers keep to a linear relation if their least singular value is this share of the next. By
judgement, between noise and a junction with a reference."""
_SECOND_ORDER, _SECOND_ORDER_SHARE = 0.2, 0.3
"""An error that is fixed only to second order goes as the root of the readings' relative error. A fit is
taken to be so if its error passes this share of that root, at this share of its frequencies. By judgement."""
_ROOT_SHARE, _WIDENING = 0.5, (1.7, 5.1)
"""Its error is then raised to this share of the root, by a factor within these limits. By judgement, so that
u95 holds on simulated lines."""


def q_points_share_a_circle(loads: Loads) -> bool:
    """Whether the four powers keep to one linear relation, as they do if the q-points share a circle."""
    some = loads[spread(len(loads), _FREQUENCIES)]
    power = some.power * some.present[..., None]
    power /= np.abs(power).mean(axis=1, keepdims=True) + TINY
    power /= np.linalg.norm(power, axis=2, keepdims=True) + TINY
    singular = np.linalg.svd(power, compute_uv=False)
    return bool(np.median(singular[:, 3] / (singular[:, 2] + TINY)) < _SINGULAR)


def inside_the_rim(junction: Junction) -> Bools:
    """(B,): whether the q-points lie inside, on average. A passive line only weakens the reflected wave."""
    a, b = junction.waves()
    result: Bools = np.log((np.abs(b) + TINY) / (np.abs(a) + TINY)).mean(axis=1) > 0
    return result


def inverted_in_rim(junction: Junction) -> Junction:
    """Each q-point moved to 1/q*, with gains such that every lossless load reads as before."""
    a, b = junction.waves()
    return Junction.from_waves(b.conj(), a.conj())


def allow_for_lossless_standards(loads: Loads, fit: Fit, errors: Errors) -> tuple[Errors, bool]:
    """`errors`, widened if the slopes at the fit understate them, and whether they were.

    Such an error has one sign, so no mean over neighbouring frequencies takes it away.
    """
    if not q_points_share_a_circle(loads):
        return errors, False
    error, root = (
        rms_error(chart_metric(fit.junction), errors.from_readings()),
        np.sqrt(loads.relative_error()),
    )
    if np.mean(error > _SECOND_ORDER * root) <= _SECOND_ORDER_SHARE:
        return errors, False
    factor = np.clip(_ROOT_SHARE * root / (error + TINY), *_WIDENING)[:, None, None]
    return replace(errors, white=factor**2 * errors.white, systematic=factor * errors.systematic), True
