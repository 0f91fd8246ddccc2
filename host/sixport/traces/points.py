"""What every method needs to know of a trace: which points to trust, and how far."""

from dataclasses import replace
from typing import Any

import numpy as np

from sixport.core.arrays import Bools, Complexes, Floats
from sixport.core.errors import SixportError
from sixport.core.grids import nearest
from sixport.core.reflection import Reflection
from sixport.core.text import span_text
from sixport.core.uncertainty import CIRCLE_95
from sixport.core.units import format_frequency, format_range


def select(result: Reflection, which: Any) -> Reflection:
    """The points of `result` that a mask, slice or list of indices picks."""
    return replace(
        result,
        frequency_hz=result.frequency_hz[which],
        gamma=result.gamma[which],
        covariance=None if result.covariance is None else result.covariance[which],
        flags=result.flags[which],
    )


def trusted(result: Reflection) -> Bools:
    """(F,): the points that have a value and no flag; if all are flagged, those that have a value."""
    known = np.isfinite(result.gamma)
    good = known & (result.flags == 0)
    return good if good.any() else known


def fitted_delay(result: Reflection) -> float:
    """Seconds there and back, from a straight line through the phase, weighted by |Γ|."""
    use = trusted(result) & (result.gamma != 0)
    if use.sum() < 2:
        return 0.0
    frequency, gamma = result.frequency_hz[use], result.gamma[use]
    offset = frequency - frequency.mean()
    # The typical slope is taken out first, so that the phase unwraps rightly across a gap.
    turn = np.angle(gamma[1:] * gamma[:-1].conj()) / np.diff(frequency)
    rough = float(np.median(turn[np.diff(frequency) <= 1.3 * fine_step_hz(frequency)]))
    phase = np.unwrap(np.angle(gamma * np.exp(-1j * rough * offset)))
    weight = np.abs(gamma) / np.abs(gamma).max()
    design = np.column_stack([offset / offset[-1], np.ones(offset.size)]) * weight[:, None]
    slope = rough + np.linalg.lstsq(design, phase * weight)[0][0] / offset[-1]
    return float(-slope / (2 * np.pi))


def fine_step_hz(frequency_hz: Floats) -> float:
    """The step that `fitted_delay` follows the phase by: it sees up to half a turn in one."""
    return float(np.quantile(np.diff(frequency_hz), 0.25)) if frequency_hz.size > 1 else 0.0


def delay_u95(trace: Reflection) -> float | None:
    """Of `fitted_delay`, were the whole uncertainty of the phase to lie in its slope."""
    use = select(trace, trusted(trace))
    if use.u95 is None or use.gamma.size < 2:
        return None
    return float(np.mean(use.u95) / np.mean(np.abs(use.gamma)) / (2 * np.pi * np.std(use.frequency_hz)))


def scatter(values: Complexes) -> float:
    """The 95% radius of the point-to-point noise on a smooth trace, from its fourth differences."""
    steps = np.abs(np.diff(values[np.isfinite(values)], 4))
    return float(np.median(steps) / np.sqrt(70 * np.log(4)) * CIRCLE_95) if steps.size >= 8 else 0.0


def radius(result: Reflection) -> Floats:
    """(F,): `u95`, or the scatter of the trace where no uncertainty is stated."""
    if (u95 := result.u95) is not None:
        return u95
    still = result.gamma * np.exp(2j * np.pi * result.frequency_hz * fitted_delay(result))
    return np.full(still.shape, min(scatter(still), scatter(result.gamma)))


def convert(function: Any, gamma: Complexes, *impedances: float) -> Complexes:
    """A scikit-rf conversion of S-parameters, applied to the points that have a value."""
    known, converted = np.isfinite(gamma), np.full(gamma.shape, complex(np.nan, np.nan))
    if known.any():
        converted[known] = function(gamma[known, None, None], *impedances)[:, 0, 0]
    return converted


def describe(result: Reflection) -> str:
    """Such as "dipole (400 MHz to 470 MHz, 201 points)", for messages."""
    return f"{result.name or 'the sweep'} ({span_text(result.frequency_hz)})"


def point_at(result: Reflection, frequency_hz: float) -> int:
    """The index of the point nearest `frequency_hz`, which must lie within the sweep."""
    low, high = result.frequency_hz[[0, -1]]
    if not low * (1 - 1e-5) <= frequency_hz <= high * (1 + 1e-5):
        raise SixportError(
            f"{result.name or 'the sweep'}: {format_frequency(frequency_hz)} is outside the data; "
            f"give a frequency from {format_range(result.frequency_hz)}"
        )
    return int(nearest(result.frequency_hz, frequency_hz))
