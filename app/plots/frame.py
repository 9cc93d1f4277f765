"""A view box with its axes and its heading, and the view that holds such frames under a legend."""

from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetricsF, QMouseEvent, QPainter
from PySide6.QtWidgets import QGraphicsWidget, QHBoxLayout, QStyleOptionGraphicsItem

from ..theme import Theme
from .display import Display, View
from .layer import Layer, Paper
from .legend import Legend
from .style import Axis, draw_elided, line_height, plot_font


class Box(pg.ViewBox):
    """The wheel zooms and a drag pans; a double click asks for the automatic view again."""

    restored = Signal()

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.disableAutoRange()
        # Whether the mouse acts on x alone, unless it is on the y axis.
        self.only_across = False

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        super().wheelEvent(event, 0 if axis is None and self.only_across else axis)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        super().mouseDragEvent(event, 0 if axis is None and self.only_across else axis)

    def mouseClickEvent(self, event: Any) -> None:
        if event.double():
            event.accept()
            self.restored.emit()


class Caption(QGraphicsWidget):
    """A line of plain text: a title, and coloured readings flush right."""

    def __init__(self, title: str, theme: Theme, *, heading: bool) -> None:
        super().__init__()
        self.title, self._theme, self._heading = title, theme, heading
        self.readings: Sequence[tuple[str, str]] = ()

    def paint(self, painter: QPainter, *_: Any) -> None:
        theme, room = self._theme, self.rect()
        small, right = plot_font(theme, small=True), Qt.AlignmentFlag.AlignRight
        if not self._heading:
            draw_elided(painter, room, self.title, small, theme.muted, right)
            return
        room.setLeft(
            draw_elided(painter, room, self.title, plot_font(theme, bold=True), theme.text)
        )
        advance, gap = QFontMetricsF(small).horizontalAdvance, 8 * theme.scale
        readings = list(self.readings)
        if sum(advance(text) + gap for text, _ in readings) > room.width():
            readings = [(text.partition(" ±")[0], colour) for text, colour in readings]
        for text, colour in reversed(readings):
            if advance(text) + gap <= room.width():
                used = draw_elided(painter, room, text, small, colour, right)
                room.setRight(room.right() - used - gap)


class Frame(QObject):
    """`box` is a pyqtgraph ViewBox, which takes any pyqtgraph item by `addItem`."""

    def __init__(
        self, view: "FramedView", title: str, across: str, logarithmic: bool = False
    ) -> None:
        super().__init__(view)
        self.display = view.display
        theme = self.display.theme
        self.box = Box()
        self.heading = Caption(title, theme, heading=True)
        self._across = Caption(across, theme, heading=False)
        self._left = Axis("left", self.box, theme, logarithmic)
        self._bottom = Axis("bottom", self.box, theme)
        self._parts = (self.box, self.heading, self._across, self._left, self._bottom)
        self._layers: list[Layer] = []
        for part in self._parts:
            view.canvas.scene().addItem(part)

    def add_layer(self, paint_on: Callable[[Paper], None], depth: float = 0) -> Layer:
        """Have `paint_on` called at each repaint: under the curves if `depth` is negative."""
        self._layers.append(Layer(self.box, paint_on, depth, self.display.exporting))
        return self._layers[-1]

    def place(self, area: QRectF, *, labelled: bool, caption_below: bool = False) -> None:
        """Fill `area`. A `labelled` frame has numbers on its lower axis, below `area`."""
        theme = self.display.theme
        line, margin = line_height(theme), round(50 * theme.scale)
        inner = QRectF(area.adjusted(margin, line, 0, 0).toRect())
        self.heading.setGeometry(inner.left(), inner.top() - line, inner.width(), line)
        self.box.setGeometry(inner)
        self._left.setWidth(margin)
        self._left.setGeometry(inner.left() - margin, inner.top(), margin, inner.height())
        self._bottom.setStyle(showValues=labelled)
        self._bottom.setHeight(line)
        self._bottom.setGeometry(inner.left(), inner.bottom(), inner.width(), line)
        if caption_below:
            self._across.setGeometry(inner.left(), inner.bottom() + line - 3, inner.width(), line)
        else:
            self._across.setGeometry(area.left(), inner.bottom() + 2, margin * 0.7, line)
        self.set_visible(True)
        self._across.setVisible(labelled)

    def set_visible(self, visible: bool) -> None:
        for part in self._parts:
            part.setVisible(visible)


class FramedView(View):
    """Subclasses make Frames, place them in `arrange` and fill them in `draw`."""

    def __init__(self, display: Display) -> None:
        super().__init__(display)
        self.canvas = pg.GraphicsView(background=display.theme.surface)
        self.canvas.setViewportUpdateMode(pg.GraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.canvas.viewport().installEventFilter(self)
        self.canvas.sigDeviceRangeChanged.connect(self.lay_out)
        self.legend = Legend(display)
        self.canvas.scene().addItem(self.legend)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        self.row.setSpacing(0)
        self.row.addWidget(self.canvas)

    def lay_out(self) -> None:
        scale = self.display.theme.scale
        area = QRectF(self.canvas.rect()).adjusted(2, 2, -16 * scale, 0)
        top = self.legend.place(area.adjusted(8, 0, 0, 0))
        self.arrange(area.adjusted(0, top, 0, 0))

    def paint_figure(self, painter: QPainter) -> None:
        """Item by item, each with its own clip: Qt's SVG writer loses track of nested ones."""
        scene = self.canvas.scene()
        scene.prepareForPaint()
        for item in scene.items(Qt.SortOrder.AscendingOrder):
            if item.isVisible():
                boxes = [box for box in self._boxes() if box.isAncestorOf(item)]
                painter.setClipRect(boxes[0].geometry() if boxes else QRectF(self.canvas.rect()))
                painter.save()
                painter.setTransform(item.sceneTransform(), combine=True)
                item.paint(painter, QStyleOptionGraphicsItem(), None)
                painter.restore()

    def _boxes(self) -> list[Box]:
        return [frame.box for frame in self.findChildren(Frame)]

    def arrange(self, area: QRectF) -> None:
        raise NotImplementedError

    def point_at(self, position: QPointF | None) -> None:
        """The pointer is at this place in the canvas, or has left it."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseMove:
            self.point_at(event.position())
        elif event.type() == QEvent.Type.Leave:
            self.point_at(None)
        return False
