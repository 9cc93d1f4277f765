"""The scene's problems, in a list that jumps to each one's block."""

import qtawesome
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from ...engine import Problem
from ...models.errors import count
from ..document import Document
from ..theme import appearance

_MOST_SHOWN = 200


class ProblemList(QWidget):
    """Hidden while there are none."""

    # The problem's blocks are now the document's selection.
    jumped = Signal()

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.document = document
        self.problems: list[Problem] = []
        self.heading = QLabel()
        self.heading.setObjectName("heading")
        self.rows = QListWidget()
        self.rows.setWordWrap(True)
        self.rows.setFrameShape(QFrame.Shape.NoFrame)
        self.rows.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.rows.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.heading)
        layout.addWidget(self.rows)
        self.rows.itemClicked.connect(self._jump)
        self.rows.itemActivated.connect(self._jump)
        document.changed.connect(self._refresh)
        appearance().changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        theme = appearance().theme
        self.problems = sorted(self.document.diagram.problems, key=lambda problem: problem.warning)
        errors = len(self.document.diagram.errors)
        counts = ((errors, "problem"), (len(self.problems) - errors, "warning"))
        self.heading.setText(", ".join(count(*pair) for pair in counts if pair[0]))
        self.rows.clear()
        icons = (
            qtawesome.icon("mdi6.alert-circle", color=theme.error),
            qtawesome.icon("mdi6.alert", color=theme.warning),
        )
        for problem in self.problems[:_MOST_SHOWN]:
            QListWidgetItem(icons[problem.warning], str(problem), self.rows)
        self.setVisible(bool(self.problems))

    def _jump(self, item: QListWidgetItem) -> None:
        problem = self.problems[self.rows.row(item)]
        existing = {path for path, _ in self.document.scene.walk()}
        self.document.select([path for path in problem.loop or [problem.block] if path in existing])
        self.jumped.emit()
