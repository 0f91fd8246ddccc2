"""The calibration in use, and whether it covers the sweep."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from sixport.gui.calibrator import Calibrator
from sixport.gui.live.modes import MODES, mode_of
from sixport.gui.session import Session
from sixport.gui.widgets import button, combo_box, form, label, row, set_tone
from sixport.plots.style import plain


class CalibrationPanel(QWidget):
    def __init__(self, session: Session, calibrate: Callable[[], None], report: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self.mode = combo_box(*(mode.name for mode in MODES))
        self.mode.activated.connect(lambda index: session.set_mode(MODES[index]))
        self.mode.setToolTip(". ".join(f"{mode.name} measures {mode.measures}" for mode in MODES))
        self.coverage, self.source, self.age = label(), label(tone="hint"), label(tone="hint")
        self.calibrate = button("Calibrate…", calibrate)
        self.open = button("Open…", self.ask_for_file)
        self.report = button("Report", report)
        self.refresh = button("Refresh…", self._ask_to_refresh, "Takes drift out, with one connection")
        layout = form(self)
        layout.addRow(row(label("Calibration", "heading", wrap=False), self.mode))
        layout.addRow(self.coverage)
        layout.addRow(beside := row(self.source, self.refresh))
        beside.setStretch(0, 1)
        layout.addRow(self.age)
        layout.addRow(row(self.calibrate, self.open, self.report))
        session.state_changed.connect(self._show)

    def ask_for_file(self) -> None:
        s = self._session.settings
        if self._session.mode.in_folder:
            name = QFileDialog.getExistingDirectory(self, "Open a normalisation's folder", s.folder)
        else:
            name, _ = QFileDialog.getOpenFileName(self, "Open a calibration", s.folder, "All files (*)")
        if name:
            s.folder = str(Path(name).parent)
            self._session.tell()
            self._session.open_calibration(Path(name))

    def _ask_to_refresh(self) -> None:
        session, buttons = self._session, QMessageBox.StandardButton
        words = (
            "The virtual instrument connects its load by itself."
            if session.virtual
            else session.mode.refresher
        )
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Refresh", words, buttons.Ok | buttons.Cancel, self)
        box.setInformativeText("One sweep of it takes the drift out. The calibration's file is then updated.")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.button(buttons.Ok).clicked.connect(session.refresh_calibration)
        box.open()

    def _show(self) -> None:
        session = self._session
        tone, words = session.coverage
        self.coverage.setText(words)
        set_tone(self.coverage, tone)
        self.source.setText(_source(session.calibrator))
        correction = session.calibrator.correction
        self.age.setText("" if correction is None else session.mode.age(correction).capitalize())
        for each in (self.source, self.age):
            each.setVisible(bool(each.text()))
        self.mode.setCurrentIndex(MODES.index(session.mode))
        self.calibrate.setEnabled(session.online and not session.calibrator.busy)
        self.refresh.setVisible(bool(session.mode.refresher and session.calibrator.path))
        self.refresh.setEnabled(self.refresh.isVisibleTo(self) and self.calibrate.isEnabled())
        self.open.setEnabled(bool(session.identity))
        self.report.setEnabled(correction is not None)


def _source(calibrator: Calibrator) -> str:
    if calibrator.automatic:
        return f"Automatic, for {calibrator.automatic.description}"
    if calibrator.path is None or calibrator.correction is None:
        return ""
    count = len(mode_of(calibrator.correction).warnings(calibrator.correction))
    warnings = f" ({count} warning{'s' * (count > 1)})" if count else ""
    return plain(calibrator.path.name, 22) + warnings
