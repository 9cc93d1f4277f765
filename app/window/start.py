"""Starts the application."""

import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication

from ...engine import load
from .main_window import MainWindow


def launch(path: Path) -> int:
    scene = load(path)
    application = QApplication.instance() or QApplication(sys.argv[:1])
    window = MainWindow(scene)
    window.show()
    return application.exec()
