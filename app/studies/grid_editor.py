"""The rows in which a study's grid is typed."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QWidget

from ...blocks.estimators.estimator import Estimator
from ...blocks.modelled import Modelled
from ...engine.diagram import Diagram
from ...engine.scene import Scene
from ..inspector.widgets import IconButton, caption, column, row
from .grid import read_grid


def targets_of(scene: Scene, diagram: Diagram) -> list[str]:
    """What one might vary, the likeliest first: sliders, variables, then estimators' parameters."""
    targets = [slider["target"] for slider in scene.data.get("sliders", ())]
    targets += scene.data.get("variables", ())
    for block in sorted(diagram.blocks.values(), key=lambda each: not isinstance(each, Estimator)):
        names = [name for name in block.declared() if name != "parameters"]
        if isinstance(block, Modelled) and not block.broken:
            names += [f"parameters.{name}" for name in block.equations.parameters]
        targets += [f"{block.name}.{name}" for name in names]
    return list(dict.fromkeys(targets))


class GridRow(QWidget):
    def __init__(self, targets: list[str]) -> None:
        super().__init__()
        self.target = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.target.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.target.setMinimumContentsLength(18)
        self.target.addItems(targets)
        self.values = QLineEdit(placeholderText="values, such as 0.1, 1, 10")
        self.remove_button = IconButton("mdi6.close", "Do not vary this")
        row(
            caption("Vary", ""),
            self.target,
            caption("over", ""),
            self.values,
            self.remove_button,
            parent=self,
            spacing=6,
        )

    def offer(self, targets: list[str]) -> None:
        text = self.target.currentText()
        self.target.clear()
        self.target.addItems(targets)
        self.target.setEditText(text)


class GridEditor(QWidget):
    """`add_button` is for its owner to place."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[GridRow] = []
        self._targets: list[str] = []
        self._layout = column(parent=self, spacing=4)
        self.add_button = QPushButton("Vary a parameter", autoDefault=False)
        self.add_button.clicked.connect(self.add_row)

    def offer(self, targets: list[str]) -> None:
        if targets != self._targets:
            self._targets = targets
            for each in self.rows:
                each.offer(targets)

    def add_row(self) -> None:
        taken = {each.target.currentText() for each in self.rows}
        new = GridRow(self._targets)
        new.target.setEditText(next((t for t in self._targets if t not in taken), ""))
        new.remove_button.clicked.connect(lambda: self._remove(new))
        self.rows.append(new)
        self._layout.addWidget(new)
        new.values.setFocus()

    def clear(self) -> None:
        for each in self.rows[:]:
            self._remove(each)

    def grid(self) -> dict[str, list[Any]]:
        return read_grid((r.target.currentText().strip(), r.values.text()) for r in self.rows)

    def _remove(self, gone: GridRow) -> None:
        self.rows.remove(gone)
        gone.deleteLater()
