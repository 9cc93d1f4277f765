"""What the study panel and the tuning dialog share: a window beside the main one, with a job."""

from typing import Any

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import (
    QDialog,
    QDoubleSpinBox,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...engine import InputError
from ...engine.span import WHOLE_RUN, Span
from ..document import Document
from ..inspector.widgets import Label, Themed, column
from .job import Job

_MOST_MESSAGE_LINES = 6


class Tool(QDialog):
    """A subclass fills `body` and gives `begin`, `show_result`, `follow_scene` and `forget`."""

    def __init__(self, document: Document, parent: QWidget | None, title: str, verb: str) -> None:
        super().__init__(parent)
        self.document, self._verb = document, verb
        self.setWindowTitle(title)
        form = Themed()
        column(form, parent=self)
        self.body = QVBoxLayout(form)
        self.body.setContentsMargins(14, 14, 14, 14)
        self.body.setSpacing(8)
        self.start_button = QPushButton(verb, default=True)
        self.start_button.clicked.connect(self._start_or_stop)
        self.bar = QProgressBar(textVisible=False, value=0)
        self.bar.setMaximumHeight(6)
        self.status, self.problem = Label("muted"), Label("error")
        self.start_time = QDoubleSpinBox(maximum=1e12, prefix="t = ", decimals=2)
        self.start_time.setMaximumWidth(self.fontMetrics().horizontalAdvance("0" * 15))
        self.start_time.setToolTip("Leave out the samples before this time, such as a transient.")
        self.job = Job(self)
        self.job.progressed.connect(self.show_result)
        self.job.finished.connect(self.show_result)
        self.job.failed.connect(self.complain)
        self.job.running_changed.connect(self.show_state)
        document.changed.connect(self._follow_if_shown)
        document.replaced.connect(self.forget)
        if parent:
            parent.installEventFilter(self)

    @property
    def between(self) -> Span:
        return self.start_time.value(), WHOLE_RUN[1]

    def present(self) -> None:
        self.follow_scene()
        self.show()
        self.raise_()
        self.activateWindow()

    def begin(self) -> None:
        """Start the job, or raise InputError."""
        raise NotImplementedError

    def show_result(self, result: Any) -> None:
        raise NotImplementedError

    def follow_scene(self) -> None:
        raise NotImplementedError

    def forget(self) -> None:
        """Drop all that belongs to the scene that was open."""
        self.job.abandon()
        self.status.say("")
        self.problem.say("")

    def show_state(self) -> None:
        self.start_button.setText("Stop" if self.job.running else self._verb)
        self.bar.setRange(0, 0 if self.job.running else 1)
        self.bar.setValue(0)

    def complain(self, message: str) -> None:
        self.status.say("")
        self.problem.say("\n".join(message.split("\n")[:_MOST_MESSAGE_LINES]))

    def done(self, code: int) -> None:
        self.job.cancel()
        super().done(code)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # A window that is only minimised is hidden spontaneously.
        if event.type() == QEvent.Type.Hide and not event.spontaneous():
            self.reject()
        return False

    def _follow_if_shown(self) -> None:
        if self.isVisible():
            self.follow_scene()

    def _start_or_stop(self) -> None:
        if self.job.running:
            self.status.say("Stopping…")
            self.job.cancel()
            return
        self.problem.say("")
        try:
            self.begin()
        except InputError as error:
            self.complain(str(error))
        else:
            self.status.say("Starting…")
