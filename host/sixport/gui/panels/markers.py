"""The markers' read-out and their controls."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from sixport.core.errors import SixportError
from sixport.gui.live.readout import read_at, read_change
from sixport.gui.markers import BEST, DELTA, Markers, Placed
from sixport.gui.session import Session
from sixport.gui.settings import MOST_MARKERS
from sixport.gui.theme import LIGHT
from sixport.gui.widgets import button, check_box, row, typed_frequency

_DELTA_NAME = "Δ from 1"
_LEAST_POINT_SIZE = 8.0


class MarkerPanel(QWidget):
    def __init__(self, session: Session, limit: QWidget) -> None:
        """`limit` goes at the end of the row of controls."""
        super().__init__()
        self._session, self.theme = session, LIGHT
        self._names: list[str] = []
        self._columns: dict[str, str] = {}
        self.table = self._make_table()
        tip = "Drag a marker, step it with the arrow keys, or double-click its frequency to type one"
        self.add = button("Add marker", lambda: session.change_markers(Markers.add), tip)
        self.remove = button("Remove", lambda: session.change_markers(Markers.remove))
        self.delta = check_box("Delta", self._show_delta, "A marker that reads its difference from marker 1")
        self.best = check_box("Follow best match", self._follow_best)
        controls = row(self.add, self.remove, self.delta, self.best, None, limit)
        controls.setSpacing(8)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.table)
        layout.addLayout(controls)
        session.markers_changed.connect(self.refresh)
        session.data_changed.connect(self.refresh)

    def _make_table(self) -> QTableWidget:
        table = QTableWidget()
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
        header = table.horizontalHeader()
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        table.cellPressed.connect(lambda number, _: self._activate(number))
        table.itemChanged.connect(self._typed)
        return table

    def cell(self, marker: str, column: str) -> QTableWidgetItem:
        item = self.table.item(self._names.index(marker), 1 + list(self._columns).index(column))
        assert item is not None
        return item

    def refresh(self) -> None:
        session, s = self._session, self._session.settings
        placed, result = session.placed_markers, session.marked
        first_hz = next(marker.frequency_hz for marker in placed if marker.name == "1")
        editing = self.table.state() == QAbstractItemView.State.EditingState
        with QSignalBlocker(self.table):
            self._shape([marker.name for marker in placed], dict(session.mode.columns))
            for marker in placed:
                hertz = marker.frequency_hz
                texts = (
                    read_change(result, first_hz, hertz) if marker.name == DELTA else read_at(result, hertz)
                )
                self._fill(marker, texts, spare=self.table.currentItem() if editing else None)
        self.add.setEnabled(len(s.markers_hz) < MOST_MARKERS)
        self.remove.setEnabled(len(s.markers_hz) > 1)
        self.delta.setChecked(bool(s.delta_hz))
        self.best.setChecked(s.follow_best)

    def _fill(self, marker: Placed, texts: dict[str, str], spare: QTableWidgetItem | None) -> None:
        """The active row is tinted here, since a selection would hide the red of a flagged one."""
        theme, number = self.theme, self._names.index(marker.name)
        name = _DELTA_NAME if marker.name == DELTA else marker.name
        for column, text in enumerate([name, *(texts.get(heading, "") for heading in self._columns)]):
            if (item := self.table.item(number, column)) is not None and item is not spare:
                item.setText(text.replace("|", ", "))
                item.setToolTip(item.text())
                item.setForeground(QColor(theme.bad if texts.get("Flags") else theme.ink))
                item.setBackground(QColor(theme.tint(theme.live, 0.16 * marker.active)))

    def _shape(self, names: list[str], columns: dict[str, str]) -> None:
        if (names, columns) == (self._names, self._columns):
            return
        self._names, self._columns, table = names, columns, self.table
        table.setRowCount(0)
        table.setRowCount(len(names))
        table.setColumnCount(1 + len(columns))
        table.setHorizontalHeaderLabels(["Marker", *columns])
        for number, name in enumerate(names):
            for column in range(table.columnCount()):
                item = QTableWidgetItem()
                if column != 1 or name in (BEST, DELTA):
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                table.setItem(number, column, item)
        rows = max(len(names), 2) * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + rows + 2)
        self._share_width()

    def _share_width(self) -> None:
        """Columns keep their places as the numbers change. A font too large for them is made smaller."""
        font = self.font()
        longest = [_DELTA_NAME, *self._columns.values()]
        widths = [self.fontMetrics().horizontalAdvance(f"{text}  ") for text in longest]
        scale = self.width() / sum(widths)
        if scale < 1 and font.pointSizeF() > _LEAST_POINT_SIZE:
            font.setPointSizeF(max(scale * font.pointSizeF(), _LEAST_POINT_SIZE))
        self.table.setFont(font)
        self.table.horizontalHeader().setFont(font)
        for column, width in enumerate(widths):
            self.table.setColumnWidth(column, int(scale * width))

    def resizeEvent(self, event: object) -> None:
        self._share_width()

    def _activate(self, number: int) -> None:
        self._session.change_markers(lambda markers: setattr(markers, "active", self._names[number]))

    def _typed(self, item: QTableWidgetItem) -> None:
        try:
            hertz = typed_frequency(item.text())
            self._session.change_markers(lambda markers: markers.move(self._names[item.row()], hertz))
        except SixportError as error:
            self._session.tell(error)

    def _show_delta(self, on: bool) -> None:
        self._session.change_markers(lambda markers: markers.show_delta(on))

    def _follow_best(self, on: bool) -> None:
        self._session.settings.follow_best = on
        self._session.markers_changed.emit()
