"""The one thread that talks to the board, fits and solves, so that the window never waits."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QThread, Signal

from sixport.core.capture import Capture
from sixport.core.errors import LinkError, SixportError
from sixport.core.progress import Progress
from sixport.gui.live.frames import Frame, Plan, solve_frame
from sixport.gui.live.lifeline import Lifeline
from sixport.instrument import Instrument
from sixport.instrument.board_range import BoardRange, board_range
from sixport.instrument.session import Refused

RETRY_S = 1.0
"""Between looks for an absent board, and between checks that an idle one is still there."""
VIRTUAL_REST_S = 0.1
"""The virtual instrument computes without pause, so between sweeps it leaves the window some time."""
_PROGRESS_S = 0.1


class Cancelled(Exception):
    """Raised in a progress callback, to stop work that is no longer wanted."""


@dataclass(eq=False)
class Job:
    """Work for the thread. Unless it is cancelled, the window's thread then calls `done` or `failed`."""

    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    failed: Callable[[SixportError], None]
    cancelled: bool = False


class Worker(QThread):
    connected = Signal(object, object, object)
    """A `Lifeline`, its `Instrument`, and the `BoardRange` or None."""
    lost = Signal(object, object)
    """A `Lifeline`, and the error."""
    stopped = Signal(object, object)
    """A `Plan` that has had all its sweeps, with None; or that has failed, with the error."""
    frame_ready = Signal()
    progressed = Signal(int, int)
    _deliver = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()  # None only wakes the thread
        self._lock = threading.Lock()
        self._wanted_line: Lifeline | None = None
        self._line: Lifeline | None = None
        self._plan: Plan | None = None
        self._once = self._closing = False
        self._latest: Frame | None = None
        self._history: deque[Capture] = deque()
        self._history_plan: Plan | None = None
        self._reported_at = 0.0
        self._deliver.connect(self._call)

    # For the window's thread

    def use(self, line: Lifeline) -> None:
        self._wanted_line = line
        self._jobs.put(None)

    def follow(self, plan: Plan | None, *, once: bool = False) -> None:
        """Sweep without end, or `once` (as often as the average needs). A sweep under way is dropped."""
        with self._lock:
            self._plan, self._once = plan, once
        self._jobs.put(None)

    def submit(self, job: Job) -> Job:
        self._jobs.put(job)
        return job

    def take_frame(self) -> Frame | None:
        """Only the latest is kept, so a slow window skips sweeps and never falls behind."""
        with self._lock:
            frame, self._latest = self._latest, None
        return frame

    def close(self) -> None:
        """Stop whatever is under way, leaving RF off and the port free."""
        self._closing = True
        self._jobs.put(None)
        self.wait()

    def _call(self, function: Callable[[], None]) -> None:
        function()

    # For jobs

    @property
    def instrument(self) -> Instrument:
        if self._line is None or self._line.instrument is None:
            raise LinkError("the board is not connected; plug it in, then try again")
        return self._line.instrument

    def run(self) -> None:
        rest_s = 0.0
        while not self._closing:
            try:
                job, idle = self._jobs.get(timeout=rest_s), False
            except queue.Empty:
                job, idle = None, True
            try:
                rest_s = self._step(job, idle)
            except Exception as error:  # a fault of ours: the window's thread reports it
                self._end(self._plan, SixportError(f"internal error: {error!r}"))
                self._deliver.emit(partial(_raise, error))
                rest_s = RETRY_S
        self._change_line(None)

    def _step(self, job: Job | None, idle: bool) -> float:
        """Do one thing, and return how long to wait for a job before the next."""
        if self._line is not self._wanted_line:
            self._change_line(self._wanted_line)
        if job is not None:
            self._run_job(job)
        if not idle or self._line is None:
            return 0.0 if self._line else RETRY_S
        plan = self._plan
        try:
            if self._line.instrument is None:
                if (instrument := self._line.open()) is None:
                    return RETRY_S
                self.connected.emit(self._line, instrument, _range_of(instrument))
            elif plan is None:
                self.instrument.rf_off()
            else:
                self._sweep(plan)
                return VIRTUAL_REST_S if self.instrument.virtual else 0.0
        except Cancelled:
            return 0.0
        except SixportError as error:
            if isinstance(error, LinkError) or self._line.instrument is None:
                self._drop(error)
            else:
                self._end(plan, error)
        return RETRY_S

    def _sweep(self, plan: Plan) -> None:
        if self._history_plan is not plan:
            self._history, self._history_plan = deque(maxlen=plan.average), plan
        progress = partial(self._progress, lambda: self._plan is not plan or not self._jobs.empty())
        self._history.append(self.instrument.capture(plan.sweep, progress=progress))
        frame = solve_frame(plan, self._history)
        if virtual := self.instrument.virtual:
            frame = replace(frame, truth=virtual.truth(frame.capture.frequency_hz))
        with self._lock:
            waiting, self._latest = self._latest, frame
        if waiting is None:
            self.frame_ready.emit()
        if self._once and len(self._history) == plan.average:
            self._end(plan, None)

    def _run_job(self, job: Job) -> None:
        def finish(call: Callable[[Any], None], value: Any) -> None:
            if not job.cancelled:
                call(value)

        try:
            if not job.cancelled:
                value = job.work(partial(self._progress, lambda: job.cancelled))
                self._deliver.emit(partial(finish, job.done, value))
        except Cancelled:
            pass
        except SixportError as error:
            self._deliver.emit(partial(finish, job.failed, error))
            if isinstance(error, LinkError) and self._line and self._line.instrument:
                self._drop(error)
        except Exception as error:
            self._deliver.emit(partial(finish, job.failed, SixportError(f"internal error: {error!r}")))
            raise

    def _progress(self, unwanted: Callable[[], bool], done: int, total: int) -> None:
        if self._closing or self._line is not self._wanted_line or unwanted():
            raise Cancelled
        if time.monotonic() - self._reported_at > _PROGRESS_S:
            self._reported_at = time.monotonic()
            self.progressed.emit(done, total)

    def _end(self, plan: Plan | None, error: SixportError | None) -> None:
        with self._lock:
            if self._plan is plan:
                self._plan = None
        self.stopped.emit(plan, error)

    def _drop(self, error: SixportError) -> None:
        assert self._line is not None
        self._history_plan = None
        self._line.close()
        self.lost.emit(self._line, error)

    def _change_line(self, line: Lifeline | None) -> None:
        old, self._line = self._line, line
        if old is not None:
            old.close()


def _range_of(instrument: Instrument) -> BoardRange | None:
    try:
        return board_range(instrument)
    except Refused:  # its configuration is unusable, as the first sweep will say
        return None


def _raise(error: Exception) -> None:
    raise error
