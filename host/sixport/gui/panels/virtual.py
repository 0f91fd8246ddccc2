"""The virtual instrument's load and switches."""

import os
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from sixport.gui.session import Session
from sixport.gui.widgets import button, check_box, combo_box, form, row

_SWITCHES = {
    "noise": ("Noise", "Random error in each reading; averaging lessens it"),
    "harmonics": ("Harmonics", "Takes the filters out, so that the source's harmonics reach the detectors"),
    "detector_error": ("Detector error", "The detectors and the ADC stray from their nominal laws"),
}


class VirtualPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._shown = session, ""
        self.load = combo_box(editable=True)
        self.load.setToolTip(
            "Pick one, edit its number (whip-79.5, resistor-33), or type a Touchstone file's path"
        )
        self.load.activated.connect(self._pick_load)
        self._typed = self.load.lineEdit()
        assert self._typed is not None
        self._typed.editingFinished.connect(self._pick_load)
        self.switches = {
            name: check_box(text, partial(self._switch, name), tip) for name, (text, tip) in _SWITCHES.items()
        }
        self.recalibrate = button(
            "Recalibrate",
            lambda: session.calibrate_virtual(session.faults),
            "With the switches as they are now",
        )
        noise, harmonics, detector_error = self.switches.values()
        layout = form(self, "Virtual instrument")
        layout.addRow("Load", self.load)
        layout.addRow(row(noise, harmonics))
        layout.addRow(row(detector_error, self.recalibrate))
        session.state_changed.connect(self._refresh)

    def _pick_load(self) -> None:
        text = self.load.currentText().strip()
        load = text if os.path.isfile(text) else text.replace(",", ".")
        if load != self._session.load:
            self._session.tell()
            self._session.set_virtual(load, self._session.faults)

    def _switch(self, name: str, on: bool) -> None:
        self._session.set_virtual(self._session.load, replace(self._session.faults, **{name: on}))

    def _refresh(self) -> None:
        session = self._session
        self.setVisible(session.virtual is not None)
        names = session.mode.virtual_loads
        if self.load.itemText(0) != names[0]:
            self.load.clear()
            self.load.addItems(names)
            self._shown = ""
        if session.load != self._shown:
            self._shown = session.load
            self.load.setCurrentText(session.load)
        for name, box in self.switches.items():
            box.setChecked(bool(getattr(session.faults, name)))
