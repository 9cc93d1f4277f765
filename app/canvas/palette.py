"""The searchable list of blocks."""

from functools import partial
from html import escape
from typing import TYPE_CHECKING

import qtawesome
from PySide6.QtCore import QEvent, QObject, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QShortcut
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..theme import appearance
from .catalogue import CATEGORIES, Entry, catalogue, search
from .gestures import Insert
from .painting import category_colour, known_icon

if TYPE_CHECKING:
    from .view import Canvas


def add_heading(rows: QListWidget, text: str) -> None:
    heading, face = QListWidgetItem(text, rows), QApplication.font()
    heading.setFlags(Qt.ItemFlag.NoItemFlags)
    heading.setForeground(QColor(appearance().theme.muted))
    face.setBold(True)
    heading.setFont(face)


def steer_list(field: QLineEdit, rows: QListWidget) -> None:
    """Up and Down in a search field move through its list."""
    for key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
        shortcut = QShortcut(key, field, context=Qt.ShortcutContext.WidgetShortcut)
        press = QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier)
        shortcut.activated.connect(partial(rows.keyPressEvent, press))


class BlockSearch(QWidget):
    """Under headings until something is typed; then the best match comes first."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("sheet")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._catalogue = catalogue()
        self._rows: dict[int, Entry] = {}
        self.field = QLineEdit(placeholderText="Search blocks", clearButtonEnabled=True)
        self.entries = QListWidget()
        self.entries.setFrameShape(QFrame.Shape.NoFrame)
        self.entries.setIconSize(QSize(18, 18))
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.entries.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._column = layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 0)
        layout.setSpacing(4)
        layout.addWidget(self.field)
        layout.addWidget(self.entries)
        self.field.textChanged.connect(self._fill)
        self.field.returnPressed.connect(self.choose)
        steer_list(self.field, self.entries)
        appearance().changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        theme, query, category = appearance().theme, self.field.text().strip(), None
        self.entries.clear()
        self._rows = {}
        for entry in search(self._catalogue, query):
            if not query and entry.category != category:
                category = entry.category
                add_heading(self.entries, category)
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
        row = QHBoxLayout()
        row.setSpacing(0)
        self.category_buttons = {name: QToolButton(autoRaise=True) for name in CATEGORIES}
        for name, button in self.category_buttons.items():
            button.setToolTip(name)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.clicked.connect(partial(self._scroll_to, name))
            row.addWidget(button)
        self._column.insertLayout(1, row)
        appearance().changed.connect(self._colour_buttons)
        self._colour_buttons()

    def _colour_buttons(self) -> None:
        for name, button in self.category_buttons.items():
            colour = category_colour(name, appearance().theme)
            button.setIcon(qtawesome.icon(CATEGORIES[name], color=colour))

    def _scroll_to(self, category: str) -> None:
        self.field.clear()
        first = min(row for row, entry in self._rows.items() if entry.category == category)
        self.entries.scrollToItem(
            self.entries.item(first - 1), QListWidget.ScrollHint.PositionAtTop
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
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
