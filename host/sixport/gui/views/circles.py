"""The six-port view: how four power readings become one Γ, at the active marker."""

import numpy as np

from sixport.core.capture import DETECTORS
from sixport.core.grids import nearest
from sixport.core.reflection import Reflection
from sixport.core.units import format_frequency
from sixport.gui.charts.base import Curve, Pin
from sixport.gui.charts.diagram import Diagram
from sixport.gui.charts.graph import Graph
from sixport.gui.charts.smith import TURN, locus
from sixport.gui.live.meeting import Meeting, meeting_at
from sixport.gui.markers import Placed
from sixport.gui.session import Session
from sixport.gui.theme import Theme
from sixport.gui.views.base import MHZ, View
from sixport.gui.views.readings import Readings

_REACHES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


class CircleView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Six-port")
        self.plane, self.close_up = Diagram("q-points and circles"), Diagram("Close-up")
        self.graph, self.readings = Graph("Detector readings (V)", "Frequency (MHz)"), Readings()
        self.meeting: Meeting | None = None
        self._scaled_for: object = None
        self.place(self.plane, 0, 0, 2)
        self.place(self.close_up, 0, 1)
        self.grid.addWidget(self.readings, 0, 2)
        self.place(self.graph, 1, 1, 1, 2)
        for chart in (self.plane, self.close_up):
            chart.getPlotItem().layout.setContentsMargins(8, 26, 8, 8)
        for column, share in enumerate((48, 27, 25)):
            self.grid.setColumnStretch(column, share)
        for row, share in enumerate((55, 45)):
            self.grid.setRowStretch(row, share)
        self.share_markers(self.graph, MHZ)
        self.share_markers(self.plane, 1)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.readings.set_theme(theme)

    def draw(self) -> None:
        frame, graph, colours = self.session.frame, self.graph, self.theme.colours
        volts = frame.capture.volts[:, -1] if frame else np.zeros((0, DETECTORS))
        x = frame.capture.frequency_hz / MHZ if frame else np.zeros(0)
        flagged = frame.capture.flags[:, -1] != 0 if frame else None
        known = volts[np.isfinite(volts)]
        graph.want(self.span_mhz(), (known.min() - 0.01, known.max() + 0.01) if known.size else (0, 3))
        graph.show_curves([Curve(x, volts[:, n], colours[n], 1.6, flagged) for n in range(DETECTORS)])
        graph.key = [(f"● {n + 1}", colours[n]) for n in range(DETECTORS)]

    def draw_markers(self, markers: list[Placed]) -> None:
        frame, marker = self.session.frame, next(m for m in markers if m.active)
        hertz = marker.frequency_hz
        self.graph.show_pins([Pin(m.name, m.frequency_hz / MHZ, np.nan, m.active) for m in markers])
        self.meeting = meeting = meeting_at(frame, hertz) if frame else None
        volts = frame.capture.volts[nearest(frame.capture.frequency_hz, hertz), -1] if frame else None
        self.readings.write(f"Marker {marker.name}, {format_frequency(hertz)}", volts, meeting)
        self.plane.message = "" if meeting else self.why_empty() or "There is no live value at this marker"
        if frame and meeting and isinstance(frame.result, Reflection):
            self._draw_plane(meeting, frame.result, marker)
            self._draw_close_up(meeting, (frame.plan, hertz))
        else:
            self.plane.clear_all()
            self.close_up.clear_all()

    def _draw_plane(self, meeting: Meeting, result: Reflection, marker: Placed) -> None:
        theme, plane, gamma = self.theme, self.plane, meeting.gamma
        plane.q_points, plane.solved = {n: circle.q for n, circle in meeting.circles.items()}, gamma
        plane.reach = np.ceil(2 * max([1, *map(abs, plane.q_points.values())]) + 0.5) / 2
        plane.fit()
        rings = [locus(c.q + c.radius * TURN, theme.colours[n], 1.8) for n, c in meeting.circles.items()]
        plane.show_curves([locus(result.gamma, theme.muted, 1.2), *rings])
        plane.key = [("grey: Γ over the sweep", theme.muted)]
        plane.follow(result.frequency_hz, result.gamma)
        plane.show_pins([Pin(marker.name, gamma.real, gamma.imag, active=True)])

    def _draw_close_up(self, meeting: Meeting, setting: object) -> None:
        """While `setting` stays the same the frame holds still, so that noise is seen to move the circles."""
        close_up, theme, gamma, truth = self.close_up, self.theme, meeting.gamma, meeting.truth
        same, self._scaled_for = setting == self._scaled_for, setting
        if truth is None:
            close_up.centre = gamma
        elif not same:
            close_up.centre = (gamma + truth) / 2
        needed = 1.2 * abs(gamma - close_up.centre) + 2 * meeting.miss
        if not (same and close_up.reach / 20 < needed < close_up.reach):
            close_up.reach = next((step for step in _REACHES if step >= needed), _REACHES[-1])
        close_up.zoomed = close_up.zoomed and same
        close_up.solved, close_up.truth = gamma, truth
        close_up.title = f"Close-up, ±{close_up.reach:g}"
        close_up.key = [("● solved", theme.ink)] + [("+ true", theme.good)] * (truth is not None)
        close_up.fit()
        arcs = []
        for n, circle in meeting.circles.items():
            turn = np.linspace(-1, 1, 61) * min(np.pi, 4 * close_up.reach / max(circle.radius, 1e-9))
            along = np.exp(1j * (np.angle(gamma - circle.q) + turn))
            arcs.append(locus(circle.q + circle.radius * along, theme.colours[n]))
        close_up.show_curves(arcs)
        close_up.show_discs(np.array([gamma]), np.array([meeting.u95]), theme.muted)
