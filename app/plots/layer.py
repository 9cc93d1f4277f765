"""A pyqtgraph item that fills its view box and paints in pixels."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem

from ...models.arrays import Array
from .strokes import Strokes

# Qt's rasteriser fails on huge coordinates, so points are pulled in to this far outside.
_FAR_PIXELS = 20_000


class Paper(Strokes):
    """Strokes on a view box, with the way from data to pixels. `area` is the box in pixels."""

    def __init__(self, painter: QPainter, box: pg.ViewBox, fine: bool) -> None:
        super().__init__(painter, fine)
        self.area = box.rect().translated(box.pos())
        self.x_range, self.y_range = box.viewRange()

    def x(self, values: ArrayLike) -> Array:
        return _scaled(values, self.x_range, self.area.left(), self.area.width())

    def y(self, values: ArrayLike) -> Array:
        return _scaled(values, self.y_range, self.area.bottom(), -self.area.height())


def _scaled(values: ArrayLike, span: list[float], origin: float, length: float) -> Array:
    pixels = (np.asarray(values, float) - span[0]) * (length / (span[1] - span[0]))
    return origin + np.clip(pixels, -_FAR_PIXELS, _FAR_PIXELS)


class Layer(QGraphicsItem):
    """Calls `paint_on` whenever the box is repainted. Curves are at depth 0."""

    def __init__(
        self, box: pg.ViewBox, paint_on: Callable[[Paper], None], depth: float, fine: bool
    ) -> None:
        super().__init__(box)
        self._box, self._paint_on, self._fine = box, paint_on, fine
        self.setZValue(depth)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, _FAR_PIXELS, _FAR_PIXELS)  # the box clips it

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.save()
        painter.translate(-self._box.pos())
        with np.errstate(all="ignore"):
            self._paint_on(Paper(painter, self._box, self._fine))
        painter.restore()
