"""Axes with few, round marks."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from sixport.plots.geometry import vswr_marks


class _Axis(pg.AxisItem):  # type: ignore[misc]
    def boundingRect(self) -> QRectF:
        """With a grid, pyqtgraph leaves out the marks at the very ends unless it is given room for them."""
        own: QRectF = super().boundingRect()
        return own.adjusted(0, -9, 0, 9) if self.orientation == "left" else own.adjusted(-20, 0, 20, 0)


class VswrAxis(_Axis):
    """Its data is |Γ| and its marks are VSWR, as on a meter's scale, so that infinity has a place."""

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        return [(1.0, list(vswr_marks(low, high, 22 * (high - low) / max(pixels, 1))))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        names = vswr_marks(0, 1, 0)
        return [names[place] for place in values]


class PlainAxis(_Axis):
    """Marks at round values, as many as fit, written with a point whatever the locale."""

    degrees = False

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        apart = max(24 if self.orientation == "left" else 62, pixels / 12)
        least = max(abs(high - low), 1e-12) * apart / max(pixels, 1)
        if abs(high - low) > 300 and self.degrees:
            return [(90.0 if least <= 90 else 180.0, 0)]
        decade = 10 ** np.floor(np.log10(least))
        return [(next(step * decade for step in (1, 2, 5, 10) if step * decade >= least), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{round(value, 9) + 0.0:.9g}" for value in values]
