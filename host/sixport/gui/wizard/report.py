"""A calibration's report: its warnings, plot and figures."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontDatabase, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QTabWidget, QVBoxLayout, QWidget

from sixport.gui.live.modes.base import Report
from sixport.gui.notices import sentence
from sixport.gui.widgets import label, set_tone

DIALOG_SIZE = (960, 660)
_MOST_WARNINGS_ON_TOP = 2


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.pixmap = QPixmap()

    def paintEvent(self, event: QPaintEvent) -> None:
        size = self.pixmap.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
        place = QRectF(0, 0, size.width(), size.height())
        place.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.white)
            if not self.pixmap.isNull():
                pixels = size * self.devicePixelRatioF()
                sharp = self.pixmap.scaled(pixels, mode=Qt.TransformationMode.SmoothTransformation)
                painter.drawPixmap(place, sharp, QRectF(sharp.rect()))


class ReportView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.picture = label(), _Picture()
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.picture, "Plot")
        self.tabs.addTab(self.text, "Figures")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.verdict)
        layout.addWidget(self.tabs, 1)

    def show_report(self, report: Report) -> None:
        warnings = [sentence(warning) for warning in report.warnings or ()]
        self.verdict.setVisible(report.warnings is not None)
        more = len(warnings) - _MOST_WARNINGS_ON_TOP
        on_top = warnings[:_MOST_WARNINGS_ON_TOP] + [f"There are {more} more under Figures."] * (more > 0)
        self.verdict.setText("\n".join(on_top) or "No warnings.")
        set_tone(self.verdict, "caution" if warnings else "good")
        self.text.setPlainText("\n\n".join([report.text, *(f"Warning: {warning}" for warning in warnings)]))
        self.picture.pixmap = QPixmap()
        if report.picture:
            self.picture.pixmap.loadFromData(report.picture)
        self.tabs.setTabVisible(0, report.picture is not None)
        self.tabs.setCurrentIndex(0 if report.picture else 1)


class ReportDialog(QDialog):
    def __init__(self, parent: QWidget, report: Report) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibration report")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.view = ReportView()
        self.view.show_report(report)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.view)
        layout.addWidget(buttons)
        self.resize(*DIALOG_SIZE)
