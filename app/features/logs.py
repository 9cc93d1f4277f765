"""File ▸ Import a log, and dropping a log on the canvas."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...blocks.logs.files import SUFFIXES
from ...blocks.sources.data import Data
from ...engine.scene import relative_name
from ..canvas.editing import SheetEdit, join_path
from ..canvas.shapes import Point
from ..file_dialogs import choose_file
from ..inspector.log_dialog import LogDialog

if TYPE_CHECKING:
    from ..window import MainWindow


def install(window: "MainWindow") -> None:
    document = window.document

    def preview(path: Path, sheet_path: str, position: Point) -> bool:
        def add(spec: dict[str, Any], run: dict[str, float]) -> None:
            wish = re.sub(r"\W+", "_", path.stem)[:24].strip("_") or Data.kind
            with document.edit(f"Import {path.name}") as scene:
                name = SheetEdit(scene, sheet_path).add(wish, spec, position)
                scene.data |= run
            document.select([join_path(sheet_path, name)])

        spec = {"type": Data.kind, "file": relative_name(path, document.scene.folder)}
        LogDialog(document, spec, add, window).open()
        return True

    def choose() -> None:
        canvas, patterns = window.canvas, " ".join(f"*{suffix}" for suffix in SUFFIXES)
        middle = canvas.mapToScene(canvas.viewport().rect().center()).toPoint()
        choose_file(
            window,
            "Import a log",
            document.scene.folder,
            {f"Logs ({patterns})": "csv", "All files (*)": ""},
            lambda path: preview(path, canvas.editor.path, (middle.x(), middle.y())),
        )

    # Instruments use every suffix there is, so any file gets a preview, or the reason for none.
    window.file_drop_handlers.append(preview)
    window.add_action("File", "Import a log…", choose, icon="mdi6.file-table-outline")
