"""The calibration wizard: set up, connect each load in turn, and read the report."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QListWidget,
    QProgressBar,
    QPushButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from sixport.calibration import MirrorError
from sixport.core.errors import SixportError
from sixport.core.progress import Progress
from sixport.gui.live.modes.base import Correction, Report
from sixport.gui.live.practice import Faults
from sixport.gui.live.procedure import Procedure, Standing
from sixport.gui.notices import sentence
from sixport.gui.session import Session
from sixport.gui.widgets import button, label, row, set_tone
from sixport.gui.wizard.report import DIALOG_SIZE, ReportView
from sixport.gui.wizard.setup import SetupPage
from sixport.gui.worker import Job
from sixport.modes.calibrate.guide import CalibrationGuide

SETUP, STEPS, REPORT = range(3)
_TITLES = ("Before you start", "Connect each in turn", "The calibration is saved and in use")
_SMALL = (700, 430)


def _advice(standing: Standing) -> str:
    done, steps = len(standing.done), len(standing.instructions)
    words = [f"{done} of {steps} measured."]
    if standing.can_finish and done < steps:
        words.append("That is enough to finish, but the rest give a better fit.")
    if done:
        words.append("To measure one again, choose it in the list.")
    return " ".join(words)


class Wizard(QDialog):
    """Sweeping stops while it is open."""

    _procedure: Procedure

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._was_running, self._faults = session, session.continuous, session.faults
        self._job: Job | None = None
        self._standing = Standing({})
        self._question: MirrorError | None = None
        self._saved = self._all_stored = False
        self.title, self.message, self.progress = label(), label(), QProgressBar(textVisible=False)
        self.title.setStyleSheet("font-size: 13pt; font-weight: bold")
        self.setup, self.report, self.pages = SetupPage(session), ReportView(), QStackedWidget()
        for page in (self.setup, self._make_steps_page(), self.report):
            self.pages.addWidget(page)
        self.start, self.finish = button("Start", self._start), button("Finish", self._finish)
        self.back = button("Back", lambda: self._turn_to(STEPS), "To measure a load again, or add one")
        self.close_button = button("Close", self.reject)
        self.inductive = button("Inductive", lambda: self._answer(inductive=True))
        self.capacitive = button("Capacitive", lambda: self._answer(inductive=False))
        footer = (self.inductive, self.capacitive, self.back, self.start, self.finish, self.close_button)
        for each in footer:
            each.setMinimumWidth(84)
        layout = QVBoxLayout(self)
        layout.setSpacing(10)
        layout.addWidget(self.title)
        layout.addWidget(self.pages, 1)
        layout.addWidget(self.message)
        layout.addLayout(row(self.progress, None, *footer))
        session.worker.progressed.connect(self._progressed)
        session.run(False)
        session.set_virtual(session.load, Faults())
        self._turn_to(SETUP)

    def _make_steps_page(self) -> QWidget:
        self.steps, self.instruction, self.advice = QListWidget(), label(), label(tone="hint")
        self.steps.setMaximumWidth(170)
        self.steps.setStyleSheet("QListView::item { padding: 4px; }")
        self.instruction.setStyleSheet("font-size: 11pt")
        self.instruction.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.steps.currentRowChanged.connect(self._refresh)
        self.measure = button("Measure again", self._measure)
        self.measure_all = button("Measure the rest", lambda: self._measure(then_next=True))
        self.add_load = button(
            "Add a load", self._add_load, "More loads give a better fit, and mend a weak range"
        )
        page = QWidget()
        layout = QGridLayout(page)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(16)
        layout.addWidget(self.steps, 0, 0, 3, 1)
        layout.addWidget(self.instruction, 0, 1)
        layout.addWidget(self.advice, 1, 1)
        layout.addLayout(row(self.measure, self.measure_all, None, self.add_load), 2, 1)
        layout.setRowStretch(0, 1)
        return page

    @property
    def busy(self) -> bool:
        return self._job is not None

    @property
    def _step(self) -> str:
        return [*self._standing.instructions, ""][self.steps.currentRow()]

    def _turn_to(self, page: int) -> None:
        self.pages.setCurrentIndex(page)
        self.title.setText(_TITLES[page])
        centre = self.geometry().center()
        self.resize(*(DIALOG_SIZE if page == REPORT else _SMALL))
        if self.isVisible():
            self.setGeometry(self.geometry().translated(centre - self.geometry().center()))
        self._say()

    def _say(self, text: str = "", tone: str = "bad") -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))
        set_tone(self.message, tone)
        self._refresh()

    def _refresh(self) -> None:
        page, asking, session = self.pages.currentIndex(), self._question is not None, self._session
        pending = len(self._standing.instructions) > len(self._standing.done)
        shown: dict[QPushButton, bool] = {
            self.start: page == SETUP,
            self.finish: page == STEPS and not asking,
            self.back: page == REPORT,
            self.inductive: asking,
            self.capacitive: asking,
            self.measure: True,
            self.measure_all: session.virtual is not None and pending,
            self.add_load: self._standing.can_add,
        }
        for each, visible in shown.items():
            each.setVisible(visible)
            each.setEnabled(not self.busy and (each is not self.finish or self._standing.can_finish))
        self.steps.setEnabled(not self.busy)
        self.progress.setVisible(self.busy)
        self.measure.setText("Measure again" if self._step in self._standing.done else "Measure")
        by_itself = "\n\nThe virtual instrument connects it by itself." * (session.virtual is not None)
        words = self._standing.instructions.get(self._step)
        self.instruction.setText(words + by_itself if words else "All are measured. Press Finish.")
        self.measure.setVisible(bool(words))
        self.advice.setText(_advice(self._standing))
        next_press = (self.start, self.measure if words else self.finish, self.close_button)[page]
        next_press.setDefault(True)

    def _work(self, work: Callable[[Progress], Any], then: Callable[[Any], None]) -> None:
        def done(value: Any) -> None:
            self._job = None
            then(value)

        def failed(error: SixportError) -> None:
            self._job, self._question = None, error if isinstance(error, MirrorError) else None
            self._say(sentence(error), "caution" if self._question else "bad")

        self._job, self._question = self._session.worker.submit(Job(work, done, failed)), None
        self.progress.setRange(0, 0)
        self._say()

    def _progressed(self, done: int, total: int) -> None:
        self.progress.setRange(0, total)
        self.progress.setValue(done)

    def _start(self) -> None:
        def begin(standing: Standing) -> None:
            self._turn_to(STEPS)
            self._show(standing)
            path = self._procedure.path
            replaces = self._procedure.mode.holds_finished(path)
            words = [f"Carrying on: {len(standing.done)} were measured before."] * bool(standing.done)
            words += [f"Finishing will replace {path}."] * replaces
            self._say(" ".join(words), "caution" if replaces else "plain")

        worker = self._session.worker
        try:
            self._procedure = self.setup.procedure(lambda: worker.instrument)
        except SixportError as error:
            return self._say(sentence(error))
        self._work(lambda _: self._procedure.standing(), begin)

    def _show(self, standing: Standing) -> None:
        self.steps.clear()
        self._standing = standing
        done = [name in standing.done for name in standing.instructions]
        self.steps.addItems(
            [f"{'✓' if d else '○'}  {name}" for d, name in zip(done, standing.instructions, strict=True)]
        )
        self.steps.setCurrentRow(done.index(False) if not all(done) else -1)
        self._say("\n".join(map(sentence, standing.warnings)), "caution")

    def _measure(self, *, then_next: bool = False) -> None:
        def taken(standing: Standing) -> None:
            self._show(standing)
            if then_next and self._step and not standing.warnings:
                self._measure(then_next=True)

        self._all_stored = False
        name = self._step or next(n for n in self._standing.instructions if n not in self._standing.done)
        self._work(lambda progress: self._procedure.take(name, progress), taken)

    def _add_load(self) -> None:
        self._work(lambda _: self._procedure.add_step(), self._show)

    def _answer(self, *, inductive: bool) -> None:
        question = self._question

        def tell(_: Progress) -> None:
            guide = self._procedure.guide
            assert question is not None and isinstance(guide, CalibrationGuide)  # no other guide asks this
            guide.answer(question, inductive=inductive)

        self._work(tell, lambda _: self._finish())

    def _finish(self) -> None:
        def work(progress: Progress) -> tuple[Correction, Report]:
            correction = self._procedure.finish(progress)
            return correction, self._procedure.mode.report(correction)

        def finished(made: tuple[Correction, Report]) -> None:
            self._saved = self._all_stored = True
            self._session.adopt(made[0], self._procedure.path)
            self.report.show_report(made[1])
            self._turn_to(REPORT)

        self._work(work, finished)

    def done(self, result: int) -> None:
        """Captures that no saved calibration holds are kept, to carry on from."""
        session = self._session
        if self._job is not None:
            self._job.cancelled = True
        if self._all_stored:
            self._procedure.tidy()
        session.set_virtual(session.load, Faults() if self._saved else self._faults)
        session.run(self._was_running or self._saved)
        super().done(result)
