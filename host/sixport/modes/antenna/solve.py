"""The figures that describe an antenna or a resonator: resonances, bandwidth, Q and a match."""

import math

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.modes.antenna.matching import l_networks
from sixport.modes.antenna.quality import fit_q
from sixport.modes.antenna.result import Analysis, Band, Resonance
from sixport.traces.points import point_at, radius, select, trusted
from sixport.traces.quantities import impedance


def analyze(result: Reflection, *, vswr: float = 2.0, at_hz: float | None = None) -> Analysis:
    """Resonances, bands within `vswr`, Q, and the L-networks for the point nearest `at_hz`.

    Left out, `at_hz` is the best match.
    """
    point = select(result, [result.best_match if at_hz is None else point_at(result, at_hz)])
    matches = l_networks(complex(impedance(point)[0]), result.z0, float(point.frequency_hz[0]))
    loaded_q, unloaded_q = fit_q(result) or (None, None)
    return Analysis(resonances(result), bands(result, vswr), loaded_q, unloaded_q, matches)


def resonances(result: Reflection) -> tuple[Resonance, ...]:
    """Where Γ crosses the real axis, from clearly on one side to clearly on the other."""
    use = trusted(result)
    frequency, gamma, doubt = result.frequency_hz[use], result.gamma[use], radius(result)[use]
    clear = np.flatnonzero(np.abs(gamma.imag) > 2 * doubt + 1e-12)
    reach, found = doubt + _chord_error(gamma.imag), []
    for k in np.flatnonzero(np.diff(np.sign(gamma.imag[clear]))):
        span = slice(clear[k], clear[k + 1] + 1)
        crossing = float(np.median(_crossings(frequency[span], gamma.imag[span])))
        at = slice(max(clear[k] - 1, 0), clear[k + 1] + 2)
        real = _real_part_at(crossing, frequency[at], gamma.real[at], gamma.imag[at])
        slope = np.diff(gamma.imag[span][[0, -1]])[0] / np.ptp(frequency[span])
        ohms = result.z0 * (1 + real) / (1 - real) if real < 1 else math.inf
        u95_hz = float(np.median(reach[span]) / abs(slope))
        found.append(Resonance(crossing, u95_hz, max(ohms, 0.0), "series" if slope > 0 else "parallel"))
    return tuple(found)


def bands(result: Reflection, vswr: float) -> tuple[Band, ...]:
    """The spans within `vswr`. Two are one band if the rise between them is within the uncertainty."""
    if not 1 < vswr < math.inf:
        raise SixportError(f"a bandwidth needs a VSWR above 1, not {vswr:g}")
    use = trusted(result)
    frequency, doubt = result.frequency_hz[use], radius(result)[use]
    excess = np.abs(result.gamma[use]) - (vswr - 1) / (vswr + 1)
    reach = doubt + _chord_error(excess)
    walls = np.concatenate([[-1], np.flatnonzero(excess > doubt), [excess.size]])
    found = []
    for k in np.flatnonzero(np.diff(walls) > 1):
        span = slice(max(walls[k], 0), walls[k + 1] + 1)
        f, e, u = frequency[span], excess[span], reach[span]
        if e.min() <= 0:
            low, high = _edges(f, e)
            widest, narrowest = np.ptp(_edges(f, e - u)), np.ptp(_edges(f, e + u))
            u95_hz = float(max(widest - (high - low), high - low - narrowest))
            found.append(Band(low, high, u95_hz, complete=bool(e[0] > 0 and e[-1] > 0)))
    return tuple(found)


def best_band(result: Reflection, found: tuple[Band, ...]) -> Band | None:
    """The band that holds the best match."""
    best_hz = result.frequency_hz[result.best_match]
    return next((band for band in found if band.low_hz <= best_hz <= band.high_hz), None)


def _chord_error(y: Floats) -> Floats:
    """How far a straight line to each point's neighbour may stray from the curve."""
    return np.pad(np.abs(np.diff(y, 2)) / 8, 1, mode="edge") if y.size > 2 else np.zeros(y.size)


def _crossings(x: Floats, y: Floats) -> Floats:
    """Where straight lines between the points pass between y ≤ 0 and y > 0."""
    k = np.flatnonzero(np.diff(y > 0))
    with np.errstate(invalid="ignore"):
        share = np.nan_to_num(y[k] / (y[k] - y[k + 1]), nan=0.5)
    return np.asarray(x[k] + (x[k + 1] - x[k]) * share)


def _edges(x: Floats, y: Floats) -> tuple[float, float]:
    """The outermost x at which y ≤ 0."""
    inside = np.concatenate([x[y <= 0], _crossings(x, y)])
    return (float(inside.min()), float(inside.max())) if inside.size else (0.0, 0.0)


def _real_part_at(crossing: float, frequency: Floats, real: Floats, imag: Floats) -> float:
    """Re Γ on the axis. Where the trace circles the origin a chord would cut inside, so use |Γ| there."""
    chord = float(np.interp(crossing, frequency, real))
    sizes = np.hypot(real, imag)
    if np.ptp(sizes) < 0.1 * sizes.min():
        return math.copysign(float(np.interp(crossing, frequency, sizes)), chord)
    return chord
