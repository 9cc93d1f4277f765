"""The searchable list of blocks."""

from html import escape
from typing import TYPE_CHECKING

import qtawesome
from PySide6.QtCore import QEvent, QObject, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..theme import appearance
from .catalogue import Entry, catalogue, search
from .gestures import Insert
from .painting import category_colour, known_icon

if TYPE_CHECKING:
    from .view import Canvas


class BlockSearch(QWidget):
    """Under headings until something is typed; then the best match comes first."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._catalogue = catalogue()
        self._rows: dict[int, Entry] = {}
        self.field = QLineEdit(placeholderText="Search blocks", clearButtonEnabled=True)
        self.entries = QListWidget()
        self.entries.setFrameShape(QFrame.Shape.NoFrame)
        self.entries.setIconSize(QSize(18, 18))
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.entries.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 0)
        layout.setSpacing(4)
        layout.addWidget(self.field)
        layout.addWidget(self.entries)
        self.field.textChanged.connect(self._fill)
        self.field.returnPressed.connect(self.choose)
        self.field.installEventFilter(self)
        appearance().changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        theme, query, category = appearance().theme, self.field.text().strip(), None
        self.entries.clear()
        self._rows = {}
        for entry in search(self._catalogue, query):
            if not query and entry.category != category:
                category = entry.category
                heading = QListWidgetItem(category, self.entries)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setForeground(QColor(theme.muted))
                face = self.font()
                face.setBold(True)
                heading.setFont(face)
            self._rows[self.entries.count()] = entry
            colour = category_colour(entry.category, theme)
            icon = qtawesome.icon(known_icon(entry.icon), color=colour)
            item = QListWidgetItem(icon, entry.title, self.entries)
            item.setToolTip(f"<b>{escape(entry.title)}</b><p>{escape(entry.help)}</p>")
        if query:
            self.entries.setCurrentRow(0)

    @property
    def current(self) -> Entry | None:
        return self._rows.get(self.entries.currentRow())

    def choose(self) -> None:
        if self.current:
            self.chosen.emit(self.current)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Up and Down in the field move through the list."""
        is_key = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if is_key and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):  # type: ignore[attr-defined]
            QApplication.sendEvent(self.entries, event)
            return True
        return False


class Palette(BlockSearch):
    """It follows a drag by itself, so that the canvas can show the block where it would land."""

    def __init__(self, canvas: "Canvas") -> None:
        super().__init__()
        self.canvas = canvas
        self._insert: Insert | None = None
        self._list_area = self.entries.viewport()
        self._list_area.installEventFilter(self)
        self.chosen.connect(canvas.add_block)
        self.entries.itemDoubleClicked.connect(self.choose)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or watched is self.field:
            return super().eventFilter(watched, event)
        if event.type() == QEvent.Type.MouseButtonPress:
            self._finish(None)
            entry = self._rows.get(self.entries.indexAt(event.position().toPoint()).row())
            if entry and event.button() == Qt.MouseButton.LeftButton:
                self._insert = Insert(self.canvas, entry)
        elif event.type() == QEvent.Type.MouseButtonRelease:
            self._finish(self._on_canvas(event))
        elif event.type() == QEvent.Type.MouseMove and self._insert:
            self._list_area.setCursor(Qt.CursorShape.ClosedHandCursor)
            if (point := self._on_canvas(event)) is None:
                self._insert.clear()
            else:
                self._insert.drag(point)
            return True
        return False

    def _on_canvas(self, event: QMouseEvent) -> QPointF | None:
        area = self.canvas.viewport()
        position = area.mapFromGlobal(event.globalPosition())
        return (
            self.canvas.to_diagram(position) if area.rect().contains(position.toPoint()) else None
        )

    def _finish(self, point: QPointF | None) -> None:
        insert, self._insert = self._insert, None
        self._list_area.unsetCursor()
        if insert:
            insert.clear()
            if point is not None:
                self.canvas.keeps_fitted = False
                insert.drop(point)
