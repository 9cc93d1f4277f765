"""The table of each estimator's errors and time, over the times on show."""

import html
import math
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QHeaderView, QTableWidget, QTableWidgetItem

from ...engine import Result
from ...engine.summary import format_seconds
from ...engine.truth import estimators_of
from ..running.background import Background
from .display import Display, View
from .style import draw_elided, line_height, plot_font, short_number

Metrics = Mapping[str, Mapping[str, Any]]

_PAUSE_SECONDS = 0.25
_MOST_STATES = 16
_ROWS_ON_SHOW = 5
_TESTS = {
    "nees": "Mean normalised estimation error squared",
    "nis": "Mean normalised innovation squared",
}


@dataclass(frozen=True)
class Cell:
    text: str = "–"
    colour: str | None = None
    bold: bool = False
    tip: str = ""


class Scoreboard(View):
    """The measures of a long run take seconds, so they are worked out on another thread."""

    def __init__(self, display: Display) -> None:
        super().__init__(display)
        theme = display.theme
        self._names = [estimator.name for estimator in estimators_of(display.diagram)]
        self._metrics: Metrics = {}
        self._asked: tuple[Result | None, Any] = (None, None)
        self._asked_at, self._run_number = 0.0, display.run_number
        self._background = Background(self)
        self._background.done.connect(self._receive)
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self.draw)
        self.table = table = QTableWidget(len(self._names), 0)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setFrameShape(QFrame.Shape.NoFrame)
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        table.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        self._line = line_height(theme) + 2
        self.least_height = self._line * (1 + min(len(self._names), _ROWS_ON_SHOW))
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(self._line)
        table.verticalHeader().setDefaultSectionSize(self._line)
        table.horizontalHeader().setFixedHeight(self._line)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        table.setStyleSheet(
            f"QTableWidget, QHeaderView {{ background: {theme.surface}; border: none;"
            f" font-size: {plot_font(theme).pixelSize()}px }}"
            f"QHeaderView::section {{ background: {theme.surface}; color: {theme.muted};"
            f" border: none; border-top: 1px solid {theme.grid}; padding: 0 3px }}"
            "QTableWidget { padding-left: 7px }"
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(table)
        self._fit_height()
        self._fill()

    def figure_size(self, width: int) -> QSize:
        return QSize(width, self._line * (len(self._names) + 1))

    def paint_figure(self, painter: QPainter) -> None:
        """Cell by cell, since a table widget's clipping does not survive in an SVG."""
        theme, left = self.display.theme, 10
        for column, (heading, cells) in enumerate(self.columns().items()):
            place = QRectF(left, 0, self.table.columnWidth(column), self._line)
            if (left := left + self.table.columnWidth(column)) > self.width():
                break
            for cell in (Cell(heading, theme.muted), *cells):
                font, colour = plot_font(theme, bold=cell.bold), cell.colour or theme.text
                draw_elided(painter, place, cell.text, font, colour, _alignment(column))
                place.translate(0, self._line)

    def draw(self) -> None:
        display = self.display
        if self._run_number != display.run_number and not display.has_samples:
            self._background.abandon()
            self._metrics = {}
            self._fill()
        self._run_number = display.run_number
        fresh = self._asked[0] is not display.result or self._asked[1] != display.zoom
        if display.result is None or not fresh or self._background.busy or self._pause.isActive():
            return
        self._asked, self._asked_at = (display.result, display.zoom), perf_counter()
        measure = partial(_measure, display.result, display.zoom)
        if display.exporting:
            self._metrics = measure()
            self._fill()
        else:
            self._background.submit(measure)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_columns()

    def _receive(self, job: Future[Metrics]) -> None:
        self._metrics = job.result()
        self._fill()
        # Resting as long as the work took leaves the run most of the processor.
        resting = 0 if self.display.finished else perf_counter() - self._asked_at
        self._pause.start(round(1000 * max(resting, _PAUSE_SECONDS)))

    def columns(self) -> dict[str, list[Cell]]:
        """By heading, a cell for each estimator."""
        theme, timings = self.display.theme, self.display.timings
        colours = theme.estimator_colours(self.display.diagram)
        rows = [self._metrics.get(name, {}) for name in self._names]
        span = self.display.zoom
        heading = f"t = {max(span[0], 0):.4g} to {span[1]:.4g}" if span else "Estimator"
        columns = {heading: [Cell(name, colours[name], True, name) for name in self._names]}
        columns["Verdict"] = list(map(self._verdict, self._names, rows))
        if not self.display.exporting or timings:
            times = [timings.get(name) for name in self._names]
            columns["Time a step"] = [Cell(format_seconds(t)) if t else Cell() for t in times]
        for measure, label in (("rmse", "RMSE"), ("innovation_rms", "RMS innovation")):
            states = dict.fromkeys(state for row in rows for state in row.get(measure, ()))
            for state in list(states)[:_MOST_STATES]:
                columns[f"{label} {state}"] = _ranked([r.get(measure, {}).get(state) for r in rows])
            if states:
                break
        for test in _TESTS:
            if any(test in row for row in rows):
                columns[test.upper()] = [self._test(row, test) for row in rows]
        return columns

    def _verdict(self, name: str, row: Mapping[str, Any]) -> Cell:
        """A star points to remarks in its tooltip."""
        theme, verdict = self.display.theme, row.get("verdict")
        colour = {"consistent": theme.good, "diverged": theme.error}.get(verdict or "")
        remarks = [
            f"{label} at {row[key]:,} samples"
            for key, label in (("failures", "Not ok"), ("violations", "Outside its bounds"))
            if row.get(key)
        ]
        notes = () if self.display.result is None else self.display.result.notes
        remarks += [note for note in notes if note.startswith(f"{name}: ")]
        starred = bool(remarks) and not self.display.exporting
        if not verdict:
            return Cell(tip=". ".join(remarks))
        return Cell(verdict + " *" * starred, colour or theme.warning, tip=". ".join(remarks))

    def _test(self, row: Mapping[str, Any], test: str) -> Cell:
        if test not in row:
            return Cell()
        low, high = row[f"{test}_bounds"]
        colour = None if low <= row[test] <= high else self.display.theme.warning
        tip = f"{_TESTS[test]}; a consistent filter's lies between {low:.3g} and {high:.3g}"
        return Cell(short_number(row[test], 3), colour, tip=tip)

    def _fill(self) -> None:
        table, theme, columns = self.table, self.display.theme, self.columns()
        table.setColumnCount(len(columns))
        for column, (heading, cells) in enumerate(columns.items()):
            items = [QTableWidgetItem(text) for text in (heading, *(cell.text for cell in cells))]
            for item in items:
                item.setTextAlignment(_alignment(column) | Qt.AlignmentFlag.AlignVCenter)
            table.setHorizontalHeaderItem(column, items[0])
            for row, (cell, item) in enumerate(zip(cells, items[1:], strict=True)):
                item.setForeground(QColor(cell.colour or theme.text))
                item.setFont(plot_font(theme, bold=cell.bold))
                item.setToolTip(cell.tip and f"<p>{html.escape(cell.tip)}</p>")
                table.setItem(row, column, item)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """Wide enough for any usual entry, so that columns hold still while numbers change."""
        table, theme = self.table, self.display.theme
        advance = QFontMetrics(plot_font(theme)).horizontalAdvance
        bold = QFontMetrics(plot_font(theme, bold=True)).horizontalAdvance
        usual = [min(max(map(bold, self._names), default=0), round(180 * theme.scale))]
        usual += [advance("overconfident *")] + [bold("0.00123")] * table.columnCount()
        headings = map(table.horizontalHeaderItem, range(table.columnCount()))
        widths = [
            max(least, advance(item.text()) if item else 0) + 12
            for least, item in zip(usual, headings, strict=False)
        ]
        spare = (self.width() - 20 * theme.scale - sum(widths)) / max(len(widths), 1)
        for column, width in enumerate(widths):
            table.setColumnWidth(column, width + int(min(max(spare, 0), 30 * theme.scale)))

    def _fit_height(self) -> None:
        if self.display.exporting:
            return
        bar = self.table.horizontalScrollBar()
        self.setFixedHeight(self.least_height + bar.sizeHint().height() * (bar.maximum() > 0))


def _alignment(column: int) -> Qt.AlignmentFlag:
    return Qt.AlignmentFlag.AlignLeft if column < 2 else Qt.AlignmentFlag.AlignRight


def _measure(result: Result, span: tuple[float, float] | None) -> Metrics:
    return (result.between(*span) if span else result).metrics


def _ranked(errors: list[float | None]) -> list[Cell]:
    """The least of several is bold, as is any that reads the same, unless all do."""
    known = sorted(error for error in errors if error is not None and not math.isnan(error))
    texts = [short_number(error, 3) for error in known]
    least = texts[0] if len(set(texts)) > 1 else None
    cells = ["–" if error is None else short_number(error, 3) for error in errors]
    return [Cell(text, bold=text == least) for text in cells]
