"""Which sheet is open and what is selected on it, and the commands that act on that."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication

from ...engine.sheet import SUBSYSTEM
from ...models.errors import InputError
from ..document import Document
from .clipboard import copy_text, paste_text
from .editing import Selection, SheetEdit, join_path
from .grouping import group, ungroup
from .shapes import Point, Terminal


class Editor(QObject):
    # The sheet is to be drawn again.
    changed = Signal()
    # Another sheet is open; `changed` follows.
    navigated = Signal()
    # The blocks have all moved, so the view should take them in afresh.
    rearranged = Signal()
    selection_changed = Signal()
    # Something that the user should know, though nothing went wrong.
    noticed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.path = ""
        self.selection = Selection()
        self.revealed: set[Terminal] = set()
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self._follow_scene)
        document.selection_changed.connect(self._follow_selection)

    def _start_afresh(self) -> None:
        self.path, self.selection, self.revealed = "", Selection(), set()
        self.navigated.emit()

    def _follow_scene(self) -> None:
        """An undo may have taken away the open subsystem, or part of the selection."""
        path = self.path
        while not self._is_sheet(path):
            path = path.rpartition("/")[0]
        if path != self.path:
            self.open_sheet(path)
        else:
            self.changed.emit()
            self.select(self.selection & self._everything())

    def _is_sheet(self, path: str) -> bool:
        try:
            self.document.scene.sheet(path)
        except InputError:
            return False
        return True

    def _follow_selection(self) -> None:
        """Blocks that another panel selects are shown, on whichever sheet they are."""
        paths = self.document.selection
        if set(paths) == {join_path(self.path, name) for name in self.selection.blocks}:
            return
        parent = paths[0].rpartition("/")[0] if paths else self.path
        if parent != self.path:
            self._go_to(parent)
        parts = [path.rpartition("/") for path in paths]
        self.selection = Selection.of(name for sheet, _, name in parts if sheet == parent)
        self.selection_changed.emit()

    def _go_to(self, path: str) -> None:
        self.path, self.selection, self.revealed = path, Selection(), set()
        self.navigated.emit()
        self.changed.emit()

    def open_sheet(self, path: str) -> None:
        self._go_to(path)
        self.select(Selection())

    def leave(self) -> None:
        if self.path:
            self.document.select([self.path])

    def enter(self) -> None:
        for name in self.subsystems[:1]:
            self.open_sheet(join_path(self.path, name))

    @property
    def subsystems(self) -> list[str]:
        """Those that are selected."""
        blocks = self.document.scene.sheet(self.path).blocks if self._is_sheet(self.path) else {}
        return [n for n in blocks if n in self.selection.blocks and blocks[n]["type"] == SUBSYSTEM]

    def _everything(self) -> Selection:
        sheet = self.document.scene.sheet(self.path)
        return Selection.of(sheet.blocks, sheet.wires, range(len(sheet.data.get("notes", ()))))

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.document.select([join_path(self.path, name) for name in sorted(selection.blocks)])
        self.selection_changed.emit()

    def select_all(self) -> None:
        self.select(self._everything())

    def reveal(self, terminal: Terminal, shown: bool) -> None:
        (self.revealed.add if shown else self.revealed.discard)(terminal)
        self.changed.emit()

    @contextmanager
    def edit(self, label: str, gesture: object = None) -> Iterator[SheetEdit]:
        with self.document.edit(label, gesture) as scene:
            yield SheetEdit(scene, self.path)

    def delete(self) -> None:
        if selection := self.selection:
            self.select(Selection())
            with self.edit("Delete") as edit:
                edit.delete(selection)

    def nudge(self, dx: int, dy: int) -> None:
        if self.selection.blocks or self.selection.notes:
            with self.edit("Move", gesture=(self.path, self.selection)) as edit:
                edit.move(self.selection, dx, dy)

    def flip(self) -> None:
        with self.edit("Flip") as edit:
            edit.flip(self.selection.blocks)

    def align(self, how: str) -> None:
        with self.edit("Align") as edit:
            edit.align(self.selection.blocks, how)

    def arrange(self) -> None:
        with self.edit("Arrange") as edit:
            edit.arrange()
        self.rearranged.emit()

    def rename(self, old: str, new: str) -> None:
        if new != old:
            with self.edit("Rename") as edit:
                edit.rename(old, new)
            self.select(Selection.of([new]))

    def copy(self) -> None:
        QGuiApplication.clipboard().setText(self._selection_text())

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self, corner: Point | None = None) -> None:
        self._insert("Paste", QGuiApplication.clipboard().text(), corner)

    def duplicate(self) -> None:
        self._insert("Duplicate", self._selection_text(), None)

    def _selection_text(self) -> str:
        return copy_text(self.document.scene, self.path, self.selection)

    def _insert(self, label: str, text: str, corner: Point | None) -> None:
        with self.edit(label) as edit:
            pasted = paste_text(edit, text, corner)
        self.select(pasted.selection)
        if names := ", ".join(pasted.kept_variables):
            self.noticed.emit(f"The pasted blocks use this scene's own value of {names}.")

    def group(self) -> None:
        with self.edit("Group") as edit:
            name = group(edit, self.selection)
        self.select(Selection.of([name]))

    def ungroup(self) -> None:
        freed = Selection()
        with self.edit("Ungroup") as edit:
            for name in self.subsystems:
                freed |= ungroup(edit, name)
        self.select(freed)
