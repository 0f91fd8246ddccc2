"""A finished calibration."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from sixport.calibration.chart import PROBES
from sixport.calibration.constants import Constants
from sixport.calibration.inputs import Connection, Options
from sixport.calibration.interpolate import Interpolator
from sixport.calibration.solve import (
    Judged,
    Points,
    judge,
    noise_factor,
    solve_all,
    solve_points,
    usable_readings,
)
from sixport.core.arguments import checked
from sixport.core.arrays import Bools, Complexes, Floats, Ints
from sixport.core.batch import chunks
from sixport.core.capture import Capture, stated_number, stated_sampling
from sixport.core.errors import SixportError
from sixport.core.flags import Flag
from sixport.core.grids import match_frequencies
from sixport.core.reflection import Reflection
from sixport.core.simulated import any_simulated, simulation_note
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.core.uncertainty import radius_95
from sixport.core.units import format_frequency, format_range
from sixport.detectors.kinds import Detector
from sixport.detectors.law import DetectorLaw
from sixport.detectors.noise import Noise
from sixport.detectors.readings import Readings

Topic = Literal["kit", "exactness", "extension"]
_MOST_UNCOVERED = 0.2


@dataclass(frozen=True, eq=False)
class Calibration:
    """What turns an instrument's captures into Γ at one reference plane, with an uncertainty."""

    connections: tuple[Connection, ...]
    """The raw captures that it was fitted to."""
    law: DetectorLaw
    """Of this, only `kind` and `curve` are public."""
    loads: dict[str, Complexes]
    """Each connection's Γ as fitted, (F,)."""
    misfit: Floats
    """(F,): the rms residual of the fit over that of the readings' own noise. At best it is about 1."""
    warnings: tuple[str, ...]
    """What seems to be wrong, and how to mend it."""
    notes: tuple[str, ...]
    """What every result should say."""
    _options: Options
    _constants: Constants
    _noise: Noise
    _level_dbm: float
    _planes: tuple[tuple[Connection, ...], ...] = ()
    """The raw standards of each recalibration, in order."""
    _delay_s: float = 0.0
    _topics: Mapping[Topic, str] = field(default_factory=dict)
    """Those of `notes` that a later step may outdate."""

    def __repr__(self) -> str:
        return f"<Calibration of {self.frequency_hz.size} points, {self._span}>"

    @property
    def _span(self) -> str:
        return "only " * (self.frequency_hz.size == 1) + format_range(self.frequency_hz)

    @property
    def _simulated(self) -> bool:
        return any_simulated(c.capture for plane in (self.connections, *self._planes) for c in plane)

    def _noting(self, topic: Topic, note: str) -> Self:
        """With `note` in the place of the last one on that topic; or with none, if `note` is empty."""
        kept = (other for other in self.notes if other != self._topics.get(topic))
        return replace(self, notes=(*kept, *filter(None, [note])), _topics={**self._topics, topic: note})

    @property
    def frequency_hz(self) -> Floats:
        return self._constants.frequency_hz

    @property
    def detector(self) -> Detector:
        return self._options.detector

    @property
    def flags(self) -> Ints:
        """(F,): `Flag` bits that every result at these frequencies will carry."""
        return self._constants.flags

    @property
    def q_points(self) -> Complexes:
        """(F, 4): the Γ at which each detector reads nothing. A reference detector's is far away."""
        a, b = self._constants.junction.waves()
        return (
            -a
            / np.where(np.abs(b) < 1e-12 * np.abs(a), 1e-12 * a, b)
            * self._extension(self.frequency_hz)[:, None]
        )

    @property
    def sweep(self) -> Sweep:
        """The sweep to measure with: these frequencies, at the best of the calibrated levels."""
        wanted = SOURCE_STEPS_DBM[-1] if np.isnan(self._level_dbm) else self._level_dbm
        return Sweep(
            self.frequency_hz,
            source_dbm=(min(SOURCE_STEPS_DBM, key=lambda step: abs(step - wanted)),),
            dark=bool(np.isfinite(self.law.dark_v).any()),
            **stated_sampling(self.connections[0].capture),
        )

    @cached_property
    def _interpolator(self) -> Interpolator:
        return Interpolator(self._constants)

    def _extension(self, frequency_hz: Floats) -> Complexes:
        result: Complexes = np.exp(4j * np.pi * frequency_hz * self._delay_s)
        return result

    def covers(self, frequency_hz: ArrayLike) -> Bools:
        """Whether each frequency is a calibration point, or lies where interpolation is shown to hold."""
        wanted = np.atleast_1d(np.asarray(frequency_hz, np.float64))
        on_grid = match_frequencies(self.frequency_hz, wanted)[1]
        return on_grid if on_grid.all() else self._interpolator.covers(wanted)

    def check_covers(self, frequency_hz: ArrayLike) -> None:
        """Refuses a sweep that leaves the calibrated range, or of which over a fifth is not covered."""
        wanted = np.atleast_1d(np.asarray(frequency_hz, np.float64))
        covered = self.covers(wanted)
        if covered.all():
            return
        outside = wanted[~self._interpolator.inside(wanted)]
        if outside.size:
            farthest = outside.min() if outside.min() < self.frequency_hz[0] else outside.max()
            raise SixportError(
                f"the calibration covers {self._span} and is never extrapolated, but the sweep reaches "
                f"{format_frequency(farthest)}; sweep inside that range, or calibrate over the wider one"
            )
        if np.mean(~covered) > _MOST_UNCOVERED:
            raise SixportError(
                f"{self._gaps(wanted[~covered], wanted.size)}; measure at the calibration's own frequencies, "
                "or calibrate with more points"
            )

    def _gaps(self, missed: Floats, points: int) -> str:
        above = int(np.searchsorted(self.frequency_hz, missed[0]))
        low, high = (format_frequency(f) for f in self.frequency_hz[above - 1 : above + 1])
        return (
            f"the calibration cannot be interpolated to {missed.size} of {points} frequencies, first "
            f"between {low} and {high}: its points are too few or too far apart there, or the instrument "
            "changes abruptly"
        )

    def _at(self, frequency_hz: Floats) -> Constants:
        nearest, on_grid = match_frequencies(self.frequency_hz, frequency_hz)
        return self._constants[nearest] if on_grid.all() else self._interpolator.at(frequency_hz)

    def _points(self, capture: Capture) -> tuple[Points, float]:
        """The points before port extension, and the factor on their white variance."""
        self.check_covers(capture.frequency_hz)
        readings, flags = usable_readings(self.law, capture)
        readings.volts[~self.covers(capture.frequency_hz)] = np.nan
        noise, stated = self._noise, bool(np.isfinite(readings.sigma_v).any())
        if not stated:
            noise = noise.for_samples(stated_number(capture, "samples"))
        points = solve_all(self.law, noise, self._at, readings)
        points.flags |= flags
        return points, 1.0 if stated else noise_factor(points)

    def _judged(self, capture: Capture) -> tuple[Judged, float]:
        points, factor = self._points(capture)
        judged = judge(points, factor)
        # Not in `judge`: moving the plane would spread one standard's flag over its whole frequency.
        judged.flags |= np.where(points.weak, Flag.WEAK_CAL, 0)
        judged.covariance += self._options.repeatability**2 / 2 * np.eye(2)
        if self._delay_s:
            turn = self._extension(capture.frequency_hz)
            rotation = np.stack([turn.real, -turn.imag, turn.imag, turn.real], axis=1).reshape(-1, 2, 2)
            judged.gamma, judged.covariance = judged.gamma * turn, rotation @ judged.covariance @ rotation.mT
        return judged, factor

    @checked
    def solve(self, capture: Capture) -> Reflection:
        """Γ by weighted least squares over all four detectors, with its covariance and flags.

        A point with no reading, or in a gap that cannot be interpolated, is NaN and flagged `NO_VALUE`.
        """
        return self._reflection(capture, *self._judged(capture))

    def _reflection(self, capture: Capture, judged: Judged, factor: float) -> Reflection:
        covariance, missing = judged.covariance * judged.widening[:, None, None], np.isnan(judged.gamma)
        covariance[missing] = np.diag([np.inf, np.inf])
        active = np.abs(np.nan_to_num(judged.gamma)) - 1 > radius_95(covariance)
        notes = [*self.notes, *simulation_note([capture])]
        uncovered = capture.frequency_hz[~self.covers(capture.frequency_hz)]
        if uncovered.size:
            notes.append(f"Points have no value because {self._gaps(uncovered, missing.size)}.")
        if factor > 4:
            notes.append(
                f"The capture does not state its noise. Its residuals show {np.sqrt(factor):.2g} times "
                "that of the calibration, and u95 allows for it."
            )
        if np.mean(judged.stale) > 0.2:
            notes.append(
                "The readings fit the calibration worse than they should, and u95 is widened to match. "
                "The instrument may have drifted: check it with `sixport verify`."
            )
        return Reflection(
            capture.frequency_hz,
            judged.gamma,
            covariance=covariance,
            flags=judged.flags | np.where(active, Flag.ABOVE_ONE, 0),
            notes=tuple(dict.fromkeys(notes)),
            simulated=self._simulated or any_simulated([capture]),
        )

    def expected_error(self) -> Floats:
        """(F,): the `u95` that a measurement with `sweep` will have, as an rms over the chart."""
        return self._expected_error.copy()

    @cached_property
    def _expected_error(self) -> Floats:
        parts = []
        for rows in chunks(len(self._constants), 4 * PROBES.size):
            constants = self._constants[rows]
            power = constants.junction.power(np.broadcast_to(PROBES, (len(constants), PROBES.size)))
            power *= (constants.strength / power.sum(axis=2).mean(axis=1))[:, None, None]
            constants = constants[np.repeat(np.arange(len(constants)), PROBES.size)]
            volts = self.law.invert(power.reshape(-1, 4), constants.frequency_hz)[:, None, None]
            unstated = np.full(volts.shape, np.nan)
            points = solve_points(
                self.law,
                self._noise,
                constants,
                Readings(constants.frequency_hz, volts, unstated, unstated[..., 0]),
            )
            covariance = (points.white + points.systematic + points.calibration)[:, :2, :2]
            radius = radius_95(covariance + self._options.repeatability**2 / 2 * np.eye(2))
            parts.append(np.sqrt((radius.reshape(-1, PROBES.size) ** 2).mean(axis=1)))
        return np.concatenate(parts)
