"""Asks where to write a run's samples or plots."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from ...engine import Scene
from ...engine.shipped import shipped_scenes

PICTURES = {"PNG image (*.png)": "png", "SVG drawing (*.svg)": "svg"}
SAMPLES = {"CSV table (*.csv)": "csv", "NumPy arrays (*.npz)": "npz", "MATLAB file (*.mat)": "mat"}


def ask_for_file(
    parent: QWidget, title: str, scene: Scene, kinds: Mapping[str, str], take: Callable[[str], None]
) -> None:
    """Calls `take` unless cancelled. A name without a suffix gets that of the chosen kind."""
    dialog = QFileDialog(parent, title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(kinds))
    dialog.setDefaultSuffix(next(iter(kinds.values())))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kinds[kind]))
    shipped = scene.path in shipped_scenes().values()
    dialog.setDirectory(str(Path.cwd() if shipped else scene.folder))
    dialog.selectFile(scene.path.name.partition(".")[0] if scene.path else "run")
    dialog.fileSelected.connect(take)
    dialog.open()
