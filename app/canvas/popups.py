"""The small fields and menus that open on top of the canvas."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QTextCursor
from PySide6.QtWidgets import QFrame, QLineEdit, QMenu, QPlainTextEdit, QVBoxLayout, QWidget

from ...engine.flatten import sheet_ports
from ...models.errors import InputError
from .catalogue import Entry
from .painting import rect_of
from .palette import BlockSearch
from .shapes import Terminal

if TYPE_CHECKING:
    from .view import Canvas

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class QuickAdd(QFrame):
    """Type a few letters of a block's name, and Enter adds it."""

    def __init__(self, canvas: QWidget, add: Callable[[Entry], None]) -> None:
        super().__init__(canvas, Qt.WindowType.Popup)
        self.setObjectName("popup")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.add = add
        self.search = BlockSearch()
        self.search.chosen.connect(self._choose)
        self.search.entries.itemClicked.connect(self.search.choose)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(1, 1, 1, 1)
        layout.addWidget(self.search)
        line = self.fontMetrics().height()
        self.resize(16 * line, 17 * line)

    def open_at(self, position: QPoint) -> None:
        room = self.screen().availableGeometry()
        x = min(position.x(), room.right() - self.width())
        self.move(x, min(position.y(), room.bottom() - self.height()))
        self.show()
        self.search.field.setFocus()

    def _choose(self, entry: Entry) -> None:
        if self.isVisible():
            self.close()
            self.add(entry)


def port_menu(canvas: "Canvas", name: str) -> QMenu:
    """A block's minor ports, each to show or to tuck away."""
    editor, menu = canvas.editor, QMenu(canvas)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    look = canvas.drawing.blocks[name].look
    for side, ports in enumerate(sheet_ports(editor.document.scene.sheet(editor.path))[name]):
        for port in (port for port in ports if port.minor):
            terminal = Terminal(name, port.name, bool(side))
            action = menu.addAction(f"{port.name}: {port.help}" if port.help else port.name)
            action.setCheckable(True)
            action.setChecked(terminal not in look.shape.tucked)
            action.setEnabled(terminal[1:] not in look.wired)
            action.toggled.connect(partial(editor.reveal, terminal))
    return menu


class _Field(QWidget):
    """Enter or a click elsewhere keeps what was typed; Escape, or a change of scene, drops it."""

    def __init__(self, canvas: "Canvas", field: QWidget, corner: QPoint, size: QPoint) -> None:
        super().__init__(canvas)
        self.canvas, self.is_open = canvas, True
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(field)
        x = max(0, min(corner.x(), canvas.width() - size.x()))
        self.setGeometry(x, max(0, min(corner.y(), canvas.height() - size.y())), size.x(), size.y())
        field.installEventFilter(self)
        canvas.editor.changed.connect(self._dismiss)
        self.show()
        field.setFocus()

    def keep(self) -> None:
        raise NotImplementedError

    def _dismiss(self) -> None:
        if self.is_open:
            self.is_open = False
            if self.isAncestorOf(self.window().focusWidget()):
                self.canvas.setFocus()
            self.hide()
            self.deleteLater()

    def eventFilter(self, watched: object, event: object) -> bool:
        is_key = isinstance(event, QKeyEvent) and event.type() == event.Type.KeyPress
        if isinstance(event, QKeyEvent) and is_key and event.key() == Qt.Key.Key_Escape:
            self._dismiss()
            return True
        if isinstance(event, QKeyEvent):
            is_plain = not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            is_done = is_key and is_plain and event.key() in _ENTER
        else:
            is_left = isinstance(event, QFocusEvent) and event.lostFocus()
            is_done = is_left and event.reason() != Qt.FocusReason.PopupFocusReason  # type: ignore[attr-defined]
        if is_done and self.is_open:
            self._dismiss()
            try:
                self.keep()
            except InputError as error:
                self.canvas.editor.noticed.emit(str(error))
        return is_done and is_key


class NameField(_Field):
    def __init__(self, canvas: "Canvas", name: str) -> None:
        self.name, self.field = name, QLineEdit(name, alignment=Qt.AlignmentFlag.AlignCenter)
        self.field.selectAll()
        area = rect_of(canvas.drawing.shapes[name].text(canvas.drawing.places[name]))
        top = canvas.mapFromScene(QPointF(area.center().x(), area.top()))
        size = QPoint(150, self.field.sizeHint().height())
        super().__init__(canvas, self.field, top - QPoint(size.x() // 2, 0), size)

    def keep(self) -> None:
        self.canvas.editor.rename(self.name, self.field.text().strip())


class NoteField(_Field):
    def __init__(self, canvas: "Canvas", index: int | None, at: QPointF) -> None:
        editor = canvas.editor
        notes = editor.document.scene.sheet(editor.path).data.get("notes", [])
        self.index, self.at = index, (at.x(), at.y())
        self.field = QPlainTextEdit("" if index is None else notes[index]["text"])
        self.field.setPlaceholderText("A note. Shift+Enter starts a new line.")
        self.field.moveCursor(QTextCursor.MoveOperation.End)
        super().__init__(canvas, self.field, canvas.mapFromScene(at), QPoint(250, 90))

    def keep(self) -> None:
        if self.field.document().isModified():
            with self.canvas.editor.edit("Note") as edit:
                edit.write_note(self.index, self.field.toPlainText(), self.at)
