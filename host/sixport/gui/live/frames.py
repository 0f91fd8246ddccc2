"""From a raw sweep to what the window shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sixport.core.arrays import Complexes
from sixport.core.averaging import average_captures
from sixport.core.capture import Capture, points_of
from sixport.core.grids import same_grid
from sixport.core.simulated import simulation_note
from sixport.core.sweep import Sweep
from sixport.gui.live.modes import mode_of
from sixport.gui.live.modes.base import Correction
from sixport.gui.live.points import Result


@dataclass(frozen=True, eq=False)
class Plan:
    sweep: Sweep
    correction: Correction | None
    average: int


@dataclass(frozen=True, eq=False)
class Frame:
    plan: Plan
    capture: Capture
    """The mean of the latest sweeps."""
    averaged: int
    result: Result | None
    """At those of the capture's points that the calibration covers, if there are any."""
    truth: Complexes | None = None
    """At each of the capture's points, on the virtual instrument."""
    remarks: tuple[str, ...] = ()
    """Those of the result's notes that this sweep earned, and not every one with its calibration."""

    @property
    def simulated(self) -> bool:
        return self.truth is not None


def plan_sweep(start_hz: float, stop_hz: float, points: int, correction: Correction | None) -> Sweep:
    """Read as the calibration was, and at its very frequencies if it has these ends and as many points."""
    wanted = Sweep.between(start_hz, stop_hz, points)
    if correction is None:
        return wanted
    own = correction.sweep
    if own.frequency_hz.size == points and same_grid(own.frequency_hz[[0, -1]], wanted.frequency_hz[[0, -1]]):
        return own
    return replace(own, frequency_hz=wanted.frequency_hz)


def solve_frame(plan: Plan, captures: Sequence[Capture]) -> Frame:
    capture, correction = average_captures(captures), plan.correction
    if correction is None or not (covered := correction.covers(capture.frequency_hz)).any():
        return Frame(plan, capture, len(captures), None)
    result = mode_of(correction).solve(correction, points_of(capture, covered))
    usual = (*correction.notes, *simulation_note([capture]))
    remarks = tuple(note for note in result.notes if note not in usual)
    notes = [f"Mean of {len(captures)} sweeps."] * (len(captures) > 1)
    if not covered.all():
        notes.append(f"{np.sum(~covered)} points that the calibration does not cover are left out.")
    return Frame(
        plan, capture, len(captures), replace(result, notes=(*result.notes, *notes)), remarks=remarks
    )
