"""What a calibration is made from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sixport.core.arrays import Complexes, Floats, Ints
from sixport.core.batch import Rows
from sixport.core.capture import Capture
from sixport.core.errors import Question, SixportError
from sixport.core.grids import match_frequencies
from sixport.core.limits import MAX_CONNECTIONS
from sixport.core.uncertainty import CIRCLE_95
from sixport.core.units import format_frequency, format_range
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, Detector, uses_dark
from sixport.detectors.law import DetectorLaw
from sixport.detectors.nominal import nominal_law
from sixport.detectors.readings import Readings, mean_dark, readings_of, side_by_side


@dataclass(frozen=True, eq=False)
class Connection:
    """One thing on the test port, and its raw capture."""

    name: str
    capture: Capture
    gamma: Complexes | complex | None = None
    """Γ of a known standard: one value, or (F,) on the capture's frequencies. None for an unknown load."""
    uncertainty: Floats | float | None = None
    """Radius around `gamma` that holds the true value 95 times in 100. None counts as exact."""

    def __post_init__(self) -> None:
        if self.gamma is None and self.uncertainty is not None:
            raise SixportError(f"{self.name} has an uncertainty but no value; give both or neither")
        points = self.capture.frequency_hz.size
        for field, dtype in (("gamma", np.complex128), ("uncertainty", np.float64)):
            if getattr(self, field) is None:
                continue
            value = np.asarray(getattr(self, field), dtype)
            if value.shape not in ((), (points,)) or not np.all(np.isfinite(value)):
                raise SixportError(
                    f"the {field} of {self.name} must be one finite number, "
                    f"or one for each of its {points} frequencies"
                )
            object.__setattr__(self, field, np.broadcast_to(value, points).copy())
        if self.uncertainty is not None and np.min(self.uncertainty) < 0:
            raise SixportError(f"the uncertainty of {self.name} cannot be negative")


@dataclass(frozen=True)
class MirrorHint:
    """The one fact that tells Γ from its mirror image: the sign of one unknown load's reactance."""

    name: str
    inductive: bool
    """True if the load lies in the upper half of the Smith chart; False if it is capacitive."""
    frequency_hz: float | None = None
    """Where that holds. None means the lowest frequency of the sweep."""


class MirrorError(Question):
    """The sweep cannot tell Γ from its mirror image. A `MirrorHint` on `name` at `frequency_hz` would."""

    def __init__(self, name: str, frequency_hz: float) -> None:
        super().__init__(name, frequency_hz)
        self.name = name
        self.frequency_hz = frequency_hz

    def __str__(self) -> str:
        return (
            "these captures fit Γ and its mirror image equally well, and the sweep is too short or too "
            f"coarse to show which way the loads turn; say whether {self.name} is inductive or capacitive "
            f"at {format_frequency(self.frequency_hz)}, or add a known standard that is not purely resistive"
        )


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `fit_calibration`, kept so that the raw captures can be fitted again."""

    detector: Detector
    slope_v_per_db: float = NOMINAL_SLOPE_V_PER_DB
    mirror: tuple[MirrorHint, ...] = ()
    repeatability: float = 0.0


@dataclass
class Stated(Rows):
    """What is known of each connection's Γ, (F, N)."""

    gamma: Complexes
    sigma: Floats
    """The standard deviation of each part; infinite for an unknown load."""

    @property
    def standards(self) -> Ints:
        """The indices of the known connections."""
        return np.flatnonzero(np.isfinite(self.sigma[0]))

    @property
    def prior_sigma(self) -> Floats:
        """How far a fit may move each. Three standards are met exactly whatever their errors, so are held."""
        return self.sigma if self.standards.size > 3 else np.where(np.isfinite(self.sigma), 0, self.sigma)


@dataclass(frozen=True, eq=False)
class Inputs:
    """The connections of one calibration, gathered into arrays."""

    connections: tuple[Connection, ...]
    options: Options
    dark_v: Floats
    """(4,): the dark reading that all volts are referred to; NaN where none is used."""
    readings: Readings
    stated: Stated

    @classmethod
    def of(cls, connections: Sequence[Connection], options: Options) -> Self:
        grid = common_grid(connections)
        dark_v = mean_dark([c.capture for c in connections] if uses_dark(options.detector) else [])
        return cls(tuple(connections), options, dark_v, *gather(connections, dark_v, grid))

    @property
    def frequency_hz(self) -> Floats:
        return self.readings.frequency_hz

    @property
    def names(self) -> list[str]:
        return [connection.name for connection in self.connections]

    @property
    def law_unmeasured(self) -> bool:
        """Whether the law needs fitting, and there are no steps to fit it to."""
        return self.options.detector in ("log", "diode") and not self.readings.stepped

    @property
    def offsets_unmeasured(self) -> bool:
        """Whether these are diodes with neither steps nor dark readings."""
        return self.options.detector == "diode" and self.law_unmeasured and bool(np.isnan(self.dark_v).any())

    def at(self, rows: Ints) -> Self:
        """At some of the frequencies."""
        return replace(self, readings=self.readings[rows], stated=self.stated[rows])

    def nominal_law(self, *, slope_factor: float = 1, polarity: int = 0) -> DetectorLaw:
        slope_v_per_db = slope_factor * self.options.slope_v_per_db
        return nominal_law(
            self.readings, self.options.detector, slope_v_per_db, self.dark_v, polarity=polarity
        )


def common_grid(connections: Sequence[Connection]) -> Floats:
    """The frequencies of the longest capture. The others may lack some of them, but may have no others."""
    if not 1 <= len(connections) <= MAX_CONNECTIONS:
        raise SixportError(f"a calibration takes 1 to {MAX_CONNECTIONS} connections, not {len(connections)}")
    name, count = Counter(connection.name for connection in connections).most_common(1)[0]
    if count > 1:
        raise SixportError(f"{count} connections are named {name}; give each a name of its own")
    longest = max(connections, key=lambda connection: connection.capture.frequency_hz.size)
    grid = longest.capture.frequency_hz
    for connection in connections:
        own = connection.capture.frequency_hz
        if not match_frequencies(grid, own)[1].all() or 2 * own.size <= grid.size:
            sweeps = (
                f"{c.name} has {f.size} points from {format_range(f)}"
                for c, f in ((connection, own), (longest, grid))
            )
            raise SixportError(f"the sweeps differ: {', but '.join(sweeps)}; capture all with the same sweep")
    return grid


def gather(connections: Sequence[Connection], dark_v: Floats, grid: Floats) -> tuple[Readings, Stated]:
    shape = (grid.size, len(connections))
    stated = Stated(np.zeros(shape, np.complex128), np.full(shape, np.inf))
    for n, connection in enumerate(connections):
        if connection.gamma is not None:
            rows = match_frequencies(connection.capture.frequency_hz, grid)[0]
            stated.gamma[:, n] = np.asarray(connection.gamma)[rows]
            uncertainty = connection.uncertainty
            stated.sigma[:, n] = 0 if uncertainty is None else np.asarray(uncertainty)[rows] / CIRCLE_95
    return side_by_side([readings_of(connection.capture, dark_v) for connection in connections], grid), stated
