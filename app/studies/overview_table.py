"""The table of a study's cases and estimators."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QHeaderView, QTableView

from ...engine import StudyResult
from ...engine.studies.overview import Cell, Row, overview
from ..theme import appearance

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_CASE, _ESTIMATOR, _VERDICT = range(3)
_ROWS_IN_SIGHT = 8


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.headings: list[str] = []
        self.rows: list[Row] = []
        self.labels: list[str] = []
        self.colours: Mapping[str, str] = {}

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.TextAlignmentRole:
            return _alignment(section)
        return self.headings[section] if role == Role.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        row, place, theme = self.rows[index.row()], index.column(), appearance().theme
        names = (self.labels[row.case], row.estimator, row.verdict)
        cell = Cell(names[place]) if place < len(names) else row.cells[place - len(names)]
        if role == Role.DisplayRole:
            text = f"{cell.text} {cell.aside}".strip()
            return f"{text}  " if place <= _VERDICT else f"  {text}"
        if role == Role.TextAlignmentRole:
            return _alignment(place)
        if role == Role.DecorationRole and place == _ESTIMATOR:
            return QColor(self.colours[row.estimator])
        if role == Role.ForegroundRole and place == _VERDICT:
            milder = {"consistent": theme.good, "pessimistic": theme.warning}
            return QColor(milder.get(row.verdict, theme.error))
        if role == Role.FontRole and (cell.best or place == _VERDICT):
            font = QFont()
            font.setBold(True)
            return font
        return None


def _alignment(place: int) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignLeft if place <= _VERDICT else Qt.AlignmentFlag.AlignRight
    return side | Qt.AlignmentFlag.AlignVCenter


class OverviewTable(QTableView):
    chosen = Signal()

    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self._model = _Model()
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setResizeContentsPrecision(2 * _ROWS_IN_SIGHT)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        self.selectionModel().currentRowChanged.connect(self.chosen)

    @property
    def case(self) -> int:
        """The case of the chosen row."""
        rows = self._model.rows
        return rows[max(self.currentIndex().row(), 0)].case if rows else 0

    def show_result(self, result: StudyResult, colours: Mapping[str, str]) -> None:
        model, current = self._model, self.currentIndex().row()
        model.beginResetModel()
        headings, model.rows = overview(result)
        model.headings = ["Case", "Estimator", "Verdict", *headings]
        model.labels, model.colours = [case.label for case in result.cases], colours
        model.endResetModel()
        self.setColumnHidden(_CASE, not result.vary)
        if 0 <= current < len(model.rows):
            self.selectRow(current)
        rows = min(len(model.rows), _ROWS_IN_SIGHT) * self.verticalHeader().defaultSectionSize()
        bars = (self.horizontalHeader(), self.horizontalScrollBar())
        self.setFixedHeight(rows + sum(bar.sizeHint().height() for bar in bars) + 4)
        self.setVisible(bool(model.rows))
