"""Guided calibration, a connection at a time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sixport.calibration import (
    Calibration,
    Connection,
    MirrorError,
    MirrorHint,
    check_connection,
    recalibrate,
)
from sixport.calibration.checks.kind import detector_shown_by
from sixport.core.errors import SixportError
from sixport.core.limits import MAX_CONNECTIONS
from sixport.core.progress import Progress
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, DetectorTable
from sixport.files.atomic import StrPath
from sixport.files.detector_table import as_detector
from sixport.files.kit import BASIC, Kit, as_kit
from sixport.guide.steps import Step, connected, standard_step, unknown_steps
from sixport.guide.store import Store
from sixport.instrument import Instrument
from sixport.modes.calibrate.fitting import fit
from sixport.modes.calibrate.folder import check_readings, connection

LEAST_UNKNOWN = 4
REPEATABILITY = 0.001
"""How far Γ typically moves (rms) when an SMA connection is made again."""


class WrongConnection(SixportError):
    """The sweep went well, but what is on the port will not do. The step can be taken again."""


class Guide:
    """Says what to connect, sweeps it, and keeps each raw capture in `folder`.

    A guide made on a folder that holds some of its captures carries on from them. With `base`, it
    asks only for short, open and load at the end of a cable, and moves that calibration's plane there.
    """

    def __init__(
        self,
        instrument: Instrument,
        sweep: Sweep,
        folder: StrPath,
        *,
        kit: Kit | StrPath | None = None,
        detector: DetectorTable | StrPath | None = None,
        slope_v_per_db: float | None = None,
        loads: int = 6,
        base: Calibration | None = None,
    ) -> None:
        self.folder = Path(folder)
        self._instrument, self._base, self._kit = instrument, base, as_kit(kit)
        self._sweep = replace(sweep, source_dbm=SOURCE_STEPS_DBM, dark=True)
        virtual = instrument.virtual
        usual = base.detector if base else virtual.detector if virtual else None
        self._detector = as_detector(named) if (named := detector or usual) else None
        self._slope = slope_v_per_db or (virtual.slope_v_per_db if virtual else NOMINAL_SLOPE_V_PER_DB)
        place = "the end of the cable" if base else "the test port"
        self._store = Store(self.folder, sweep.frequency_hz, str(instrument.identity), place)
        self._unknown = unknown_steps(sweep.frequency_hz)
        self._steps = [standard_step(name, self._kit, place) for name in (BASIC if base else self._kit.names)]
        for step in self._steps:  # a kit that does not cover the sweep is refused before any connection
            self._kit.standard(step.name, sweep.frequency_hz)
        if base:
            base.check_covers(sweep.frequency_hz)
        else:
            self._plan_loads(loads)
        check_readings("this calibration", len(self._steps) * len(SOURCE_STEPS_DBM) * sweep.frequency_hz.size)
        self._taken: dict[str, Connection] = {}
        self._doubted: set[str] = set()
        self._resume()

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._steps)

    @property
    def done(self) -> tuple[str, ...]:
        """The names of the steps that have been taken."""
        return tuple(step.name for step in self._steps if step.name in self._taken)

    @property
    def next_step(self) -> Step | None:
        return next((step for step in self._steps if step.name not in self._taken), None)

    @property
    def automatic(self) -> bool:
        """Whether `take` connects each load by itself, as it does on the virtual instrument."""
        return self._instrument.virtual is not None

    @property
    def can_finish(self) -> bool:
        """Whether there are enough connections for a fit, though more give a better one."""
        known = sum(taken.gamma is not None for taken in self._taken.values())
        enough = self._base is not None or known > len(BASIC) or len(self._taken) - known >= LEAST_UNKNOWN
        return enough and all(name in self._taken for name in BASIC)

    @property
    def can_add(self) -> bool:
        return self._base is None and len(self._steps) < MAX_CONNECTIONS

    def add_load(self) -> Step:
        """Plan one more unknown load, such as to mend a weak range."""
        if not self.can_add:
            raise SixportError(f"this calibration takes no more than its {len(self._steps)} connections")
        self._steps.append(next(step for step in self._unknown if step.name not in self._kit.names))
        return self._steps[-1]

    def take(self, step: Step | None = None, *, progress: Progress | None = None) -> tuple[str, ...]:
        """Sweep `step`, or the next one, afresh; save it; and return any warnings about it.

        If it is the same connection as another step, this raises `WrongConnection` and keeps nothing.
        """
        step = step or self.next_step
        if step is None or step not in self._steps:
            raise SixportError("this calibration has no such step left to take; finish it, or add a load")
        with connected(self._instrument, step._virtual, on_cable=self._base is not None):
            capture = self._instrument.capture(self._sweep, progress=progress)
        new = connection(step.name, capture, self._kit)
        others = [c for name, c in self._taken.items() if name != step.name and name not in self._doubted]
        detector = self._detector or detector_shown_by([new, *others])
        try:
            warnings = check_connection(new, others, detector=detector, slope_v_per_db=self._slope)
        except SixportError as error:
            if step.name in self._taken:  # or two that were swapped could each never be taken again
                self._doubted.add(step.name)
            raise WrongConnection(str(error)) from error
        self._store.save(step.name, capture)
        self._taken[step.name] = new
        self._doubted.discard(step.name)
        return warnings

    def finish(self, *, mirror: Sequence[MirrorHint] = (), progress: Progress | None = None) -> Calibration:
        """Fit the connections taken so far. The captures stay in `folder` whatever happens.

        `MirrorError` names a load and a frequency: ask whether it is inductive there, and call again.
        """
        connections = [self._taken[name] for name in self.done]
        try:
            fitted = (
                recalibrate(self._base, connections)
                if self._base
                else self._fit(connections, mirror, progress)
            )
        except MirrorError:
            raise
        except SixportError as error:
            raise SixportError(
                f"{str(error).rstrip('.')}. The captures are kept in {self.folder}; "
                "delete any that is to be taken again"
            ) from error
        return fitted._noting("kit", self._kit.note())

    def discard(self) -> None:
        """Delete this guide's captures: to start afresh, or once a saved calibration holds them."""
        self._store.discard(step.name for step in self._steps)
        self._taken.clear()
        self._doubted.clear()

    def _plan_loads(self, loads: int) -> None:
        least = LEAST_UNKNOWN if len(self._steps) == len(BASIC) else 0
        most = MAX_CONNECTIONS - len(self._steps)
        if not least <= loads <= most:
            raise SixportError(f"with these standards, use {least} to {most} unknown loads, not {loads}")
        for _ in range(loads):
            self.add_load()

    def _resume(self) -> None:
        saved = self._store.files()
        added = {name for name in saved if re.fullmatch("unknown-[1-9][0-9]?", name) and not self._base}
        while added - {step.name for step in self._steps}:
            self.add_load()
        for step in self._steps:
            if step.name in saved:
                self._taken[step.name] = connection(step.name, self._store.load(saved[step.name]), self._kit)

    def _fit(
        self, connections: list[Connection], mirror: Sequence[MirrorHint], progress: Progress | None
    ) -> Calibration:
        try:
            return fit(
                connections,
                self._detector,
                slope_v_per_db=self._slope,
                mirror=mirror,
                repeatability=REPEATABILITY,
                progress=progress,
            )
        except MirrorError as question:
            asked = [(hint.name, hint.frequency_hz) for hint in mirror]
            if not self.automatic or (question.name, question.frequency_hz) in asked:
                raise
            return self._fit(connections, [*mirror, self._answer(question)], progress)

    def _answer(self, question: MirrorError) -> MirrorHint:
        """The virtual instrument knows what it connected, as an operator would."""
        virtual = self._instrument.virtual
        assert virtual is not None
        with connected(self._instrument, next(s._virtual for s in self._steps if s.name == question.name)):
            inductive = bool(virtual.truth(question.frequency_hz)[0].imag > 0)
        return MirrorHint(question.name, inductive, question.frequency_hz)
