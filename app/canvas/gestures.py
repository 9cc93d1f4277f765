"""A class for each thing that dragging the mouse can do. None changes the scene until it ends."""

from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from ...engine.sheet import Wire
from .catalogue import Entry
from .editing import Selection, SheetEdit, lone_shape, through_ports
from .items import BlockItem, BlockLook, WireItem, WireLook
from .matching import fits, likeliest, wire_between
from .painting import category_colour, pen
from .routing import plain_route
from .shapes import Pin, Shape, Terminal, snap

if TYPE_CHECKING:
    from .view import Canvas

# How near to a wire the middle of a block must come to be spliced in.
_SPLICE_REACH = 14


class Gesture:
    """Points are in the diagram's coordinates."""

    def __init__(self, canvas: "Canvas", start: QPointF) -> None:
        self.canvas, self.editor, self.drawing = canvas, canvas.editor, canvas.drawing
        self.start = start

    def drag(self, point: QPointF) -> None:
        raise NotImplementedError

    def click(self) -> None:
        """The button came up before the mouse had moved."""

    def clear(self) -> None:
        """Take away whatever `drag` showed. This comes before `drop`, or alone on Escape."""

    def drop(self, point: QPointF) -> None:
        """The button came up after a drag."""


class Pan(Gesture):
    def drag(self, point: QPointF) -> None:
        self.canvas.pan(self.start - point)


class RubberBand(Gesture):
    def __init__(self, canvas: "Canvas", start: QPointF, adding: bool) -> None:
        super().__init__(canvas, start)
        self.kept = self.editor.selection if adding else Selection()
        fill = QColor(self.drawing.theme.accent)
        fill.setAlpha(30)
        self.band = self.drawing.addRect(QRectF(), pen(self.drawing.theme.accent, 0), fill)
        self.band.setZValue(2)

    def _caught(self, point: QPointF) -> Selection:
        return self.kept | self.drawing.things_in(QRectF(self.start, point).normalized())

    def drag(self, point: QPointF) -> None:
        self.band.setRect(QRectF(self.start, point).normalized())
        self.drawing.mark(self._caught(point))

    def click(self) -> None:
        self.editor.select(self.kept)

    def clear(self) -> None:
        self.drawing.removeItem(self.band)
        self.drawing.mark(self.editor.selection)

    def drop(self, point: QPointF) -> None:
        self.editor.select(self._caught(point))


class Splice(NamedTuple):
    """Where a block would go into wires."""

    wires: list[Wire]
    level: int | None
    leftwards: bool

    @classmethod
    def find(cls, canvas: "Canvas", shape: Shape, centre: QPointF) -> "Splice | None":
        found = canvas.drawing.wires_at(centre, _SPLICE_REACH) if through_ports(shape) else {}
        if not found:
            return None
        segment, leftwards = next(iter(found.values()))
        return cls(list(found), segment.top if segment.top == segment.bottom else None, leftwards)

    def apply(self, edit: SheetEdit, name: str) -> None:
        edit.splice(name, self.wires, self.level, self.leftwards)


class Move(Gesture):
    """Moves the selection. A lone block without wires can be dropped into a wire."""

    def __init__(self, canvas: "Canvas", start: QPointF, pressed: Selection) -> None:
        super().__init__(canvas, start)
        self.pressed, self.moving = pressed, self.editor.selection
        self.offset = (0, 0)
        self.splice: Splice | None = None
        names = list(self.moving.blocks)
        is_loose = len(names) == 1 and not self.drawing.blocks[names[0]].look.wired
        self.loose = names[0] if is_loose and not self.moving.notes else None

    def drag(self, point: QPointF) -> None:
        offset = (snap(point.x() - self.start.x()), snap(point.y() - self.start.y()))
        if offset == self.offset:
            return
        self.offset = offset
        if self.loose is None:
            self.drawing.displace(self.moving, *offset)
            return
        # The wires hold still, or they would dodge the block that is meant for them.
        shape, place = (
            self.drawing.shapes[self.loose],
            self.drawing.places[self.loose].moved(*offset),
        )
        self.drawing.blocks[self.loose].setPos(place.x, place.y)
        centre = QPointF(place.x + shape.width / 2, place.y + shape.height / 2)
        self.splice = Splice.find(self.canvas, shape, centre)
        self.drawing.mark_wires(self.splice.wires if self.splice else ())

    def click(self) -> None:
        self.editor.select(self.pressed)

    def clear(self) -> None:
        self.drawing.displace(self.moving, 0, 0)

    def drop(self, point: QPointF) -> None:
        if self.offset == (0, 0):
            self.drawing.displace(self.moving, 0, 0, hurried=False)
        else:
            with self.editor.edit("Move") as edit:
                edit.move(self.moving, *self.offset)
                if self.splice and self.loose:
                    self.splice.apply(edit, self.loose)


class Connect(Gesture):
    """Draws a wire from `anchor`, which may be either end. `lifted` is a wire being moved."""

    def __init__(
        self, canvas: "Canvas", start: QPointF, anchor: Terminal, lifted: Wire | None = None
    ) -> None:
        super().__init__(canvas, start)
        self.anchor, self.lifted = anchor, lifted
        self.preview: WireItem | None = None
        taken = {wire[2:] for wire in self.drawing.wires if wire != lifted}
        diagram, path = self.editor.document.diagram, self.editor.path
        self.fitting = [
            end
            for end in self.drawing.pins
            if end.is_output != anchor.is_output
            and end.block != anchor.block
            and (end.is_output or end[:2] not in taken)
            and fits(diagram, path, wire_between(anchor, end))
        ]

    def _end_at(self, point: QPointF) -> Terminal | None:
        end = self.drawing.terminal_at(point, 1.4 * self.canvas.reach)
        if end and end.is_output != self.anchor.is_output:
            return end
        if name := self.drawing.block_at(point):
            ends = [end for end in self.fitting if end.block == name]
            return likeliest(self.anchor, ends, self.drawing.shapes)
        if not self.anchor.is_output:
            for wire in self.drawing.wires_at(point, self.canvas.reach):
                return Terminal(wire.source, wire.output, True)
        return None

    def drag(self, point: QPointF) -> None:
        fixed, end = self.drawing.pins[self.anchor], self._end_at(point)
        loose = (
            self.drawing.pins[end]
            if end
            else Pin(round(point.x()), round(point.y()), -fixed.facing)
        )
        route = plain_route(*((fixed, loose) if self.anchor.is_output else (loose, fixed)))
        look = WireLook(route, self.drawing.theme, label=" " if end else "", marked=True)
        if self.preview is None:
            self.preview = WireItem(look)
            self.drawing.addItem(self.preview)
            self.drawing.light(self.fitting)
            if self.lifted:
                self.drawing.wires[self.lifted].hide()
        self.preview.restyle(look)

    def clear(self) -> None:
        if self.preview:
            self.drawing.removeItem(self.preview)
            self.drawing.light(())
            if self.lifted:
                self.drawing.wires[self.lifted].show()

    def drop(self, point: QPointF) -> None:
        end = self._end_at(point)
        wire = end and wire_between(self.anchor, end)
        if wire is None and self.drawing.block_at(point):
            self.editor.noticed.emit("That block has no free port that fits.")
        elif wire is None and self.lifted is None:
            self.canvas.offer_blocks(point, self.anchor)
        elif wire != self.lifted:
            with self.editor.edit("Connect" if wire else "Disconnect") as edit:
                edit.delete(Selection.of(wires=[self.lifted] if self.lifted else []))
                if wire:
                    edit.connect(wire)


class Insert(Gesture):
    """Brings a new block in from the palette."""

    def __init__(self, canvas: "Canvas", entry: Entry) -> None:
        super().__init__(canvas, QPointF())
        self.entry, self.shape = entry, lone_shape(entry.name, entry.spec)
        theme = self.drawing.theme
        self.ghost = BlockItem(BlockLook(self.shape, theme, category_colour(entry.category, theme)))
        self.ghost.setOpacity(0.7)

    def drag(self, point: QPointF) -> None:
        if self.ghost.scene() is None:
            self.drawing.addItem(self.ghost)
        self.ghost.setPos(*self.shape.centred_on((point.x(), point.y()))[:2])
        splice = Splice.find(self.canvas, self.shape, point)
        self.drawing.mark_wires(splice.wires if splice else ())

    def clear(self) -> None:
        if self.ghost.scene():
            self.drawing.removeItem(self.ghost)
        self.drawing.mark_wires(())

    def drop(self, point: QPointF, anchor: Terminal | None = None) -> None:
        """With an `anchor`, the new block is wired to it."""
        splice = None if anchor else Splice.find(self.canvas, self.shape, point)
        with self.editor.edit(f"Add {self.entry.title}") as edit:
            name = edit.add(self.entry.name, self.entry.spec, (point.x(), point.y()))
            if splice:
                splice.apply(edit, name)
            elif anchor:
                slots = [slot for slot in self.shape.slots if slot.is_output != anchor.is_output]
                ends = [Terminal(name, slot.port.name, slot.is_output) for slot in slots]
                if end := likeliest(anchor, ends, self.drawing.shapes | {name: self.shape}):
                    edit.connect(wire_between(anchor, end))
        self.editor.select(Selection.of([name]))
        self.canvas.setFocus()
