"""The first rows of a log as the data block reads them, with a tick for each column played."""

from contextlib import suppress

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from ...blocks.logs.proposal import entry_for
from ...blocks.logs.recording import Recording
from ...blocks.logs.table import Column, Table
from ...blocks.sources.data import Data
from ...models.errors import InputError
from ..theme import appearance
from .notation import rounded

_ROWS, _COLUMNS = 100, 60


class LogPreview(QTableWidget):
    """Columns that are not played are greyed, and shown as the file has them."""

    # The new value of `columns`.
    chosen = Signal(list)

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.itemChanged.connect(self._tick)
        self._table: Table | None = None
        self._played: list[Column] = []

    def present(self, block: Data) -> None:
        self._table = None
        with suppress(InputError):
            self._table = block.table()
        recording = None if block.broken else block.recording
        self._played = list(recording.columns) if recording else []
        with QSignalBlocker(self):
            self._fill(self._table, recording)

    def _fill(self, table: Table | None, recording: Recording | None) -> None:
        columns = table.columns[:_COLUMNS] if table else []
        lines = table.lines[:_ROWS].tolist() if table else []
        self.setColumnCount(len(columns))
        self.setRowCount(len(lines) + bool(lines))
        self.setVerticalHeaderLabels(["play", *map(str, lines)])
        headings, times = [], recording.times if recording else None
        for index, column in enumerate(columns):
            cells, unit, used = _as_written(column), column.unit, column in self._played
            tick = QTableWidgetItem()
            if recording and used:
                position = self._played.index(column)
                cells, unit = _numbers(recording.values[:, position]), recording.units[position]
            if times and column in times.columns and not used:
                seconds = _numbers(times.seconds)
                pairs = zip(cells, seconds, strict=False)
                cells = [f"{cell}  →  {t} s" if t and t != cell else cell for cell, t in pairs]
                tick.setText("time")
                used = True
            elif column.holds_numbers:
                tick.setCheckState(Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
            self.setItem(0, index, tick)
            self._fill_column(index, cells, used)
            headings.append(f"{column.name} [{unit}]" if unit else column.name)
        self.setHorizontalHeaderLabels(headings)
        self.resizeColumnsToContents()

    def _fill_column(self, index: int, cells: list[str], used: bool) -> None:
        theme = appearance().theme
        for row, cell in enumerate(cells, 1):
            item = QTableWidgetItem(cell[:80])
            item.setForeground(QColor(theme.text if used else theme.muted))
            item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.setItem(row, index, item)

    def _tick(self, item: QTableWidgetItem) -> None:
        assert self._table
        table, column = self._table, self._table.columns[item.column()]
        played = [other for other in self._played if other is not column]
        played += [column] * (item.checkState() == Qt.CheckState.Checked)
        self.chosen.emit([entry_for(table, column) for column in played])


def _numbers(values: np.ndarray) -> list[str]:
    return ["" if np.isnan(value) else rounded(value, 14) for value in values[:_ROWS]]


def _as_written(column: Column) -> list[str]:
    cells: list[str] = []
    for piece in column.pieces:
        cells += _numbers(piece) if piece.dtype == float else piece[:_ROWS].tolist()
        if len(cells) >= _ROWS:
            break
    return cells[:_ROWS]
