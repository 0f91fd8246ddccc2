"""What each chart against frequency takes from a result, and how it is scaled."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.reflection import Reflection, loss_db_of
from sixport.gui.live.points import Result
from sixport.modes.scalar.result import ScalarResult
from sixport.traces import quantities as reading

Bounds = tuple[Floats, Floats] | None
Line = tuple[Floats, Bounds]


@dataclass(frozen=True)
class Quantity:
    title: str
    lines: Callable[[Result], list[Line]]
    """Empty for a result that does not have this quantity."""
    span: Callable[[Floats], tuple[float, float]]
    """The range to show, from the finite values."""
    names: tuple[str, ...] = ()
    """Of the lines, where there are several."""
    limit: Callable[[float], float] | None = None
    """Where a limit on |Γ| lies."""
    inverted: bool = False
    dips: bool = False
    """Whether the best match is the bottom of a dip."""


def _around(values: Floats, u95: Floats | None) -> Line:
    with np.errstate(invalid="ignore"):
        return values, None if u95 is None else (values - u95, values + u95)


def _return_loss(result: Result) -> list[Line]:
    return [] if result.return_loss_db is None else [(result.return_loss_db, result.return_loss_band_db)]


def _insertion_loss(result: Result) -> list[Line]:
    if isinstance(result, ScalarResult) and result.insertion_loss_db is not None:
        return [(result.insertion_loss_db, result.insertion_loss_band_db)]
    return []


def _magnitude(result: Result) -> list[Line]:
    vswr, band = result.vswr, result.vswr_band
    return (
        []
        if vswr is None
        else [(1 - 2 / (vswr + 1), band and (1 - 2 / (band[0] + 1), 1 - 2 / (band[1] + 1)))]
    )


def _phase(result: Result) -> list[Line]:
    if not isinstance(result, Reflection):
        return []
    return [_around(np.degrees(np.angle(result.gamma)), reading.phase_u95_deg(result.gamma, result.u95))]


def _impedance(result: Result) -> list[Line]:
    if not isinstance(result, Reflection):
        return []
    z, u95 = reading.impedance(result), reading.impedance_u95(result)
    return [_around(z.real, u95), _around(z.imag, u95)]


def _group_delay(result: Result) -> list[Line]:
    if not isinstance(result, Reflection):
        return []
    u95 = reading.group_delay_u95(result)
    return [_around(reading.group_delay(result) * 1e9, None if u95 is None else u95 * 1e9)]


def _loss_span(deepest_db: float) -> Callable[[Floats], tuple[float, float]]:
    def span(db: Floats) -> tuple[float, float]:
        gain = np.clip(db.min(initial=0), -40, 0)
        return gain if gain < -0.2 else 0, float(np.clip(1.1 * db.max(initial=0), 12, deepest_db))

    return span


def _usual_span(least: float, most: float) -> Callable[[Floats], tuple[float, float]]:
    """From zero or below to at least `least`, leaving out the spikes at poles and nulls."""

    def span(values: Floats) -> tuple[float, float]:
        low, high = np.percentile(values, [0, 5, 95, 100]).reshape(2, 2) if values.size else np.zeros((2, 2))
        spread = max(high[0] - low[1], least)
        ends = max(low[0], low[1] - 2 * spread), min(high[1], high[0] + 2 * spread)
        return float(np.clip(ends[0], -most, 0)), float(np.clip(ends[1], least, most))

    return span


RETURN_LOSS = Quantity(
    "Return loss (dB)",
    _return_loss,
    _loss_span(60),
    limit=lambda size: float(loss_db_of(np.array(size))),
    inverted=True,
    dips=True,
)
INSERTION_LOSS = Quantity("Insertion loss (dB)", _insertion_loss, _loss_span(90), inverted=True)
VSWR = Quantity(
    "VSWR", _magnitude, lambda size: (0, max(size.max(initial=0), 0.35)), limit=lambda size: size, dips=True
)
PHASE = Quantity("Phase (°)", _phase, lambda _: (-180, 180))
IMPEDANCE = Quantity("Resistance and reactance (Ω)", _impedance, _usual_span(60, 2000), names=("R", "X"))
GROUP_DELAY = Quantity("Group delay (ns)", _group_delay, _usual_span(1, 1e4))
