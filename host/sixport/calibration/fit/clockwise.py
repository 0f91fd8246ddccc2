"""Which way the loads turn."""

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import abs2

_TYPICAL_DELAY_S = 1e-9
_DELAY_SPREAD = 1.2
"""Round-trip delays of loads are taken as log-normal, with this deviation of the logarithm."""
_LONG_DELAY_S, _LONG_SPREAD = 15e-9, 0.6
"""The same for a set of patch cables, which a coarse sweep may show all turning backward."""
_JUNCTION_ODDS = 3.0
"""ln of the odds that the c of a junction turn clockwise, as a line ahead of the test port makes them."""


def _turn(frequency_hz: Floats, values: Complexes) -> tuple[float, float]:
    """The angle by which `values` (F, ...) turn anticlockwise in one of the shorter steps, and that step."""
    steps, turns = np.diff(frequency_hz), values[1:] * values[:-1].conj()
    short = steps <= 1.5 * np.percentile(steps, 25)
    return float(np.angle(turns[short].sum())), float(steps[short].mean())


def _likelihood(
    angle: float, step_hz: float, delay_s: float = _TYPICAL_DELAY_S, spread: float = _DELAY_SPREAD
) -> float:
    """ln of the density with which a passive load seems to turn by `angle` a step, allowing for aliasing."""
    turned = -angle % (2 * np.pi) + 2 * np.pi * np.arange(200) + 1e-12
    distance = np.log(turned / (2 * np.pi * step_hz * delay_s)) / spread
    return float(np.log(np.sum(np.exp(-(distance**2) / 2) / turned) / (spread * np.sqrt(2 * np.pi)) + 1e-3))


def _odds_of_turning(angle: float, step_hz: float) -> float:
    """ln of the odds that a load which turns by `angle` a step is seen rightly."""
    return _likelihood(angle, step_hz) - _likelihood(-angle, step_hz)


def may_be_aliased(frequency_hz: Floats, junction: Complexes, gamma: Complexes) -> bool:
    """Whether the mirror image of these loads (F, N), as long cables, explains the sweep better than they do.

    Loads from one drawer are alike, so their turning is not independent evidence. `junction` (F, 4) has the
    phase of each c, and is a witness that no cable misleads.
    """
    if len(frequency_hz) < 2:
        return False
    turned, step_hz = _turn(frequency_hz, junction)
    angles = [_turn(frequency_hz, load)[0] for load in gamma.T if load.any()]
    usual = sum(_likelihood(angle, step_hz) for angle in angles)
    long, backward = (
        sum(_likelihood(way * angle, step_hz, _LONG_DELAY_S, _LONG_SPREAD) for angle in angles)
        for way in (1, -1)
    )
    witness = float(np.clip(-turned / (2 * np.pi * step_hz * 50e-12), -1, 1)) * _JUNCTION_ODDS
    return step_hz * _LONG_DELAY_S > 0.1 and np.logaddexp(usual, long) + witness < backward


def clockwise_odds(frequency_hz: Floats, gamma: Complexes, error: float) -> float:
    """ln of the odds that one load's path is the right way round. `error` is the rms error of its points."""
    if len(gamma) < 2:
        return 0.0
    (angle, step_hz), centred = _turn(frequency_hz, gamma), gamma - gamma.mean()
    most = float(
        np.clip(_odds_of_turning(-max(abs(angle), 1e-3 * step_hz * _TYPICAL_DELAY_S), step_hz), 0, 4)
    )
    # A lumped load may turn either way about the chart's centre, but its path always curves clockwise.
    area = np.sum((np.roll(centred, -1) * centred.conj()).imag)
    if abs(area) > 6 * error * np.sqrt(abs2(centred).max()) + 4 * error**2 * np.sqrt(len(gamma)):
        return -float(np.sign(area)) * (4.0 if step_hz * _TYPICAL_DELAY_S < 0.02 else most)
    chord = (gamma[-1] - gamma[0]) * np.exp(-1j * np.angle(gamma.mean()))
    if abs(chord.imag) > max(5 * error, 3 * abs(chord.real)) and abs(gamma.mean()) > abs(chord.imag):
        return -float(np.sign(chord.imag)) * min(most, 2.5)
    return 0.0
