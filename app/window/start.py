"""Starts the application, and catches what would otherwise end it."""

import gc
import signal
import sys
from functools import partial
from pathlib import Path
from types import TracebackType

import qtawesome
from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QApplication

from ...engine import Scene, load
from ...models.errors import InputError
from ..theme import LIGHT, appearance
from .dialogs import Answer, Role, ask
from .files import scene_name
from .main_window import MainWindow
from .preferences import Preferences
from .recovery import Draft
from .styling import follow_theme


def launch(path: Path) -> int:
    scene = load(path)
    application = QApplication(sys.argv[:1])
    application.setApplicationName("StateCanvas")
    application.setWindowIcon(qtawesome.icon("mdi6.target", color=LIGHT.accent))
    home = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation)
    preferences = Preferences(Path(home))
    system = "dark" if application.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
    appearance().choose(dark=(preferences.get("theme") or system) == "dark", presenting=False)
    follow_theme()
    window = MainWindow(scene, preferences)
    sys.excepthook = show_exception
    # Python would hear of Ctrl+C only inside some later slot. Unsaved work is recovered next time.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    offer_recovery(window)
    # What start-up made lives to the end. Left out of collections, it cannot stall a frame.
    gc.freeze()
    gc.enable()
    return application.exec()


def show_exception(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """In place of `sys.excepthook`."""
    windows = [
        w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow) and w.isVisible()
    ]
    window = max(windows, key=MainWindow.isActiveWindow, default=None)
    if window and isinstance(error, InputError):
        window.show_error(str(error))
        return
    sys.__excepthook__(kind, error, trace)
    if window:
        window.show_failure(error)


def offer_recovery(window: MainWindow) -> None:
    for draft, scene in window.recovery.abandoned() if window.recovery else ():
        answers: list[Answer] = [
            ("Recover", Role.AcceptRole, partial(_recover, window, draft, scene)),
            ("Discard", Role.DestructiveRole, draft.discard),
            ("Later", Role.RejectRole, draft.release),
        ]
        question = f"StateCanvas stopped with unsaved changes to {scene_name(scene)}. Recover them?"
        ask(window, question, answers)


def _recover(window: MainWindow, draft: Draft, scene: Scene) -> None:
    if window.document.undo_stack.isClean():
        window.document.replace(scene)
    else:
        window = window.new_window(scene)
    window.document.undo_stack.resetClean()
    if window.recovery and window.recovery.keep():
        draft.discard()
