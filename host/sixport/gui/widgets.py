"""Small controls that the panels share."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QWidget,
)

from sixport.core.errors import SixportError
from sixport.core.units import format_frequency, format_range, parse_frequency
from sixport.gui.settings import SOURCE_RANGE_HZ


def set_tone(widget: QWidget, tone: str) -> None:
    """Pick one of the looks in the theme's style sheet."""
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        QApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))  # or its padding stays as it was


def label(text: str = "", tone: str = "", *, wrap: bool = True) -> QLabel:
    """Its text is never read as markup, since it may hold a file's name."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    set_tone(made, tone)
    return made


def button(text: str, action: Callable[[], object], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: action())
    made.setToolTip(tip)
    made.setAutoDefault(False)
    made.setMinimumWidth(made.fontMetrics().horizontalAdvance(text) + 14)
    return made


def check_box(text: str, action: Callable[[bool], object], tip: str = "") -> QCheckBox:
    made = QCheckBox(text)
    made.clicked.connect(lambda: action(made.isChecked()))
    made.setToolTip(tip)
    return made


def spin_box(most: int, changed: Callable[[int], object]) -> QSpinBox:
    made = QSpinBox(minimum=1, maximum=most)
    made.setKeyboardTracking(False)
    made.valueChanged.connect(changed)
    return made


def combo_box(*items: str, editable: bool = False) -> QComboBox:
    made = QComboBox(editable=editable, maxVisibleItems=20, minimumContentsLength=8)
    made.addItems(items)
    made.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    if editable:
        made.setCompleter(None)  # type: ignore[arg-type]
    return made


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """None stands for the space that is left over."""
    layout = QHBoxLayout()
    layout.setSpacing(5)
    for widget in widgets:
        layout.addStretch() if widget is None else layout.addWidget(widget)
    return layout


def form(parent: QWidget, heading: str = "") -> QFormLayout:
    layout = QFormLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(4)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    if heading:
        layout.addRow(label(heading, "heading", wrap=False))
    return layout


class Field(QLineEdit):
    """Text that a library function reads. What it refuses is marked and reported, and changes nothing."""

    complained = Signal(str)
    """Why the text was refused; empty once it has been put right."""

    def __init__(self, accept: Callable[[str], Any], tip: str = "") -> None:
        super().__init__()
        self._accept = accept
        self.setToolTip(tip)
        self.editingFinished.connect(self._read)

    def show_text(self, text: str) -> None:
        """Show the value in force, unless the user is typing another."""
        if not self.isModified() and text != self.text():
            self.setText(text)

    def _read(self) -> None:
        if not self.isModified():
            return
        self.setModified(False)
        try:
            self._accept(self.text())
        except SixportError as error:
            self.setModified(True)
            set_tone(self, "bad")
            self.complained.emit(str(error))
            return
        if self.property("tone"):
            set_tone(self, "")
            self.complained.emit("")

    def reset(self) -> None:
        """Give up text that was refused, since the value has been set some other way."""
        self.setModified(False)
        set_tone(self, "")


def typed_hertz(text: str) -> float:
    """A bare number too small to be hertz is megahertz."""
    hertz = parse_frequency(text)
    return parse_frequency(text + "MHz") if hertz < 1e4 and not text.strip()[-1].isalpha() else hertz


def typed_frequency(text: str) -> float:
    """Hertz within the source's range."""
    hertz = typed_hertz(text)
    if not SOURCE_RANGE_HZ[0] <= hertz <= SOURCE_RANGE_HZ[1]:
        raise SixportError(
            f"the source covers {format_range(SOURCE_RANGE_HZ)}, not {format_frequency(hertz)}"
        )
    return hertz
