"""The window against its targets: keeping up with the board, in flat memory.

The real window and its worker thread run, offscreen. Only the source of the readings is changed: the virtual
instrument's models without its firmware, which would take longer than all that is being timed.
"""

import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import gc
import mmap
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from sixport.gui import worker
from sixport.gui.live import practice
from sixport.gui.live.modes import SCALAR, SIX_PORT
from sixport.gui.settings import Settings
from sixport.gui.window import Window
from sixport.instrument import Instrument

POINTS = 1001
BOARD_S = {64: 0.73, 16: 0.35}
"""How long the board takes over that many points, by samples a detector: see tests.bench.firmware."""
SWEEPS, WARM_UP, SCALAR_SWEEPS = 1000, 80, 40
MOST_GROWTH_MB, MOST_BLOCKS = 5, SWEEPS


class Bench:
    """Hands the window one sweep at a time, so that it skips none."""

    def __init__(self):
        settings = Settings(start_hz=400e6, stop_hz=2400e6, points=POINTS, average=4, delta_hz=1.2e9)
        self.window = Window(settings, 5.0)
        self.session = self.window.session
        self.window.resize(1366, 768)
        self.window.show()
        self._asked, self._samples, self._captured_s = threading.Event(), 64, 0.0

    def capture(self, instrument, sweep, *, progress):
        while not self._asked.wait(0.05):
            progress(0, 1)  # which raises if the sweep is no longer wanted
        progress(0, 1)
        self._asked.clear()
        capture = instrument.virtual.fast_capture(replace(sweep, samples=self._samples))
        self._captured_s = time.process_time()
        return capture

    def wait(self, condition):
        while not condition():
            assert self.session.running, self.session.notice.text
            time.sleep(0.005)
            QApplication.processEvents()

    def start(self, port):
        """As built, with a calibration of its own and one stored trace."""
        self.session.traces.all.clear()
        self.session.connect_to(port)
        self.wait(lambda: self.session.online)
        self.session.faults = practice.Faults()
        self.session.calibrate_virtual(practice.Faults())
        self.wait(lambda: not self.session.calibrator.busy)
        self.sweep(self.window.view, 64)
        self.window.traces.store_live()

    def sweep(self, view, samples):
        """CPU seconds of all threads, from having the readings to having painted the whole window."""
        self.window.tabs.setCurrentWidget(view)
        QApplication.processEvents()
        old, self._samples = self.session.frame, samples
        self._asked.set()
        self.wait(lambda: self.session.frame is not old)
        self.window.repaint()
        return time.process_time() - self._captured_s


def memory():
    """Resident megabytes (NaN where there is no /proc), and blocks held by Python."""
    gc.collect()
    pages = Path("/proc/self/statm")
    resident = int(pages.read_text(encoding="ascii").split()[1]) if pages.exists() else np.nan
    return np.array([resident * mmap.PAGESIZE / 1e6, sys.getallocatedblocks()])


def run(bench, views, sweeps):
    """(views, sample counts, repeats): seconds. Each view stays on show for ten sweeps at a time."""
    seconds = np.zeros((len(views), len(BOARD_S), sweeps // len(views) // len(BOARD_S)))
    for first in range(0, seconds.shape[2], 5):
        for view, count, repeat in np.ndindex(len(views), len(BOARD_S), 5):
            seconds[view, count, first + repeat] = bench.sweep(views[view], list(BOARD_S)[count])
    return seconds


def measure(bench):
    views = bench.window.views
    bench.start(SIX_PORT.virtual_port)
    run(bench, views[:-1], WARM_UP)
    solved, before = bench.session.result.gamma.size, memory()
    seconds = list(run(bench, views[:-1], SWEEPS))
    growth = memory() - before
    bench.start(SCALAR.virtual_port)
    return solved, [*seconds, *run(bench, views[-1:], SCALAR_SWEEPS)], before, growth


def main():
    qInstallMessageHandler(lambda *_: None)  # the offscreen platform lists what it cannot do
    application = QApplication(["sixport"])
    application.setStyle("Fusion")
    bench = Bench()
    with (
        patch.object(Instrument, "capture", lambda *given, **named: bench.capture(*given, **named)),
        patch.object(worker, "VIRTUAL_REST_S", 0),
    ):
        try:
            solved, seconds, before, growth = measure(bench)
        finally:
            bench.window.close()
    print(f"The window at 1366 x 768 on simulated sweeps of {POINTS} points ({solved} solved), mean of 4.")
    print("CPU seconds to solve and redraw, median and worst:")
    met = True
    for view, by_samples in zip(bench.window.views, seconds, strict=True):
        cells = []
        for (samples, target), taken in zip(BOARD_S.items(), by_samples, strict=True):
            cells.append(f"{samples} samples {np.median(taken):.3f}, {taken.max():.3f} (target {target})")
            met &= taken.max() < target
        print(f"  {view.name:<20} {'   '.join(cells)}")
    print(
        f"Over {SWEEPS} sweeps, resident memory changed by {growth[0]:+.1f} MB from {before[0]:.0f} "
        f"(target under {MOST_GROWTH_MB}),\nand Python's blocks by {growth[1]:+.0f} "
        f"(target under {MOST_BLOCKS})."
    )
    met &= not growth[0] >= MOST_GROWTH_MB and growth[1] < MOST_BLOCKS
    print("All targets are met." if met else "MISSED")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
