"""The calibration in use, and getting the next one on the worker's thread."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.gui.live.modes import MODES, mode_for, mode_of
from sixport.gui.live.modes.base import Correction
from sixport.gui.live.practice import Faults
from sixport.gui.worker import Job, Worker
from sixport.virtual import VirtualInstrument


def quick_calibration(
    virtual: VirtualInstrument, frequency_hz: Floats, faults: Faults, progress: Progress
) -> Correction:
    """Of the virtual instrument, as it would be with `faults`."""
    replace(faults, noise=True).apply(virtual)
    correction: Correction = mode_for(virtual).calibrate_virtual(virtual, frequency_hz, progress)
    return correction


class Calibrator:
    def __init__(
        self, worker: Worker, changed: Callable[[], None], failed: Callable[[SixportError], None]
    ) -> None:
        self._worker, self._changed, self._failed = worker, changed, failed
        self._job: Job | None = None
        self.doing = ""
        """While it is `busy`."""
        self.correction: Correction | None = None
        self.path: Path | None = None
        self.automatic: Faults | None = None
        """Set while the virtual instrument calibrates itself, with these faults, for each new sweep."""

    @property
    def busy(self) -> bool:
        return self._job is not None

    def use(self, correction: Correction | None, path: Path | None) -> None:
        self._cancel()
        self.correction, self.path, self.automatic = correction, path, None

    def read(self, path: Path, then: Callable[[Correction], None]) -> None:
        """A calibration file, or a scalar normalisation's folder. If it is unreadable the old one stays."""
        mode = next(mode for mode in MODES if mode.in_folder == path.is_dir())
        self._start(lambda _: mode.read(path), then, "Reading the calibration…")

    def make(self, virtual: VirtualInstrument, frequency_hz: Floats, faults: Faults) -> None:
        self.correction, self.path, self.automatic = None, None, faults
        work = partial(quick_calibration, virtual, frequency_hz, faults)
        self._start(work, lambda made: setattr(self, "correction", made), "Calibrating…")

    def refresh(self, then: Callable[[Correction], None]) -> None:
        """Take the drift out of the one in use, and store that in its place. A failure changes nothing."""
        old, path, worker = self.correction, self.path, self._worker
        assert old is not None and path is not None
        mode = mode_of(old)

        def work(progress: Progress) -> Correction:
            new: Correction = mode.refresh(worker.instrument, old, progress)
            mode.store(new, path)
            return new

        self._start(work, then, "Refreshing…")

    def _start(
        self, work: Callable[[Progress], Correction], then: Callable[[Correction], None], doing: str
    ) -> None:
        def done(correction: Correction) -> None:
            self._job = None
            then(correction)
            self._changed()

        def failed(error: SixportError) -> None:
            self._job = None
            self._failed(error)
            self._changed()

        self._cancel()
        self._job, self.doing = self._worker.submit(Job(work, done, failed)), doing
        self._changed()

    def _cancel(self) -> None:
        if self._job:
            self._job.cancelled, self._job = True, None
