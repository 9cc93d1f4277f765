"""Text boxes that keep what is being typed, whatever happens to the document meanwhile."""

from collections.abc import Callable

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QTextCursor
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QWidget

from ...models.errors import InputError

_PAUSE_MS = 500


class Draft(QObject):
    """
    Typed text on its way into the scene. `store` takes it, or raises InputError and leaves it in
    the box. Save and Run take no focus, so any click or shortcut stores it first.
    """

    # Why the text was not stored; empty once that is over.
    refused = Signal(str)

    def __init__(self, box: QWidget, store: Callable[[], None]) -> None:
        super().__init__(box)
        self._box, self._store = box, store
        self.unsaved = False
        self._waiting = False

    def touch(self) -> None:
        self.unsaved = True
        self._wait(True)

    def drop(self) -> None:
        self.unsaved = False
        self._wait(False)
        self.refused.emit("")

    def flush(self) -> None:
        if not self._waiting:
            return
        self.drop()
        try:
            self._store()
        except InputError as error:
            self.unsaved = True
            self.refused.emit(str(error))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.Shortcut, QEvent.Type.Close) or (
            kind == QEvent.Type.MouseButtonPress
            and isinstance(watched, QWidget)
            and not self._box.isAncestorOf(watched)
        ):
            self.flush()
        return False

    def _wait(self, waiting: bool) -> None:
        application = QCoreApplication.instance()
        if application and waiting != self._waiting:
            (application.installEventFilter if waiting else application.removeEventFilter)(self)
        self._waiting = waiting


def _is_undo_key(event: QEvent) -> bool:
    keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
    return isinstance(event, QKeyEvent) and any(event.matches(key) for key in keys)


class LineBox(QLineEdit):
    """Enter or leaving stores the text, and Escape goes back to the scene's."""

    def __init__(self, store: Callable[[str], None]) -> None:
        super().__init__()
        self.draft = Draft(self, lambda: store(self.text()))
        # Offered the clipboard's text first; it answers whether it has dealt with it.
        self.paste_hook: Callable[[str], bool] | None = None
        self._stored = ""
        self.setMinimumWidth(40)
        self.textEdited.connect(self.draft.touch)
        self.editingFinished.connect(self.draft.flush)
        self.setMaxLength(2**24)

    def offer(self, text: str) -> None:
        """Show the scene's text, unless the user has typed another."""
        self._stored = text
        if not self.draft.unsaved and text != self.text():
            self.setText(text)
            if not self.hasFocus():
                self.setCursorPosition(0)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            if _is_undo_key(event) and not self.draft.unsaved:
                event.ignore()  # with nothing typed, undo is the document's
                return False
            if event.key() == Qt.Key.Key_Escape and self.draft.unsaved:
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.draft.unsaved:
            self.draft.drop()
            self.setText(self._stored)
        elif not (
            event.matches(QKeySequence.StandardKey.Paste)
            and self.paste_hook
            and self.paste_hook(QApplication.clipboard().text())
        ):
            super().keyPressEvent(event)


class TextBox(QPlainTextEdit):
    """Several lines, stored at every pause in the typing."""

    def __init__(self, store: Callable[[str], None], lines: int) -> None:
        super().__init__()
        self.draft = Draft(self, lambda: store(self.toPlainText()))
        self._offering = False
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.draft.flush)
        self.textChanged.connect(self._typed)
        self.setTabChangesFocus(True)
        self.setFixedHeight(self.fontMetrics().lineSpacing() * lines + 12)

    def offer(self, text: str) -> None:
        if self.draft.unsaved or text == self.toPlainText():
            return
        position = self.textCursor().position()
        self._offering = True
        self.setPlainText(text)
        self._offering = False
        cursor = self.textCursor()
        cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, n=position)
        self.setTextCursor(cursor)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.draft.flush()
        super().focusOutEvent(event)

    def _typed(self) -> None:
        if not self._offering:
            self.draft.touch()
            self._pause.start()
