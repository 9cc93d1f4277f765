"""How blocks, wires and notes look. Each item repaints only when its look changes."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsRectItem, QStyleOptionGraphicsItem, QWidget

from ..theme import Theme, blend
from .painting import draw_icon, draw_text, font, pen, rect_of
from .routing import Route
from .shapes import CARD_ICON, CHIP_WIDTH, LINE_HEIGHT, Place, Shape, Slot

# Below this zoom no text can be read, and leaving it out keeps a large diagram quick.
_LEGIBLE = 0.3
_NOTE_WIDTH, _NOTE_PADDING, _NOTE_LETTERS = 240, 8, 4000
_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
_CENTRE = Qt.AlignmentFlag.AlignHCenter

Ports = frozenset[tuple[str, bool]]


def _is_legible(painter: QPainter) -> bool:
    return painter.worldTransform().m11() > _LEGIBLE


def chip_area(shape: Shape, flipped: bool) -> QRectF:
    """The button, within the body, that offers the tucked ports."""
    left = (shape.width - CHIP_WIDTH) / 2
    if shape.form == "card":
        left = shape.margins[1] - CHIP_WIDTH if flipped else shape.width - shape.margins[1]
    return QRectF(left, shape.height - 11, CHIP_WIDTH, 11)


class BlockLook(NamedTuple):
    shape: Shape
    theme: Theme
    tint: str
    flipped: bool = False
    # The colour of its worst problem, if it has any.
    alarm: str = ""
    wired: Ports = frozenset()
    lit: Ports = frozenset()
    selected: bool = False
    editable: bool = True
    reading: str = ""


class BlockItem(QGraphicsRectItem):
    def __init__(self, look: BlockLook) -> None:
        super().__init__()
        self.setZValue(1)
        self._adopt(look)

    def restyle(self, look: BlockLook) -> None:
        if look != self.look:
            self._adopt(look)

    def _adopt(self, look: BlockLook) -> None:
        self.look = look
        area = rect_of(look.shape.footprint(Place(0, 0)))
        self.setRect(
            area.adjusted(-30, -10, 30, 14) if look.reading else area.adjusted(-10, -10, 10, 4)
        )
        self.update()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        look = self.look
        theme, shape, outline = look.theme, look.shape, self._outline()
        if look.selected:
            painter.strokePath(outline, pen(blend(theme.accent, theme.surface, 0.4), 8))
        edge = look.alarm or (theme.accent if look.selected else look.tint)
        painter.setPen(pen(edge, 1.4 * theme.scale, dashed=shape.icon is None))
        painter.setBrush(blend(look.tint, theme.surface, 0.16 if theme.dark else 0.08))
        painter.drawPath(outline)
        if _is_legible(painter):
            self._paint_face(painter)
            self._paint_name(painter)
            for slot in shape.slots:
                self._paint_port(painter, slot)
        if look.alarm:
            painter.setPen(pen(theme.surface, 1.5))
            painter.setBrush(QColor(look.alarm))
            painter.drawEllipse(QPointF(shape.width - 2, 0), 7.5, 7.5)
            draw_text(painter, QRectF(shape.width - 9, -7, 14, 14), "!", 11, theme.surface, True)

    def _outline(self) -> QPainterPath:
        shape, path = self.look.shape, QPainterPath()
        width, height = shape.width, shape.height
        if shape.form == "triangle":
            base, tip = (width, 0) if self.look.flipped else (0, width)
            path.addPolygon([QPointF(base, 0), QPointF(tip, height / 2), QPointF(base, height)])
            path.closeSubpath()
        else:
            radius = {"junction": 10, "tag": 10}.get(shape.form, 6)
            path.addRoundedRect(QRectF(0, 0, width, height), radius, radius)
        return path

    def _paint_face(self, painter: QPainter) -> None:
        look, shape = self.look, self.look.shape
        shift = (shape.margins[0] - shape.margins[1]) / 2
        x = shape.width / 2 + (-shift if look.flipped else shift)
        if shape.form == "card":
            x = shape.margins[look.flipped] + CARD_ICON / 2 + 1
        if shape.form == "triangle":
            area = QRectF(shape.width - 40 if look.flipped else 2, 0, 38, shape.height)
            draw_text(painter, area, shape.face, 11, look.theme.text)
        else:
            size = {"junction": 18, "tag": 14, "card": 22}.get(shape.form, 26)
            draw_icon(painter, shape.icon or "mdi6.help", x, shape.height / 2, size, look.tint)
        if shape.tucked and look.editable:
            centre = chip_area(shape, look.flipped).center()
            draw_icon(painter, "mdi6.dots-horizontal", centre.x(), centre.y(), 16, look.theme.muted)

    def _paint_name(self, painter: QPainter) -> None:
        look, shape, theme = self.look, self.look.shape, self.look.theme
        area, is_card = rect_of(shape.text(Place(0, 0, look.flipped))), shape.form == "card"
        side, spill = (_LEFT, 0) if is_card else (_CENTRE, 9 if theme.presenting else 3)
        line = QRectF(area.left() - spill, area.top() + 3, area.width() + 2 * spill, LINE_HEIGHT)
        if theme.presenting and not look.reading:  # a large name, in the caption's room too
            line.moveTop((shape.height - LINE_HEIGHT) / 2 if is_card else line.top() + 2)
            draw_text(painter, line, shape.name, 16, theme.text, True, side)
            return
        draw_text(painter, line, shape.name, 12, theme.text, True, side)
        line.translate(0, LINE_HEIGHT - 1)
        if look.reading:
            draw_text(painter, line.adjusted(-20, 0, 20, 0), look.reading, 11, theme.accent)
        else:
            draw_text(painter, line, shape.caption, 10, theme.muted, side=side)

    def _paint_port(self, painter: QPainter, slot: Slot) -> None:
        look, theme = self.look, self.look.theme
        pin = look.shape.pin(slot, Place(0, 0, look.flipped))
        key, centre = (slot.port.name, slot.is_output), QPointF(pin.x, pin.y)
        if key in look.lit:
            painter.setPen(pen(blend(theme.good, theme.surface, 0.4), 4))
            painter.setBrush(QColor(theme.good))
            painter.drawEllipse(centre, 6, 6)
        elif key not in look.wired:
            painter.setPen(pen(look.tint, 1.2))
            painter.setBrush(QColor(theme.surface))
            painter.drawEllipse(centre, 3.5, 3.5)
        if slot.label:
            width = look.shape.margins[slot.is_output]
            area = QRectF(pin.x - width - 6 if pin.facing > 0 else pin.x + 6, pin.y - 8, width, 15)
            colour = theme.text if key in look.wired else theme.muted
            size = 13 if theme.presenting or look.shape.form == "junction" else 10
            draw_text(
                painter, area, slot.label, size, colour, side=_RIGHT if pin.facing > 0 else _LEFT
            )


class WireLook(NamedTuple):
    route: Route
    theme: Theme
    # Empty for the usual colour.
    colour: str = ""
    # The signal's size; a wire whose size is not known yet is dashed.
    label: str = ""
    marked: bool = False


class WireItem(QGraphicsRectItem):
    def __init__(self, look: WireLook) -> None:
        super().__init__()
        self._adopt(look)

    def restyle(self, look: WireLook) -> None:
        if look != self.look:
            self._adopt(look)

    def _adopt(self, look: WireLook) -> None:
        self.look = look
        # A trunk drawn once for each branch would look heavier than other wires.
        stands_out = look.marked or look.colour == look.theme.error
        corners = look.route.points if stands_out else look.route.own_points()
        points = [QPointF(*point) for point in corners]
        tip, inwards = points[-1], 1 if points[-1].x() >= points[-2].x() else -1
        length, half = 8 * inwards, 3 + look.theme.scale
        self._head = QPolygonF([tip, tip - QPointF(length, half), tip - QPointF(length, -half)])
        self._line = QPolygonF([*points[:-1], tip - QPointF(6 * inwards, 0)])
        self.setRect(self._line.boundingRect().adjusted(-40, -16, 40, 10))
        self.setZValue(0.6 if look.marked else 0.3 if look.colour else 0)
        self.update()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        look, theme = self.look, self.look.theme
        plain = QColor(look.colour) if look.colour else blend(theme.text, theme.surface, 0.72)
        colour = QColor(theme.accent) if look.marked else plain
        width = (1.3 if look.label.strip() in ("", "1") else 1.8) * theme.scale + 0.9 * look.marked
        painter.setPen(pen(colour, width, dashed=not look.label))
        painter.drawPolyline(self._line)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawPolygon(self._head)
        if look.route.junction:
            painter.drawEllipse(QPointF(*look.route.junction), 1.6 + width, 1.6 + width)
        if look.label and not look.route.junction and _is_legible(painter):
            (x, y), (ahead, _) = look.route.points[:2]
            area = QRectF(x + 3 if ahead > x else x - 39, y - 13, 36, 12)
            draw_text(
                painter, area, look.label, 9, theme.muted, side=_LEFT if ahead > x else _RIGHT
            )


class NoteItem(QGraphicsRectItem):
    _FLAGS = Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextExpandTabs

    def __init__(self, text: str, theme: Theme) -> None:
        super().__init__()
        self.text, self.theme, self.marked = text[:_NOTE_LETTERS], theme, False
        room = QRectF(0, 0, _NOTE_WIDTH - 2 * _NOTE_PADDING, 1e5)
        size = QFontMetricsF(font(12)).boundingRect(room, self._FLAGS, self.text)
        width = min(size.width() + 1, 2 * _NOTE_WIDTH)
        self.setRect(0, 0, width + 2 * _NOTE_PADDING, size.height() + 2 * _NOTE_PADDING)
        self.setZValue(0.8)

    def mark(self, marked: bool) -> None:
        if marked != self.marked:
            self.marked = marked
            self.update()

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        theme, margin = self.theme, _NOTE_PADDING
        edge = theme.accent if self.marked else blend("#e0b030", theme.surface, 0.6)
        painter.setPen(pen(edge, 2 if self.marked else 1))
        painter.setBrush(blend("#f0c040", theme.surface, 0.16))
        painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 4, 4)
        painter.setPen(QColor(theme.text))
        painter.setFont(font(12))
        painter.drawText(self.rect().adjusted(margin, margin, -margin, 0), self._FLAGS, self.text)
