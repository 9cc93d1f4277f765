"""
Paints curves given in pixels. Qt's wide antialiased pens are some ten times too slow for live
plots, so on screen a wide line is several hairlines, and a crowded one a bar in each column.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...models.arrays import Array
from .style import round_pen

# A curve that climbs and falls by more than this for each column is drawn as bars.
_CROWDED = 5
_MOST_ROUND_DOTS = 700


class Strokes:
    """With `fine`, it takes the time to use true pens, as an export should."""

    def __init__(self, painter: QPainter, fine: bool) -> None:
        self.painter, self.fine = painter, fine
        self.density = painter.device().devicePixelRatioF()

    def line(self, x: Array, y: Array, colour: QColor, width: float, dashed: bool = False) -> None:
        """NaN leaves a gap, and a point between two gaps is a dot."""
        known = np.isfinite(x) & np.isfinite(y)
        if not known.all() or len(x) == 1:
            beside = np.pad(known, 1)
            alone = known & ~beside[:-2] & ~beside[2:]
            self.dots(x[alone], y[alone], colour, 1.5 * width)
        if known.sum() < 2:
            return
        painter, path = self.painter, pg.arrayToQPath(x, y, connect="finite")
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.fine or dashed:
            pen = round_pen(colour, width)
            if dashed:
                pen.setDashPattern([4, 4])
            painter.strokePath(path, pen)
            return
        hairline, radius = QPen(colour, 0), max(width - 1 / self.density, 0) / 2
        passes = min(math.ceil(2 + 3 * radius * self.density), 8) if radius else 1
        for turn in np.arange(passes) * 2 * math.pi / passes:
            shift = QPointF(radius * math.sin(turn), radius * math.cos(turn))
            painter.strokePath(path.translated(shift), hairline)
        if radius * self.density > 0.6:
            painter.strokePath(path, hairline)

    def extremes(self, x: Array, top: Array, bottom: Array, colour: QColor, width: float) -> None:
        """A line with several samples to a column, given by their extremes."""
        x, top, bottom = self._columns(x, top, bottom)
        # Each column reaches to the one before it, so that the line is unbroken.
        joined_top, joined_bottom = top.copy(), bottom.copy()
        joined_top[1:] = np.where(bottom[:-1] < top[1:], bottom[:-1], top[1:])
        joined_bottom[1:] = np.where(top[:-1] > bottom[1:], top[:-1], bottom[1:])
        if np.nansum(joined_bottom - joined_top) > _CROWDED * len(x):
            self._bars(x, joined_top - width / 2, joined_bottom + width / 2, colour, width)
            return
        middle = (top + bottom) / 2
        falling = np.append(middle[1:], middle[-1:]) >= np.append(middle[:1], middle[:-1])
        ends = np.where(falling, top, bottom), np.where(falling, bottom, top)
        flat = bottom - top < 0.5
        kept = np.column_stack([np.ones_like(flat), ~flat]).ravel()
        self.line(x.repeat(2)[kept], np.column_stack(ends).ravel()[kept], colour, width)

    def dots(self, x: Array, y: Array, colour: QColor, size: float) -> None:
        known = np.isfinite(x) & np.isfinite(y)
        x, y = x[known], y[known]
        if len(x) > _MOST_ROUND_DOTS and not self.fine:
            side = round(0.75 * size * self.density) / self.density
            self._rectangles(x - side / 2, y - side / 2, side, side, colour)
        elif len(x):
            self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.painter.setPen(round_pen(colour, size))
            self.painter.drawPoints(pg.functions.arrayToQPolygonF(x, y))

    def crosses(self, x: Iterable[float], y: float, colour: QColor, size: float) -> None:
        half = 0.4 * size
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.painter.setPen(round_pen(colour, size / 4.5))
        self.painter.drawLines(
            [QLineF(at - half, y - up, at + half, y + up) for at in x for up in (half, -half)]
        )

    def cloud(self, x: Array, top: Array, bottom: Array, colour: QColor, size: float = 0) -> None:
        """The area between extremes with several samples to a column."""
        x, top, bottom = self._columns(x, top, bottom)
        self._bars(x, top - size / 2, bottom + size / 2, colour, 0)

    def band(self, x: Array, top: Array, bottom: Array, colour: QColor) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, self.fine)
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(colour)
        for run in runs_of(np.isfinite(top + bottom)):
            around = np.append(x[run], x[run][::-1]), np.append(top[run], bottom[run][::-1])
            self.painter.drawPolygon(pg.functions.arrayToQPolygonF(*around))

    def _columns(self, x: Array, top: Array, bottom: Array) -> tuple[Array, Array, Array]:
        column = np.floor(x * self.density)
        starts = np.flatnonzero(np.diff(column, prepend=-np.inf))
        middles = (column[starts] + 0.5) / self.density
        return middles, np.fmin.reduceat(top, starts), np.fmax.reduceat(bottom, starts)

    def _bars(self, x: Array, top: Array, bottom: Array, colour: QColor, width: float) -> None:
        known = np.isfinite(top + bottom)
        width = max(math.floor(width * self.density), 1) / self.density
        self._rectangles(x[known] - width / 2, top[known], width, (bottom - top)[known], colour)

    def _rectangles(
        self, left: Array, top: Array, width: float, height: Array | float, colour: QColor
    ) -> None:
        if not len(left):
            return
        rectangles = PrimitiveArray(QRectF, 4)
        rectangles.resize(len(left))
        table = rectangles.ndarray()
        table[:, 0], table[:, 1], table[:, 2], table[:, 3] = left, top, width, height
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(colour)
        self.painter.drawRects(*rectangles.drawargs())


def runs_of(flags: Array) -> Iterator[slice]:
    """Each stretch of true entries."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return map(slice, edges[::2], edges[1::2])
