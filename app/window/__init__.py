"""The main window."""

from .main_window import MainWindow
from .start import launch

__all__ = ["MainWindow", "launch"]
