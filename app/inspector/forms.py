"""The forms for one block and for the scene."""

import inspect
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPushButton, QWidget

from ...blocks.block import Block
from ...blocks.registry import find_block_type
from ...blocks.sources.data import Data
from ...engine.diagram import Diagram
from ...models.model import Model
from ..document import Document
from . import block_settings, scene_settings
from .facts import Facts
from .field import Field
from .log_dialog import LogDialog
from .model_dialog import edit_model
from .sections import Section, SettingsSection
from .text_boxes import LineBox
from .widgets import IconButton, Label, Messages, column, plain_tip, row

# Facts take a linearisation, so they wait for a pause in the drag of a slider.
_FACTS_DELAY_MS = 120


class Form(QWidget):
    def __init__(self, document: Document, heading: str, summary: str = "") -> None:
        super().__init__()
        self.document = document
        self.setObjectName("form")
        self.heading, self.summary = Label("heading", heading), Label("muted", summary)
        self.errors, self.warnings = Messages(), Messages("warning")
        self.lines = column(
            self.heading, self.summary, self.errors, self.warnings, parent=self, spacing=6
        )
        self.lines.setContentsMargins(10, 8, 8, 10)

    def refresh(self) -> None:
        """Follow the document."""

    def fields(self) -> dict[str, Field]:
        sections = self.findChildren(SettingsSection)
        return {target: field for s in sections for target, field in s.fields.items()}

    def lay_out(self, *sections: QWidget) -> None:
        for section in sections:
            self.lines.addWidget(section)
        self.lines.addStretch()

    def show_other_problems(self, diagram: Diagram, path: str | None) -> None:
        """Those that no row shows."""
        shown = [text for field in self.fields().values() for text in field.setting.problems]
        own = [
            problem
            for problem in diagram.problems
            if (problem.block == path or path in problem.loop)
            and not (problem.parameter and any(problem.message.endswith(t) for t in shown))
        ]
        for messages, warning in ((self.errors, False), (self.warnings, True)):
            messages.say(
                [
                    f"{p.parameter}: {p.message}" if p.parameter else p.message
                    for p in own
                    if p.warning == warning
                ][:10]
            )


class BlockForm(Form):
    def __init__(self, document: Document, path: str) -> None:
        self.path, spec = path, document.scene.spec(path)
        kind = find_block_type(spec["type"])
        about = " ".join(inspect.cleandoc(kind.__doc__ or "").split()) if kind else ""
        super().__init__(document, path.rpartition("/")[2], kind.title if kind else spec["type"])
        self.lines.insertWidget(2, Label("help", about.replace("`", "")))
        if kind is Data:
            preview = QPushButton("Preview…")
            preview.clicked.connect(self._preview_log)
            self.lines.addWidget(preview)
        self.main = SettingsSection(document, "Parameters")
        self.model = SettingsSection(document, "Model parameters")
        tucked = [n for n, p in kind.declared().items() if p.advanced] if kind else []
        self.advanced = SettingsSection(document, "Advanced", folded=not spec.keys() & tucked)
        self.analysis, self.facts = Section("Analysis"), Facts()
        self.analysis.rows.addWidget(self.facts)
        self.wiring, self.ports = Section("Ports", folded=bool(kind and kind.declared())), Facts()
        self.wiring.rows.addWidget(self.ports)
        self.lay_out(self.main, self.advanced, self.analysis, self.model, self.wiring)
        self._model: Model | None = None
        self._facts_of: Diagram | None = None
        self._facts_timer = QTimer(self, singleShot=True, interval=_FACTS_DELAY_MS)
        self._facts_timer.timeout.connect(self._show_facts)

    def refresh(self) -> None:
        scene, diagram = self.document.scene, self.document.diagram
        block = diagram.blocks.get(self.path)
        settings = block_settings.declared_settings(scene, diagram, self.path)
        self.main.present([s for s in settings if not s.parameter.advanced])
        self.advanced.present([s for s in settings if s.parameter.advanced])
        if block:
            # A slip in one value hides a borrowed model; its rows stay, for the focus may be there.
            self._model = block_settings.model_of(block) or self._model
        self.model.present(
            block_settings.model_settings(scene, diagram, self.path, self._model) if block else []
        )
        self._show_ports(block)
        self.show_other_problems(diagram, self.path)
        if self._facts_of is None:
            self._show_facts()
        elif self._facts_of is not diagram:
            self._facts_timer.start()

    def _preview_log(self) -> None:
        def take(spec: dict[str, Any], run: dict[str, float]) -> None:
            with self.document.edit(f"Change how {self.path} reads its log") as scene:
                scene.spec(self.path).clear()
                scene.spec(self.path).update(spec)
                scene.data |= run

        LogDialog(self.document, self.document.scene.spec(self.path), take, self.window()).open()

    def _show_facts(self) -> None:
        self._facts_of = diagram = self.document.diagram
        block, facts = diagram.blocks.get(self.path), {}
        if block and not block.broken:
            # In a scene with errors, a block's design may have stopped anywhere.
            with suppress(Exception) if diagram.errors else nullcontext():
                facts = block.facts()
        self.facts.present(facts)
        self.analysis.setVisible(bool(facts))

    def _show_ports(self, block: Block | None) -> None:
        self.wiring.setVisible(block is not None and bool(block.input_ports + block.output_ports))
        if block is None:
            return
        described, tips = {}, {}
        for arrow, ports, signals in (
            ("→ {}", block.input_ports, block.inputs),
            ("{} →", block.output_ports, block.outputs),
        ):
            for port in ports:
                unwired = signals is block.inputs and port.name not in block.sources
                unknown = "not wired" if unwired else "size unknown"
                label = arrow.format(port.name)
                described[label] = (
                    signals[port.name].describe() if port.name in signals else unknown
                )
                tips[label] = port.help
        self.ports.present(described)
        for label, tip in tips.items():
            self.ports.labels[label].setToolTip(plain_tip(tip))


class SceneForm(Form):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Scene", "Select a block to see its parameters.")
        self.texts = SettingsSection(document, "Title and lesson")
        self.settings = SettingsSection(document, "Run")
        self.variables = SettingsSection(document, "Variables")
        self.new_variable, refusal = LineBox(self._add_variable), Label("error")
        self.new_variable.setPlaceholderText("Add one, such as sigma = 0.1")
        self.new_variable.draft.refused.connect(refusal.say)
        self.variables.rows.addWidget(self.new_variable)
        self.variables.rows.addWidget(refusal)
        self.models = Section("Models")
        self._model_rows: dict[str, QWidget] = {}
        self.new_model = QPushButton("New model…")
        self.new_model.clicked.connect(lambda: self._edit_model(None))
        self.models.rows.addWidget(self.new_model)
        self.lay_out(self.settings, self.variables, self.models, self.texts)
        self._scene = document.scene

    def refresh(self) -> None:
        scene, diagram = self.document.scene, self.document.diagram
        self.texts.present(scene_settings.text_settings(scene))
        self.settings.present(scene_settings.run_settings(scene, diagram))
        self.variables.present(scene_settings.variable_settings(scene, diagram))
        self.show_other_problems(diagram, None)
        if (names := list(scene.data.get("models", {}))) != list(self._model_rows):
            for line in self._model_rows.values():
                line.hide()
                line.deleteLater()
            self._model_rows = {name: self._model_row(name) for name in names}
            for index, line in enumerate(self._model_rows.values()):
                self.models.rows.insertWidget(index, line)

    def _model_row(self, name: str) -> QWidget:
        row(
            Label("", name),
            IconButton(
                "mdi6.pencil-outline", "Edit the equations", partial(self._edit_model, name)
            ),
            IconButton("mdi6.close", "Remove", partial(self._remove_model, name)),
            parent=(line := QWidget()),
        )
        return line

    def _add_variable(self, text: str) -> None:
        if text.strip() and self._scene is self.document.scene:
            with self.document.edit("Add a variable") as scene:
                scene_settings.add_variable(scene, text)
            self.new_variable.clear()
            self.new_variable.draft.drop()

    def _edit_model(self, name: str | None) -> None:
        edit_model(self.document, name, self.window())

    def _remove_model(self, name: str) -> None:
        with self.document.edit(f"Remove model {name}") as scene:
            del scene.models[name]
