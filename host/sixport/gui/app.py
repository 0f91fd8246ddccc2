"""Starting and ending the program."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QStandardPaths, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog

from sixport.core.errors import SixportError
from sixport.gui.settings import Settings, read_settings, write_settings
from sixport.gui.window import Window

_SAVE_MS = 5000
_WATCH_MS = 100  # Python handles a signal only while its own code runs, which in an idle window is seldom


def settings_path() -> Path:
    folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    return Path(folder, "sixport", "gui.json")


class Program:
    """A window, connected, whose settings are saved as they change and when it closes."""

    def __init__(self, port: str | None, calibration: Path | None, timeout: float) -> None:
        self._path: Path | None = settings_path()
        complaint = ""
        try:
            settings = read_settings(self._path)
        except SixportError as error:
            settings, self._path, complaint = Settings(), None, f"{error}. Until then settings are not saved"
        self._saved = ""
        QApplication.setStyle("Fusion")
        self.window = Window(settings, timeout)
        self.window.session.connect_to(port or "", calibration)
        self.window.session.tell(complaint, "caution")
        self.window.closed.connect(self._save)
        self._timer = QTimer(self.window, interval=_SAVE_MS)
        self._timer.timeout.connect(self._save)
        self._timer.start()
        self.window.show()

    def _save(self) -> None:
        session = self.window.session
        if self._path is not None and (now := repr(session.settings)) != self._saved:
            try:
                write_settings(session.settings, self._path)
                self._saved = now
            except SixportError as error:
                self._path = None
                session.tell(f"settings are not saved: {error}", "caution")


def run(port: str | None, calibration: Path | None, timeout: float, interrupted: Callable[[], bool]) -> None:
    """Show the window until it is closed, or `interrupted` says to end."""
    application = QApplication.instance() or QApplication(["sixport"])
    program = Program(port, calibration, timeout)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(kind, error, trace)
        program.window.session.tell(
            f"internal error: {error!r}. The terminal has the details; please report it"
        )

    def end_if_interrupted() -> None:
        if interrupted():
            for dialog in program.window.findChildren(QFileDialog):
                dialog.reject()  # the system's own file dialog may wait in a loop that is not Qt's
            application.exit()

    watch = QTimer(interval=_WATCH_MS)
    watch.timeout.connect(end_if_interrupted)
    watch.start()
    hook, interval = sys.excepthook, sys.getswitchinterval()
    sys.excepthook = report
    sys.setswitchinterval(0.0005)  # drawing gives up the interpreter at many calls, and must soon get it back
    try:
        application.exec()
    finally:
        watch.stop()
        program.window.close()
        sys.excepthook = hook
        sys.setswitchinterval(interval)
