"""The window: its menus, and the place of each panel."""

import importlib
import pkgutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QCloseEvent
from PySide6.QtWidgets import QMainWindow, QMessageBox, QSplitter

from ...engine import Scene
from .. import features
from ..document import Document

MENUS = ("File", "Export", "Edit", "Diagram", "Run", "Tools", "View", "Help")


def _part(package: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(f"..{package}", __package__), name, None)
    except ModuleNotFoundError:
        return None


class MainWindow(QMainWindow):
    def __init__(self, scene: Scene | None = None) -> None:
        super().__init__()
        self.document = Document(scene)
        self.file_drop_handlers: list[Callable[[Path, str, tuple[float, float]], bool]] = []
        self.menus = {name: self.menuBar().addMenu(name) for name in MENUS}
        panels = QSplitter()
        self.setCentralWidget(panels)
        runner = _part("running", "Runner")
        self.runner = runner and runner(self.document)
        if self.runner and (bar := _part("running", "RunBar")):
            self.addToolBar(bar(self.runner))
        for package, name in (("plots", "PlotPanel"), ("running", "SliderPanel")):
            if self.runner and (panel := _part(package, name)):
                panels.addWidget(panel(self.document, self.runner))
        if inspector := _part("inspector", "Inspector"):
            panels.addWidget(inspector(self.document))
        for module in pkgutil.iter_modules(features.__path__):
            importlib.import_module(f"{features.__name__}.{module.name}").install(self)

    def add_action(
        self,
        menu: str,
        text: str,
        slot: Callable[[], object],
        shortcut: str | None = None,
        icon: str | None = None,
    ) -> QAction:
        """`icon` is a qtawesome name. An InputError from `slot` is shown as a message."""
        action = self.menus[menu].addAction(text)
        action.triggered.connect(lambda: slot())
        if shortcut:
            action.setShortcut(shortcut)
        if icon:
            action.setIcon(qtawesome.icon(icon))
        return action

    def show_error(self, message: str) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, "StateCanvas", message, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.open()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.runner:
            self.runner.shutdown()
