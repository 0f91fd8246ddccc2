"""Choosing the sweep, and running it."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QWidget

from sixport.core.errors import SixportError
from sixport.core.units import format_frequency
from sixport.gui.live.bands import BANDS_MHZ, band_hz
from sixport.gui.session import Session
from sixport.gui.settings import MOST_AVERAGED, MOST_POINTS, SOURCE_RANGE_HZ
from sixport.gui.widgets import (
    Field,
    button,
    combo_box,
    form,
    label,
    row,
    spin_box,
    typed_frequency,
    typed_hertz,
)
from sixport.instrument.board_range import BoardRange

_CALIBRATED = "calibrated"


def _band_text(name: str, board: BoardRange | None) -> str:
    if board and not board.holds(band_hz(name)).all():
        return f"{name}  (out of range)"
    low, high = BANDS_MHZ[name]
    return f"{name}  ({low:g}–{high:g})"


class SweepPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.band = combo_box()
        self.band.addItem("None", "")
        for name in BANDS_MHZ:
            self.band.addItem(_band_text(name, None), name)
        self.band.addItem("As calibrated", _CALIBRATED)
        self.band.activated.connect(self._pick_band)
        self.band.setToolTip("Sweeps the band with a margin, shades it, and applies the VSWR limit to it")
        tip = "Such as 433.92 MHz, 433,92 or 2.4G"
        self.start, self.stop = Field(self._set_start, tip), Field(self._set_stop, tip)
        self.centre, self.span = Field(self._set_centre, tip), Field(self._set_span, tip)
        self._fields = {"Start": self.start, "Stop": self.stop, "Centre": self.centre, "Span": self.span}
        self.points = spin_box(MOST_POINTS, self._set_points)
        self.average = spin_box(MOST_AVERAGED, session.set_average)
        self.average.setToolTip("The trace is the mean of this many of the latest sweeps")
        self.run = button("Run", lambda: session.run(not session.running), "Sweep continuously (F5)")
        self.single = button("Single", lambda: session.run(True, once=True), "One averaged sweep (F6)")
        layout = form(self, "Sweep")
        layout.addRow("Band", self.band)
        for name, field in self._fields.items():
            layout.addRow(name, field)
            field.complained.connect(session.tell)
        layout.addRow("Points", row(self.points, label("Average", wrap=False), self.average))
        layout.addRow(row(self.run, self.single))
        session.state_changed.connect(self._refresh)

    def _pick_band(self) -> None:
        for field in self._fields.values():
            field.reset()
        if (name := self.band.currentData()) == _CALIBRATED:
            self._session.use_calibrated_sweep()
        else:
            self._session.set_band(name)
        self._refresh()

    def _set_start(self, text: str) -> None:
        """Passing the other end carries it along, so that either may be typed first."""
        s, start = self._session.settings, typed_frequency(text)
        stop = s.stop_hz if start < s.stop_hz else min(start + self._span_hz(), SOURCE_RANGE_HZ[1])
        self._set(start, stop, s.points)

    def _set_stop(self, text: str) -> None:
        s, stop = self._session.settings, typed_frequency(text)
        start = s.start_hz if s.start_hz < stop else max(stop - self._span_hz(), SOURCE_RANGE_HZ[0])
        self._set(start, stop, s.points)

    def _set_centre(self, text: str) -> None:
        self._set_around(typed_frequency(text), self._span_hz())

    def _set_span(self, text: str) -> None:
        s = self._session.settings
        self._set_around((s.start_hz + s.stop_hz) / 2, typed_hertz(text))

    def _set_around(self, centre_hz: float, span_hz: float) -> None:
        """The span shrinks if it must, to stay within the source's range."""
        half = min(span_hz / 2, centre_hz - SOURCE_RANGE_HZ[0], SOURCE_RANGE_HZ[1] - centre_hz)
        self._set(centre_hz - half, centre_hz + half, self._session.settings.points)

    def _set_points(self, points: int) -> None:
        s = self._session.settings
        start = min(s.start_hz, SOURCE_RANGE_HZ[1] - self._span_hz())
        self._set(start, start + self._span_hz(), points)

    def _span_hz(self) -> float:
        return self._session.settings.stop_hz - self._session.settings.start_hz or 1e6

    def _set(self, start_hz: float, stop_hz: float, points: int) -> None:
        if start_hz >= stop_hz:
            raise SixportError(
                f"{format_frequency(start_hz)} is an end of the range, so it leaves nothing to sweep"
            )
        self._session.set_sweep(start_hz, stop_hz, points)

    def _refresh(self) -> None:
        session, s = self._session, self._session.settings
        for name in BANDS_MHZ:
            self.band.setItemText(self.band.findData(name), _band_text(name, session.board))
        self.band.setCurrentIndex(self.band.findData(s.band))
        values = (s.start_hz, s.stop_hz, (s.start_hz + s.stop_hz) / 2, s.stop_hz - s.start_hz)
        for field, hertz in zip(self._fields.values(), values, strict=True):
            field.show_text(f"{hertz / 1e6:.10g} MHz")
        for box, value in ((self.points, s.points), (self.average, s.average)):
            if box.value() != value:
                with QSignalBlocker(box):
                    box.setValue(value)
        self.run.setText("Pause" if session.running else "Run")
