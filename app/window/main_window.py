"""The window: it joins the document, the runner and the panels, and lets features add to them."""

import importlib
import pkgutil
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

import qtawesome
from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox, QSizePolicy, QWidget
from shiboken6 import isValid

from ...engine import Scene
from ...models.errors import InputError
from .. import features
from ..canvas.shapes import Point
from ..document import Document
from ..running import RunBar, Runner
from ..theme import appearance
from .dialogs import message_box
from .files import Files, scene_name
from .menus import Commands
from .preferences import Preferences
from .recovery import Recovery
from .styling import follow_theme, style_sheet
from .workspace import Workspace

_MENUS = ("File", "Edit", "Diagram", "Run", "Tools", "View", "Help")
_SIZE = QSize(1440, 900)


class MainWindow(QMainWindow):
    # Nothing else holds on to a window that another one opened.
    _opened: ClassVar[list["MainWindow"]] = []

    def __init__(self, scene: Scene | None = None, preferences: Preferences | None = None) -> None:
        super().__init__()
        follow_theme()
        # Ahead of the panels' own slots, which measure text in the font that this hands down.
        appearance().changed.connect(self._take_style_sheet)
        self._take_style_sheet()
        self.preferences = preferences or Preferences()
        self.document = Document(scene)
        self.runner = Runner(self.document)
        # Each is given the file, the open sheet's path and the point, and says if it took the file.
        self.file_drop_handlers: list[Callable[[Path, str, Point], bool]] = []
        self.menus = {name: self.menuBar().addMenu(f"&{name}") for name in _MENUS}
        self.menus["Export"] = QMenu("Export", self)
        self.files = Files(self)
        home = self.preferences.home
        self.recovery = Recovery(self.document, home / "recovery", self) if home else None
        self.workspace = Workspace(self.document, self.runner)
        self.canvas = self.workspace.canvas
        self.setCentralWidget(self.workspace)
        self._icons: dict[QAction, str] = {}
        self._may_close = self._is_presenting = False
        self._failure: QMessageBox | None = None
        self._commands = Commands(self)
        self._add_toolbars()
        for module in pkgutil.iter_modules(features.__path__):
            importlib.import_module(f"{features.__name__}.{module.name}").install(self)
        self._commands.finish()
        # A status bar would take a line from the plots for good, so its messages float instead.
        self.statusBar().hide()
        self.statusBar().messageChanged.connect(self.workspace.notice.tell)
        self.canvas.file_dropped.connect(self._take_file)
        for signal in (self.document.changed, self.document.history_changed):
            signal.connect(self._show_title)
        appearance().changed.connect(self._restyle)
        self._show_title()
        self._recall_geometry()
        self._restyle()
        self.canvas.setFocus()

    def _add_toolbars(self) -> None:
        self.run_bar, gap = RunBar(self.runner), QWidget()
        self.menus["Run"].addActions(self.run_bar.commands)
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        right = self._commands.right
        right.insertWidget(right.actions()[0], gap)
        for bar in (self._commands.left, self.run_bar, right):
            bar.setMovable(False)
            bar.toggleViewAction().setVisible(False)
            self.addToolBar(bar)

    def _recall_geometry(self) -> None:
        geometry = self.preferences.get("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            room = self.screen().availableSize()
            self.resize(_SIZE.boundedTo(room * 0.9))
            if room.width() <= _SIZE.width() or room.height() <= _SIZE.height():
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.workspace.recall(self.preferences)

    # What features use

    def add_action(
        self,
        menu: str,
        text: str,
        slot: Callable[[], object],
        shortcut: str | None = None,
        icon: str | None = None,
    ) -> QAction:
        """
        `shortcut` may list several, as in "Del; Backspace", and `icon` is a qtawesome name.
        An InputError from `slot` is shown as a message.
        """

        def trigger() -> None:
            with self.showing_errors():
                slot()

        action = self.menus[menu].addAction(text)
        action.triggered.connect(trigger)
        action.setIconText(text.removesuffix("…"))
        if shortcut:
            action.setShortcuts(QKeySequence.listFromString(shortcut))
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setToolTip(f"{action.iconText()} ({keys})")
        if icon:
            self._icons[action] = icon
            action.setIcon(qtawesome.icon(icon, color=appearance().theme.text))
        return action

    def show_error(self, message: str) -> None:
        message_box(self, QMessageBox.Icon.Warning, message).open()

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.show_error(str(error))

    def show_failure(self, error: BaseException) -> None:
        """An unexpected exception. One is shown at a time, since it may recur every frame."""
        if self.recovery:
            self.recovery.keep()
        if self._failure is None:
            text = (
                f"StateCanvas met a fault of its own: {type(error).__name__}: {error}\n\n"
                "Your scene is intact, and you can go on or save it."
            )
            self._failure = message_box(self, QMessageBox.Icon.Critical, text)
            self._failure.setDetailedText("".join(traceback.format_exception(error)))
            self._failure.finished.connect(self._forget_failure)
            self._failure.open()

    def _forget_failure(self) -> None:
        self._failure = None

    def finish_typing(self) -> None:
        """A field hands in its text when it loses the focus."""
        if field := self.focusWidget():
            field.clearFocus()
            (field if field.isVisible() else self.canvas).setFocus()

    def new_window(self, scene: Scene | None = None) -> "MainWindow":
        window = MainWindow(scene, self.preferences)
        window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._opened[:] = [*filter(isValid, self._opened), window]
        window.move(self.x() + 40, self.y() + 40)
        window.show()
        return window

    def _take_file(self, path: Path, point: Point) -> None:
        with self.showing_errors():
            if path.suffix.lower() == ".json":
                self.files.open(path)
            elif not any(
                take(path, self.canvas.editor.path, point) for take in self.file_drop_handlers
            ):
                raise InputError(f"{path.name} is neither a scene nor a log that can be read.")

    # Appearance

    def _show_title(self) -> None:
        self.setWindowTitle(f"{scene_name(self.document.scene)}[*] – StateCanvas")
        self.setWindowModified(not self.document.undo_stack.isClean())

    def toggle_dark(self) -> None:
        theme = appearance().theme
        appearance().choose(dark=not theme.dark, presenting=theme.presenting)
        self.preferences.set("theme", "light" if theme.dark else "dark")

    def toggle_presenting(self) -> None:
        theme = appearance().theme
        appearance().choose(dark=theme.dark, presenting=not theme.presenting)

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _take_style_sheet(self) -> None:
        self.setStyleSheet(style_sheet(appearance().theme))

    def _restyle(self) -> None:
        theme = appearance().theme
        self.setIconSize(QSize(20, 20) * theme.scale)
        for action, icon in self._icons.items():
            action.setIcon(qtawesome.icon(icon, color=theme.text, color_disabled=theme.border))
        if theme.presenting != self._is_presenting:
            self._is_presenting = theme.presenting
            self.workspace.present(theme.presenting)
        self._commands.show_choices()

    # Closing

    def closeEvent(self, event: QCloseEvent) -> None:
        self.finish_typing()
        if not (self._may_close or self.document.undo_stack.isClean()):
            event.ignore()
            self.files.unless_unsaved(self._close_anyway)
            return
        self.runner.shutdown()
        if self.recovery:
            self.recovery.close()
            self.recovery = None
        self.preferences.set("geometry", self.saveGeometry())
        if not self._is_presenting:
            self.workspace.remember(self.preferences)

    def _close_anyway(self) -> None:
        self._may_close = True
        self.close()
