"""The Q of a resonance seen in reflection, by scikit-rf's fit of its circle."""

import warnings

import numpy as np
from skrf.qfactor import Qfactor

from sixport.core.arrays import Complexes, Floats
from sixport.core.reflection import Reflection
from sixport.traces.points import fitted_delay, radius, select, trusted

_MOST_POINTS = 121  # the fit loops in Python
_FEWEST_POINTS = 9
_STEPS = "fffwfffff"  # a fixed plan, because scikit-rf's "until converged" never ends on a NaN


def fit_q(result: Reflection) -> tuple[float, float] | None:
    """Loaded and unloaded Q of the dip at the best match, with any feed line's delay and loss allowed for.

    None unless the sweep spans the dip's half-power width, has enough points there, and one resonance
    describes them.
    """
    use = trusted(result)
    if use.sum() < _FEWEST_POINTS:
        return None
    doubt = float(np.median(radius(result)[use]))
    dip = _around_dip(select(result, use))
    if dip is None:
        return None
    turn = np.exp(2j * np.pi * dip.frequency_hz * _feed_delay(dip))
    network = Reflection(dip.frequency_hz, dip.gamma * turn).to_network()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = Qfactor(network, res_type="reflection")
            fit = model.fit(method="NLQFIT7", loop_plan=_STEPS)
            unloaded, diameter = float(model.Q_unloaded(fit)), float(abs(complex(fit.m3, fit.m4)))
        except (np.linalg.LinAlgError, ZeroDivisionError, OverflowError):
            return None
    loaded, span_hz = float(fit.Q_L), np.ptp(dip.frequency_hz)
    plausible = (
        0.5 < loaded < unloaded < 100 * loaded
        and dip.frequency_hz[0] < fit.f_L < dip.frequency_hz[-1]
        and fit.f_L / loaded < 1.2 * span_hz
        and diameter > 10 * doubt
        and fit.RMS_Error < 0.03 * diameter
    )
    return (loaded, unloaded) if plausible else None


def _around_dip(result: Reflection) -> Reflection | None:
    """The points within one half-power width either side of the dip."""
    power, frequency, best = np.abs(result.gamma) ** 2, result.frequency_hz, result.best_match
    outside = power > (min(power.max(), 1) + power[best]) / 2
    below, above = frequency[:best][outside[:best]], frequency[best:][outside[best:]]
    if not below.size or not above.size:
        return None
    centre, width = (above[0] + below[-1]) / 2, above[0] - below[-1]
    if not outside[(np.abs(frequency - centre) > width) & (np.abs(frequency - centre) < 2.5 * width)].all():
        return None  # another dip so near is a ripple between two reflections, or a second resonance
    near = np.flatnonzero(np.abs(frequency - centre) <= width)
    return select(result, near[:: -(-near.size // _MOST_POINTS)]) if near.size >= _FEWEST_POINTS else None


def _feed_delay(dip: Reflection) -> float:
    """The delay without which the points lie best on a resonance's circle: a start for the fit."""
    offset_hz = dip.frequency_hz - dip.frequency_hz.mean()
    span_hz = np.ptp(offset_hz)
    delays = fitted_delay(dip) + np.linspace(-1.5, 0.75, 91) / span_hz
    misfits = [
        _circle_misfit(offset_hz / span_hz, dip.gamma * np.exp(2j * np.pi * offset_hz * delay))
        for delay in delays
    ]
    return float(delays[np.argmin(misfits)])


def _circle_misfit(x: Floats, gamma: Complexes) -> float:
    """How badly Γ = (a + bx)/(1 + cx) fits."""
    a, b, c = np.linalg.lstsq(np.column_stack([np.ones(x.size), x, -x * gamma]), gamma)[0]
    return float(np.linalg.norm(gamma - (a + b * x) / (1 + c * x)))
