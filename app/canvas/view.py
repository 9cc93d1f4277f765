"""The canvas: turns the mouse and the keys into gestures and edits."""

from pathlib import Path

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QDragEnterEvent,
    QDragMoveEvent,
    QDropEvent,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
)
from PySide6.QtWidgets import QApplication, QMenu

from ...engine.sheet import SUBSYSTEM
from ..document import Document
from ..theme import appearance
from .catalogue import Entry
from .editing import Selection, lone_shape
from .editor import Editor
from .gestures import Connect, Gesture, Insert, Move, Pan, RubberBand
from .hover import Hover, Latest
from .painting import rect_of
from .popups import NameField, NoteField, QuickAdd, port_menu
from .shapes import GRID, Terminal
from .viewport import Viewport

_ARROWS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class Canvas(Viewport):
    # A block was double-clicked, to see its parameters.
    block_opened = Signal()
    # A path, and the point of the diagram where it fell.
    file_dropped = Signal(object, object)

    def __init__(self, document: Document, latest: Latest) -> None:
        super().__init__()
        self.editor = Editor(document)
        self.hover = Hover(self, latest)
        self.context_menu = QMenu(self)
        self._gesture: Gesture | None = None
        self._pressed_at: QPointF | None = None
        self._pointer: QPointF | None = None
        self._is_new_sheet = True
        self.setMouseTracking(True)
        self.setAcceptDrops(True)
        self.setAccessibleName("Diagram")
        self.editor.changed.connect(self._redraw)
        self.editor.navigated.connect(self._note_new_sheet)
        self.editor.rearranged.connect(self._redraw_afresh)
        self.editor.selection_changed.connect(self._show_selection)
        appearance().changed.connect(self._redraw)
        self._redraw()

    def _note_new_sheet(self) -> None:
        self._is_new_sheet = True

    def _redraw_afresh(self) -> None:
        self._note_new_sheet()
        self._redraw()

    def _redraw(self) -> None:
        self._end_gesture()
        editor, document = self.editor, self.editor.document
        if self._is_new_sheet:
            self.drawing.forget_routes()
        theme = appearance().theme
        self.drawing.show_sheet(
            document.scene, document.diagram, editor.path, theme, editor.revealed
        )
        self.hover.refresh()
        self.viewport().update()
        if self._is_new_sheet:
            self._is_new_sheet = False
            self.fit()

    def _show_selection(self) -> None:
        self.drawing.mark(self.editor.selection)

    def bring_into_view(self) -> None:
        """Scroll to the selected blocks."""
        for name in self.editor.selection.blocks:
            area = rect_of(self.drawing.shapes[name].footprint(self.drawing.places[name]))
            if not self.visible_area.contains(area):
                self.pan(area.center() - self.visible_area.center())

    # The mouse

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        self.hover.point_at(None)
        self._end_gesture()
        point = self.to_diagram(event.position())
        is_left = event.button() == Qt.MouseButton.LeftButton
        pans = is_left and event.modifiers() & Qt.KeyboardModifier.AltModifier
        if pans or event.button() == Qt.MouseButton.MiddleButton:
            self._gesture = Pan(self, point)
        elif is_left:
            self._gesture = self._choose_gesture(point, bool(event.modifiers() & _ADDING))
        self._pressed_at = event.position()

    def _thing_at(self, point: QPointF) -> Selection:
        if name := self.drawing.block_at(point):
            return Selection.of([name])
        if (note := self.drawing.note_at(point)) is not None:
            return Selection.of(notes=[note])
        return Selection.of(wires=self.drawing.wires_at(point, 0.6 * self.reach))

    def _choose_gesture(self, point: QPointF, adding: bool) -> Gesture | None:
        editor, drawing = self.editor, self.drawing
        if terminal := drawing.terminal_at(point, self.reach):
            arriving = [wire for wire in drawing.wires if (*wire[2:], False) == terminal]
            if arriving:
                return Connect(self, point, Terminal(*arriving[0][:2], True), arriving[0])
            return Connect(self, point, terminal)
        thing = self._thing_at(point)
        if not thing:
            return RubberBand(self, point, adding)
        if adding:
            editor.select(editor.selection ^ thing)
            return None
        if thing.wires or not editor.selection & thing:
            editor.select(thing)
        if thing.wires:
            return Connect(self, point, Terminal(*min(thing.wires)[:2], True))
        for name in thing.blocks:
            if drawing.is_on_chip(name, point):
                port_menu(self, name).popup(self.viewport().mapToGlobal(self.mapFromScene(point)))
                return None
        return Move(self, point, thing)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = point = self.to_diagram(event.position())
        if self._gesture is None:
            is_on_port = self.drawing.terminal_at(point, self.reach)
            shape = Qt.CursorShape.CrossCursor if is_on_port else Qt.CursorShape.ArrowCursor
            self.viewport().setCursor(shape)
            self.hover.point_at(point)
            return
        if self._pressed_at is not None:
            if (
                event.position() - self._pressed_at
            ).manhattanLength() < QApplication.startDragDistance() / 2:
                return
            self._pressed_at, self.keeps_fitted = None, False
        if not isinstance(self._gesture, Pan) and not self.visible_area.contains(point):
            self.pan((point - self.visible_area.center()) / 30)
        self._gesture.drag(point)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if gesture := self._end_gesture():
            if self._pressed_at is None:
                gesture.drop(self.to_diagram(event.position()))
            else:
                gesture.click()

    def _end_gesture(self) -> Gesture | None:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.clear()
        return gesture

    def _cancel_gesture(self) -> bool:
        if cancelled := self._end_gesture() is not None:
            self._redraw()
        return cancelled

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or event.modifiers():
            self.mousePressEvent(event)
            return
        self._end_gesture()
        point = self.to_diagram(event.position())
        thing = self._thing_at(point)
        self.editor.select(thing)
        name = min(thing.blocks, default=None)
        if thing.notes or (name and self.drawing.is_on_name(name, point)):
            self.edit_text()
        elif name and self.drawing.shapes[name].kind == SUBSYSTEM:
            self.editor.enter()
        elif name:
            self.block_opened.emit()
        else:
            self.offer_blocks(point)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._pointer = self.mapToScene(event.pos())
        thing = self._thing_at(self._pointer)
        if not self.editor.selection & thing:
            self.editor.select(thing)
        self.context_menu.popup(event.globalPos())

    def leaveEvent(self, event: QEvent) -> None:
        self.hover.point_at(None)
        if not self.context_menu.isVisible():
            self._pointer = None

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._cancel_gesture()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ARROWS:
            dx, dy = _ARROWS[event.key()]
            step = GRID * (5 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            if self.editor.selection:
                self.editor.nudge(dx * step, dy * step)
            else:
                self.pan(QPointF(dx, dy) * 4 * step / self.zoom)
        elif event.key() != Qt.Key.Key_Escape:
            event.ignore()
        elif not self._cancel_gesture():
            if self.editor.selection:
                self.editor.select(Selection())
            else:
                self.editor.leave()

    # Files from outside

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self.dragMoveEvent(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        point = self.to_diagram(event.position())
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        files = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        for index, file in enumerate(files):
            self.file_dropped.emit(file, (point.x(), point.y() + 8 * GRID * index))

    # Commands that need a place

    def _free_spot(self, width: int, height: int) -> QPointF:
        """The centre of a clear area, as near to the middle of the view as there is one."""
        middle, step = self.visible_area.center(), 4 * GRID
        shifts = [(dx, dy) for dx in range(-12, 13) for dy in range(-6, 7)]
        for dx, dy in sorted(shifts, key=lambda shift: shift[0] ** 2 + 2 * shift[1] ** 2):
            centre = middle + QPointF(dx, dy) * step
            area = QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)
            is_clear = not self.drawing.things_in(area.adjusted(-step, -GRID, step, step))
            if is_clear and not self.drawing.wires_at(centre, height / 2 + GRID):
                return centre
        return middle

    def add_block(self, entry: Entry) -> None:
        shape = lone_shape(entry.name, entry.spec)
        Insert(self, entry).drop(self._free_spot(shape.width, shape.height))
        self.bring_into_view()

    def offer_blocks(self, point: QPointF | None = None, anchor: Terminal | None = None) -> None:
        """Ask for a block by name, to add at `point` and to wire to `anchor`."""
        where = point or self._pointer or self._free_spot(80, 60)
        self.keeps_fitted = False
        popup = QuickAdd(self, lambda entry: Insert(self, entry).drop(where, anchor))
        popup.open_at(self.viewport().mapToGlobal(self.mapFromScene(where)))

    def paste(self) -> None:
        self.editor.paste((self._pointer.x(), self._pointer.y()) if self._pointer else None)
        self.bring_into_view()

    def add_note(self) -> None:
        NoteField(self, None, self._pointer or self._free_spot(200, 60) - QPointF(100, 30))

    def edit_text(self) -> None:
        """Rename the selected block, or rewrite the selected note, in place."""
        selection = self.editor.selection
        if selection.blocks:
            NameField(self, min(selection.blocks))
        elif selection.notes:
            index = min(selection.notes)
            NoteField(self, index, self.drawing.notes[index].pos())
