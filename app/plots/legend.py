"""A legend in plain text, whose entries hide and show their curves when clicked."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter
from PySide6.QtWidgets import QGraphicsSceneMouseEvent, QGraphicsWidget

from .display import Display
from .strokes import Strokes
from .style import ghost_colour, line_height, plot_font, round_pen, translucent

PREVIOUS_RUN = "previous run"
_MOST_LINES = 3


class Key(NamedTuple):
    """`style` is that of a Trace, "crosses", or "area" for shading."""

    label: str
    colour: str
    style: str = "line"
    banded: bool = False


class Legend(QGraphicsWidget):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self.keys: list[Key] = []
        self.places: dict[str, QRectF] = {}
        # Shown flush right, over the entries if need be.
        self.note = ""
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click an entry to hide or show it")

    def set_keys(self, keys: Iterable[Key]) -> bool:
        """Whether they differ from the old ones, so that it must be placed again."""
        unique: dict[str, Key] = {}
        for key in keys:
            if key.label not in unique or key.banded:
                unique[key.label] = key
        old, self.keys = self.keys, list(unique.values())
        return old != self.keys

    def _text(self, key: Key) -> str:
        theme = self._display.theme
        metrics = QFontMetricsF(plot_font(theme))
        label = metrics.elidedText(key.label, Qt.TextElideMode.ElideMiddle, 220 * theme.scale)
        return label + " ±2σ" * key.banded

    def place(self, area: QRectF) -> float:
        """Fill lines from the top of `area`, and return the height taken."""
        theme = self._display.theme
        metrics, line = QFontMetricsF(plot_font(theme)), line_height(theme)
        self.places, x, y = {}, 0.0, 0.0
        for key in self.keys:
            width = metrics.horizontalAdvance(self._text(key)) + 38 * theme.scale
            if x and x + width > area.width() + 14 * theme.scale:
                if y >= line * (_MOST_LINES - 1):
                    break
                x, y = 0, y + line
            self.places[key.label] = QRectF(x, y, width, line)
            x += width
        height = y + line if self.keys else 0
        self.setGeometry(area.left(), area.top(), area.width() + 14 * theme.scale, height)
        return height

    def paint(self, painter: QPainter, *_: Any) -> None:
        theme = self._display.theme
        painter.setFont(plot_font(theme))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for key, place in zip(self.keys, self.places.values(), strict=False):
            painter.setOpacity(0.35 if key.label in self._display.hidden else 1)
            swatch = QRectF(0, 0, 18 * theme.scale, 10 * theme.scale)
            swatch.moveCenter(place.center())
            swatch.moveLeft(place.left())
            self._paint_swatch(painter, key, swatch)
            painter.setPen(QColor(theme.text))
            words = place.adjusted(23 * theme.scale, 0, 0, 0)
            painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, self._text(key))
        if self.note:
            painter.setOpacity(1)
            width = painter.fontMetrics().horizontalAdvance(self.note) + 22 * theme.scale
            place = QRectF(self.rect().right() - width, 0, width, line_height(theme))
            painter.fillRect(place, QColor(theme.surface))
            painter.drawText(place, Qt.AlignmentFlag.AlignCenter, self.note)

    def _paint_swatch(self, painter: QPainter, key: Key, swatch: QRectF) -> None:
        theme, middle = self._display.theme, swatch.center()
        if key.banded or key.style == "area":
            painter.fillRect(swatch, translucent(key.colour, 0.25))
        if key.style == "dots":
            painter.setPen(round_pen(key.colour, 5 * theme.scale))
            painter.drawPoint(middle)
        elif key.style == "crosses":
            strokes = Strokes(painter, fine=True)
            strokes.crosses([middle.x()], middle.y(), QColor(key.colour), 7 * theme.scale)
        elif key.style != "area":
            colour = ghost_colour(key.colour, theme) if key.label == PREVIOUS_RUN else key.colour
            pen = round_pen(colour, (2 if key.style in ("line", "steps") else 1.3) * theme.scale)
            if key.style == "dashes":
                pen.setDashPattern([3, 3])
            painter.setPen(pen)
            painter.drawLine(QLineF(swatch.left() + 1, middle.y(), swatch.right() - 1, middle.y()))

    def mousePressEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        for label, place in self.places.items():
            if place.contains(event.pos()):
                self._display.hidden ^= {label}
                self._display.changed.emit()
