"""Export ▸ C code."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from ...engine import export_c
from ...engine.ccode.selection import choose_blocks
from ...engine.diagram import runnable

if TYPE_CHECKING:
    from ..window import MainWindow


def install(window: "MainWindow") -> None:
    def export() -> None:
        document = window.document
        blocks = choose_blocks(runnable(document.scene), document.selection or None)
        title = f"Folder for the C code of {', '.join(blocks)}"
        if folder := QFileDialog.getExistingDirectory(window, title):
            header, *_ = export_c(document.scene, folder, blocks)
            window.statusBar().showMessage(f"Wrote {header} and three C files beside it", 10_000)

    window.add_action("Export", "C code…", export, icon="mdi6.language-c")
