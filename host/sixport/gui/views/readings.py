"""The four live readings at a marker, and what they come to."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from sixport.core.arrays import Floats
from sixport.core.capture import DETECTORS
from sixport.core.digits import measured_complex
from sixport.gui.live.meeting import Meeting
from sixport.gui.theme import Theme
from sixport.gui.widgets import label, set_tone

# Each heading, its widest entry and its tip
_COLUMNS = {
    "Detector": ("", ""),
    "Volts": ("0.0000", "At the ADC's pin"),
    "Power": ("−00.00 dB", "Against what this detector reads with a matched load"),
    "Radius": ("0.0000", "How far from its q-point this reading puts Γ"),
}
_LESSON = (
    "Each reading puts Γ on a circle about its detector's q-point. "
    "With no error, the circles meet in one point."
)


class Readings(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self.words = label(tone="heading"), label()
        self.cells = [[label(wrap=False) for _ in _COLUMNS] for _ in range(DETECTORS)]
        table = QGridLayout()
        table.setVerticalSpacing(4)
        for column, (heading, (widest, tip)) in enumerate(_COLUMNS.items()):
            cells = [label(heading, "hint", wrap=False), *(cells[column] for cells in self.cells)]
            for row, cell in enumerate(cells):
                cell.setAlignment(Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft)
                cell.setToolTip(tip)
                table.addWidget(cell, row, column)
            table.setColumnMinimumWidth(column, self.fontMetrics().horizontalAdvance(widest))
        lesson = label(_LESSON, "hint")
        lesson.setAlignment(Qt.AlignmentFlag.AlignTop)
        lesson.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 6, 12, 4)
        layout.setSpacing(8)
        layout.addWidget(self.heading)
        layout.addLayout(table)
        layout.addWidget(self.words)
        layout.addWidget(lesson, 1)

    def set_theme(self, theme: Theme) -> None:
        for cells, colour in zip(self.cells, theme.colours, strict=False):
            cells[0].setStyleSheet(f"color: {colour}; font-weight: bold")

    def write(self, heading: str, volts: Floats | None, meeting: Meeting | None) -> None:
        self.heading.setText(heading)
        for n, cells in enumerate(self.cells):
            texts = [f"● {n + 1}", "" if volts is None else f"{volts[n]:.4f}", "", ""]
            if meeting:
                radius = f"{meeting.circles[n].radius:.3f}" if n in meeting.circles else "ref."
                texts[2:] = f"{meeting.power_db[n]:+.2f} dB", radius
            for cell, text in zip(cells, texts, strict=True):
                cell.setText(text)
        self.words.setVisible(meeting is not None)
        if meeting:
            lines = [
                f"Γ = {measured_complex(meeting.gamma, meeting.u95)}",
                f"The circles miss it by {meeting.miss:.4f}",
            ]
            lines += [] if meeting.error is None else [f"Its true error is {meeting.error:.4f}"]
            self.words.setText("\n".join(lines))
            set_tone(self.words, "bad" if meeting.flagged else "plain")
