"""One sheet of a scene as graphics items, and what lies at a point of it."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QGraphicsScene

from ...engine.diagram import Diagram
from ...engine.problems import Problem
from ...engine.scene import Scene
from ...engine.sheet import Wire
from ..theme import LIGHT, Theme
from .editing import Selection, join_path
from .items import BlockItem, BlockLook, NoteItem, WireItem, WireLook, chip_area
from .layout import sheet_places
from .painting import category_colour, rect_of
from .routing import Router
from .shapes import Box, Pin, Place, Shape, Terminal, sheet_shapes


def name_on_sheet(sheet_path: str, block_path: str | None) -> str | None:
    """The block of this sheet that is the one at `block_path`, or that holds it."""
    prefix = join_path(sheet_path, "")
    if block_path is None or not block_path.startswith(prefix):
        return None
    return block_path.removeprefix(prefix).partition("/")[0]


class Drawing(QGraphicsScene):
    def __init__(self, editable: bool = True) -> None:
        super().__init__()
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.editable = editable
        self.theme = LIGHT
        self.shapes: dict[str, Shape] = {}
        self.places: dict[str, Place] = {}
        self.pins: dict[Terminal, Pin] = {}
        self.problems: dict[str, list[Problem]] = {}
        self.blocks: dict[str, BlockItem] = {}
        self.wires: dict[Wire, WireItem] = {}
        self.notes: list[NoteItem] = []
        self._router = Router()
        self._wiring: list[Wire] = []
        # The colour and the label of each wire.
        self._styles: dict[Wire, tuple[str, str]] = {}
        self._homes: dict[str, Place] = {}
        self._note_homes: list[Place] = []
        self._boxes: dict[str | int, tuple[Box, ...]] = {}
        self._selection = Selection()
        self._marked: set[Wire] = set()

    def forget_routes(self) -> None:
        self._router = Router()

    def show_sheet(
        self,
        scene: Scene,
        diagram: Diagram,
        path: str,
        theme: Theme,
        revealed: Collection[Terminal] = (),
    ) -> None:
        sheet, self.theme = scene.sheet(path), theme
        self.shapes = sheet_shapes(sheet, revealed)
        self._homes = sheet_places(sheet, self.shapes)
        self._wiring = sheet.wires
        self.places, self.pins, self._boxes = {}, {}, {}
        self.problems = defaultdict(list)
        for problem in diagram.problems:
            for name in {name_on_sheet(path, block) for block in (problem.block, *problem.loop)}:
                if name is not None:
                    self.problems[name].append(problem)
        tints = theme.estimator_colours(diagram)
        self._show_blocks({name: tints.get(join_path(path, name)) for name in self.shapes})
        self._show_notes(sheet.data.get("notes", []))
        self._styles = {wire: self._style(wire, diagram, path, tints) for wire in self._wiring}
        self.displace(Selection.of(self.shapes, notes=range(len(self.notes))), 0, 0, hurried=False)
        self._show_wires(list(self.wires))

    def _show_blocks(self, tints: Mapping[str, str | None]) -> None:
        for name in self.blocks.keys() - self.shapes.keys():
            self.removeItem(self.blocks.pop(name))
        wired = defaultdict(set)
        for wire in self._wiring:
            wired[wire.source].add((wire.output, True))
            wired[wire.target].add((wire.input, False))
        theme = self.theme
        for name, shape in self.shapes.items():
            warnings = [problem.warning for problem in self.problems.get(name, ())]
            look = BlockLook(
                shape,
                theme,
                tints[name] or category_colour(shape.category, theme),
                flipped=self._homes[name].flipped,
                alarm=(theme.warning if all(warnings) else theme.error) if warnings else "",
                wired=frozenset(wired[name]),
                selected=name in self._selection.blocks,
                editable=self.editable,
            )
            if name not in self.blocks:
                self.blocks[name] = BlockItem(look)
                self.addItem(self.blocks[name])
            self.blocks[name].restyle(look)

    def _show_notes(self, notes: list[dict]) -> None:
        for item in self.notes:
            self.removeItem(item)
        self.notes = [NoteItem(note["text"], self.theme) for note in notes]
        self._note_homes = [Place.read(note["at"]) for note in notes]
        for index, item in enumerate(self.notes):
            item.mark(index in self._selection.notes)
            self.addItem(item)

    def _style(
        self, wire: Wire, diagram: Diagram, path: str, tints: Mapping[str, str]
    ) -> tuple[str, str]:
        key = f"{join_path(path, wire.source)}.{wire.output}"
        signal = diagram.signals.get(key)
        label = "×".join(map(str, signal.shape)) if signal else ""
        ahead = self.problems.get(wire.target, ())
        if any(problem.loop and problem in ahead for problem in self.problems.get(wire.source, ())):
            return self.theme.error, label
        return tints.get(diagram.aliases.get(key, key).partition(".")[0], ""), label

    def displace(self, selection: Selection, dx: int, dy: int, hurried: bool = True) -> None:
        """Show blocks and notes this far from their places, with the wires following."""
        for name in selection.blocks:
            shape, place = self.shapes[name], self._homes[name].moved(dx, dy)
            self.places[name] = place
            self.blocks[name].setPos(place.x, place.y)
            self._boxes[name] = shape.boxes(place)
            for slot in shape.slots:
                self.pins[Terminal(name, slot.port.name, slot.is_output)] = shape.pin(slot, place)
        for index in selection.notes:
            (x, y, _), item = self._note_homes[index].moved(dx, dy), self.notes[index]
            item.setPos(x, y)
            size = item.rect().size().toSize()
            self._boxes[index] = (Box(x, y, x + size.width(), y + size.height()),)
        boxes = {box for boxes in self._boxes.values() for box in boxes}
        self._show_wires(self._router.update(boxes, self.pins, self._wiring, hurried))

    def _show_wires(self, wires: Iterable[Wire]) -> None:
        for wire in sorted(wires):
            if route := self._router.routes.get(wire):
                look = WireLook(route, self.theme, *self._styles[wire], wire in self._marked)
                if wire not in self.wires:
                    self.wires[wire] = WireItem(look)
                    self.addItem(self.wires[wire])
                self.wires[wire].restyle(look)
            elif wire in self.wires:
                self.removeItem(self.wires.pop(wire))

    def mark(self, selection: Selection) -> None:
        self._selection = selection
        for name, item in self.blocks.items():
            item.restyle(item.look._replace(selected=name in selection.blocks))
        for index, note in enumerate(self.notes):
            note.mark(index in selection.notes)
        self.mark_wires(())

    def mark_wires(self, wires: Collection[Wire]) -> None:
        """For a moment, as well as those that are selected."""
        before, self._marked = self._marked, {*wires, *self._selection.wires}
        self._show_wires(before ^ self._marked)

    def light(self, terminals: Collection[Terminal]) -> None:
        lit = defaultdict(set)
        for terminal in terminals:
            lit[terminal.block].add(terminal[1:])
        for name, item in self.blocks.items():
            item.restyle(item.look._replace(lit=frozenset(lit[name])))

    # What lies where

    def bounds(self) -> QRectF:
        boxes = [box for boxes in self._boxes.values() for box in boxes]
        boxes += [box for route in self._router.routes.values() for box in route.segments()]
        return rect_of(Box.around(boxes)) if boxes else QRectF(0, 0, 400, 200)

    def terminal_at(self, point: QPointF, reach: float) -> Terminal | None:
        x, y = point.x(), point.y()
        distances = {t: math.hypot(pin.x - x, pin.y - y) for t, pin in self.pins.items()}
        nearest = min(distances, key=distances.__getitem__, default=None)
        return nearest if nearest and distances[nearest] <= reach else None

    def things_in(self, area: QRectF) -> Selection:
        """The blocks and notes that an area touches."""
        box = Box(*map(round, (area.left(), area.top(), area.right(), area.bottom())))
        keys = [key for key, boxes in self._boxes.items() if any(box.meets(b, 1) for b in boxes)]
        return Selection.of(
            [key for key in keys if isinstance(key, str)],
            notes=[key for key in keys if isinstance(key, int)],
        )

    def block_at(self, point: QPointF) -> str | None:
        found = self.things_in(QRectF(point, point)).blocks
        return next((name for name in reversed(self.blocks) if name in found), None)

    def note_at(self, point: QPointF) -> int | None:
        return max(self.things_in(QRectF(point, point)).notes, default=None)

    def is_on_name(self, name: str, point: QPointF) -> bool:
        return rect_of(self.shapes[name].text(self.places[name])).contains(point)

    def is_on_chip(self, name: str, point: QPointF) -> bool:
        shape, place = self.shapes[name], self.places[name]
        return bool(shape.tucked) and chip_area(shape, place.flipped).translated(
            *place[:2]
        ).contains(point)

    def wires_at(self, point: QPointF, reach: float) -> dict[Wire, tuple[Box, bool]]:
        """
        The wires of one output that pass nearest a point, each with its segment there and
        whether that runs leftwards.
        """
        x, y, found = point.x(), point.y(), []
        for wire, route in self._router.routes.items():
            for index, box in enumerate(route.segments()):
                gap = max(box.left - x, x - box.right, box.top - y, y - box.bottom, 0)
                if gap <= reach:
                    found.append((gap, wire, box, route.points[index][0] > box.left))
        if not found:
            return {}
        least, first, *_ = min(found)
        return {
            w: (box, left) for gap, w, box, left in found if gap == least and w[:2] == first[:2]
        }
