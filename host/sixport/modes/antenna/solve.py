"""The figures that describe an antenna or a resonator: resonances, bandwidth, Q and a match."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.reflection import Reflection
from sixport.core.units import format_frequency
from sixport.modes.antenna.matching import Part, l_networks
from sixport.modes.antenna.quality import fit_q
from sixport.traces.points import radius, select, trusted
from sixport.traces.quantities import impedance


@dataclass(frozen=True)
class Resonance:
    """A frequency at which the reactance passes through zero."""

    frequency_hz: float
    u95_hz: float
    """Half the span over which the reactance cannot be told from zero; 0 if nothing is known of that."""
    resistance_ohm: float
    kind: Literal["series", "parallel"]
    """Series where the reactance rises with frequency, parallel where it falls."""


@dataclass(frozen=True)
class Band:
    """A span over which the VSWR stays at or below the level asked for."""

    low_hz: float
    high_hz: float
    u95_hz: float
    """Of the width: how far it moves when |Γ| moves by its uncertainty and by the error of interpolating."""
    complete: bool
    """False if the sweep ends inside the band, so that the band may be wider."""

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz


@dataclass(frozen=True)
class Analysis:
    """What `analyze` found. Flagged points play no part, unless all are flagged."""

    resonances: tuple[Resonance, ...]
    bands: tuple[Band, ...]
    loaded_q: float | None
    """Of the dip at the best match; None unless a single resonance fits it."""
    unloaded_q: float | None
    matches: tuple[tuple[Part, ...], ...]
    """The L-networks that match the load, each with its parts in order from the load."""


def analyze(result: Reflection, *, vswr: float = 2.0, at_hz: float | None = None) -> Analysis:
    """Resonances, bands within `vswr`, Q, and the L-networks for the point nearest `at_hz`.

    Left out, `at_hz` is the best match.
    """
    point = select(result, [result.best_match if at_hz is None else nearest(result, at_hz)])
    matches = l_networks(complex(impedance(point)[0]), result.z0, float(point.frequency_hz[0]))
    loaded_q, unloaded_q = fit_q(result) or (None, None)
    return Analysis(resonances(result), bands(result, vswr), loaded_q, unloaded_q, matches)


def nearest(result: Reflection, frequency_hz: float) -> int:
    """The index of the point nearest `frequency_hz`, which must lie within the sweep."""
    low, high = result.frequency_hz[[0, -1]]
    if not low * (1 - 1e-5) <= frequency_hz <= high * (1 + 1e-5):
        raise SixportError(
            f"{result.name or 'the sweep'}: {format_frequency(frequency_hz)} is outside the data; "
            f"give a frequency from {format_frequency(low)} to {format_frequency(high)}"
        )
    return int(np.argmin(np.abs(result.frequency_hz - frequency_hz)))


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
