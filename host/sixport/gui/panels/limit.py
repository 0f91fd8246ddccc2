"""The VSWR limit, and the verdict on it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from sixport.core.reflection import Reflection
from sixport.gui.live.verdict import verdict
from sixport.gui.session import Session
from sixport.gui.widgets import Field, label, row, set_tone
from sixport.traces.limit_lines import parse_limit


class LimitPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._words, self._room = session, "", 0
        self.field = Field(self._set, "A VSWR (1.5), a return loss (14dB) or a span (430M:440M:1.5)")
        self.field.setFixedWidth(130)
        self.field.setPlaceholderText("none")
        self.field.complained.connect(session.tell)
        self.verdict = label(wrap=False)
        """The window places it, and says how much room it has."""
        self.setLayout(layout := row(label("VSWR limit", wrap=False), self.field))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        session.data_changed.connect(self._judge)

    def fit_verdict(self, pixels: int) -> None:
        self._room = pixels
        self.verdict.setText(self.fontMetrics().elidedText(self._words, Qt.TextElideMode.ElideRight, pixels))
        self.verdict.setToolTip(self._words)
        self.verdict.setVisible(bool(self._words))

    def _set(self, text: str) -> None:
        if text.strip():
            parse_limit(text)
        self._session.settings.limit = text.strip()
        self._session.data_changed.emit()

    def _judge(self) -> None:
        result, limit = self._session.marked, self._session.limit
        self.field.show_text(self._session.settings.limit)
        board = self._session.board if self._session.frame else None  # a stored trace may be any analyzer's
        tone, self._words = (
            verdict(result, limit, board) if limit and isinstance(result, Reflection) else ("", "")
        )
        set_tone(self.verdict, tone)
        self.fit_verdict(self._room)
