"""The equation editor: writes one of the scene's models, and checks it at every key."""

from functools import partial
from itertools import count
from typing import Any

import qtawesome
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon, QKeyEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from ...blocks.modelled import describe_linearised
from ...models.definition import build_model
from ...models.errors import InputError, quote
from ...models.library import builtin_definitions
from ...models.model import Model
from ..document import Document
from ..theme import appearance
from . import model_text
from .code_box import CodeBox
from .facts import Facts
from .matrix_editor import clipboard_grid
from .model_details import Details
from .notation import write_value
from .text_boxes import LineBox
from .widgets import ComboBox, Label, Messages, column, mark_wrong, row, style_sheet

_FIRST = {"parameters": {"k": 1}, "inputs": ["u"], "equations": ["x' = u - k*x"], "outputs": ["x"]}
_EXAMPLES = {
    "equations": "x' = v  is continuous, x+ = 0.9*x  discrete, and  a = k*x  a helper",
    "outputs": "y = x, one a line; left out, every state",
    "parameters": "k = 0.5, one a line",
    "inputs": "names, such as force, torque",
    "noises": "left out, noise is added to each state",
    "A": "[0 1; -2 -3], or paste from a spreadsheet or MATLAB",
    "B": "left out, there is no input",
    "C": "left out, every state is measured",
    "D": "left out, zero",
    "states": "x1, x2, …",
    "output_names": "y1, y2, …",
    "x0": "the state at t = 0; left out, zero",
    "x_op": "the state to linearise at; left out, zero",
    "u_op": "the input to linearise at; left out, zero",
    "title": "",
    "description": "",
}
_CHECK_DELAY_MS = 150


def edit_model(
    document: Document, name: str | None, parent: QWidget, target: str | None = None
) -> None:
    """Edit a model or start a new one. `target` is the block's parameter that should name it."""
    dialog = ModelDialog(document, name, parent, target)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


class ModelDialog(QDialog):
    """A built-in model is edited as a copy, which under the same name takes its place."""

    def __init__(
        self, document: Document, name: str | None, parent: QWidget | None, target: str | None
    ) -> None:
        super().__init__(parent)
        self.document, self._old, self._target = document, name, target
        self.setWindowTitle("Model")
        self.setObjectName("form")
        self.setStyleSheet(style_sheet())
        self._timer = QTimer(self, singleShot=True, interval=_CHECK_DELAY_MS)
        self._timer.timeout.connect(self.check)
        self.boxes = {key: self._box(key, example) for key, example in _EXAMPLES.items()}
        self.name, self.start, self.form = QLineEdit(), ComboBox(), ComboBox()
        self.discrete, self.details = QCheckBox("x⁺ = A x + B u, instead of x' ="), Details()
        self.messages, self.verdict, self.facts = Messages(), Label("good"), Facts()
        self._lay_out()

        own = document.scene.data.get("models", {})
        self._builtin = builtin_definitions()
        self.start.setPlaceholderText("a built-in plant")
        for key, definition in self._builtin.items():
            self.start.addItem(definition.get("title", key), key)
        self.start.activated.connect(lambda: self.load(self._builtin[self.start.currentData()]))
        self.form.addItems(["equations", "matrices"])
        unused = next(f"model{n}" for n in count(1) if f"model{n}" not in own)
        self.name.setText(name or unused)
        self.load((self._builtin | own).get(name, _FIRST))
        for signal in (self.name.textChanged, self.discrete.toggled, self.details.edited):
            signal.connect(self._check_soon)
        self.form.activated.connect(self.check)
        self._first_texts = self._texts()
        self.boxes["equations"].setFocus()
        self.resize(self.fontMetrics().height() * 68, self.fontMetrics().height() * 36)

    def load(self, definition: dict[str, Any]) -> None:
        for key, text in model_text.texts_of(definition).items():
            box = self.boxes[key]
            if isinstance(box, CodeBox):
                box.setPlainText(text)
            else:
                box.draft.drop()
                box.offer(text)
        self.form.setCurrentIndex(int("A" in definition))
        self.discrete.setChecked(definition.get("discrete") is True)
        self.details.load(definition)
        self.check()

    def check(self) -> dict[str, Any] | None:
        """Show the verdict. Returns the definition, right or wrong, if a scene can hold it."""
        self._timer.stop()
        linear = bool(self.form.currentIndex())
        self._show_form(linear)
        texts = self._texts()
        context, name = self.document.diagram.context, self.name.text().strip()
        definition, model, message = None, None, ""
        try:
            self._check_name(name)
            bare = model_text.definition_of(texts, linear)
            bare |= {"discrete": True} if linear and self.discrete.isChecked() else {}
            definition = bare | self.details.tables(None)
            definition = bare | self.details.tables(build_model(name, bare, context.variables))
            model = build_model(name, definition, context.variables)
        except InputError as error:
            message = str(error)
        self._point_at(model_text.locate(message, texts))
        self.messages.say([message] if message else [])
        self.verdict.say(_sizes(model) if model else "")
        if model:
            self.facts.present(describe_linearised(model, model.x_op, model.u_op, context.step))
        self.facts.setVisible(model is not None)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(definition is not None)
        return definition

    def accept(self) -> None:
        """A model with an error is stored too, so that no work is lost; the scene reports it."""
        if (definition := self.check()) is None:
            return
        name, own = self.name.text().strip(), self.document.scene.data.get("models", {})
        with self.document.edit(f"Edit model {name}") as scene:
            if name in own or definition != self._builtin.get(name):
                model_text.put_model(scene, name, definition, self._old)
            if self._target and name != self._old and self._old not in own:
                scene.set(self._target, name)
        super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Only Cancel throws typed equations away, never a stray Escape."""
        if event.key() != Qt.Key.Key_Escape or self._texts() == self._first_texts:
            super().keyPressEvent(event)

    def _texts(self) -> dict[str, str]:
        return {
            key: box.toPlainText() if isinstance(box, CodeBox) else box.text()
            for key, box in self.boxes.items()
        }

    def _check_name(self, name: str) -> None:
        if not name:
            raise InputError("the model needs a name")
        if name != self._old and name in self.document.scene.data.get("models", {}):
            raise InputError(f"the scene already has a model named {quote(name)}")

    def _check_soon(self) -> None:
        self._timer.start()

    def _box(self, key: str, example: str) -> CodeBox | LineBox:
        box: CodeBox | LineBox
        if key in ("equations", "outputs", "parameters"):
            box = CodeBox(example)
        else:
            box = line = LineBox(lambda text: line.offer(text))
            box.setPlaceholderText(example)
            if key in model_text.VALUES:
                box.paste_hook = partial(_paste_matrix, box)
        box.setAccessibleName(key)
        box.textChanged.connect(self._check_soon)
        return box

    def _lay_out(self) -> None:
        boxes, self._rows = self.boxes, QFormLayout()
        for key in ("inputs", "noises", "equations", "outputs", *model_text.FOR_MATRICES):
            self._rows.addRow(key.replace("_", " "), boxes[key])
        self._rows.addRow("discrete", self.discrete)
        boxes["outputs"].setMaximumHeight(self.fontMetrics().height() * 5)
        self._beside = QWidget()
        column(Label("", "parameters"), boxes["parameters"], parent=self._beside, spacing=6)
        dynamics, more = QWidget(), QWidget()
        sides = row(parent=dynamics, spacing=10)
        sides.addLayout(self._rows, 3)
        sides.addWidget(self._beside, 1)
        others = QFormLayout(more)
        sides.setContentsMargins(others.contentsMargins())
        for key in ("x0", "x_op", "u_op", *model_text.WORDS):
            others.addRow(key, boxes[key])
        others.addRow(self.details)
        self.tabs = QTabWidget()
        self.tabs.addTab(dynamics, "Dynamics")
        self.tabs.addTab(more, "Start, units and bounds")

        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        top = row(spacing=8)
        for label, widget in (("name", self.name), ("form", self.form), ("start from", self.start)):
            top.addWidget(QLabel(label))
            top.addWidget(widget, 1)
        findings = QWidget()
        findings.setFixedWidth(self.fontMetrics().height() * 15)
        column(self.verdict, self.messages, self.facts, parent=findings, spacing=8).addStretch()
        lines = column(parent=self, spacing=10)
        lines.setContentsMargins(12, 12, 12, 12)
        lines.addLayout(top)
        lines.addLayout(row(self.tabs, findings, spacing=12))
        lines.addWidget(self.buttons)

    def _show_form(self, linear: bool) -> None:
        self._beside.setVisible(not linear)
        self._rows.setRowVisible(self.discrete, linear)
        for key in ("noises", "equations", "outputs", *model_text.FOR_MATRICES):
            self._rows.setRowVisible(self.boxes[key], linear == (key in model_text.FOR_MATRICES))

    def _point_at(self, place: model_text.Place | None) -> None:
        for key, box in self.boxes.items():
            here = place if place and place.key == key else model_text.Place(key)
            mark_wrong(box, here is place)
            if isinstance(box, CodeBox):
                box.point_at(here.line, here.column)
        alert = qtawesome.icon("mdi6.alert-circle", color=appearance().theme.error)
        for index in range(self.tabs.count()):
            page = self.tabs.widget(index)
            is_there = page and place and page.isAncestorOf(self.boxes[place.key])
            self.tabs.setTabIcon(index, alert if is_there else QIcon())


def _sizes(model: Model) -> str:
    groups = {"States": model.states, "Inputs": model.inputs, "Outputs": model.outputs}
    return "\n".join(
        f"{label}: {', '.join(names[:20]) or 'none'}" for label, names in groups.items()
    )


def _paste_matrix(box: LineBox, text: str) -> bool:
    try:
        grid = clipboard_grid(text)
    except InputError:
        return False
    if several_cells := any(mark in text.strip() for mark in "\t\n"):
        box.setText(write_value([[cell or 0 for cell in line] for line in grid]))
    return several_cells
