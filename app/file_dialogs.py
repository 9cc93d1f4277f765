"""Asks for a file to open or to write."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from ..engine import Scene
from ..engine.shipped import FOLDER

PICTURES = {"PNG picture (*.png)": "png", "SVG drawing (*.svg)": "svg"}


def output_folder(scene: Scene) -> Path:
    """Beside the scene, unless that is where the shipped ones are installed."""
    return Path.cwd() if FOLDER in scene.folder.parents else scene.folder


def choose_file(
    parent: QWidget,
    title: str,
    start: Path,
    kinds: Mapping[str, str],
    then: Callable[[Path], object],
    saving: bool = False,
) -> None:
    """`kinds` gives the suffix that goes with each filter; with none, any file may be opened."""
    dialog = QFileDialog(parent, title, str(start.parent if saving else start))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    if kinds:
        dialog.setNameFilters(list(kinds))
    if saving:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(kinds.values())))
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kinds[kind]))
        dialog.selectFile(start.name)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    dialog.open()
