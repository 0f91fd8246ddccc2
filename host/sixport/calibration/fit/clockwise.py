"""The odds that a sweep is the right way round, from the way its unknown loads move.

As frequency rises, a cable turns clockwise about the chart's centre, and the path of a coil or a capacitor
curves clockwise. Their mirror images do the opposite. Odds are natural logarithms, so those of several loads
add, and positive odds say that the loads are right as they are given.
"""

import numpy as np

from sixport.calibration.unwind import mean_turn
from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import TINY, abs2

# What loads are like, by judgement. Round-trip delays are log-normal: a median, and the deviation of the ln.
_ANY_LOAD = (1e-9, 1.2)
"""About 10 cm of cable, and as a rule from 1 cm to 1 m."""
_PATCH_CABLE = (15e-9, 0.6)
"""About 1.5 m. A coarse sweep may show a set of these all turning backward."""
_ODD_LOAD = 1e-3
"""The density, for each radian, of a load that is like neither."""
_ALIASES = 200
"""Whole turns in one step that are allowed for."""
_FINE_STEP, _PATCH_CABLE_STEP = 0.02, 0.1
"""Turns in one step. If the usual load makes less than the first, nothing is aliased; if a patch cable makes
less than the second, patch cables are not."""
_LEAST_TURN = 1e-3
"""Radians for each turn of the usual load. A load that turns less is taken to turn this much."""

_CURVE_ODDS, _ARC_ODDS = 4.0, 2.5
"""The most that one load gives, by its curving or only by its direction. By judgement, so that it takes two
or three loads to reach the 7 that settle a sweep."""
_SHIFT_AREA, _NOISE_AREA = 6, 4
"""Margins on twice the area that errors e alone could give a path of N points that reaches R from its mean.
Shifting one side of a thin path by e gives 4 e R, so the first is 1.5 times that. Independent errors about
one spot give a standard deviation of e² √(N/2), so the second is 5.7 of those. Both are by judgement."""
_ARC_ERRORS, _ARC_OVER_RADIAL = 5, 3
"""A short path shows a direction if it goes round the centre by this many errors, and this many times as far
as it goes in or out. By judgement."""
_JUNCTION_ODDS, _JUNCTION_DELAY_S = 3.0, 50e-12
"""The odds that a junction's c turn clockwise, as a line ahead of the test port makes them. By judgement,
they count in full from the round trip of 5 mm."""


def clockwise_odds(frequency_hz: Floats, gamma: Complexes, error: float) -> float:
    """Of one load's path `gamma` (F,), whose points may be `error` off."""
    if len(gamma) < 2:
        return 0.0
    angle, step_hz = mean_turn(frequency_hz, gamma)
    usual_turns = step_hz * _ANY_LOAD[0]
    # A turn by θ may be the alias of one by 2π − θ the other way, which limits what a coarse sweep can show.
    angle = max(abs(angle), _LEAST_TURN * usual_turns)
    unaliased = _log_density(-angle, step_hz, *_ANY_LOAD) - _log_density(angle, step_hz, *_ANY_LOAD)
    most = float(np.clip(unaliased, 0, _CURVE_ODDS))

    # A lumped load may turn either way about the chart's centre, but its path always curves clockwise.
    centred = gamma - gamma.mean()
    # The shoelace formula, by which anticlockwise is positive.
    twice_area = np.sum((np.roll(centred, -1) * centred.conj()).imag)
    reach = np.sqrt(abs2(centred).max())
    if abs(twice_area) > _SHIFT_AREA * error * reach + _NOISE_AREA * error**2 * np.sqrt(len(gamma)):
        return -float(np.sign(twice_area)) * (_CURVE_ODDS if usual_turns < _FINE_STEP else most)

    # A path too short to curve is taken for a cable's, if it runs round the centre.
    chord = (gamma[-1] - gamma[0]) * np.exp(-1j * np.angle(gamma.mean()))
    round_centre, radial = abs(chord.imag), abs(chord.real)
    if max(_ARC_ERRORS * error, _ARC_OVER_RADIAL * radial) < round_centre < abs(gamma.mean()):
        return -float(np.sign(chord.imag)) * min(most, _ARC_ODDS)
    return 0.0


def may_be_aliased(frequency_hz: Floats, junction: Complexes, gamma: Complexes) -> bool:
    """Whether the mirror image of these loads (F, N), as long cables, explains the sweep better than they do.

    Loads from one drawer are alike, so their turning is not independent evidence. `junction` (F, 4) has the
    phase of each c, which no cable misleads.
    """
    if len(frequency_hz) < 2:
        return False
    junction_angle, step_hz = mean_turn(frequency_hz, junction)
    angles = np.array([mean_turn(frequency_hz, load)[0] for load in gamma.T if load.any()])

    def likelihood(angles: Floats, delays: tuple[float, float]) -> float:
        return sum(_log_density(angle, step_hz, *delays) for angle in angles)

    junction_delay_s = -junction_angle / (2 * np.pi * step_hz)
    as_given = np.logaddexp(likelihood(angles, _ANY_LOAD), likelihood(angles, _PATCH_CABLE))
    as_given += _JUNCTION_ODDS * np.clip(junction_delay_s / _JUNCTION_DELAY_S, -1, 1)
    return bool(
        step_hz * _PATCH_CABLE[0] > _PATCH_CABLE_STEP and as_given < likelihood(-angles, _PATCH_CABLE)
    )


def _log_density(angle: float, step_hz: float, delay_s: float, log_sigma: float) -> float:
    """ln of the density with which such a load seems to turn anticlockwise by `angle` a step.

    A delay τ turns it clockwise by 2π τ `step_hz`, and whole turns are not seen.
    """
    true_angles = -angle % (2 * np.pi) + 2 * np.pi * np.arange(_ALIASES) + TINY
    z = np.log(true_angles / (2 * np.pi * step_hz * delay_s)) / log_sigma
    return float(
        np.log(np.sum(np.exp(-(z**2) / 2) / true_angles) / (log_sigma * np.sqrt(2 * np.pi)) + _ODD_LOAD)
    )
