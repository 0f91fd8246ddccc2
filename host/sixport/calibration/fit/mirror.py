"""Calibrating, step 3: which of a fit and its mirror image is the true one.

Powers are magnitudes, so short, open and load fit Γ and its conjugate alike (`image.py`). This step therefore
decides the sign of every reactance. Each frequency is fitted alone, and comes out either way round.

1. A frequency settles itself if one way fits far better, as with a standard off the mirror's circle.
2. Continuity links neighbours into stretches, which must be turned as one.
3. A stretch follows the user's hint, if it holds one. Otherwise it takes odds of a thousand to one, from its
   settled frequencies and from its loads turning clockwise (`clockwise.py`).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sixport.calibration.chart import WEAK
from sixport.calibration.fit.clockwise import clockwise_odds, may_be_aliased
from sixport.calibration.fit.image import has_image, image_of
from sixport.calibration.fit.leastsq import Fit, Loads, minimise
from sixport.calibration.fit.search import score
from sixport.calibration.inputs import Inputs, MirrorError
from sixport.core.arrays import Bools, Complexes, Floats, Ints
from sixport.core.capture import DETECTORS
from sixport.core.errors import SixportError
from sixport.core.grids import nearest
from sixport.core.uncertainty import DECISIVE
from sixport.core.units import format_frequency

_DECISIVE_ODDS = DECISIVE / 2
"""ln 1,000: a difference in χ² is twice the ln of the odds."""
_CERTAIN_ODDS = 2 * _DECISIVE_ODDS
"""A frequency settles itself only at a million to one, since a sweep gives chance many tries."""
_ERROR_MARGIN = 2
"""A load's points are taken to be this many times the calibration's median rms error off. By judgement."""
_NEAR_RATIO, _TURNING_RATIO, _LINK_NOISE = 4, 2.5, 0.05
"""A link is clear if the other way misses by so many times as much, and this much more in Γ. By judgement; a
prediction that allows for the turning needs less of a margin than plain nearness does."""
_HINT_LEAST, _HINT_ERRORS = 0.04, 4
"""A hint counts if the two ways differ in Im Γ by this, plus so many rms errors. By judgement, so that a load
which is nearly a resistor decides nothing."""
_HINT_OUTSIDE = 0.02
"""A hint's frequency may lie this fraction outside the sweep, as a rounded one does."""
_MOST_UNSETTLED = 0.25
"""With a larger share of the well-determined frequencies open, the user is asked. By judgement."""
_REACTIVE, _PLAIN_SHARE, _NEAR_RIM = 0.03, 0.3, 0.8
"""For the question, by judgement: the least |Im Γ| to ask about, its share of the sweep's largest that is
plain enough, and the |Γ| above which a standard counts as lossless."""


@dataclass
class Oriented:
    fit: Fit
    unsettled: Bools
    """(F,): nothing says which way round these are, or a hint and the sweep disagree."""
    disputed: bool
    """A hint makes the loads turn anticlockwise."""
    question: SixportError | None
    """What to ask the user, if too much of the sweep is left open."""


def orient(inputs: Inputs, loads: Loads, fit: Fit, error: Floats) -> Oriented:
    """`error` (F,) is each fit's rms error in Γ. Odds and hints are positive for `fit`, against its image."""
    frequency_hz, image = inputs.frequency_hz, _fitted_image(loads, fit)
    own_odds = (score(loads, image) - score(loads, fit)) / 2
    certain, hinted = np.abs(own_odds) > _CERTAIN_ODDS, _hinted(inputs, fit, image, error)
    flip = np.where(certain | (hinted == 0), own_odds, hinted) < 0
    unsettled, disputed = ~certain & (hinted == 0), False

    if unsettled.any() and np.any(loads.dof > 0):
        tracks = np.stack([_tracks(loads, fit), _tracks(loads, image)])
        certain_odds = certain * np.clip(own_odds, -_CERTAIN_ODDS, _CERTAIN_ODDS)
        for rows, way in _stretches(frequency_hz, tracks, np.flatnonzero(loads.dof > 0)):
            odds = _turning_odds(frequency_hz[rows], tracks[:, rows], way, error[rows])
            odds += float(way @ certain_odds[rows])
            hint, decisive = way @ hinted[rows], abs(odds) > _DECISIVE_ODDS
            disputed |= bool(decisive and hint * odds < 0)
            if hint or decisive:
                flip[rows] = np.where(certain[rows], flip[rows], way * (hint or odds) < 0)
                unsettled[rows] = False

    chosen = fit.copy()
    chosen[flip] = image[flip]
    # Weak frequencies are flagged whichever way round they are, so they are not worth a question.
    determined = (loads.dof > 0) & (error < max(WEAK, 2 * np.median(error)))
    question = None
    if np.sum(unsettled & determined) > _MOST_UNSETTLED * determined.sum():
        question = _question(inputs, loads, fit, image, unsettled & determined)
    return Oriented(chosen, unsettled | (disputed & ~certain), disputed, question)


def _fitted_image(loads: Loads, fit: Fit) -> Fit:
    """The minimum nearest to each mirror image. Where there is none, `fit` with an infinite χ²."""
    rows, image = np.flatnonzero(has_image(loads)), fit.copy()
    start = image_of(loads[rows], fit[rows])
    image.chi2[:] = np.inf
    image[rows] = minimise(loads[rows], start.junction, start.gamma, iterations=8)
    return image


def _tracks(loads: Loads, fit: Fit) -> Complexes:
    """(F, J): what must be continuous in frequency. Four points with the phases of the c, then each load.

    A load is zero where it was not read.
    """
    unknown = loads.unknown.any(axis=0)
    return np.concatenate([fit.junction.sphere()[0], (fit.gamma * loads.unknown)[:, unknown]], axis=1)


def _stretches(frequency_hz: Floats, tracks: Complexes, rows: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Runs of `rows` that are clearly linked, and the `way` of each: +1 for the fit and −1 for its image.

    Following `way` gives one continuous path through a stretch, and following −`way` gives the other.
    """
    opposite, clear = _links(frequency_hz[rows], tracks[:, rows])
    way = (-1) ** np.concatenate([[0], np.cumsum(opposite)])
    for part in np.split(np.arange(rows.size), np.flatnonzero(~clear) + 1):
        yield rows[part], way[part]


def _links(frequency_hz: Floats, tracks: Complexes) -> tuple[Bools, Bools]:
    """For each gap: whether the two sides are opposite ways round, and whether that is clear.

    `tracks` is (2, F, J), for the fit and its image. A miss is (2, 2, F − 1), for each way on each side.
    """
    near = np.abs(tracks[:, None, :-1] - tracks[None, :, 1:]).sum(axis=3)
    tests: list[tuple[Floats, float]] = [(near, _NEAR_RATIO)]
    if len(frequency_hz) > 2:
        tests.append((_miss_if_turning(frequency_hz, tracks), _TURNING_RATIO))
    opposite, clear = np.zeros(near.shape[2], bool), np.zeros(near.shape[2], bool)
    for miss, ratio in tests:
        same, crossed = np.minimum(miss[0, 0], miss[1, 1]), np.minimum(miss[0, 1], miss[1, 0])
        decided = np.maximum(same, crossed) > ratio * np.minimum(same, crossed) + _LINK_NOISE
        opposite, clear = np.where(decided, crossed < same, opposite), clear | decided
    return opposite, clear


def _miss_if_turning(frequency_hz: Floats, tracks: Complexes) -> Floats:
    """The miss across each gap, if every track goes on turning as it does in the gaps beside it."""
    steps, middle = np.diff(frequency_hz), tracks[None, :, 1:-1]
    turn = np.angle(middle * tracks[:, None, :-2].conj()) * (steps[1:] / steps[:-1])[:, None]
    predicted = middle * np.exp(1j * turn)
    # (2, 2, 2, F − 2): for each way at three frequencies in a row.
    of_three = np.stack([np.abs(predicted - way[2:]).sum(axis=3) for way in tracks], axis=2)
    miss = np.zeros((2, 2, steps.size))
    miss[:, :, 1:] += of_three.min(axis=0)
    miss[:, :, :-1] += of_three.min(axis=2)
    return miss


def _turning_odds(frequency_hz: Floats, tracks: Complexes, way: Ints, error: Floats) -> float:
    """The odds on following `way` through one stretch, from its unknown loads."""
    along, against = (np.where(sign * way[:, None] > 0, tracks[0], tracks[1]) for sign in (1, -1))
    load_error = _ERROR_MARGIN * float(np.median(error))
    odds = sum(
        clockwise_odds(frequency_hz[path != 0], path[path != 0], load_error) for path in along.T[DETECTORS:]
    )
    favoured = against if odds < 0 else along
    return 0.0 if may_be_aliased(frequency_hz, favoured[:, :DETECTORS], favoured[:, DETECTORS:]) else odds


def _hinted(inputs: Inputs, fit: Fit, image: Fit, error: Floats) -> Floats:
    """(F,): +1 where a hint picks the fit, −1 where it picks the image."""
    names, frequency_hz, votes = inputs.names, inputs.frequency_hz, np.zeros(len(fit))
    for hint in inputs.options.mirror:
        if hint.name not in names:
            raise SixportError(
                f"there is no load named {hint.name!r} to settle the mirror; use one of {', '.join(names)}"
            )
        wanted = frequency_hz[0] if hint.frequency_hz is None else hint.frequency_hz
        if not (1 - _HINT_OUTSIDE) * frequency_hz[0] <= wanted <= (1 + _HINT_OUTSIDE) * frequency_hz[-1]:
            raise SixportError(
                f"the sign of {hint.name} is given at {format_frequency(wanted)}, outside the sweep"
            )
        row = int(nearest(frequency_hz, wanted))
        in_fit, in_image = (each.gamma[row, names.index(hint.name)].imag for each in (fit, image))
        if in_fit * in_image < 0 and abs(in_fit - in_image) > _HINT_LEAST + _HINT_ERRORS * error[row]:
            votes[row] += 1 if (in_fit > 0) == hint.inductive else -1
    return votes


def _question(inputs: Inputs, loads: Loads, fit: Fit, image: Fit, open_rows: Bools) -> SixportError:
    """Asks about the most plainly reactive load at the lowest open frequency, where it is easiest to know."""
    telling = (fit.gamma.imag * image.gamma.imag < 0) & loads.unknown & open_rows[:, None]
    reactive = np.minimum(np.abs(fit.gamma.imag), np.abs(image.gamma.imag)) * telling
    if reactive.max() < _REACTIVE:
        lossless = np.abs(loads.gamma[loads.known]).min() > _NEAR_RIM
        wanted = "a matched load" if lossless else "a reactive load, such as a length of open cable"
        return SixportError(
            "the standards all lie on one circle of the Smith chart, so Γ cannot be told from its mirror "
            f"image; add {wanted}"
        )
    row = int(np.argmax(reactive.max(axis=1) > _PLAIN_SHARE * reactive.max()))
    return MirrorError(inputs.names[int(reactive[row].argmax())], float(inputs.frequency_hz[row]))
