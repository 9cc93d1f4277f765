"""A view of a drawing that zooms and pans, and keeps it all in sight until told otherwise."""

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QInputDevice,
    QNativeGestureEvent,
    QPainter,
    QPolygonF,
    QResizeEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsView

from ..theme import blend
from .drawing import Drawing
from .painting import font, pen

_LEAST_ZOOM, _MOST_ZOOM, _MOST_FITTED = 0.05, 4.0, 1.25
_EXTENT = 2e7
_DOT_PITCH, _MARGIN = 20, 14
_EMPTY_HINT = "Drag a block in from the palette,\nor double-click here and type its name."


class Viewport(QGraphicsView):
    def __init__(self, editable: bool = True) -> None:
        super().__init__()
        self.drawing = Drawing(editable)
        self.drawing.setParent(self)
        self.setScene(self.drawing)
        self.setSceneRect(-_EXTENT, -_EXTENT, 2 * _EXTENT, 2 * _EXTENT)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.BoundingRectViewportUpdate)
        self.keeps_fitted = True

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    @property
    def reach(self) -> float:
        """How near, in the diagram's units, the mouse must come to a port."""
        return min(8 / min(self.zoom, 1), 12)

    def to_diagram(self, position: QPointF) -> QPointF:
        return self.viewportTransform().inverted()[0].map(position)

    @property
    def visible_area(self) -> QRectF:
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def fit(self) -> None:
        bounds, room = self.drawing.bounds(), self.viewport().size()
        zoom = min(
            (room.width() - 2 * _MARGIN) / bounds.width(),
            (room.height() - 2 * _MARGIN) / bounds.height(),
            _MOST_FITTED * self.drawing.theme.scale if self.drawing.blocks else 1,
        )
        zoom = max(zoom, _LEAST_ZOOM)
        self.setTransform(QTransform.fromScale(zoom, zoom))
        self.centerOn(bounds.center())
        self.keeps_fitted = True

    def zoom_by(self, factor: float, position: QPointF | None = None) -> None:
        """What is at `position` in the view, or else in its middle, stays there."""
        position = position or QRectF(self.viewport().rect()).center()
        fixed = self.to_diagram(position)
        zoom = min(max(self.zoom * factor, _LEAST_ZOOM), _MOST_ZOOM)
        self.setTransform(QTransform.fromScale(zoom, zoom))
        self.pan(fixed - self.to_diagram(position))

    def pan(self, shift: QPointF) -> None:
        self.keeps_fitted = False
        for bar, step in (
            (self.horizontalScrollBar(), shift.x()),
            (self.verticalScrollBar(), shift.y()),
        ):
            bar.setValue(bar.value() + round(step * self.zoom))

    def wheelEvent(self, event: QWheelEvent) -> None:
        is_touchpad = event.device().type() == QInputDevice.DeviceType.TouchPad
        scrolls = is_touchpad and not event.pixelDelta().isNull()
        if scrolls and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.pan(-QPointF(event.pixelDelta()) / self.zoom)
        else:
            self.zoom_by(1.0015 ** event.angleDelta().y(), event.position())

    def viewportEvent(self, event: QEvent) -> bool:
        is_native = isinstance(event, QNativeGestureEvent)
        if is_native and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:  # type: ignore[attr-defined]
            self.zoom_by(1 + event.value(), event.position())  # type: ignore[attr-defined]
            return True
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.keeps_fitted:
            self.fit()

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        theme = self.drawing.theme
        painter.fillRect(rect, QColor(theme.surface))
        if self.zoom > 0.6 and self.drawing.editable and not theme.presenting:
            columns, rows = (
                range(int(low // _DOT_PITCH) * _DOT_PITCH, int(high) + _DOT_PITCH, _DOT_PITCH)
                for low, high in ((rect.left(), rect.right()), (rect.top(), rect.bottom()))
            )
            painter.setPen(pen(blend(theme.border, theme.surface, 0.7), 1.2 / self.zoom))
            row = QPolygonF([QPointF(x, 0) for x in columns])
            for y in rows:
                painter.drawPoints(row.translated(0, y))
        if not (self.drawing.blocks or self.drawing.notes):
            painter.setPen(QColor(theme.muted))
            painter.setFont(font(round(15 / self.zoom)))
            painter.drawText(self.visible_area, Qt.AlignmentFlag.AlignCenter, _EMPTY_HINT)
