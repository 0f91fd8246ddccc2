"""`python -m tests.gui.staged SCENE SETTINGS ARGS...` is `sixport ARGS...`, which stops to announce a scene.

It prints a line there, and goes on when it reads one. So a test's signal arrives at a known moment.
"""

import signal
import sys
from pathlib import Path

from sixport.cli.main import main

scene, settings, *sys.argv[1:] = sys.argv[1:]


def announce():
    print("SIGHUP is ignored" if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else scene, flush=True)
    sys.stdin.readline()


class AnnounceQt:
    def find_spec(self, name, *_):
        if name == "PySide6.QtWidgets":
            announce()


def stage(window):
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QApplication

    opener = {"dialog": window.traces.open, "wizard": window.calibration.calibrate}.get(scene)

    def check():
        assert bool(QApplication.activeModalWidget()) == bool(opener)
        announce()

    def begin():
        QTimer.singleShot(0, check)
        if opener:
            opener.click()

    if scene == "building":
        announce()
    else:
        once = Qt.ConnectionType.SingleShotConnection
        window.session.worker.progressed.connect(lambda *_: QTimer.singleShot(0, window, begin), once)


if scene == "loading":
    sys.meta_path.insert(0, AnnounceQt())
else:
    from sixport.gui import app

    class Program(app.Program):
        def __init__(self, *args):
            super().__init__(*args)
            stage(self.window)

    app.Program, app.settings_path = Program, lambda: Path(settings)
main()
