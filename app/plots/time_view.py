"""A grid of charts with one time axis and one cursor. Those that do not fit are scrolled to."""

import math
from collections.abc import Sequence
from functools import partial
from time import perf_counter

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtWidgets import QScrollBar

from .charts import Chart
from .display import Display, Tab
from .frame import FramedView
from .style import line_height, short_number
from .time_plot import TimePlot

_LEAST_WIDTH, _LEAST_HEIGHT = 190, 66
# Plots against time read best at about this width to their height.
_ASPECT = 3.3
_MOST_ON_SHOW, _MOST_IN_A_FIGURE = 12, 24
_CATCH_UP_SECONDS = 0.02


def time_tab(title: str, charts: Sequence[Chart], order: int = 50, exported: bool = True) -> Tab:
    return Tab(title, partial(TimeView, charts=charts), order, exported)


class TimeView(FramedView):
    """`plots` are those on show, by the index of their chart."""

    def __init__(self, display: Display, charts: Sequence[Chart]) -> None:
        self.charts = charts
        self.plots: dict[int, TimePlot] = {}
        self._built: dict[int, TimePlot] = {}
        super().__init__(display)
        self.scroll_bar = QScrollBar()
        self.scroll_bar.hide()
        self.scroll_bar.valueChanged.connect(self.lay_out)
        self.row.addWidget(self.scroll_bar)

    def figure_size(self, width: int) -> QSize:
        count = min(len(self.charts), _MOST_IN_A_FIGURE)
        rows = math.ceil(count / self._figure_columns())
        return QSize(width, 44 + (200 if count > 1 else 250) * rows)

    def _figure_columns(self) -> int:
        return 1 if len(self.charts) < 4 else 2 if len(self.charts) <= 8 else 3

    def _grid(self, area: QRectF) -> tuple[int, int]:
        """The rows and columns on show."""
        count, scale = len(self.charts), self.display.theme.scale
        if self.display.exporting:
            columns = self._figure_columns()
            return math.ceil(min(count, _MOST_IN_A_FIGURE) / columns), columns
        most_columns = min(max(int(area.width() / scale / _LEAST_WIDTH), 1), count, 4)
        most_rows = max(int(area.height() / scale / _LEAST_HEIGHT), 1)

        def badness(grid: tuple[int, int]) -> tuple[int, float]:
            rows, columns = grid
            aspect = max(area.width() * rows, 1) / max(area.height() * columns, 1)
            empty = max(rows * columns - count, 0) / count
            return max(count - rows * columns, 0), abs(math.log(aspect / _ASPECT)) + 2 * empty

        grids = [
            (min(math.ceil(count / columns), most_rows, _MOST_ON_SHOW // columns), columns)
            for columns in range(1, most_columns + 1)
        ]
        return min(grids, key=badness)

    def arrange(self, area: QRectF) -> None:
        if not self.charts:
            return
        scale = self.display.theme.scale
        area = area.adjusted(0, 0, 0, -line_height(self.display.theme))
        rows, columns = self._grid(area)
        beyond = 0 if self.display.exporting else math.ceil(len(self.charts) / columns) - rows
        self.scroll_bar.setMaximum(beyond)
        self.scroll_bar.setPageStep(rows)
        self.scroll_bar.setVisible(beyond > 0)
        first = self.scroll_bar.value() * columns
        indices = range(first, min(first + rows * columns, len(self.charts)))
        for index in self.plots.keys() - set(indices):
            self.plots[index].set_visible(False)
        changed = list(indices) != list(self.plots)
        for index in indices:
            if index not in self._built:
                self._built[index] = TimePlot(self, self.charts[index])
        self.plots = {index: self._built[index] for index in indices}
        across, down = 10 * scale, 4 * scale
        width, height = (area.width() + across) / columns, (area.height() + down) / rows
        for index, plot in self.plots.items():
            row, column = divmod(index - first, columns)
            corner = area.topLeft() + QPointF(column * width, row * height)
            place = QRectF(corner.x(), corner.y(), width - across, height - down)
            plot.place(place, labelled=index + columns not in indices)
        if changed:
            self.draw()

    def draw(self) -> None:
        display, plots = self.display, list(self.plots.values())
        display.deadline = math.inf if display.exporting else perf_counter() + _CATCH_UP_SECONDS
        for plot in plots:
            plot.draw()
        keys = [key for plot in plots for key in plot.trace_keys()]
        keys += [key for plot in plots for key in plot.extra_keys()]
        self.legend.note = (
            "" if display.cursor is None else f"t = {short_number(display.cursor, 8)}"
        )
        if display.exporting and len(plots) < len(self.charts):
            self.legend.note = f"the first {len(plots)} of {len(self.charts):,} plots"
        if self.legend.set_keys(keys):
            self.lay_out()
        self.canvas.viewport().update()

    def switchable(self) -> set[str | None]:
        return {overlay.title for plot in self.plots.values() for overlay in plot.overlays}

    def point_at(self, position: QPointF | None) -> None:
        cursor, step = None, self.display.diagram.context.step
        for plot in self.plots.values():
            if position is not None and plot.box.geometry().contains(position):
                cursor = round(plot.box.mapSceneToView(position).x() / step) * step
        if cursor != self.display.cursor:
            self.display.cursor = cursor
            self.display.changed.emit()
