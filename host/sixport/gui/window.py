"""The main window: controls at the left, tabs of charts, and the markers' read-out below them."""

import gc
from collections.abc import Callable

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QByteArray, QSize, Qt, Signal
from PySide6.QtGui import QActionGroup, QCloseEvent, QGuiApplication, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QHBoxLayout,
    QMainWindow,
    QMenu,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from sixport.gui.live.modes import mode_of
from sixport.gui.live.modes.base import Report
from sixport.gui.live.modes.reflection import SIX_PORT
from sixport.gui.live.modes.scalar import SCALAR
from sixport.gui.panels.calibration import CalibrationPanel
from sixport.gui.panels.instrument import InstrumentPanel
from sixport.gui.panels.limit import LimitPanel
from sixport.gui.panels.markers import MarkerPanel
from sixport.gui.panels.status import Banner, Remarks, StatusBar
from sixport.gui.panels.sweep import SweepPanel
from sixport.gui.panels.traces import TracePanel
from sixport.gui.panels.virtual import VirtualPanel
from sixport.gui.saving import save_picture
from sixport.gui.session import Session
from sixport.gui.settings import Settings
from sixport.gui.theme import DARK, LIGHT
from sixport.gui.views import reflection, scalar
from sixport.gui.views.base import View
from sixport.gui.wizard.dialog import Wizard
from sixport.gui.wizard.report import ReportDialog
from sixport.gui.worker import Job


class Window(QMainWindow):
    closed = Signal()

    def __init__(self, settings: Settings, timeout: float) -> None:
        super().__init__()
        self.setWindowTitle("sixport")
        self._collector = GarbageCollector()  # a Qt object must not be collected on the worker's thread
        self.session = session = Session(settings, timeout)
        self.instrument, self.sweep = InstrumentPanel(session), SweepPanel(session)
        self.calibration = CalibrationPanel(session, self._calibrate, self._report)
        self.virtual, self.traces = VirtualPanel(session), TracePanel(session)
        self.limit = LimitPanel(session)
        self.markers = MarkerPanel(session, self.limit)
        self.banner, self.remarks, self.status = Banner(session), Remarks(session), StatusBar(session)
        self._views_of = {SIX_PORT.key: reflection.tabs(session), SCALAR.key: scalar.tabs(session)}
        self.views = [view for views in self._views_of.values() for view in views]
        self.tabs = QTabWidget()
        for view in self.views:
            self.tabs.addTab(view, view.name)
            if view.name == settings.view:
                self.tabs.setCurrentWidget(view)
        self.tabs.setCornerWidget(self.limit.verdict)
        self._lay_out()
        self._make_menus()
        self.tabs.currentChanged.connect(self._draw)
        session.data_changed.connect(self._draw)
        session.markers_changed.connect(self._draw_markers)
        session.state_changed.connect(self._show_state)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self.resize(self.screen().availableSize().boundedTo(QSize(1366, 768)))
        self.restoreGeometry(QByteArray.fromBase64(settings.geometry.encode("ascii", "ignore")))
        self.set_theme(settings.theme)
        session.state_changed.emit()

    @property
    def view(self) -> View:
        return self.views[self.tabs.currentIndex()]

    def _lay_out(self) -> None:
        side = QWidget()
        panels = QVBoxLayout(side)
        panels.setContentsMargins(0, 0, 0, 0)
        panels.setSpacing(12)
        for panel in (self.instrument, self.sweep, self.calibration, self.virtual, self.traces):
            panels.addWidget(panel, panel is self.traces)
        self.sidebar = QScrollArea(widgetResizable=True)
        self.sidebar.setFrameShape(QFrame.Shape.NoFrame)
        self.sidebar.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.sidebar.setWidget(side)
        self.sidebar.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 32))
        main = QVBoxLayout()
        main.setSpacing(5)
        main.addWidget(self.banner)
        main.addWidget(self.tabs, 1)
        main.addWidget(self.remarks)
        main.addWidget(self.markers)
        self.setCentralWidget(centre := QWidget())
        layout = QHBoxLayout(centre)
        layout.setContentsMargins(10, 4, 8, 0)
        layout.setSpacing(10)
        layout.addWidget(self.sidebar)
        layout.addLayout(main, 1)
        self.setStatusBar(self.status)

    def _make_menus(self) -> None:
        def add(menu: QMenu, text: str, keys: str, action: Callable[[], object]) -> None:
            menu.addAction(text, QKeySequence(keys), action)

        file, sweep, view = (self.menuBar().addMenu(name) for name in ("&File", "&Sweep", "&View"))
        add(file, "&Overlay a Touchstone file…", "Ctrl+O", self.traces.open.click)
        add(file, "Open a &calibration…", "", self.calibration.open.click)
        add(file, "&Export the live trace…", "Ctrl+S", self.traces.export.click)
        add(file, "Save a &picture of the window…", "Ctrl+P", lambda: save_picture(self, self.session))
        file.addSeparator()
        add(file, "&Quit", "Ctrl+Q", self.close)
        add(sweep, "&Run or pause", "F5", self.sweep.run.click)
        add(sweep, "&Single", "F6", self.sweep.single.click)
        add(sweep, "Store the &trace", "Ctrl+T", self.traces.store.click)
        add(sweep, "&Calibrate…", "", self.calibration.calibrate.click)
        add(sweep, "Re&fresh the calibration…", "", self.calibration.refresh.click)
        self.themes = QActionGroup(self)
        for name, text in (("system", "Follow the &system"), ("light", "&Light"), ("dark", "&Dark")):
            action = self.themes.addAction(text)
            action.setCheckable(True)
            action.setChecked(name == self.session.settings.theme)
            action.triggered.connect(lambda _=False, name=name: self.set_theme(name))
        view.addActions(self.themes.actions())

    def set_theme(self, name: str) -> None:
        self.session.settings.theme = name
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        theme = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
        QApplication.setPalette(theme.palette())
        self.setStyleSheet(theme.style_sheet())
        self.markers.theme = theme
        self.traces.set_theme(theme)
        for view in self.views:
            view.set_theme(theme)
        self.session.data_changed.emit()

    def _follow_system(self) -> None:
        self.set_theme(self.session.settings.theme)

    def _draw(self) -> None:
        self.session.settings.view = self.view.name
        self.view.draw()
        self._draw_markers()

    def _draw_markers(self) -> None:
        self.view.draw_markers(self.session.placed_markers)

    def _show_state(self) -> None:
        usable = self._views_of[self.session.mode.key]
        if [view for number, view in enumerate(self.views) if self.tabs.isTabVisible(number)] != usable:
            current = self.view if self.view in usable else usable[0]
            for number, view in enumerate(self.views):
                self.tabs.setTabVisible(number, view in usable)
            self.tabs.setCurrentWidget(current)
            self._fit_verdict()
            self.markers.refresh()
        if self.session.frame is None:
            self._draw()

    def _calibrate(self) -> None:
        Wizard(self, self.session).open()

    def _report(self) -> None:
        def show(report: Report) -> None:
            ReportDialog(self, report).open()

        if (correction := self.session.calibrator.correction) is not None:
            self.session.worker.submit(
                Job(lambda _: mode_of(correction).report(correction), show, self.session.tell)
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_verdict()

    def _fit_verdict(self) -> None:
        beside_tabs = self.width() - self.sidebar.width() - self.tabs.tabBar().sizeHint().width()
        self.limit.fit_verdict(beside_tabs - 60)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.session.settings.geometry = bytes(self.saveGeometry().toBase64().data()).decode("ascii")
        self.session.close()
        self._collector.timer.stop()
        gc.enable()
        self.closed.emit()
        super().closeEvent(event)
