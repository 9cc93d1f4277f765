"""Type, colours and axes in the plots' style."""

import math
import re
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen

from ..theme import Theme, blend


def plot_font(theme: Theme, *, small: bool = False, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(round((11 if small else 12) * theme.scale))
    font.setBold(bold)
    return font


def line_height(theme: Theme) -> int:
    return math.ceil(QFontMetricsF(plot_font(theme)).height() + 4 * theme.scale)


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def faded(colour: str, theme: Theme, strength: float) -> QColor:
    """An opaque colour between the background (0) and `colour` (1)."""
    return blend(colour, theme.surface, strength)


def ghost_colour(colour: str, theme: Theme) -> QColor:
    """For the previous run: faint, yet visible inside a band of the same colour."""
    return faded(colour, theme, 0.5)


def round_pen(colour: QColor | str, width: float) -> QPen:
    pen = QPen(QColor(colour), width)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def draw_elided(
    painter: QPainter,
    place: QRectF,
    text: str,
    font: QFont,
    colour: str,
    side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
) -> float:
    """Plain text on one line, shortened to fit. Returns the width taken."""
    metrics = QFontMetricsF(font)
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, place.width() + 1)
    painter.setFont(font)
    painter.setPen(QColor(colour))
    painter.drawText(place, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip, text)
    return metrics.horizontalAdvance(text)


def short_number(value: float, digits: int = 4) -> str:
    """To `digits` significant digits, with an exponent only where that is much shorter."""
    if math.isnan(value):
        return "–"
    text = f"{value + 0.0:.{digits}g}"
    if "e+" in text and abs(value) < 1e6:
        text = f"{float(text):.0f}"
    return _tidy(text)


def _tidy(number: str) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", number).replace("-", "−")


def round_ticks(
    low: float, high: float, most: float, finest: float = 0
) -> tuple[float, list[float]]:
    """A spacing and its multiples: about `most` of them, but two at least, to give a scale."""
    rough = (high - low) / most
    if not 1e-300 < rough < math.inf:
        return 1, []
    decade = 10.0 ** math.floor(math.log10(rough))
    for spacing in (max(decade * factor, finest) for factor in (10, 5, 2, 1, 0.5, 0.2)):
        counts = range(math.ceil(low / spacing), math.floor(high / spacing + 1e-9) + 1)
        if len(counts) >= 2 and spacing < 2 * rough:
            break
    return spacing, [count * spacing for count in counts]


class Axis(pg.AxisItem):
    """Round ticks, never crowded, with faint grid lines. A logarithmic one is fed log₁₀."""

    picture: Any

    def __init__(self, side: str, box: pg.ViewBox, theme: Theme, logarithmic: bool = False) -> None:
        super().__init__(side, pen=theme.border, textPen=theme.muted, tickPen=theme.grid)
        self._logarithmic = logarithmic
        self._room = (64 if side == "bottom" else 24) * theme.scale
        self.enableAutoSIPrefix(False)
        self.setStyle(
            tickFont=plot_font(theme, small=True),
            tickTextOffset=3,
            tickAlpha=255,
            hideOverlappingLabels=False,
            textFillLimits=[(0, 10)],
        )
        self.setGrid(255)
        self.setZValue(-1000)
        self.linkToView(box)

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[Any]:
        most = max(size / self._room, 1)
        if not self._logarithmic or maxVal - minVal > 2.2 or abs(maxVal) > 300:
            return [round_ticks(minVal, maxVal, most, finest=self._logarithmic)]
        low, high = 10**minVal, 10**maxVal
        decades = range(math.floor(minVal), math.ceil(maxVal) + 1)
        factors = (1, 2, 5) if most >= 3 * (maxVal - minVal) else (1, 3)
        ticks = [tick for d in decades for f in factors if low <= (tick := f * 10.0**d) <= high]
        ticks = ticks if len(ticks) >= 2 else round_ticks(low, high, most)[1]
        return [(1, [math.log10(tick) for tick in ticks])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._logarithmic:
            texts = [f"{10 ** min(value, 308):.5g}" for value in values]
        else:
            largest = max([spacing, *map(abs, values)])
            digits = math.floor(math.log10(largest)) - math.floor(math.log10(spacing)) + 1
            if 1e-3 <= largest < 1e6:
                decimals = max(-math.floor(math.log10(spacing)), 0)
                texts = [f"{value:.{decimals}f}" if value else "0" for value in values]
            else:
                texts = [f"{value:.{digits}g}" for value in values]
        return [_tidy(text) for text in texts]

    def boundingRect(self) -> QRectF:
        # pyqtgraph leaves out any label that passes this, as those at the ends of an axis do.
        return super().boundingRect().adjusted(-self._room, -self._room, self._room, self._room)

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.addRect(self.rect())
        return path

    def paint(self, painter: QPainter, *_: Any) -> None:
        # Not through pyqtgraph's QPicture, whose text changes size on an export's device.
        if self.picture is None:
            self.picture = self.generateDrawSpecs(painter)
        if self.picture is not None:
            self.drawPicture(painter, *self.picture)
