"""Which loads to make from a drawer of cables and attenuators, so that they spread over the chart."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, product

import numpy as np

from sixport.core.arrays import Bools, Complexes, Floats

_CABLE_CM_PER_S = 0.695 * 2.998e10
_LENGTHS_CM = (2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300)
_PADS_DB = (0, 1, 2, 3)
_PAD_CM = 2
_CABLE_DB_PER_CM = 0.008  # at 1 GHz
_ALWAYS_SHORT_S = 0.75e-9
_VISIBLE_TURN = 0.16  # of a whole one
_TRIAL_POINTS = 97


@dataclass(frozen=True)
class Suggestion:
    """A cable, perhaps an attenuator, and an open or shorted end."""

    length_cm: int
    pad_db: int
    end: str

    @property
    def words(self) -> str:
        line = "cable" if self.length_cm >= 10 else "adapters"
        pad = f" and a {self.pad_db} dB attenuator" if self.pad_db else ""
        end = "left open" if self.end == "open" else "ending in the short"
        return f"{self.length_cm} cm of {line}{pad}, {end}"

    @property
    def virtual_name(self) -> str:
        return f"cable-{self.length_cm}cm-" + (f"pad-{self.pad_db}-" if self.pad_db else "") + self.end

    @property
    def round_trip_s(self) -> float:
        return 2 * (self.length_cm + _PAD_CM * bool(self.pad_db)) / _CABLE_CM_PER_S

    def gamma(self, frequency_hz: Floats) -> Complexes:
        loss_db = self.pad_db + _CABLE_DB_PER_CM * self.length_cm * np.sqrt(frequency_hz / 1e9)
        size = 10 ** (-loss_db / 10) * (1 if self.end == "open" else -1)
        return np.asarray(size * np.exp(-2j * np.pi * frequency_hz * self.round_trip_s), np.complex128)


def suggest_loads(frequency_hz: Floats) -> Iterator[Suggestion]:
    """Loads without end, each the one that stays farthest from the standards and from those before it.

    Every other one has an attenuator, since loads that all lie on the chart's rim leave the junction
    undetermined. Short ones keep their places on the chart; the third and fourth are long enough to be
    seen turning across the band, which settles the mirror.
    """
    drawer = [Suggestion(*parts) for parts in product(_LENGTHS_CM, _PADS_DB, ("open", "short"))]
    trial = np.geomspace(frequency_hz[0], frequency_hz[-1], _TRIAL_POINTS)
    gamma = np.array([load.gamma(trial) for load in drawer])
    padded = np.array([load.pad_db >= 2 for load in drawer])
    short, turning = _by_length(np.array([load.round_trip_s for load in drawer]), frequency_hz)
    apart = np.abs(gamma[..., None] - [-1, 0, 1]).min(axis=2)
    for taken in count():
        unsuited = 1.0 * (padded != (taken % 2 == 1)) + 2 * ~(turning if taken % 6 in (2, 3) else short)
        best = int(np.argmin((1 / (apart**2 + 0.02)).mean(axis=1) + 100 * unsuited))
        yield drawer[best]
        apart = np.minimum(apart, np.abs(gamma - gamma[best]))


def _by_length(round_trip_s: Floats, frequency_hz: Floats) -> tuple[Bools, Bools]:
    """Which loads go at most once round the chart, and which turn visibly, but not too fast to follow."""
    step_hz, span_hz = np.diff(frequency_hz).max(initial=1.0), np.ptp(frequency_hz)
    followed = round_trip_s <= max(0.2 / step_hz, _ALWAYS_SHORT_S)
    short = followed & (round_trip_s <= max(1 / frequency_hz[0], _ALWAYS_SHORT_S))
    longest_s = round_trip_s[followed].max()
    if longest_s * span_hz < _VISIBLE_TURN / 4:
        return short, short
    least_s = min(max(_VISIBLE_TURN / span_hz, 0.4 / frequency_hz[0]), 0.7 * longest_s)
    return short, followed & (round_trip_s >= least_s) & (round_trip_s <= max(2 * least_s, _ALWAYS_SHORT_S))
