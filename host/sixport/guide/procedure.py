"""The procedure that every guided measurement follows: connect, sweep, check, keep; and then solve.

The folder is tried before the first connection, and a sweep that has ended is on disk before anything else
is asked, so stopping at any moment loses none.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from sixport.core.capture import Capture
from sixport.core.errors import Question, SixportError
from sixport.core.limits import MAX_CONNECTIONS
from sixport.core.progress import Progress
from sixport.core.sweep import Sweep
from sixport.files.atomic import StrPath
from sixport.files.folder import check_folder
from sixport.guide.steps import Step, connected
from sixport.guide.store import Store
from sixport.instrument import Instrument

Outcome = TypeVar("Outcome")


class WrongConnection(SixportError):
    """The sweep went well, but what is on the port will not do. The step can be taken again."""


class FitFailed(SixportError):
    """The sweeps cannot be solved. The message says where they are kept."""


class Guide(ABC, Generic[Outcome]):
    """Says what to connect, sweeps it, and keeps each raw capture in `folder`.

    A guide made on a folder that holds some of its captures carries on from them. A mode gives the steps
    and `_solve`; it may also `_check` each sweep, and finish early if it has `_enough`.
    """

    purpose: ClassVar[str]
    """Such as "calibration", for messages."""
    proviso: ClassVar[str] = ""
    """What the user must be sure of in order to resume, since the captures cannot show it."""
    needs: str = ""
    """What the user should have at hand, if there is anything to say."""
    cautions: tuple[str, ...] = ()
    """Warnings that the user should have before making any connection."""

    def __init__(
        self,
        instrument: Instrument,
        sweep: Sweep,
        folder: StrPath,
        steps: Iterable[Step],
        *,
        marks: Mapping[str, str],
        further: Iterable[Step] = (),
    ) -> None:
        """Only captures with the same `marks`, of which `PLACE` is one, are resumed.

        The user may add steps from `further`.
        """
        self.instrument, self.folder, self._sweep = instrument, Path(folder), sweep
        check_folder(self.folder)
        self._steps = list(steps)
        self._further = list(islice(further, max(MAX_CONNECTIONS - len(self._steps), 0)))
        self._store = Store(self.folder, self.purpose, sweep.frequency_hz, str(instrument.identity), marks)
        self._doubted: set[str] = set()
        saved = self._store.files()
        while any(step.name in saved for step in self._further):
            self.add_step()
        self._taken = self._store.load(self._steps)
        self.resumed = dict.fromkeys(self._taken, self._store.last_saved) if self._taken else {}
        """The steps whose captures an earlier run left, and when that run last saved."""

    @abstractmethod
    def _solve(self, captures: Mapping[str, Capture], progress: Progress | None) -> Outcome:
        """`captures` come by name, in the order of the steps."""

    def _check(self, name: str, capture: Capture, others: Mapping[str, Capture]) -> tuple[str, ...]:
        """Warnings about a fresh sweep. A `SixportError` refuses it."""
        return ()

    def _enough(self) -> bool:
        return False

    def _save(self, captures: Mapping[str, Capture]) -> None:
        """Store captures that were solved. A failure here is none of the fit's, and leaves them to resume."""
        return None

    def _set_aside(self, captures: Mapping[str, Capture]) -> Path | None:
        """Store captures that cannot be solved somewhere else, so that the next run starts afresh."""
        return None

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self._steps)

    def step(self, name: str) -> Step:
        return next(step for step in self._steps if step.name == name)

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
        return self.instrument.virtual is not None

    @property
    def can_finish(self) -> bool:
        return self.next_step is None or self._enough()

    @property
    def can_add(self) -> bool:
        return bool(self._further)

    def add_step(self) -> Step:
        """Plan one more connection, such as to mend a weak range."""
        if not self.can_add:
            raise SixportError(f"this {self.purpose} takes no more than its {len(self._steps)} connections")
        self._steps.append(self._further.pop(0))
        return self._steps[-1]

    def take(self, step: Step | None = None, *, progress: Progress | None = None) -> tuple[str, ...]:
        """Sweep `step`, or the next one, afresh; keep it; and return any warnings about it.

        If what is connected will not do, this raises `WrongConnection` and keeps nothing.
        """
        step = step or self.next_step
        if step is None or step not in self._steps:
            raise SixportError(f"this {self.purpose} has no such step left to take; finish it, or add a load")
        with connected(self.instrument, step.connect, stays=step.stays):
            capture = self.instrument.capture(self._sweep, progress=progress)
        try:
            warnings = self._checked(step.name, capture)
            self._keep(step, capture)
        except KeyboardInterrupt:  # unchecked for now, but `finish` judges them all
            self._keep(step, capture)
            raise
        return warnings

    def finish(self, *, progress: Progress | None = None) -> Outcome:
        """Solve the connections taken so far. The captures stay in `folder` whatever happens.

        After a `Question`, give this guide the answer and call again.
        """
        captures = {name: self._taken[name] for name in self.done}
        try:
            outcome = self._solve(captures, progress)
        except Question:
            raise
        except SixportError as error:
            raise FitFailed(
                f"{str(error).rstrip('.')}. The captures are kept in {self.folder}; "
                "delete any that is to be taken again"
            ) from error
        self._save(captures)
        return outcome

    def give_up(self, failure: FitFailed) -> FitFailed:
        """For a fit that nobody will mend. Returns the error to report."""
        try:
            folder = self._set_aside(self._taken)
        except (SixportError, OSError):  # they stay where they are, as the failure says
            return failure
        if folder is None:
            return failure
        self.discard()
        return FitFailed(f"{str(failure.__cause__).rstrip('.')}. The sweeps are kept in {folder}")

    def discard(self) -> None:
        """Delete this guide's captures: to start afresh, or once what came of them is saved."""
        self._store.discard(self._steps)
        self.resumed.clear()
        self._taken.clear()
        self._doubted.clear()

    def _checked(self, name: str, capture: Capture) -> tuple[str, ...]:
        others = {n: other for n, other in self._taken.items() if n != name and n not in self._doubted}
        try:
            return self._check(name, capture, others)
        except SixportError as error:
            if name in self._taken:  # or two that were swapped could each never be taken again
                self._doubted.add(name)
            raise WrongConnection(str(error)) from error

    def _keep(self, step: Step, capture: Capture) -> None:
        self._store.save(step, capture)
        self._taken[step.name] = capture
        self._doubted.discard(step.name)
        self.resumed.pop(step.name, None)
