"""An editor for each kind of parameter. A kind from elsewhere is judged by its JSON Schema."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton, QWidget

from ...blocks.parameters import Entries, Names, Parameter
from ...models.errors import InputError
from . import notation
from .setting import Prose, Setting
from .text_boxes import LineBox, TextBox
from .widgets import ComboBox, IconButton, mark_wrong, plain_tip, row

# Puts a value in the scene as one undo step, or raises InputError.
Store = Callable[[Any], None]


class Editor(QWidget):
    refused = Signal(str)
    # Whether it needs the whole width, below its label.
    wide = False

    def __init__(self, setting: Setting, store: Store) -> None:
        super().__init__()
        self.setting, self.store = setting, store

    def present(self, setting: Setting) -> None:
        self.setting = setting

    def choose(self, raw: Any) -> None:
        """Store a value that came from a click."""
        try:
            self.store(raw)
            self.refused.emit("")
        except InputError as error:
            self.refused.emit(str(error))


class FlagEditor(Editor):
    def __init__(self, setting: Setting, store: Store) -> None:
        super().__init__(setting, store)
        self.box = QCheckBox()
        self.box.clicked.connect(self.choose)
        row(self.box, parent=self)
        self.setFocusProxy(self.box)

    def present(self, setting: Setting) -> None:
        super().present(setting)
        self.box.setChecked(bool(setting.value if setting.raw is None else setting.raw))


class ChoiceEditor(Editor):
    def __init__(self, setting: Setting, store: Store) -> None:
        super().__init__(setting, store)
        self._options = list(setting.parameter.schema()["enum"])
        self.box = ComboBox()
        self.box.addItems([str(option) for option in self._options])
        self.box.activated.connect(lambda index: self.choose(self._options[index]))
        row(self.box, parent=self)
        self.setFocusProxy(self.box)

    def present(self, setting: Setting) -> None:
        super().present(setting)
        chosen = setting.parameter.default if setting.raw is None else setting.raw
        self.box.setCurrentIndex(self._options.index(chosen) if chosen in self._options else -1)


class TypedEditor(Editor):
    """Text as it is typed. Subclasses give it a notation."""

    def __init__(self, setting: Setting, store: Store) -> None:
        super().__init__(setting, store)
        self.box = self.make_box(lambda text: self.store(self.read(text)))
        self.box.draft.refused.connect(self.refused)
        self.box.setAccessibleName(setting.label)
        self.line = row(self.box, parent=self)
        self.setFocusProxy(self.box)
        self.menu_button: IconButton | None = None

    def make_box(self, store: Callable[[str], None]) -> LineBox | TextBox:
        return LineBox(store)

    def read(self, text: str) -> Any:
        return text if text.strip() else None

    def write(self, raw: Any) -> str:
        return notation.write_value(raw)

    def present(self, setting: Setting) -> None:
        super().present(setting)
        box, text = self.box, self.write(setting.raw)
        typed = box.text() if isinstance(box, LineBox) else box.toPlainText()
        with suppress(InputError):
            if not box.draft.unsaved and self.read(typed) == setting.raw:
                text = typed  # the user's own spelling, and so the cursor, stay
        box.offer(text)
        box.setPlaceholderText(setting.fallback)
        left_out = "Inferred" if setting.inferred else "Default"
        shown = setting.fallback and setting.raw is None
        box.setToolTip(plain_tip(f"{left_out}: {setting.fallback}" if shown else ""))
        mark_wrong(box, bool(setting.problems))
        if setting.options and not self.menu_button:
            self._add_menu()

    def is_chosen(self, option: str) -> bool:
        return bool(option == self.setting.value)

    def pick(self, option: str) -> None:
        self.choose(option)

    def _add_menu(self) -> None:
        self.menu_button = IconButton("mdi6.chevron-down", "Choose")
        self.menu_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(self.menu_button)
        menu.aboutToShow.connect(lambda: self._fill_menu(menu))
        self.menu_button.setMenu(menu)
        self.line.insertWidget(1, self.menu_button)

    def _fill_menu(self, menu: QMenu) -> None:
        menu.clear()
        for option in self.setting.options:
            action = menu.addAction(option.replace("&", "&&"), partial(self.pick, option))
            action.setCheckable(True)
            action.setChecked(self.is_chosen(option))


class ValueEditor(TypedEditor):
    """A number, a list or an expression."""

    def read(self, text: str) -> Any:
        return notation.read_value(text)


class ListEditor(TypedEditor):
    """Names, separated by commas."""

    def read(self, text: str) -> Any:
        return notation.read_names(text, isinstance(self.setting.parameter, Entries))

    def write(self, raw: Any) -> str:
        return notation.write_names(raw, isinstance(self.setting.parameter, Entries))

    def is_chosen(self, option: str) -> bool:
        return option in self._listed()

    def pick(self, option: str) -> None:
        listed = self._listed()
        others = [entry for entry in listed if entry != option]
        self.choose((others or None) if option in listed else [*listed, option])

    def _listed(self) -> list[Any]:
        raw = self.setting.value if self.setting.raw is None else self.setting.raw
        return list(raw) if isinstance(raw, list | tuple) else [] if raw is None else [raw]


class ProseEditor(TypedEditor):
    wide = True

    def make_box(self, store: Callable[[str], None]) -> TextBox:
        return TextBox(store, 8)


class RecordsEditor(ProseEditor):
    """Tables, as the JSON that the scene holds."""

    def make_box(self, store: Callable[[str], None]) -> TextBox:
        box = super().make_box(store)
        box.setProperty("code", True)
        return box

    def read(self, text: str) -> Any:
        return notation.read_json(text)

    def write(self, raw: Any) -> str:
        return notation.write_records(raw)

    def present(self, setting: Setting) -> None:
        # A default of this size is edited, not typed again.
        start = setting.parameter.default if setting.raw is None else setting.raw
        super().present(replace(setting, raw=start))


def basic_editor(parameter: Parameter[Any]) -> type[Editor]:
    if isinstance(parameter, Prose):
        return ProseEditor
    if isinstance(parameter, Entries | Names):
        return ListEditor
    schema = parameter.schema()
    kinds = _kinds(schema)
    if "enum" in schema:
        return ChoiceEditor
    if "object" in kinds or "object" in _kinds(schema.get("items", {})):
        return RecordsEditor
    if kinds == {"boolean"}:
        return FlagEditor
    return TypedEditor if kinds == {"string"} else ValueEditor


def _kinds(schema: dict[str, Any]) -> set[str]:
    kinds = schema.get("type", [])
    return ({kinds} if isinstance(kinds, str) else set(kinds)) - {"null"}
