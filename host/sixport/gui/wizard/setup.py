"""The wizard's first page: what it must know before the first connection."""

import itertools
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QWidget

from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.core.text import span_text
from sixport.gui.live.modes.base import Ask
from sixport.gui.live.procedure import Procedure
from sixport.gui.notices import sentence
from sixport.gui.session import Session
from sixport.gui.widgets import button, combo_box, form, label, row
from sixport.instrument import Instrument
from sixport.modes.calibrate.grid import calibration_sweep

_RESUMABLE = "Each connection is saved as it is made, so you can stop and carry on later."


class SetupPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._mode, s = session, session.mode, session.settings
        self._sweeps = {"As set in the window": Sweep.between(s.start_hz, s.stop_hz, s.points)}
        if board := session.board:
            whole = {
                "The board's whole range"
                if board.known
                else "The synthesizer's whole range": calibration_sweep(board)
            }
            self._sweeps = whole | self._sweeps if board.known else self._sweeps | whole
        self._form = form(self)
        self._form.setVerticalSpacing(9)
        self.answers: dict[str, QComboBox | QLineEdit] = {}
        self._form.addRow(label(f"{self._mode.needs} {_RESUMABLE}"))
        self.sweep = combo_box(
            *(f"{name}: {span_text(each.frequency_hz)}" for name, each in self._sweeps.items())
        )
        self.sweep.setEnabled(len(self._sweeps) > 1)
        self.caution = label(tone="caution")
        self._form.addRow("Sweep", self.sweep)
        self._form.addRow("", self.caution)
        for ask in self._mode.questions(session.virtual):
            self._add(ask)
        self.path = QLineEdit(str(self._free_path()))
        self._form.addRow("Save as", row(self.path, button("Browse…", self._browse_path)))
        self._offered_path = self.path.text()
        self.sweep.currentIndexChanged.connect(self._show_sweep)
        self._show_sweep()

    @property
    def _sweep(self) -> Sweep:
        return list(self._sweeps.values())[self.sweep.currentIndex()]

    def _show_sweep(self) -> None:
        """The name follows the sweep, unless the user has chosen one."""
        board, hertz = self._session.board, self._sweep.frequency_hz
        warning = board and (board.warning(hertz) or board.guess_warning(hertz))
        self.caution.setText(sentence(warning) if warning else "")
        self._form.setRowVisible(self.caution, bool(warning))
        if self.path.text() == self._offered_path:
            self._offered_path = str(self._free_path())
            self.path.setText(self._offered_path)

    def _add(self, ask: Ask) -> None:
        """The virtual instrument's answers are known, so they are neither recalled nor kept."""
        answer = (
            ask.usual if self._session.virtual else self._session.settings.guide.get(ask.question, ask.usual)
        )
        field = combo_box(*ask.choices, editable=ask.or_file) if ask.choices else QLineEdit(answer)
        self.answers[ask.question], layout = field, row(field)
        if isinstance(field, QComboBox):
            field.setCurrentText(answer)
            if ask.or_file:
                layout.addWidget(button("Browse…", lambda: self._browse_file(field, ask.question)))
        layout.setStretch(0, 1)
        self._form.addRow(ask.question, layout)
        if ask.hint:
            self._form.addRow("", label(ask.hint, "hint", wrap=False))

    def _free_path(self) -> Path:
        """A name that replaces nothing; but that of an unfinished calibration, so that it resumes."""
        s = self._session.settings
        kind = "virtual" if self._session.virtual else "sixport"
        start_hz, stop_hz = self._sweep.frequency_hz[[0, -1]]
        stem = f"{kind}-{start_hz / 1e6:.0f}-{stop_hz / 1e6:.0f}MHz"
        endings = (f"-{n}" * (n > 1) + self._mode.ending for n in itertools.count(1))
        paths = (Path(s.folder or Path.cwd(), stem + ending) for ending in endings)
        return next(path for path in paths if not self._mode.holds_finished(path))

    def _browse_file(self, field: QComboBox, what: str) -> None:
        if name := QFileDialog.getOpenFileName(self, what, self._session.settings.folder)[0]:
            field.setCurrentText(name)

    def _browse_path(self) -> None:
        if name := QFileDialog.getSaveFileName(self, "Save the calibration as", self.path.text())[0]:
            self.path.setText(name)

    def procedure(self, instrument: Callable[[], Instrument]) -> Procedure:
        s = self._session.settings
        given = {
            q: (f.currentText() if isinstance(f, QComboBox) else f.text()).strip()
            for q, f in self.answers.items()
        }
        if not self.path.text().strip():
            raise SixportError("give a name to save the calibration under")
        path = Path(self.path.text().strip()).expanduser()
        s.folder = str(path.parent)
        if not self._session.virtual:
            s.guide |= given
        return Procedure(self._mode, instrument, self._sweep, path, list(given.values()))
