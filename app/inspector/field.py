"""One row of a form: a label, an editor, a unit and a pin, with help and problems below."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from ...blocks.parameters import FileName, Matrix, ModelName
from ...engine.scene import Scene, relative_name
from ...models.errors import InputError
from ..document import Document
from ..file_dialogs import choose_file
from ..theme import appearance
from . import pins
from .editors import Editor, basic_editor
from .matrix_editor import MatrixEditor
from .model_dialog import edit_model
from .notation import read_cell, write_cell
from .setting import Setting
from .text_boxes import LineBox
from .widgets import ComboBox, IconButton, Label, Messages, caption, column, plain_tip, row

_SCALES = ("linear", "log")


class Field(QWidget):
    def __init__(self, document: Document, setting: Setting) -> None:
        super().__init__()
        self.document, self.setting = document, setting
        self._scene = document.scene
        self._refusal = ""
        parameter = setting.parameter
        kind = MatrixEditor if isinstance(parameter, Matrix) else basic_editor(parameter)
        self.editor: Editor = kind(setting, self._store)
        self.editor.refused.connect(self._refuse)
        self.label, self.unit = caption(role=""), caption()
        self.pin = IconButton("mdi6.pin-outline", "Pin as a slider", self._toggle_pin, "mdi6.pin")
        self.remove = IconButton("mdi6.close", "Remove", lambda: self.editor.choose(None))
        self.messages = Messages()
        self.range: SliderRange | None = None

        self.lines = column(parent=self)
        top = row(self.label)
        self.lines.addLayout(top)
        if self.editor.wide:
            self.lines.addWidget(self.editor)
        else:
            top.addWidget(self.editor, 1)
        for widget in (self.unit, *self._buttons(), self.pin, self.remove):
            top.addWidget(widget)
        if isinstance(self.editor, MatrixEditor):
            self.lines.addWidget(self.editor.below)
        self.lines.addWidget(self.messages)
        self.lines.addWidget(Label("help", parameter.help.replace("`", "")))
        self.setFocusProxy(self.editor)

    def present(self, setting: Setting, label_width: int, unit_width: int) -> None:
        self.setting = setting
        metrics = self.label.fontMetrics()
        self.label.setText(
            metrics.elidedText(setting.label, Qt.TextElideMode.ElideRight, label_width)
        )
        self.label.setToolTip(plain_tip(setting.label * (self.label.text() != setting.label)))
        if not self.editor.wide:
            self.label.setFixedWidth(label_width + round(6 * appearance().theme.scale))
        self.unit.setText(f" {setting.parameter.unit[:12]}")
        self.unit.setMinimumWidth(unit_width)
        self.unit.setVisible(bool(setting.parameter.unit or unit_width))
        self.remove.setVisible(setting.removable)
        self.editor.present(setting)
        slider = pins.slider_of(self.document.scene, setting) if setting.parameter.tunable else None
        self.pin.setVisible(setting.parameter.tunable)
        self.pin.setEnabled(slider is not None or pins.can_pin(setting))
        self.pin.setChecked(slider is not None)
        if slider and not self.range:
            self.range = SliderRange(self._adjust, self._refuse)
            self.lines.insertWidget(self.lines.indexOf(self.messages), self.range)
        if self.range:
            self.range.present(slider)
        self._refuse(self._refusal)

    def _buttons(self) -> list[IconButton]:
        if isinstance(self.setting.parameter, ModelName):
            return [IconButton("mdi6.pencil-outline", "Edit the equations", self._edit_model)]
        if isinstance(self.setting.parameter, FileName):
            return [IconButton("mdi6.folder-open-outline", "Choose a file", self._browse)]
        return []

    def _edit(self, label: str, change: Callable[[Scene], None], gesture: object = None) -> None:
        # Text left over from a scene that has been closed must not reach the next one.
        if self._scene is self.document.scene:
            with self.document.edit(label, gesture) as scene:
                change(scene)

    def _store(self, raw: Any) -> None:
        setting, gesture = self.setting, id(self) if self.editor.wide else None
        self._edit(f"Set {setting.target}", lambda scene: setting.write(scene, raw), gesture)

    def _refuse(self, reason: str) -> None:
        self._refusal = reason
        self.messages.say([reason] if reason else list(self.setting.problems))

    def _toggle_pin(self) -> None:
        setting = self.setting
        if slider := pins.slider_of(self.document.scene, setting):
            self._edit(f"Unpin {setting.target}", partial(pins.unpin, target=slider["target"]))
        else:
            self._edit(f"Pin {setting.target}", partial(pins.pin, setting=setting))

    def _adjust(self, key: str, raw: Any) -> None:
        self._edit("Change a slider", lambda scene: pins.adjust(scene, self.setting, key, raw))

    def _edit_model(self) -> None:
        name = self.setting.value if isinstance(self.setting.value, str) else None
        edit_model(self.document, name, self.window(), self.setting.target)

    def _browse(self) -> None:
        folder = self.document.scene.folder

        def take(path: Path) -> None:
            self.editor.choose(relative_name(path, folder))

        choose_file(self, "Choose a file", folder, {}, take)


class SliderRange(QWidget):
    """The ends and the scale of a pinned setting's slider."""

    def __init__(self, adjust: Callable[[str, Any], None], refuse: Callable[[str], None]) -> None:
        super().__init__()
        self._adjust, self._refuse = adjust, refuse
        self.ends = {key: LineBox(partial(self._store_end, key)) for key in ("min", "max")}
        for key, box in self.ends.items():
            box.draft.refused.connect(refuse)
            box.setAccessibleName(f"Slider's {key}")
        self.scale = ComboBox()
        self.scale.addItems(_SCALES)
        self.scale.activated.connect(self._store_scale)
        low, high = self.ends.values()
        row(
            caption("slider"),
            low,
            caption("to"),
            high,
            self.scale,
            parent=self,
            spacing=4,
        )

    def present(self, slider: dict[str, Any] | None) -> None:
        self.setVisible(slider is not None)
        if slider:
            for key, box in self.ends.items():
                box.offer(write_cell(slider[key]))
            self.scale.setCurrentText(slider.get("scale", "linear"))

    def _store_end(self, key: str, text: str) -> None:
        self._adjust(key, read_cell(text))

    def _store_scale(self, index: int) -> None:
        try:
            self._adjust("scale", _SCALES[index])
        except InputError as error:
            self.scale.setCurrentIndex(1 - index)
            self._refuse(str(error))
