"""A reference detector and three taps on a line, and the search for their spacing and pads.

    source ─┬─ isolating pad ─┬─ gap 1 ─┬─ gap 2 ─┬─ test pad ─ test port
            R                 R         R         R
        detector 1            2         3         4

Each R is a series resistor into a 50 Ω detector. The test pad puts the q-points outside the chart, and the
isolating pad hides the reflected wave from detector 1. Only the gaps matter: more line before the test
pad turns all the q-points together.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from sixport.core.arrays import Complexes, Floats
from sixport.design.error import Response, chart_points, rms_error, worst_error

Propagation = Callable[[Floats], Complexes]
"""Frequencies (F,) to a 50 Ω line's α + jβ, per metre."""

TEST_PADS_DB = (3.0, 2.0, 1.5)
"""These put |q| from 2 down to 1.4. Nearer the chart, a detector's nulls are too deep to read well."""
ISOLATING_PADS_DB = (3.0, 6.0, 10.0, 15.0, 20.0)
_CANDIDATES, _POLISHED = 1200, 5


@dataclass(frozen=True)
class TapLayout:
    gaps_m: tuple[float, float]
    """From detector 2's tap to 3's, and from 3's to 4's."""
    test_pad_db: float
    isolating_pad_db: float
    tap_ohms: float
    """The series resistor of each tap; infinity for ideal probes that do not load the line."""


def tap_response(layout: TapLayout, propagation: Complexes) -> Response:
    """The response (F, 4), given α + jβ (F,). It follows both waves back from the test port."""
    load = 50 / (layout.tap_ohms + 50)
    forward = np.zeros((2, *propagation.shape), complex)  # on the first axis, the terms in 1 and in Γ
    backward = forward.copy()
    forward[0] = backward[1] = 1
    volts = []
    for gain in (
        10 ** (layout.test_pad_db / 20),
        np.exp(propagation * layout.gaps_m[1]),
        np.exp(propagation * layout.gaps_m[0]),
        10 ** (layout.isolating_pad_db / 20),
    ):
        forward, backward = forward * gain, backward / gain
        volts.append(forward + backward)
        forward, backward = forward + load / 2 * volts[-1], backward - load / 2 * volts[-1]
    a, b = np.stack(volts[::-1], axis=-1) * (load or 1)
    return Response(a, b)


def find_taps(
    start_hz: float,
    stop_hz: float,
    propagation: Propagation,
    *,
    tap_ohms: float = 470.0,
    test_pad_db: float | None = None,
    min_gap_m: float = 0.003,
    seed: int = 0,
) -> TapLayout:
    """The layout with the least worst-case error over the band and the chart.

    Seeded random gaps are scored on a coarse chart and the best few are polished. The pads are stock values.
    Of those that do about as well as any, it takes the least isolating pad, which leaves the most signal,
    and the greatest test pad, which asks the least range of the detectors.
    """
    points = int(np.clip(24 * (stop_hz / start_hz - 1), 15, 500))
    gamma = propagation(np.unique(np.linspace(start_hz, stop_hz, points)))
    layout = TapLayout((min_gap_m, min_gap_m), test_pad_db or 2.0, 10.0, tap_ohms)
    starts = _candidates(layout, gamma, min_gap_m, seed)
    starts += [replace(start, gaps_m=(start.gaps_m[1], start.gaps_m[0])) for start in starts[:2]]
    layout = _polish(starts, gamma, min_gap_m)
    if test_pad_db is None:
        pads = [replace(layout, test_pad_db=pad) for pad in TEST_PADS_DB]
        layout = _first_good(pads, gamma, min_gap_m, within=0.02)
    pads = [replace(layout, isolating_pad_db=pad) for pad in ISOLATING_PADS_DB]
    return _first_good(pads, gamma, min_gap_m, within=0.05)


def _first_good(options: list[TapLayout], gamma: Complexes, min_gap_m: float, within: float) -> TapLayout:
    """The first of `options` whose error, once polished, is `within` that fraction of the best."""
    options = [_polish([option], gamma, min_gap_m) for option in options]
    errors = np.array([worst_error(tap_response(option, gamma)).max() for option in options])
    return options[int(np.argmax(errors <= (1 + within) * errors.min()))]


def _score(layout: TapLayout, gamma: Complexes, loads: Complexes) -> float:
    """The log of the worst error, plus 3% for each radian of line, so that of equals the shortest wins."""
    error = min(rms_error(tap_response(layout, gamma), loads).max(), 1e6)
    return float(np.log(error) + 0.03 * gamma[0].imag * sum(layout.gaps_m))


def _with_gaps(layout: TapLayout, log_gaps: Floats) -> TapLayout:
    return replace(layout, gaps_m=(float(np.exp(log_gaps[0])), float(np.exp(log_gaps[1]))))


def _candidates(layout: TapLayout, gamma: Complexes, min_gap_m: float, seed: int) -> list[TapLayout]:
    """The best of many random spacings, from 1/20 of the shortest wavelength to half the longest."""
    shortest = max(min_gap_m, np.pi / 10 / gamma[-1].imag)
    low, high = np.log([shortest, shortest + np.pi / gamma[0].imag])
    trials = [_with_gaps(layout, x) for x in np.random.default_rng(seed).uniform(low, high, (_CANDIDATES, 2))]
    loads = chart_points(1, 8)
    return sorted(trials, key=lambda trial: _score(trial, gamma, loads))[:_POLISHED]


def _polish(starts: list[TapLayout], gamma: Complexes, min_gap_m: float) -> TapLayout:
    loads = chart_points(1, 32)

    def descend(start: TapLayout) -> TapLayout:
        x = np.log(start.gaps_m)
        found = minimize(
            lambda log_gaps: _score(_with_gaps(start, log_gaps), gamma, loads),
            x,
            method="Nelder-Mead",
            bounds=[(np.log(min_gap_m), None)] * 2,
            options={"initial_simplex": x + 0.03 * np.eye(3, 2), "xatol": 1e-3, "fatol": 1e-3},
        )
        return _with_gaps(start, found.x)

    return min(map(descend, starts), key=lambda layout: _score(layout, gamma, loads))
