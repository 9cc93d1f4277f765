"""A matrix as a line of text and, on demand, as a grid of cells."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...blocks.parameters import Covariance, Vector
from ...models import limits
from ...models.errors import InputError
from ..theme import appearance
from .editors import Store, ValueEditor
from .notation import read_cell, write_cell
from .pasting import Grid, read_grid
from .setting import Setting
from .text_boxes import LineBox
from .widgets import IconButton, caption, column, row

_VISIBLE_ROWS = 8
_KEY = QKeySequence.StandardKey
_OWN_KEYS = (_KEY.Paste, _KEY.Copy, _KEY.Cut, _KEY.SelectAll, _KEY.Delete)


def clipboard_grid(text: str) -> Grid:
    return read_grid(text, decimal_comma=QLocale.system().decimalPoint() == ",")


class Cells(QTableWidget):
    """Copies as a spreadsheet does."""

    pasted = Signal(str)
    cleared = Signal()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(_KEY.Paste):
            self.pasted.emit(QApplication.clipboard().text())
        elif event.matches(_KEY.Copy):
            lines: dict[int, list[str]] = {}
            for item in sorted(self.selectedItems(), key=lambda item: (item.row(), item.column())):
                lines.setdefault(item.row(), []).append(item.text())
            QApplication.clipboard().setText("\n".join(map("\t".join, lines.values())))
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.cleared.emit()
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            is_typing = event.text() and not event.modifiers() & Qt.KeyboardModifier.ControlModifier
            if is_typing or any(map(event.matches, _OWN_KEYS)):
                event.accept()  # or the window would take these for the canvas
                return True
        return super().event(event)


class MatrixEditor(ValueEditor):
    """A flat list is shown as a column, so that its entries' names fit beside it."""

    def __init__(self, setting: Setting, store: Store) -> None:
        super().__init__(setting, store)
        assert isinstance(self.box, LineBox)
        self.box.paste_hook = self._paste_over_text
        self.toggle = IconButton("mdi6.grid", "Edit as a grid", self._toggled, "mdi6.grid")
        self.line.addWidget(self.toggle)
        self.below = QWidget()
        self.below.hide()
        self.cells: Cells | None = None

    @property
    def _grid(self) -> Grid:
        return _grid_of(self.setting)

    def present(self, setting: Setting) -> None:
        super().present(setting)
        if self.cells and self.toggle.isChecked():
            self._fill(self.cells)

    def _toggled(self) -> None:
        self._fill(self.cells or self._build())
        self.below.setVisible(self.toggle.isChecked())

    def _build(self) -> Cells:
        self.cells = cells = Cells()
        cells.setTabKeyNavigation(False)
        cells.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        cells.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        cells.itemChanged.connect(lambda item: self._set_cells([item], read_cell(item.text())))
        cells.cleared.connect(lambda: self._set_cells(cells.selectedItems(), None))
        cells.pasted.connect(self._paste_into_cells)
        self.sizes = QSpinBox(), QSpinBox()
        for box, name in zip(self.sizes, ("Rows", "Columns"), strict=True):
            box.setRange(1, limits.SIGNAL_WIDTH)
            box.setKeyboardTracking(False)
            box.setToolTip(name)
            box.valueChanged.connect(self._resize)
        paste = IconButton(
            "mdi6.content-paste",
            "Paste a whole matrix from a spreadsheet, MATLAB or NumPy",
            lambda: self._paste_whole(QApplication.clipboard().text()),
        )
        tools = row(caption("size"), self.sizes[0], spacing=4)
        if not isinstance(self.setting.parameter, Vector | Covariance):
            tools.addWidget(caption("×"))
            tools.addWidget(self.sizes[1])
        tools.addStretch()
        tools.addWidget(paste)
        column(cells, parent=self.below).addLayout(tools)
        return cells

    def _fill(self, cells: Cells) -> None:
        grid, names, theme = self._grid, list(self.setting.names), appearance().theme
        rows, columns = len(grid), len(grid[0])
        colour = QColor(theme.muted if self.setting.raw is None else theme.text)
        with QSignalBlocker(cells), QSignalBlocker(self.sizes[0]), QSignalBlocker(self.sizes[1]):
            cells.setRowCount(rows)
            cells.setColumnCount(columns)
            for box, size in zip(self.sizes, (rows, columns), strict=True):
                if box.value() != size:
                    box.setValue(size)
            for r, c in np.ndindex(rows, columns):
                if (item := cells.item(r, c)) is None:
                    cells.setItem(r, c, item := QTableWidgetItem())
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                item.setText("" if grid[r][c] is None else write_cell(grid[r][c]))
                item.setForeground(colour)
        numbers = [str(index + 1) for index in range(max(rows, columns))]
        cells.setVerticalHeaderLabels(names if len(names) == rows else numbers)
        cells.setHorizontalHeaderLabels(names if len(names) == rows == columns else numbers)
        header, height = cells.horizontalHeader(), cells.fontMetrics().height() + 8
        header.setVisible(columns > 1)
        header.setMinimumSectionSize(cells.fontMetrics().horizontalAdvance("0.00001") + 4)
        cells.verticalHeader().setMinimumSectionSize(height)
        cells.verticalHeader().setDefaultSectionSize(height)
        bar = cells.horizontalScrollBar().sizeHint().height() * (columns > 4)
        top = header.sizeHint().height() * (columns > 1)
        cells.setFixedHeight(min(rows, _VISIBLE_ROWS) * height + top + bar + 4)

    def _set_cells(self, items: list[QTableWidgetItem], raw: Any) -> None:
        grid = [list(line) for line in self._grid]
        mirrored = isinstance(self.setting.parameter, Covariance) and len(grid) == len(grid[0])
        for item in items:
            grid[item.row()][item.column()] = raw
            if mirrored:
                grid[item.column()][item.row()] = raw
        self._store_grid(grid)

    def _resize(self) -> None:
        rows, columns = (box.value() for box in self.sizes)
        square = isinstance(self.setting.parameter, Covariance)
        grid = self._padded(rows, rows if square else columns)
        self._store_grid([line[: rows if square else columns] for line in grid[:rows]])

    def _padded(self, rows: int, columns: int) -> Grid:
        """A copy of the grid, of at least this size."""
        grid = self._grid
        columns = max(columns, len(grid[0]))
        lines = grid + [[]] * (rows - len(grid))
        return [line + [None] * (columns - len(line)) for line in lines]

    def _paste_over_text(self, text: str) -> bool:
        """Text of one line is pasted as usual."""
        if not any(mark in text.strip() for mark in "\t\n"):
            return False
        self.box.draft.drop()
        self._paste_whole(text)
        return True

    def _paste_whole(self, text: str) -> None:
        try:
            self._store_grid(clipboard_grid(text))
        except InputError as error:
            self.refused.emit(str(error))

    def _paste_into_cells(self, text: str) -> None:
        """From the current cell on; at the first cell, a matrix replaces the whole."""
        assert self.cells
        top, left = max(self.cells.currentRow(), 0), max(self.cells.currentColumn(), 0)
        try:
            piece = clipboard_grid(text)
        except InputError as error:
            self.refused.emit(str(error))
            return
        if isinstance(self.setting.parameter, Vector) and len(piece) == 1:
            piece = [[cell] for cell in piece[0]]
        if (top, left) == (0, 0) and min(len(piece), len(piece[0])) > 1:
            self._store_grid(piece)
            return
        grid = self._padded(top + len(piece), left + len(piece[0]))
        for r, line in enumerate(piece):
            grid[top + r][left : left + len(line)] = line
        self._store_grid(grid)

    def _store_grid(self, grid: Grid) -> None:
        self.choose(_raw_of(grid, self.setting))
        if self.cells:
            self._fill(self.cells)


def _grid_of(setting: Setting) -> Grid:
    """The cells as written, where the scene has them, so that expressions in them are kept."""
    raw, value = setting.raw, setting.value
    square = isinstance(setting.parameter, Covariance)
    if not (isinstance(raw, list) and raw):
        if not isinstance(value, np.ndarray) or not value.size:
            return [[None if isinstance(raw, list) else raw]]
        if value.size == 1 and raw is not None:
            return [[raw]]
        raw = np.ma.masked_invalid(np.atleast_1d(value)).tolist()
    if all(isinstance(line, list) and line for line in raw):
        width = max(map(len, raw))
        return [line + [None] * (width - len(line)) for line in raw]
    if square:
        return [[cell if r == c else 0 for c in range(len(raw))] for r, cell in enumerate(raw)]
    return [[cell] for cell in raw]


def _raw_of(grid: Grid, setting: Setting) -> Any:
    """An empty cell is zero, unless null means something there."""
    parameter = setting.parameter
    if getattr(parameter, "blank", None) is None:
        grid = [[0 if cell is None else cell for cell in line] for line in grid]
    rows, columns = len(grid), len(grid[0])
    if rows == columns == 1:
        return grid[0][0]
    was_flat = isinstance(setting.raw, list) and not any(isinstance(r, list) for r in setting.raw)
    if (isinstance(parameter, Vector | Covariance) and 1 in (rows, columns)) or (
        was_flat and columns == 1
    ):
        return [cell for line in grid for cell in line]
    off_diagonal = (cell for r, line in enumerate(grid) for c, cell in enumerate(line) if r != c)
    if isinstance(parameter, Covariance) and rows == columns and not any(off_diagonal):
        return [line[r] for r, line in enumerate(grid)]
    return grid
