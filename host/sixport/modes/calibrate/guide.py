"""Guided calibration, a connection at a time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from sixport.calibration import (
    Calibration,
    Connection,
    MirrorError,
    MirrorHint,
    check_connection,
    recalibrate,
)
from sixport.calibration.checks.kind import detector_shown_by
from sixport.calibration.loads import FEWEST_LOADS, loads_needed
from sixport.core.capture import Capture
from sixport.core.errors import SixportError
from sixport.core.limits import MAX_CONNECTIONS
from sixport.core.progress import Progress
from sixport.core.sweep import SOURCE_STEPS_DBM, Sweep
from sixport.detectors.kinds import NOMINAL_SLOPE_V_PER_DB, DetectorTable
from sixport.files.atomic import StrPath
from sixport.files.detector_table import as_detector
from sixport.files.kit import BASIC, Kit
from sixport.guide.procedure import Guide
from sixport.guide.scripted import Prompt, follow, temporary_folder
from sixport.guide.steps import Step, connected
from sixport.guide.store import PLACE
from sixport.instrument import Instrument
from sixport.instrument.board_range import board_range, check_tunable
from sixport.modes.calibrate.fitting import fit, with_warnings
from sixport.modes.calibrate.folder import check_readings, connection
from sixport.modes.calibrate.grid import calibration_sweep
from sixport.modes.calibrate.learning import starting_kit
from sixport.modes.calibrate.steps import AT_A_CABLE, needs_text, place_of, standard_step, unknown_steps

REPEATABILITY = 0.001
"""How far Γ typically moves (rms) when an SMA connection is made again."""


class CalibrationGuide(Guide[Calibration]):
    """Asks for the kit's standards and then for `loads` unknown ones, or as many as the sweep needs.

    With `base`, it asks only for short, open and load at the end of a cable, and moves that calibration's
    plane there. If `finish` raises `MirrorError`, `answer` it and call again.
    """

    purpose = "calibration"

    def __init__(
        self,
        instrument: Instrument,
        sweep: Sweep,
        folder: StrPath,
        *,
        kit: Kit | StrPath | None = None,
        detector: DetectorTable | StrPath | None = None,
        slope_v_per_db: float | None = None,
        load_ohms: float | None = None,
        loads: int | None = None,
        mirror: Sequence[MirrorHint] = (),
        base: Calibration | None = None,
    ) -> None:
        self._base, self._kit, self._mirror = base, starting_kit(kit, load_ohms, base), tuple(mirror)
        self._answers: list[MirrorHint] = []
        virtual, hertz, on_cable = instrument.virtual, sweep.frequency_hz, base is not None
        self._board = board_range(instrument)
        check_tunable(instrument, self._board, hertz)
        self.cautions = tuple(filter(None, [self._board.warning(hertz), self._board.guess_warning(hertz)]))
        usual = base.detector if base else virtual.detector if virtual else None
        self._detector = as_detector(named) if (named := detector or usual) else None
        self._slope = slope_v_per_db or (virtual.slope_v_per_db if virtual else NOMINAL_SLOPE_V_PER_DB)
        steps = [
            standard_step(name, self._kit, on_cable=on_cable) for name in (BASIC if base else self._kit.names)
        ]
        for step in steps:  # a kit that does not cover the sweep is refused before any connection
            self._kit.standard(step.name, hertz)
        unknown = (step for step in unknown_steps(hertz) if step.name not in self._kit.names)
        if base:
            base.check_covers(hertz)
        else:
            loads = loads_needed(hertz) if loads is None else loads
            _check_loads(loads, len(steps))
            steps += islice(unknown, loads)
        self.needs = AT_A_CABLE if base else needs_text(hertz, loads or 0)
        check_readings("this calibration", len(steps) * len(SOURCE_STEPS_DBM) * hertz.size)
        sweep = replace(sweep, source_dbm=SOURCE_STEPS_DBM, dark=True)
        super().__init__(
            instrument,
            sweep,
            folder,
            steps,
            marks={PLACE: place_of(on_cable)},
            further=() if base else unknown,
        )

    def answer(self, question: MirrorError, *, inductive: bool) -> None:
        self._answers.append(MirrorHint(question.name, inductive, question.frequency_hz))

    def has_answered(self, question: MirrorError) -> bool:
        """If so, the answer did not settle it, and asking again would not either."""
        told = (*self._mirror, *self._answers)
        return any((hint.name, hint.frequency_hz) == (question.name, question.frequency_hz) for hint in told)

    def _enough(self) -> bool:
        known = sum(name in self._kit.names for name in self.done)
        enough = known > len(BASIC) or len(self.done) - known >= FEWEST_LOADS
        return enough and set(BASIC) <= set(self.done)

    def _connections(self, captures: Mapping[str, Capture]) -> list[Connection]:
        return [connection(name, capture, self._kit) for name, capture in captures.items()]

    def _check(self, name: str, capture: Capture, others: Mapping[str, Capture]) -> tuple[str, ...]:
        new, *earlier = self._connections({name: capture, **others})
        detector = self._detector or detector_shown_by([new, *earlier])
        with self._naming_the_range():
            return check_connection(
                new, earlier, detector=detector, slope_v_per_db=self._slope, in_range=self._board.holds
            )

    @contextmanager
    def _naming_the_range(self) -> Iterator[None]:
        """A sweep beyond the board's range can cause any refusal, so that is said first."""
        try:
            yield
        except SixportError as error:
            asking = isinstance(error, MirrorError) and not self.has_answered(error)
            if asking or not (outside := self._board.outside(self._sweep.frequency_hz)):
                raise
            raise SixportError(f"{outside}, which may be why {error}") from error

    def _with_range_warning(self, fitted: Calibration) -> Calibration:
        """With no point in range, the fit's warnings are only effects, and their remedies would not help."""
        hertz = self._sweep.frequency_hz
        if not self._board.holds(hertz).any():
            fitted = replace(fitted, warnings=())
        return with_warnings(fitted, [warning] if (warning := self._board.warning(hertz)) else [])

    def _keep(self, step: Step, capture: Capture) -> None:
        super()._keep(step, capture)
        self._answers = [h for h in self._answers if h.name != step.name]  # it may be another load now

    def _solve(self, captures: Mapping[str, Capture], progress: Progress | None) -> Calibration:
        connections = self._connections(captures)
        with self._naming_the_range():
            if self._base:
                fitted = recalibrate(self._base, connections)._noting("kit", self._kit.note())
            else:
                fitted = self._fit(connections, progress)
        return self._with_range_warning(fitted)

    def _fit(self, connections: list[Connection], progress: Progress | None) -> Calibration:
        try:
            return fit(
                connections,
                self._detector,
                kit=self._kit,
                slope_v_per_db=self._slope,
                mirror=[*self._mirror, *self._answers],
                repeatability=REPEATABILITY,
                progress=progress,
            )
        except MirrorError as question:
            if (virtual := self.instrument.virtual) is None or self.has_answered(question):
                raise
            with connected(self.instrument, self.step(question.name).connect):  # as an operator would know
                self.answer(question, inductive=bool(virtual.truth(question.frequency_hz)[0].imag > 0))
            return self._fit(connections, progress)


def _check_loads(loads: int, standards: int) -> None:
    least, most = FEWEST_LOADS if standards == len(BASIC) else 0, MAX_CONNECTIONS - standards
    if not least <= loads <= most:
        raise SixportError(f"with these standards, use {least} to {most} unknown loads, not {loads}")


def calibrate(
    instrument: Instrument,
    sweep: Sweep | None = None,
    *,
    prompt: Prompt = input,
    kit: StrPath | None = None,
    load_ohms: float | None = None,
    detector: StrPath | DetectorTable | None = None,
    folder: StrPath | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """A whole guided calibration: short, open, load and four unknown loads, or six in a narrow sweep.

    With no `sweep` it covers the board's whole range, and then serves for any band in that. A sweep that
    leaves the range is warned of in the first prompt, and in the calibration's `warnings`.

    `prompt` is given each instruction, and returns once the load is connected. The virtual instrument
    needs none. `kit`, `load_ohms` and `detector` are as for `calibrate_folder`.

    Until it ends, each capture is kept in `folder`, or else in a temporary one that any error names.
    Give that folder here to resume, or to `calibrate_folder`.
    """
    sweep = sweep or calibration_sweep(board_range(instrument))
    guide = CalibrationGuide(
        instrument, sweep, folder or temporary_folder(), kit=kit, load_ohms=load_ohms, detector=detector
    )
    return with_warnings(*follow(guide, prompt, progress))
