"""The shipped scenes by topic, each with its diagram and its lesson."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from ...engine import load
from ...engine.diagram import analyse
from ...engine.shipped import shipped_scenes
from ..canvas.palette import add_heading, steer_list
from ..canvas.viewport import Viewport
from ..theme import appearance
from .lesson import Lesson

_FIRST_TOPICS = ("basics", "control")
_FIRST_SCENE = "first_kalman_filter"


def _order(item: tuple[str, Path]) -> tuple[bool, str, bool]:
    name, path = item
    return path.parent.name not in _FIRST_TOPICS, path.parent.name, name != _FIRST_SCENE


class Gallery(QDialog):
    def __init__(self, parent: QWidget, open_scene: Callable[[Path], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gallery")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._open_scene = open_scene
        self._scenes = {
            path: load(path) for _, path in sorted(shipped_scenes().items(), key=_order)
        }
        self._rows: dict[int, Path] = {}
        self.field = QLineEdit(placeholderText="Search scenes", clearButtonEnabled=True)
        self.titles = QListWidget()
        self.titles.setWordWrap(True)
        self.titles.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.preview, self.lesson = Viewport(editable=False), Lesson()
        choices = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(choices.Open | choices.Cancel)
        self._open_button = buttons.button(choices.Open)
        layout = QGridLayout(self)
        layout.addWidget(self.field, 0, 0)
        layout.addWidget(self.titles, 1, 0, 2, 1)
        layout.addWidget(self.preview, 0, 1, 2, 1)
        layout.addWidget(self.lesson, 2, 1)
        layout.addWidget(buttons, 3, 0, 1, 2)
        for index, (column, row) in enumerate(((1, 0), (2, 3), (0, 2))):
            layout.setColumnStretch(index, column)
            layout.setRowStretch(index, row)
        steer_list(self.field, self.titles)
        self.field.textChanged.connect(self._fill)
        self.titles.currentRowChanged.connect(self._show)
        self.titles.itemDoubleClicked.connect(self.accept)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.resize(parent.size() * 0.85)
        self._fill()

    def _fill(self) -> None:
        words, topic = self.field.text().lower().split(), None
        self._rows = {}
        self.titles.clear()
        for path, scene in self._scenes.items():
            kinds = " ".join(spec["type"] for _, spec in scene.walk())
            text = f"{path.parent.name} {path.name} {scene.title} {scene.description} {kinds}"
            if all(word in text.lower() for word in words):
                if topic != path.parent.name:
                    topic = path.parent.name
                    add_heading(self.titles, topic.replace("_", " ").capitalize())
                self._rows[self.titles.count()] = path
                QListWidgetItem(scene.title or path.name, self.titles)
        self._open_button.setEnabled(bool(self._rows))
        self.titles.setCurrentRow(1)

    def _show(self, row: int) -> None:
        if row in self._rows:
            scene = self._scenes[self._rows[row]]
            self.lesson.show_scene(scene)
            self.preview.drawing.forget_routes()
            self.preview.drawing.show_sheet(scene, analyse(scene), "", appearance().theme)
            self.preview.fit()

    def accept(self) -> None:
        if path := self._rows.get(self.titles.currentRow()):
            super().accept()
            self._open_scene(path)
