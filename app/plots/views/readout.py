"""Readouts: a signal's value, now or at the cursor, as numbers."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy

from ....blocks.sinks.scopes import Readout
from ....engine.diagram import Diagram, signal_key
from ...theme import Theme
from ..charts import entry_title
from ..display import Display, Tab, View
from ..style import draw_elided, line_height, plot_font, short_number

_MOST_LINES = 12


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    for block in diagram.blocks.values():
        if isinstance(block, Readout) and block.sources:
            yield Tab(block.name, partial(ReadoutView, block=block), order=40, beside=True)


class ReadoutView(View):
    def __init__(self, display: Display, block: Readout) -> None:
        super().__init__(display)
        self._name, self._digits, self._signal = block.name, block.digits, block.inputs["in"]
        self._key = signal_key(block.sources["in"])
        self._heading = 0 if display.exporting else 1
        lines = self._heading + min(self._signal.width, _MOST_LINES)
        self.setFixedHeight(lines * line_height(display.theme) + 6)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def figure_size(self, width: int) -> QSize:
        return QSize(width // 3, self.height())

    def lines(self) -> list[tuple[str, str]]:
        """The name and the value of each entry."""
        display, width = self.display, self._signal.width
        shown = width if width <= _MOST_LINES else _MOST_LINES - 1
        texts = ["–"] * shown
        if display.result is not None and display.has_samples:
            values = display.result[self._key][display.sample_index()].flat[:shown]
            texts = [short_number(value, self._digits) for value in values]
        lines = [(entry_title(self._signal, index), text) for index, text in enumerate(texts)]
        return lines + [(f"and {width - shown:,} more", "")] * (shown < width)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self.display.theme
        place = QRectF(10, 3, self.width() - 20, line_height(theme))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.surface))
            if self._heading:
                draw_elided(painter, place, self._name, plot_font(theme, bold=True), theme.text)
                place.translate(0, place.height())
            for name, text in self.lines():
                font, right = plot_font(theme), Qt.AlignmentFlag.AlignRight
                used = draw_elided(painter, place, text, font, theme.text, right)
                draw_elided(painter, place.adjusted(0, 0, -used - 8, 0), name, font, theme.muted)
                place.translate(0, place.height())
