"""The calibration in use, and getting the next one on the worker's thread."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from sixport.core.arrays import Floats
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.files.calibration import read_calibration
from sixport.gui.live.frames import Correction
from sixport.gui.live.practice import Faults, quick_calibration
from sixport.gui.worker import Job, Worker
from sixport.modes.scalar.folder import read_normalisation
from sixport.virtual import VirtualInstrument


class Calibrator:
    def __init__(
        self, worker: Worker, changed: Callable[[], None], failed: Callable[[SixportError], None]
    ) -> None:
        self._worker, self._changed, self._failed = worker, changed, failed
        self._job: Job | None = None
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
        self._start(lambda _: read_normalisation(path) if path.is_dir() else read_calibration(path), then)

    def make(self, virtual: VirtualInstrument, frequency_hz: Floats, faults: Faults) -> None:
        self.correction, self.path, self.automatic = None, None, faults
        work = partial(quick_calibration, virtual, frequency_hz, faults)
        self._start(work, lambda made: setattr(self, "correction", made))

    def _start(self, work: Callable[[Progress], Correction], then: Callable[[Correction], None]) -> None:
        def done(correction: Correction) -> None:
            self._job = None
            then(correction)
            self._changed()

        def failed(error: SixportError) -> None:
            self._job = None
            self._failed(error)
            self._changed()

        self._cancel()
        self._job = self._worker.submit(Job(work, done, failed))
        self._changed()

    def _cancel(self) -> None:
        if self._job:
            self._job.cancelled, self._job = True, None
