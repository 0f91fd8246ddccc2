"""The markers that all charts share."""

from dataclasses import dataclass

import numpy as np

from sixport.core.arrays import Floats
from sixport.core.grids import nearest
from sixport.gui.live.points import Result, best_match
from sixport.gui.settings import MOST_MARKERS, Settings

BEST, DELTA = "Best", "Δ"


@dataclass(frozen=True)
class Placed:
    """A marker on one point of a sweep."""

    name: str
    frequency_hz: float
    active: bool


class Markers:
    """Numbered markers, a delta marker that reads against marker 1, and one that follows the best match."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.active = "1"

    @property
    def wanted_hz(self) -> dict[str, float]:
        """Where each marker that can be moved was put."""
        wanted = {str(number): hertz for number, hertz in enumerate(self._settings.markers_hz, 1)}
        return wanted | ({DELTA: self._settings.delta_hz} if self._settings.delta_hz else {})

    def placed(self, frequency_hz: Floats, result: Result | None) -> list[Placed]:
        """Each marker on the nearest of `frequency_hz`."""
        wanted = self.wanted_hz
        if self._settings.follow_best and result is not None and (best := best_match(result)) is not None:
            wanted = {BEST: result.frequency_hz[best]} | wanted
        active = self.active if self.active in wanted else "1"
        return [
            Placed(name, float(frequency_hz[nearest(frequency_hz, hertz)]), name == active)
            for name, hertz in wanted.items()
        ]

    def move(self, name: str, frequency_hz: float) -> None:
        """Move a marker and make it the active one. The best match cannot be moved, so marker 1 goes."""
        self.active = name if name in self.wanted_hz else "1"
        if self.active == DELTA:
            self._settings.delta_hz = frequency_hz
        else:
            self._settings.markers_hz[int(self.active) - 1] = frequency_hz

    def step(self, frequency_hz: Floats, points: int) -> None:
        """Move the active marker by so many of the points `frequency_hz`."""
        name = self.active if self.active in self.wanted_hz else "1"
        index = nearest(frequency_hz, self.wanted_hz[name]) + points
        self.move(name, float(frequency_hz[np.clip(index, 0, frequency_hz.size - 1)]))

    def add(self) -> None:
        if len(self._settings.markers_hz) < MOST_MARKERS:
            self._settings.markers_hz.append(self._free_place())
            self.active = str(len(self._settings.markers_hz))

    def remove(self) -> None:
        """Remove the active numbered marker, or else the last. One always stays."""
        numbered = self._settings.markers_hz
        if len(numbered) > 1:
            del numbered[int(self.active) - 1 if self.active.isdigit() else -1]
            self.active = "1"

    def show_delta(self, shown: bool) -> None:
        self._settings.delta_hz = self._free_place() if shown else 0.0
        self.active = DELTA if shown else "1"

    def gather(self) -> None:
        """Bring in the markers that a new sweep has left outside."""
        active = self.active
        for name, hertz in self.wanted_hz.items():
            if not self._settings.start_hz <= hertz <= self._settings.stop_hz:
                self.move(name, self._free_place())
        self.active = active

    def _free_place(self) -> float:
        """The middle of the widest stretch of the sweep that has no marker."""
        ends = (self._settings.start_hz, self._settings.stop_hz)
        taken = np.sort(np.clip([*ends, *self.wanted_hz.values()], *ends))
        widest = np.diff(taken).argmax()
        return float(taken[widest : widest + 2].mean())
