"""Which of a fit and its mirror image is the true one.

Each frequency is fitted alone, so it comes out either way round. Continuity links neighbours into stretches
that must all be turned together. A stretch is then settled by a standard off the mirror's circle, by
passivity, by a hint, or by the loads turning clockwise as frequency rises.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sixport.calibration.chart import WEAK
from sixport.calibration.fit.clockwise import clockwise_odds, may_be_aliased
from sixport.calibration.fit.leastsq import Fit, Loads, minimise
from sixport.calibration.fit.search import score
from sixport.calibration.fit.twin import has_twin, twin_of
from sixport.calibration.inputs import MirrorError, MirrorHint
from sixport.core.arrays import Bools, Complexes, Floats, Ints
from sixport.core.capture import DETECTORS
from sixport.core.errors import SixportError
from sixport.core.grids import nearest
from sixport.core.uncertainty import DECISIVE
from sixport.core.units import format_frequency

_CERTAIN = 2 * DECISIVE
_MOST_UNSETTLED = 0.25


@dataclass
class Oriented:
    fit: Fit
    unsettled: Bools
    """Nothing says which way round these are, or a hint and the sweep disagree."""
    warnings: list[str]


def _features(loads: Loads, fit: Fit) -> Complexes:
    unknown = loads.unknown.any(axis=0)
    return np.concatenate([fit.junction.sphere()[0], (fit.gamma * loads.unknown)[:, unknown]], axis=1)


def _links(frequency_hz: Floats, both: Complexes) -> tuple[Bools, Bools]:
    """For each gap: whether the two sides are opposite ways round, and whether that is clear.

    `both` is (2, F, J). Each feature is expected to go on turning as it did over the gap before.
    """
    near = np.abs(both[:, None, :-1] - both[None, :, 1:]).sum(axis=3)
    choices = [near]
    if len(frequency_hz) > 2:
        steps = np.diff(frequency_hz)
        turn = np.angle(both[None, :, 1:-1] * both[:, None, :-2].conj()) * (steps[1:] / steps[:-1])[:, None]
        expected = both[None, :, 1:-1] * np.exp(1j * turn)
        miss = np.stack([np.abs(expected - side[2:]).sum(axis=3) for side in both], axis=2)
        turning = np.zeros_like(near)
        turning[:, :, 1:] += miss.min(axis=0)
        turning[:, :, :-1] += miss.min(axis=2)
        choices.append(turning)
    opposite, clear = np.zeros(near.shape[2], bool), np.zeros(near.shape[2], bool)
    for chi2, margin in zip(choices, (4, 2.5), strict=False):
        same, flipped = np.minimum(chi2[0, 0], chi2[1, 1]), np.minimum(chi2[0, 1], chi2[1, 0])
        decided = np.maximum(same, flipped) > margin * np.minimum(same, flipped) + 0.05
        opposite, clear = np.where(decided, flipped < same, opposite), clear | decided
    return opposite, clear


def _stretches(frequency_hz: Floats, features: Complexes, rows: Ints) -> Iterator[tuple[Ints, Bools]]:
    """Runs of `rows` that are clearly linked, and which of each are the other way round from the rest."""
    opposite, clear = _links(frequency_hz[rows], features[:, rows])
    parity = np.concatenate([[0], np.cumsum(opposite) % 2]).astype(bool)
    for part in np.split(np.arange(rows.size), np.flatnonzero(~clear) + 1):
        yield rows[part], parity[part]


def _hinted(
    hints: Sequence[MirrorHint],
    names: Sequence[str],
    frequency_hz: Floats,
    pair: tuple[Fit, Fit],
    error: Floats,
) -> Floats:
    """(F,): +1 where a hint picks the first of the pair, −1 where it picks the second."""
    votes = np.zeros(len(frequency_hz))
    for hint in hints:
        if hint.name not in names:
            raise SixportError(
                f"there is no load named {hint.name!r} to settle the mirror; use one of {', '.join(names)}"
            )
        wanted = frequency_hz[0] if hint.frequency_hz is None else hint.frequency_hz
        if not 0.98 * frequency_hz[0] <= wanted <= 1.02 * frequency_hz[-1]:
            raise SixportError(
                f"the sign of {hint.name} is given at {format_frequency(wanted)}, outside the sweep"
            )
        row = int(nearest(frequency_hz, wanted))
        first, second = (fit.gamma[row, names.index(hint.name)].imag for fit in pair)
        if first * second < 0 and abs(first - second) > 0.04 + 4 * error[row]:
            votes[row] += 1 if (first > 0) == hint.inductive else -1
    return votes


def orient(
    frequency_hz: Floats,
    loads: Loads,
    fit: Fit,
    error: Floats,
    names: Sequence[str],
    hints: Sequence[MirrorHint],
) -> Oriented:
    """`error` (F,) is the rms error in Γ of each fit."""
    rows = np.flatnonzero(has_twin(loads))
    twin, image = fit.copy(), twin_of(loads[rows], fit[rows])
    twin.chi2[:] = np.inf
    twin[rows] = minimise(loads[rows], image.junction, image.gamma, iterations=8)
    lead = score(loads, twin) - score(loads, fit)
    certain = np.abs(lead) > _CERTAIN
    votes = _hinted(hints, names, frequency_hz, (fit, twin), error)
    flip, unsettled, warnings = np.where(certain | (votes == 0), lead, votes) < 0, ~certain & (votes == 0), []
    usable = (loads.dof > 0) & (error < max(WEAK, 2 * np.median(error)))
    rows, disputed = np.flatnonzero(loads.dof > 0), np.zeros(len(fit), bool)
    if rows.size and unsettled.any():
        features = np.stack([_features(loads, fit), _features(loads, twin)])
        for at, parity in _stretches(frequency_hz, features, rows):
            sign = np.where(parity, -1, 1)
            gamma = np.where(parity[:, None], twin.gamma[at], fit.gamma[at])
            typical = 2 * float(np.median(error[at]))
            turning = sum(
                clockwise_odds(frequency_hz[at][seen], gamma[seen, n], typical)
                for n, seen in enumerate(loads.unknown[at].T)
            )
            favoured = features[(parity ^ (turning < 0)).astype(np.intp), at]
            if may_be_aliased(frequency_hz[at], favoured[:, :DETECTORS], favoured[:, DETECTORS:]):
                turning = 0
            odds = turning + float(np.sum(sign * certain[at] * np.clip(lead[at], -_CERTAIN, _CERTAIN))) / 2
            told = float(np.sum(sign * votes[at]))
            if told * odds < 0 and abs(odds) > DECISIVE / 2:
                disputed |= ~certain
                warnings.append(
                    "the stated sign of a load makes the loads turn anticlockwise with frequency, which "
                    "passive loads do not; results are flagged as possible mirror images until it is "
                    "corrected, or the sweep is made finer"
                )
            if told or abs(odds) > DECISIVE / 2:
                flip[at] = np.where(certain[at], flip[at], sign * (told or odds) < 0)
                unsettled[at] = False
    chosen = fit.copy()
    chosen[flip] = twin[flip]
    if np.sum(unsettled & usable) > _MOST_UNSETTLED * usable.sum():
        raise _question(frequency_hz, loads, (fit, twin), unsettled & usable, names)
    return Oriented(chosen, unsettled | disputed, warnings)


def _question(
    frequency_hz: Floats, loads: Loads, pair: tuple[Fit, Fit], open_rows: Bools, names: Sequence[str]
) -> SixportError:
    """Asks about the most plainly reactive load at the lowest open frequency, where it is easiest to know."""
    first, second = (fit.gamma.imag for fit in pair)
    plain = (
        np.minimum(np.abs(first), np.abs(second)) * (first * second < 0) * loads.unknown * open_rows[:, None]
    )
    if plain.max() < 0.03:
        lossless = np.abs(loads.gamma[loads.known]).min() > 0.8
        wanted = "a matched load" if lossless else "a reactive load, such as a length of open cable"
        return SixportError(
            "the standards all lie on one circle of the Smith chart, so Γ cannot be told from its mirror "
            f"image; add {wanted}"
        )
    row = int(np.argmax(plain.max(axis=1) > 0.3 * plain.max()))
    return MirrorError(names[int(plain[row].argmax())], float(frequency_hz[row]))
