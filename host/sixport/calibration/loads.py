"""The unknown loads: those of the shopping list, and after them any from a drawer of cables and attenuators.

The guide asks before anything is known, so `suggest_loads` keeps to one order. A weak calibration picks by
what it lacks (`checks/advice.py`).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from sixport.core.arrays import Complexes, Floats
from sixport.core.batch import spread

_LENGTHS_CM = (2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300)
_PADS_DB = (0, 1, 2, 3)
_SHORTEST_CABLE_CM = 10
"""Anything shorter is made of adapters."""

# Rough figures for thin PTFE coax and an SMA attenuator. The fit finds each load, so none needs to be right.
CABLE_CM_PER_S = 0.695 * 2.998e10
_CABLE_DB_PER_CM = 0.008  # at 1 GHz
_PAD_CM, _BARREL_CM = 2, 0.9

_ALWAYS_SHORT_S = 0.75e-9
"""A round trip, that of some 8 cm, which is allowed in any sweep so that there is always a choice."""
_FOLLOWED_TURN = 0.2
"""The most of a turn that a load may make in one frequency step. At half a turn it would seem to reverse."""
_WIDE_HZ, _MANY_POINTS = 2e9, 200
"""Over such a sweep the cables go all round the chart, and the neighbours of a frequency at which they
coincide make up for it. Then the fewest loads that can calibrate keep the targets of docs/accuracy.md."""

FEWEST_LOADS, _LOADS_OTHERWISE = 4, 6

_TOUCHING = 0.02
"""The square of a distance in Γ, 0.14, within which two loads count as alike. By judgement."""
_REPEAT, _REPEAT_PERCENT = 0.1, 75
"""A load repeats another if it comes this near in Γ at this share of the frequencies. The guide calls two
connections the same from about half that distance (`checks/captures.py`)."""
_TRIAL_POINTS = 97


@dataclass(frozen=True)
class Suggestion:
    """Cables, perhaps an attenuator, and an open or shorted end.

    The test port is a jack, and cables and standards have plugs, so a barrel goes between any two of those.
    An attenuator has a plug and a jack. It goes last, which leaves a cable's near end as it is.
    """

    lengths_cm: tuple[int, ...]
    pad_db: int
    end: str

    @property
    def _parts(self) -> list[tuple[str, str]]:
        """From the test port outward, each in words and by its name on the virtual instrument."""
        barrel, parts = ("the barrel", "barrel"), list[tuple[str, str]]()
        for cm in self.lengths_cm:
            words = f"{cm} cm of {'cable' if cm >= _SHORTEST_CABLE_CM else 'adapters'}"
            parts += [*[barrel] * bool(parts), (words, f"cable-{cm}cm")]
        parts += [(f"a {self.pad_db} dB attenuator", f"pad-{self.pad_db}")] * bool(self.pad_db)
        return parts + [barrel] * (self.end == "short" and sum(self.lengths_cm) >= _SHORTEST_CABLE_CM)

    @property
    def words(self) -> str:
        end = "left open" if self.end == "open" else "ending in the short"
        return f"{', then '.join(words for words, _ in self._parts)}, {end}"

    @property
    def virtual_name(self) -> str:
        return "-".join([*(name for _, name in self._parts), self.end])

    @property
    def round_trip_s(self) -> float:
        barrels = sum(name == "barrel" for _, name in self._parts)
        length_cm = sum(self.lengths_cm) + _PAD_CM * bool(self.pad_db) + _BARREL_CM * barrels
        return 2 * length_cm / CABLE_CM_PER_S

    def gamma(self, frequency_hz: Floats) -> Complexes:
        loss_db = self.pad_db + _CABLE_DB_PER_CM * sum(self.lengths_cm) * np.sqrt(frequency_hz / 1e9)
        size = 10 ** (-loss_db / 10) * (1 if self.end == "open" else -1)
        return np.asarray(size * np.exp(-2j * np.pi * frequency_hz * self.round_trip_s), np.complex128)

    def is_short(self, frequency_hz: float) -> bool:
        """Whether it has gone at most once round the chart, so that a rough length puts it in its place."""
        return self.round_trip_s <= max(1 / frequency_hz, _ALWAYS_SHORT_S)


LISTED = tuple(
    Suggestion(*parts)
    for parts in (
        ((15,), 0, "open"),
        ((30,), 0, "open"),
        ((30,), 0, "short"),
        ((15, 30), 0, "open"),
        ((), 3, "open"),
        ((15,), 3, "short"),
        ((15,), 0, "short"),
        ((), 3, "short"),
        ((15,), 3, "open"),
        ((30,), 3, "open"),
        ((30,), 3, "short"),
        ((15, 30), 3, "open"),
    )
)
"""What two cables, a barrel and an attenuator make. No other four did better in simulation than the first
four, which also teach the kit; the next two bring a narrow sweep off the rim."""

_ANY = (Suggestion((cm,), db, end) for cm, db, end in product(_LENGTHS_CM, _PADS_DB, ("open", "short")))
DRAWER = tuple(dict.fromkeys((*LISTED, *_ANY)))


def loads_needed(frequency_hz: Floats) -> int:
    wide = np.ptp(frequency_hz) >= _WIDE_HZ and frequency_hz.size >= _MANY_POINTS
    return FEWEST_LOADS if wide else _LOADS_OTHERWISE


def suggest_loads(frequency_hz: Floats) -> Iterator[Suggestion]:
    """Loads without end: the list's in their order, and then the drawer's, each the farthest from the rest.

    One is passed over if in this sweep it repeats an earlier connection, or turns too fast to be followed.
    """
    gamma = np.array([load.gamma(frequency_hz[spread(frequency_hz.size, _TRIAL_POINTS)]) for load in DRAWER])
    longest_s = max(_FOLLOWED_TURN / np.diff(frequency_hz).max(initial=1.0), _ALWAYS_SHORT_S)
    too_fast = np.array([load.round_trip_s > longest_s for load in DRAWER])
    place = np.minimum(np.arange(len(DRAWER)), len(LISTED))
    to_standards = np.abs(gamma[..., None] - [-1, 0, 1])
    distance, apart = (
        to_standards.min(axis=2),
        np.percentile(to_standards, _REPEAT_PERCENT, axis=1).min(axis=1),
    )
    while True:
        nearness = (1 / (distance**2 + _TOUCHING)).mean(axis=1)
        best = int(np.lexsort((nearness, place, too_fast, -np.minimum(apart, _REPEAT)))[0])
        yield DRAWER[best]
        distance = np.minimum(distance, np.abs(gamma - gamma[best]))
        apart = np.minimum(apart, np.percentile(np.abs(gamma - gamma[best]), _REPEAT_PERCENT, axis=1))
