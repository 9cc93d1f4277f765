"""New, open and save, and the question that guards unsaved changes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from ...engine import Scene, load
from ...engine.shipped import FOLDER, SUFFIX
from ...models.errors import InputError
from ..canvas.export import save_diagram
from ..file_dialogs import PICTURES, choose_file
from ..theme import appearance
from .dialogs import Answer, Role, ask

if TYPE_CHECKING:
    from .main_window import MainWindow

_SCENES = {f"Scenes (*{SUFFIX})": SUFFIX, "All files (*)": SUFFIX}


Then = Callable[[], object] | None


def is_shipped(path: Path) -> bool:
    return path.resolve().is_relative_to(FOLDER)


def scene_name(scene: Scene) -> str:
    return scene.path.name.removesuffix(SUFFIX) if scene.path else "untitled"


class Files:
    def __init__(self, window: "MainWindow") -> None:
        self.window, self.document, self.preferences = window, window.document, window.preferences
        self._remember()

    @property
    def _own_path(self) -> Path | None:
        """The file that Save writes; a shipped scene has none."""
        path = self.document.scene.path
        return path if path and not is_shipped(path) else None

    @property
    def _folder(self) -> Path:
        known = [self._own_path, *self.preferences.recent_files]
        return next((path.parent for path in known if path and path.parent.is_dir()), Path.home())

    def _remember(self) -> None:
        if self._own_path:
            self.preferences.note_file(self._own_path)

    def unless_unsaved(self, then: Callable[[], object]) -> None:
        """Go on at once, or when the user has saved or given up the changes."""
        self.window.finish_typing()
        if self.document.undo_stack.isClean():
            then()
            return
        answers: list[Answer] = [
            ("Save", Role.AcceptRole, partial(self.save, then)),
            ("Discard", Role.DestructiveRole, then),
            ("Cancel", Role.RejectRole, None),
        ]
        ask(self.window, f"Save the changes to {scene_name(self.document.scene)}?", answers)

    def new(self) -> None:
        self.unless_unsaved(lambda: self.document.replace(Scene()))

    def choose(self) -> None:
        choose_file(self.window, "Open a scene", self._folder, _SCENES, self.open)

    def open(self, path: Path) -> None:
        def replace() -> None:
            with self.window.showing_errors():
                self.document.replace(load(path))
                self._remember()

        self.unless_unsaved(replace)

    def save(self, then: Then = None) -> None:
        self.window.finish_typing()
        if self._own_path:
            self._write(self._own_path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Then = None) -> None:
        self.window.finish_typing()
        start = self._folder / (scene_name(self.document.scene) + SUFFIX)
        write = partial(self._write, then=then)
        choose_file(self.window, "Save the scene", start, _SCENES, write, saving=True)

    def _write(self, path: Path, then: Then) -> None:
        with self.window.showing_errors():
            if is_shipped(path):
                raise InputError(f"{path.parent} holds the shipped scenes: choose another folder.")
            self.document.save(path)
            self._remember()
            if then:
                then()

    def export_diagram(self) -> None:
        def write(path: Path) -> None:
            with self.window.showing_errors():
                sheet_path = self.window.canvas.editor.path
                save_diagram(self.document.scene, path, sheet_path, appearance().theme)

        start = self._folder / scene_name(self.document.scene)
        choose_file(self.window, "Export the diagram", start, PICTURES, write, saving=True)

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self.preferences.recent_files:
            if path.is_file():
                text = f"{path.name}  ({path.parent})".replace("&", "&&")
                menu.addAction(text, partial(self.open, path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)
