"""The scene that a window edits, with its undo history and its selection."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ..engine.diagram import Diagram, analyse
from ..engine.scene import Scene
from ..engine.sheet import SUBSYSTEM, plain
from ..engine.structure import check_structure

_ONLY_FOR_SHOW = ("title", "description", "layout", "notes", "sliders")


class Document(QObject):
    """Every change goes through `edit`. Views read `scene` afresh on `changed`."""

    changed = Signal()
    # Another scene was opened; `changed` follows.
    replaced = Signal()
    selection_changed = Signal()
    # What can be undone, or whether all is saved. Unlike the stack's own signals, it is silent
    # while the document is being destroyed.
    history_changed = Signal()

    def __init__(self, scene: Scene | None = None) -> None:
        super().__init__()
        self.scene = scene or Scene()
        self.undo_stack = QUndoStack(self)
        self.undo_stack.indexChanged.connect(self.history_changed)
        self.undo_stack.cleanChanged.connect(self.history_changed)
        # Paths of the selected blocks, such as "loop/filter".
        self.selection: tuple[str, ...] = ()
        self._analysed: tuple[str, Diagram] | None = None
        self._stale = True

    @property
    def diagram(self) -> Diagram:
        """The checked scene. It stays the same object through edits that change no result."""
        if self._stale or self._analysed is None:
            substance = json.dumps([str(self.scene.folder), _substance(self.scene.data)])
            if self._analysed is None or self._analysed[0] != substance:
                self._analysed = substance, analyse(self.scene.copy())
            self._stale = False
        return self._analysed[1]

    def replace(self, scene: Scene) -> None:
        self.scene = scene
        self._analysed = None
        self.undo_stack.clear()
        self.select(())
        self.replaced.emit()
        self.changed.emit()

    def select(self, paths: Sequence[str]) -> None:
        if tuple(paths) != self.selection:
            self.selection = tuple(paths)
            self.selection_changed.emit()

    @contextmanager
    def edit(self, label: str, gesture: object = None) -> Iterator[Scene]:
        """
        Change the scene that this yields, as one undo step. If the block raises, nothing changes.
        Consecutive edits with an equal `gesture`, such as one drag of a slider, undo as one.
        """
        draft = self.scene.copy()
        yield draft
        draft.data = plain(draft.data)
        if draft.dumps() != self.scene.dumps():
            check_structure(draft.data)
            self.undo_stack.push(_Edit(self, label, draft.data, gesture))

    def save(self, path: Path) -> None:
        self.scene.save(path)
        self.undo_stack.setClean()
        self.changed.emit()

    def restore(self, text: str, path: Path | None) -> None:
        """`text` is the scene as it was when its file was `path`, from where it named its logs."""
        earlier = Scene()
        earlier.data, earlier.path = json.loads(text), path
        if self.scene.path and self.scene.path != path:
            earlier.relocate(self.scene.path)
        self.scene.data = earlier.data
        self._stale = True
        existing = {path for path, _ in self.scene.walk()}
        self.select([path for path in self.selection if path in existing])
        self.changed.emit()


class _Edit(QUndoCommand):
    """Keeps the whole scene before and after, so that no undo can leave it half changed."""

    def __init__(
        self, document: Document, label: str, data: dict[str, Any], gesture: object
    ) -> None:
        super().__init__(label)
        self.document = document
        self.before, self.after = json.dumps(document.scene.data), json.dumps(data)
        self.path = document.scene.path
        self.gesture = gesture

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.gesture != self.gesture:
            return False
        self.after = other.after
        return True

    def redo(self) -> None:
        self.document.restore(self.after, self.path)

    def undo(self) -> None:
        self.document.restore(self.before, self.path)


def _substance(sheet: dict[str, Any]) -> dict[str, Any]:
    blocks = {
        name: _substance(spec) if spec["type"] == SUBSYSTEM else spec
        for name, spec in sheet.get("blocks", {}).items()
    }
    kept = {k: v for k, v in sheet.items() if k not in _ONLY_FOR_SHOW and v not in ({}, [])}
    return kept | {"blocks": blocks}
