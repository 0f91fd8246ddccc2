"""Where a calibration is weak, and what to connect to mend it."""

import itertools

import numpy as np
from scipy.constants import speed_of_light
from scipy.ndimage import binary_closing

from sixport.calibration.chart import chart_metric, rms_error
from sixport.calibration.constants import Constants
from sixport.calibration.fit.leastsq import Loads, normal_equations
from sixport.calibration.junction import CONSTANTS
from sixport.core.arrays import Complexes, Floats, Ints
from sixport.core.batch import inverse, runs, spread
from sixport.core.flags import Flag
from sixport.core.units import format_range

_LENGTHS_CM = (0, 2, 3, 5, 7, 10, 15, 20, 30, 50)
_PADS_DB = (0, 3, 6)
_VELOCITY_FACTOR = 0.7
_CANDIDATES = [c for c in itertools.product(_LENGTHS_CM, _PADS_DB, ("a short", "an open")) if c[0] or c[1]]
_MOST_RANGES = 4
_CROWDED = 12.0
"""Γ this many times as sensitive to the constants as it is with well-placed q-points."""


def _candidate_loads(frequency_hz: Floats) -> Complexes:
    length_m, pad_db = (np.array([candidate[k] for candidate in _CANDIDATES]) for k in (0, 1))
    sign = np.array([-1 if end == "a short" else 1 for _, _, end in _CANDIDATES])
    delay_s = 2 * length_m / 100 / (_VELOCITY_FACTOR * speed_of_light)
    result: Complexes = sign * 10 ** (-pad_db / 10) * np.exp(-2j * np.pi * frequency_hz[:, None] * delay_s)
    return result


def _described(length_cm: int, pad_db: int, end: str) -> str:
    ahead = [f"a {pad_db} dB attenuator"] * (pad_db > 0) + [f"about {length_cm} cm of cable"] * (
        length_cm > 0
    )
    return f"{end} behind {' and '.join(ahead)}"


def _best_load(
    constants: Constants, covariance: Floats, relative: Floats, prior_sigma: float
) -> tuple[str, float]:
    """The candidate that would lower the error most, and the share of the error that it would leave."""
    count, metric = len(_CANDIDATES), chart_metric(constants.junction)
    gamma = _candidate_loads(constants.frequency_hz)
    power = constants.junction.power(gamma)
    weight = 1 / (relative[:, None, None] * (power + 0.1 * power.mean(axis=1, keepdims=True)))
    owner, flat = np.repeat(np.arange(len(constants)), count), gamma.reshape(-1, 1)
    loads = Loads(power.reshape(-1, 1, 4), weight.reshape(-1, 1, 4), flat, np.full(flat.shape, prior_sigma))
    added = normal_equations(loads, constants.junction[owner], flat).hessian
    after = inverse(np.eye(CONSTANTS) + covariance[owner] @ added) @ covariance[owner]
    left = (rms_error(metric[owner], after) / rms_error(metric, covariance)[owner]).reshape(-1, count)
    overall = np.sqrt((left**2).mean(axis=0))
    return _described(*_CANDIDATES[int(overall.argmin())]), float(overall.min())


def _remedy(constants: Constants, covariance: Floats, relative: Floats, misfit: Floats) -> str:
    crowded = np.sqrt(np.einsum("fii->f", chart_metric(constants.junction))) > _CROWDED
    if crowded.mean() > 0.5:
        return "the junction's q-points crowd together there, which no load can mend"
    if crowded.any():
        rest = np.flatnonzero(~crowded)
        remedy = _remedy(constants[rest], covariance[rest], relative[rest], misfit[rest])
        return (
            f"the junction's q-points crowd together {_span(constants.frequency_hz, np.flatnonzero(crowded))}"
            f", which no load can mend; for the rest, {remedy.removeprefix('to mend it, ')}"
        )
    if np.median(misfit) > 10:
        return "the readings do not fit there, so look for harmonics, interference or a loose connection"
    load, left = _best_load(constants, covariance, relative, np.inf)
    if left < 0.9 or np.any(constants.flags & Flag.AMBIGUOUS):
        return f"to mend it, add {load} as an unknown load"
    known = _best_load(constants, covariance, relative, 0.0)[0]
    return (
        f"more unknown loads would help little, so take more samples, or add a known standard such as {known}"
    )


def _span(frequency_hz: Floats, rows: Ints) -> str:
    return f"{'at' if rows.size == 1 else 'from'} {format_range(frequency_hz[rows], 5)}"


def weak_ranges(
    constants: Constants, covariance: Floats, error: Floats, relative: Floats, misfit: Floats
) -> list[str]:
    """A warning for each of the worst ranges. `covariance` and `error` are what the readings cause."""
    weak = (constants.flags != 0) | (error > max(0.005, 3 * np.median(error)))
    reach = max(len(weak) // 40, 1)
    joined = binary_closing(np.pad(weak, reach), np.ones(2 * reach + 1, bool))[reach:-reach] | weak
    ranges = [first + np.flatnonzero(weak[first : last + 1]) for first, last in runs(joined)]
    ranges.sort(key=lambda rows: -np.sum(np.minimum(error[rows], 0.1) + 0.1 * (constants.flags[rows] != 0)))
    warnings = []
    for rows in sorted(ranges[:_MOST_RANGES], key=lambda rows: rows[0]):
        some = rows[spread(rows.size, 12)]
        remedy = _remedy(constants[some], covariance[some], relative[some], misfit[some])
        flagged = int(np.count_nonzero(constants.flags[rows]))
        state = "ambiguous" if np.all(constants.flags[rows] & Flag.AMBIGUOUS) else "weak"
        count = f" ({flagged} point{'s' * (flagged > 1)} flagged)" if flagged else ""
        warnings.append(f"the calibration is {state} {_span(constants.frequency_hz, rows)}{count}; {remedy}")
    if len(ranges) > _MOST_RANGES:
        warnings.append(
            f"the calibration is weak in {len(ranges) - _MOST_RANGES} smaller ranges too; "
            "more loads would help"
        )
    return warnings
