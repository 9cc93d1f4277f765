"""The Help menu's pages."""

from importlib.metadata import version
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, qVersion
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QMessageBox, QVBoxLayout

from .dialogs import message_box
from .lesson import Lesson

if TYPE_CHECKING:
    from .main_window import MainWindow

_GESTURES = """\
- **Add a block:** drag it from the palette, or double-click the canvas and type.
- **Wire:** drag from a port to a port, or onto a block. Drag from a wire to branch it.
- **Move or remove a wire:** drag its arrowhead.
- **Splice:** drop a block on a wire.
- **More ports:** click the dots at the foot of a block.
- **See a value:** hover over a wire.
- **Select:** click, Shift-click, or drag a box. The arrow keys move the selection.
- **Zoom and pan:** turn the wheel; drag with the middle button or with Alt.
"""


def show_shortcuts(window: "MainWindow") -> None:
    rows = [
        f"| {action.iconText()} | `{keys}` |"
        for menu in window.menus.values()
        for action in menu.actions()
        if (keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
    ]
    dialog, page = QDialog(window), Lesson()
    dialog.setWindowTitle("Gestures and shortcuts")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    page.show_markdown("", "\n".join([_GESTURES, "| Command | Keys |", "|---|---|", *rows]))
    QVBoxLayout(dialog).addWidget(page)
    dialog.resize(560, 600)
    dialog.show()


def show_about(window: "MainWindow") -> None:
    text = (
        f"StateCanvas {version('statecanvas')}\n\n"
        "Block diagrams for seeing, comparing and trusting state estimators.\n\n"
        f"MIT licence. Built on CasADi {version('casadi')} and Qt {qVersion()}."
    )
    message_box(window, QMessageBox.Icon.Information, text).open()
