"""The wizard's first page: what it must know before the first connection."""

import itertools
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QWidget

from sixport.core.errors import SixportError
from sixport.core.sweep import Sweep
from sixport.core.units import format_range, parse_number
from sixport.detectors.kinds import DETECTOR_KINDS
from sixport.gui.live.practice import virtual_bridge
from sixport.gui.live.procedures import ScalarProcedure, SixPortProcedure
from sixport.gui.session import Session
from sixport.gui.widgets import button, combo_box, form, label, row
from sixport.instrument import Instrument
from sixport.modes.scalar.bridge import Bridge

_FIND, _IDEAL, _NONE = "find from the readings", "ideal", "none"
_SIX_PORT_NEEDS = (
    "You need a short, an open and a 50 Ω load, and four to six other loads of any value: cables, "
    "adapters and attenuators, left open or shorted. Let the instrument warm up first. Each connection is "
    "saved as it is made, so you can stop and carry on later."
)
_SCALAR_NEEDS = (
    "You need an open and a short for return loss, and a thru for insertion loss. An attenuator of known "
    "value is optional: it fixes the detectors' slope, which makes large losses more accurate."
)


class SetupPage(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, s = session, session.settings
        self._sweep = Sweep.between(s.start_hz, s.stop_hz, s.points)
        self._scalar = session.scalar
        self._form = form(self)
        self._form.setVerticalSpacing(9)
        self.answers: dict[str, QComboBox | QLineEdit] = {}
        self._form.addRow(label(_SCALAR_NEEDS if self._scalar else _SIX_PORT_NEEDS))
        self._form.addRow(
            "Sweep",
            label(f"{format_range(self._sweep.frequency_hz, 5)}, {s.points} points, as set in the window"),
        )
        if self._scalar:
            self._ask_of_bridge()
        else:
            self._ask("Detectors", _FIND, _FIND, *DETECTOR_KINDS, or_file=True)
            self._form.addRow(
                "", label("Their kind, or a table of curves that you measured", "hint", wrap=False)
            )
            self._ask("Kit", _IDEAL, _IDEAL, "typical-sma", or_file=True)
            self._form.addRow(
                "",
                label(
                    "What the short, open and load really are. Ideal ones count as exact", "hint", wrap=False
                ),
            )
        self.path = QLineEdit(str(self._free_path()))
        self._form.addRow("Save as", row(self.path, button("Browse…", self._browse_path)))

    def _ask(self, question: str, usual: str, *choices: str, or_file: bool = False) -> None:
        """The virtual instrument's answers are known, so they are neither recalled nor kept."""
        answer = usual if self._session.virtual else self._session.settings.guide.get(question, usual)
        field = self.answers[question] = (
            combo_box(*choices, editable=or_file) if choices else QLineEdit(answer)
        )
        layout = row(field)
        if isinstance(field, QComboBox):
            field.setCurrentText(answer)
            if or_file:
                layout.addWidget(button("Browse…", lambda: self._browse_file(field, question)))
        layout.setStretch(0, 1)
        self._form.addRow(question, layout)

    def _ask_of_bridge(self) -> None:
        usual = virtual_bridge(self._session.virtual) if self._session.virtual else Bridge()
        self._ask("Incident wave on detector", str(usual.incident), *"1234")
        self._ask("Reflected wave on detector", str(usual.reflected), *"1234", _NONE)
        self._ask("Transmitted wave on detector", str(usual.transmitted), *"1234", _NONE)
        self._ask("Kind of detector", str(usual.detector), *DETECTOR_KINDS)
        self._ask("Directivity (dB)", f"{usual.directivity_db:g}")
        self._ask("Source match (dB)", f"{usual.source_match_db:g}")
        self._ask("Attenuator (dB), if any", "20" if self._session.virtual else "")

    def _free_path(self) -> Path:
        """A name that replaces nothing; but that of an unfinished calibration, so that it resumes."""
        s = self._session.settings
        kind = "virtual" if self._session.virtual else "sixport"
        stem = f"{kind}-{s.start_hz / 1e6:.0f}-{s.stop_hz / 1e6:.0f}MHz"
        endings = (f"{f'-{n}' * (n > 1)}{'.scalar' if self._scalar else '.cal'}" for n in itertools.count(1))
        paths = (Path(s.folder or Path.cwd(), stem + ending) for ending in endings)
        return next(path for path in paths if not path.exists())

    def _browse_file(self, field: QComboBox, what: str) -> None:
        if name := QFileDialog.getOpenFileName(self, what, self._session.settings.folder)[0]:
            field.setCurrentText(name)

    def _browse_path(self) -> None:
        if name := QFileDialog.getSaveFileName(self, "Save the calibration as", self.path.text())[0]:
            self.path.setText(name)

    def procedure(self, instrument: Callable[[], Instrument]) -> SixPortProcedure | ScalarProcedure:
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
        if not self._scalar:
            detector, kit = (answer if answer not in (_FIND, _IDEAL) else "" for answer in given.values())
            return SixPortProcedure(instrument, self._sweep, path, detector, kit)
        incident, reflected, transmitted, detector, directivity, match, pad = given.values()
        bridge = Bridge(
            incident=int(incident),
            reflected=None if reflected == _NONE else int(reflected),
            transmitted=None if transmitted == _NONE else int(transmitted),
            detector=detector,
            directivity_db=parse_number(directivity),
            source_match_db=parse_number(match),
        )
        return ScalarProcedure(instrument, self._sweep, path, bridge, parse_number(pad) if pad else None)
