"""A mode's guide as a wizard needs it: it outlasts an unplugging, and tells how far it has got."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sixport.core.progress import Progress
from sixport.core.sweep import Sweep
from sixport.gui.live.modes.base import Correction, Mode
from sixport.guide.procedure import Guide
from sixport.instrument import Instrument


@dataclass(frozen=True)
class Standing:
    """A copy of the guide's state, for the window's thread."""

    instructions: dict[str, str]
    """For every step, by its name."""
    done: tuple[str, ...] = ()
    can_finish: bool = False
    can_add: bool = False
    warnings: tuple[str, ...] = ()


class Procedure:
    def __init__(
        self,
        mode: Mode[Any],
        instrument: Callable[[], Instrument],
        sweep: Sweep,
        path: Path,
        answers: list[str],
    ) -> None:
        self.mode, self.path = mode, path
        self._instrument, self._sweep, self._answers = instrument, sweep, answers
        self._made: Guide[Any] | None = None

    @property
    def guide(self) -> Guide[Any]:
        """A board that has come back gets a new one, which resumes from the old one's captures."""
        instrument, old = self._instrument(), self._made
        if old is not None and old.instrument is instrument:
            return old
        self._made = new = self.mode.guide(instrument, self._sweep, self.path, self._answers)
        while old and len(new.steps) < len(old.steps):
            new.add_step()
        return new

    def standing(self, warnings: tuple[str, ...] = ()) -> Standing:
        guide = self.guide
        instructions = {step.name: step.instruction for step in guide.steps}
        return Standing(instructions, guide.done, guide.can_finish, guide.can_add, warnings)

    def take(self, name: str, progress: Progress) -> Standing:
        return self.standing(self.guide.take(self.guide.step(name), progress=progress))

    def add_step(self) -> Standing:
        self.guide.add_step()
        return self.standing()

    def finish(self, progress: Progress) -> Correction:
        correction: Correction = self.guide.finish(progress=progress)
        self.mode.store(correction, self.path)
        return correction

    def tidy(self) -> None:
        """Delete the captures, which what was stored holds too."""
        if self._made:
            self._made.discard()
