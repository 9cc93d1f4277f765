"""Fonts, colours and icons for the items of a diagram."""

from functools import cache, lru_cache

import qtawesome
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPen, QTransform

from ...blocks.block import Block
from ..theme import Theme
from .shapes import Box

_GLYPH_SIZE = 96


@cache
def font(pixels: int, bold: bool = False) -> QFont:
    """Unhinted, so that text keeps its width at every zoom."""
    face = QFont()
    face.setPixelSize(pixels)
    face.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    face.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return face


def rect_of(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.right - box.left, box.bottom - box.top)


def pen(colour: str | QColor, width: float, dashed: bool = False) -> QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def category_colour(category: str, theme: Theme) -> str:
    """Quiet colours, so that each estimator's own stands out."""
    return {"Plants": theme.text, "Estimators": theme.series[0], "Control": theme.accent}.get(
        category, theme.muted
    )


def known_icon(name: str) -> str:
    """A plug-in may name an icon that does not exist."""
    try:
        qtawesome.charmap(name)
    except (KeyError, ValueError):
        return Block.icon
    return name


@cache
def _glyph(name: str) -> QPainterPath:
    path = QPainterPath()
    path.addText(0, 0, qtawesome.font(name.partition(".")[0], _GLYPH_SIZE), qtawesome.charmap(name))
    return path.translated(-path.boundingRect().center())


def draw_icon(painter: QPainter, name: str, x: float, y: float, size: float, colour: str) -> None:
    """As an outline, which is sharp at any zoom and needs no font in an SVG file."""
    placing = QTransform.fromTranslate(x, y).scale(size / _GLYPH_SIZE, size / _GLYPH_SIZE)
    painter.fillPath(placing.map(_glyph(known_icon(name))), QColor(colour))


@lru_cache(maxsize=4096)
def _fitted(text: str, pixels: int, bold: bool, width: float) -> tuple[str, QFont]:
    least = min(pixels - 1, 10)
    for size in range(pixels, least - 1, -1):
        if QFontMetricsF(font(size, bold)).horizontalAdvance(text) <= width:
            return text, font(size, bold)
    face = font(least, bold)
    return QFontMetricsF(face).elidedText(text, Qt.TextElideMode.ElideRight, width), face


def draw_text(
    painter: QPainter,
    area: QRectF,
    text: str,
    pixels: int,
    colour: str,
    bold: bool = False,
    side: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignHCenter,
) -> None:
    """One line, made a little smaller and then shortened if it does not fit."""
    shown, face = _fitted(text, pixels, bold, area.width())
    painter.setFont(face)
    painter.setPen(QColor(colour))
    flags = side.value | Qt.AlignmentFlag.AlignVCenter.value
    painter.drawText(area, flags | Qt.TextFlag.TextDontClip | Qt.TextFlag.TextSingleLine, shown)
