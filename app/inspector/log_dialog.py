"""Shows a log as it will be read, and lets the user settle the data block's settings."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QScrollArea, QWidget

from ...blocks.logs.proposal import fitting_run, proposed_timing
from ...blocks.sources.data import Data
from ...engine.diagram import analyse
from ...engine.scene import Scene
from ...models.errors import InputError
from ..document import Document
from .block_settings import declared_settings
from .log_preview import LogPreview
from .notation import rounded
from .sections import SettingsSection
from .text_boxes import LineBox
from .widgets import Label, Messages, column, row, style_sheet

_NAME = "log"
_POLL_MS = 20


class LogDialog(QDialog):
    """
    Works on a scene of its own, so that Cancel leaves no trace. `take` is given the block's spec,
    and the step and duration if the user wants those changed.
    """

    def __init__(
        self,
        document: Document,
        spec: dict[str, Any],
        take: Callable[[dict[str, Any], dict[str, float]], None],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Log")
        self.setObjectName("form")
        self.setStyleSheet(style_sheet())
        self._take, context = take, document.diagram.context
        self._own_run = {"step": context.step, "duration": context.duration}
        self._fitted_run: dict[str, float] = {}
        scene = Scene(**self._own_run)
        scene.path, scene.blocks[_NAME] = document.scene.path, dict(spec)
        scene.variables.update(document.scene.data.get("variables", {}))
        self.trial = Document(scene)
        self.main = SettingsSection(self.trial, "What to play")
        self.advanced = SettingsSection(self.trial, "How to read it", folded=True)
        self.preview, self.summary = LogPreview(), Label("muted", "Reading…")
        self.errors, self.warnings, self.fit = Messages(), Messages("warning"), QCheckBox()
        paced = (
            b.category == "Plants" or isinstance(b, Data) for b in document.diagram.blocks.values()
        )
        self.fit.setChecked(not any(paced))
        self._lay_out(Path(str(spec.get("file", ""))).name)
        self.trial.changed.connect(self._follow, Qt.ConnectionType.QueuedConnection)
        self.fit.toggled.connect(self._follow)
        self.preview.chosen.connect(self._choose)
        # A large file takes seconds to read, after which the cache has it.
        self._reader = threading.Thread(target=_propose, args=(scene,), daemon=True)
        self._reader.start()
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._follow)
        self._poll.start()

    def accept(self) -> None:
        if self.ok.isEnabled() and not self.trial.diagram.errors:
            self._take(self.trial.scene.blocks[_NAME], self._fitted_run if self._fits else {})
            super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a box shows what the value does; it does not also close the preview."""
        if not isinstance(self.focusWidget(), LineBox) or event.key() == Qt.Key.Key_Escape:
            super().keyPressEvent(event)

    @property
    def _fits(self) -> bool:
        return self.fit.isChecked() and bool(self._fitted_run)

    def _lay_out(self, name: str) -> None:
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.ok = buttons.button(kinds.Ok)
        self.ok.setEnabled(False)
        self.fit.hide()
        side, settings, letter = QScrollArea(), QWidget(), self.fontMetrics().height()
        settings.setObjectName("form")
        column(self.main, self.advanced, parent=settings, spacing=6).addStretch()
        side.setWidget(settings)
        side.setWidgetResizable(True)
        side.setFixedWidth(letter * 21)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        lines = column(Label("heading", name), self.summary, parent=self, spacing=6)
        lines.setContentsMargins(12, 12, 12, 12)
        lines.addLayout(row(self.preview, side, spacing=12), 1)
        lines.addWidget(self.errors)
        lines.addWidget(self.warnings)
        lines.addLayout(row(self.fit, buttons))
        self.resize(letter * 66, letter * 38)

    def _choose(self, columns: list[str | int]) -> None:
        with self.trial.edit("Choose columns") as scene:
            scene.set(f"{_NAME}.columns", columns or None)
        if not columns:
            QTimer.singleShot(0, self, self._follow)  # none ticked means all

    def _follow(self) -> None:
        self._reader.join(_POLL_MS / 1000)
        if self._reader.is_alive():
            return
        self._poll.stop()
        block = self._block()
        fitting = None if block.broken else fitting_run(block.recording, block.period)
        self._fitted_run = dict(zip(self._own_run, fitting or (), strict=False))
        self.fit.setVisible(fitting is not None)
        if fitting:
            step, duration = (rounded(number, 10) for number in fitting)
            self.fit.setText(f"Set the scene's step to {step} s and its duration to {duration} s")
        with self.trial.edit("Fit the run") as scene:
            scene.data |= self._fitted_run if self._fits else self._own_run
        self._show()

    def _block(self) -> Data:
        block = self.trial.diagram.blocks[_NAME]
        assert isinstance(block, Data)
        return block

    def _show(self) -> None:
        block, diagram = self._block(), self.trial.diagram
        # Messages go below the preview, where there is room for them.
        settings = [
            replace(setting, problems=("",) * bool(setting.problems))
            for setting in declared_settings(self.trial.scene, diagram, _NAME)
            if setting.label != "file"
        ]
        self.main.present([setting for setting in settings if not setting.parameter.advanced])
        self.advanced.present([setting for setting in settings if setting.parameter.advanced])
        self.preview.present(block)
        facts = {} if block.broken else block.facts()
        self.summary.say(".  ".join(f"{label}: {text}" for label, text in facts.items()))
        for messages, warning in ((self.errors, False), (self.warnings, True)):
            texts = (p.message for p in diagram.problems if p.warning == warning)
            messages.say([text.removeprefix(f"{block.file}: ") for text in texts])
        self.ok.setEnabled(not diagram.errors)


def _propose(scene: Scene) -> None:
    """A block with nothing set but its file gets the timing that the file suggests."""
    block, spec = analyse(scene).blocks[_NAME], scene.blocks[_NAME]
    if isinstance(block, Data) and spec.keys() == {"type", "file"}:
        with suppress(InputError):
            spec |= proposed_timing(block.table())
            analyse(scene)
