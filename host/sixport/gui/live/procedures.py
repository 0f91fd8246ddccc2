"""The library's two guides behind one face, for a wizard."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sixport.calibration import MirrorHint
from sixport.core.progress import Progress
from sixport.core.sweep import Sweep
from sixport.files.atomic import check_writable
from sixport.files.calibration import save_calibration
from sixport.gui.live.frames import Correction
from sixport.instrument import Instrument
from sixport.modes.calibrate.guide import Guide
from sixport.modes.scalar.bridge import Bridge
from sixport.modes.scalar.guide import ScalarGuide


@dataclass(frozen=True)
class Standing:
    """How far a procedure has got."""

    instructions: dict[str, str]
    """For every step, by its name."""
    done: tuple[str, ...]
    can_finish: bool
    warnings: tuple[str, ...] = ()


class SixPortProcedure:
    """Each capture is kept in a folder beside `path`, so that it resumes after a pause or an unplugging."""

    def __init__(
        self, instrument: Callable[[], Instrument], sweep: Sweep, path: Path, detector: str, kit: str
    ) -> None:
        self.path = path
        self._instrument, self._sweep, self._detector, self._kit = instrument, sweep, detector, kit
        self._made: tuple[Instrument, Guide] | None = None

    @property
    def _guide(self) -> Guide:
        instrument, old = self._instrument(), self._made
        if old is None or old[0] is not instrument:
            folder = self.path.with_name(self.path.name + ".captures")
            guide = Guide(
                instrument, self._sweep, folder, kit=self._kit or None, detector=self._detector or None
            )
            while old and len(guide.steps) < len(old[1].steps):
                guide.add_load()
            old = self._made = (instrument, guide)
        return old[1]

    def standing(self, warnings: tuple[str, ...] = ()) -> Standing:
        check_writable(self.path)
        guide = self._guide
        return Standing(
            {step.name: step.instruction for step in guide.steps}, guide.done, guide.can_finish, warnings
        )

    def take(self, name: str, progress: Progress) -> Standing:
        step = next(step for step in self._guide.steps if step.name == name)
        return self.standing(self._guide.take(step, progress=progress))

    def add_load(self) -> Standing:
        self._guide.add_load()
        return self.standing()

    def finish(self, mirror: Sequence[MirrorHint], progress: Progress) -> Correction:
        calibration = self._guide.finish(mirror=mirror, progress=progress)
        save_calibration(calibration, self.path)
        return calibration

    def tidy(self) -> None:
        """Delete the captures, which the saved calibration holds too."""
        if self._made:
            self._made[1].discard()


class ScalarProcedure:
    def __init__(
        self,
        instrument: Callable[[], Instrument],
        sweep: Sweep,
        path: Path,
        bridge: Bridge,
        pad_db: float | None,
    ) -> None:
        self.path = path
        self._instrument, self._guide = instrument, ScalarGuide(path, bridge, sweep, pad_db)
        self._steps = self._guide.pending

    def standing(self) -> Standing:
        done = tuple(step for step in self._steps if step not in self._guide.pending)
        return Standing(
            {step: self._guide.instruction(step) for step in self._steps}, done, not self._guide.pending
        )

    def take(self, name: str, progress: Progress) -> Standing:
        self._guide.take(self._instrument(), name, progress)
        return self.standing()

    def finish(self, mirror: Sequence[MirrorHint], progress: Progress) -> Correction:
        return self._guide.finish()

    def tidy(self) -> None:
        """The folder of captures is the normalisation, so it stays."""
