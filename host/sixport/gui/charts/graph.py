"""Values against frequency or distance, with their uncertainty, a limit line and a shaded band."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem

from sixport.core.arrays import Floats
from sixport.gui.charts.axes import PlainAxis, VswrAxis
from sixport.gui.charts.base import Chart
from sixport.gui.theme import Theme

_MOST_BAND_POINTS = 1500


@dataclass(frozen=True, eq=False)
class Band:
    """Shading between `low` and `high`."""

    x: Floats
    low: Floats
    high: Floats
    colour: str


class Graph(Chart):
    has_cursor_lines = True

    def __init__(self, title: str, x_label: str, *, vswr: bool = False, inverted: bool = False) -> None:
        super().__init__(title)
        left = VswrAxis("left") if vswr else PlainAxis("left")
        left.degrees = "°" in title
        self.setAxisItems({"left": left, "bottom": PlainAxis("bottom")})
        left.setWidth(40)
        for name in ("left", "bottom"):
            self.getAxis(name).setStyle(tickLength=0, tickTextOffset=5)
            self.getAxis(name).enableAutoSIPrefix(False)
            self.getAxis(name).setZValue(-1000)
        self.x_label = x_label
        self.box.invertY(inverted)
        self.box.setMouseEnabled(x=False, y=True)
        self.showGrid(x=True, y=True, alpha=1.0)
        self.bands: list[Band] = []
        self._wanted = ((0.0, 1.0), (0.0, 1.0))
        self._shades: list[QGraphicsPathItem] = []
        self.limit = pg.PlotCurveItem()
        self.region = pg.LinearRegionItem(movable=False, pen=pg.mkPen(None))
        self.region.hide()
        self.region.setZValue(-5)
        self.box.addItem(self.limit)
        self.box.addItem(self.region)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        for name in ("left", "bottom"):
            self.getAxis(name).setPen(theme.frame)
            self.getAxis(name).setTickPen(theme.grid)
            self.getAxis(name).setTextPen(theme.muted)
        if self.x_label:
            self.getAxis("bottom").setLabel(self.x_label, color=theme.muted)
        shade = pg.mkColor(theme.good)
        shade.setAlpha(26)
        self.region.setBrush(shade)

    def value_at(self, point: QPointF) -> float:
        return float(np.clip(point.x(), *self._wanted[0]))

    def want(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Show at least this much. The scale holds still while the data fills most of it."""
        low, high = self._wanted[1]
        if not (low <= y[0] and y[1] <= high and y[1] - y[0] > 0.6 * (high - low)) or x != self._wanted[0]:
            margin = 0.1 * (y[1] - y[0])
            low, high = y[0] - margin * (0.25 if y[0] == 0 else 1), y[1] + margin
        self._wanted = (x, (low, high))
        self.fit()

    def fit(self) -> None:
        (left, right), y = self._wanted
        margin = 0 if right > left else 0.5
        self.box.setRange(
            xRange=(left - margin, right + margin), yRange=None if self.zoomed else y, padding=0
        )

    def bounded(self, y: Floats) -> Floats:
        """`y` with whatever is infinite or far out of sight brought near enough to draw."""
        low, high = self._wanted[1]
        return np.clip(y, low - 20 * (high - low), high + 20 * (high - low))

    def show_bands(self, bands: list[Band]) -> None:
        self.bands = bands
        while len(self._shades) < len(bands):
            self._shades.append(shade := QGraphicsPathItem())
            shade.setPen(pg.mkPen(None))
            self.box.addItem(shade)
        for number, shade in enumerate(self._shades):
            shade.setPath(self._outline(bands[number]) if number < len(bands) else QPainterPath())
            colour = pg.mkColor(bands[number].colour if number < len(bands) else "k")
            colour.setAlpha(64)
            shade.setBrush(colour)

    def show_limit(self, x: tuple[float, float], y: float | None) -> None:
        self.limit.setVisible(y is not None)
        pen = pg.mkPen(self.theme.bad, width=1, style=Qt.PenStyle.DashLine)
        self.limit.setData(np.array(x), np.full(2, y or 0.0), pen=pen)

    def show_region(self, x: tuple[float, float] | None) -> None:
        self.region.setVisible(x is not None)
        self.region.setRegion(x or (0, 0))

    def _outline(self, band: Band) -> QPainterPath:
        """A long sweep is drawn by the envelope of each few points. The shading closes at a gap."""
        starts = np.arange(0, band.x.size, 1 + band.x.size // _MOST_BAND_POINTS)
        low, high = np.fmin.reduceat(band.low, starts), np.fmax.reduceat(band.high, starts)
        known = np.flatnonzero(~np.isnan(low) & ~np.isnan(high))
        path = QPainterPath()
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            if run.size > 1:
                x, y = band.x[starts[run]], self.bounded(np.append(low[run], high[run][::-1]))
                path.addPath(pg.arrayToQPath(np.append(x, x[::-1]), y, finiteCheck=False))
        return path
