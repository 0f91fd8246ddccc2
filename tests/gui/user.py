"""A user at the window: real clicks, drags and keys."""

import pytest

from tests.gui.plugin import WHY_NO_QT

if WHY_NO_QT:
    pytest.skip(WHY_NO_QT, allow_module_level=True)

import time

from PySide6.QtCore import QCoreApplication, QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox

from sixport.gui import app

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PATIENCE_S = 300


class User:
    def __init__(self, port, calibration=None):
        self.program = app.Program(port, calibration, 5.0)
        self.window = self.program.window
        self.session = self.window.session
        self.window.resize(1366, 768)
        self.window.activateWindow()
        QTest.qWaitForWindowExposed(self.window)

    @property
    def notice(self):
        banner = self.window.banner
        return banner.words.text() if banner.isVisible() else ""

    def quit(self):
        self.window.close()
        self.window.deleteLater()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait(self, condition):
        """It sleeps in Python, since Qt's own waits keep the interpreter from the worker's thread."""
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting; the window says {self.notice!r}"
            time.sleep(0.005)
            QApplication.processEvents()
        QApplication.processEvents()

    def fresh(self):
        """The next sweep to be shown."""
        old = self.session.frame
        self.wait(lambda: self.session.frame not in (old, None))
        return self.session.frame

    def click(self, widget):
        QApplication.processEvents()
        assert widget.isVisible() and widget.isEnabled()
        box = QPoint(8, widget.height() // 2) if isinstance(widget, QCheckBox) else widget.rect().center()
        QTest.mouseClick(widget, LEFT, pos=box)

    def type(self, widget, text):
        widget.setFocus()
        QTest.keyClick(widget, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(widget, Qt.Key.Key_Delete)
        QTest.keyClicks(widget, str(text))
        QTest.keyClick(widget, Qt.Key.Key_Return)
        QApplication.processEvents()

    def pick(self, box: QComboBox, start_of_text):
        """Opens the list and chooses from it."""
        box.showPopup()
        index = box.model().index(box.findText(start_of_text, Qt.MatchFlag.MatchStartsWith), 0)
        assert index.isValid()
        box.view().setCurrentIndex(index)
        QTest.keyClick(box.view(), Qt.Key.Key_Return)

    def click_row(self, view, row, column=0, x=None):
        rect = view.visualRect(view.model().index(row, column))
        QTest.mouseClick(view.viewport(), LEFT, pos=QPoint(x or rect.center().x(), rect.center().y()))

    def open_tab(self, view):
        tabs = self.window.tabs
        QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(tabs.indexOf(view)).center())
        QApplication.processEvents()
        assert self.window.view is view
        return view

    def drag(self, chart, start, end):
        """Between two points in the chart's own coordinates."""
        first, last = (chart.pixel_of(*point).toPoint() for point in (start, end))
        QTest.mousePress(chart.viewport(), LEFT, pos=first)
        QTest.mouseMove(chart.viewport(), (first + last) / 2)
        QTest.mouseMove(chart.viewport(), last)
        QTest.mouseRelease(chart.viewport(), LEFT, pos=last)

    def stop(self):
        self.click(self.window.sweep.run)
        assert not self.session.running

    def read(self, marker, column):
        return self.window.markers.cell(marker, column).text()

    def dialog(self, kind):
        self.wait(lambda: any(d.isVisible() for d in self.window.findChildren(kind)))
        return next(d for d in self.window.findChildren(kind) if d.isVisible())


def pin(chart, name):
    return next(pin for pin in chart.pins if pin.name == name)


def tab(window, name):
    return next(view for view in window.views if view.name == name)
