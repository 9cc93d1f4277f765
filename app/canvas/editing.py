"""The edits of one sheet. They keep the rest of the scene, such as its sliders, in step."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...blocks.structure.subsystem import Inport, Outport
from ...engine.scene import Scene
from ...engine.sheet import Sheet, Wire, plain
from .layout import arrange, sheet_places
from .shapes import Box, Place, Point, Shape, sheet_shapes, snap

PORT_KINDS = (Inport.kind, Outport.kind)
# For each way to align: the axis, and how far across the block the line lies.
ALIGNMENTS = {
    "left": (0, 0.0),
    "centre": (0, 0.5),
    "right": (0, 1.0),
    "top": (1, 0.0),
    "middle": (1, 0.5),
    "bottom": (1, 1.0),
}


@dataclass(frozen=True)
class Selection:
    """Blocks by name, and notes by their position in the sheet's list."""

    blocks: frozenset[str] = frozenset()
    wires: frozenset[Wire] = frozenset()
    notes: frozenset[int] = frozenset()

    @classmethod
    def of(
        cls, blocks: Iterable[str] = (), wires: Iterable[Wire] = (), notes: Iterable[int] = ()
    ) -> "Selection":
        return cls(frozenset(blocks), frozenset(wires), frozenset(notes))

    def __bool__(self) -> bool:
        return bool(self.blocks or self.wires or self.notes)

    def __or__(self, other: "Selection") -> "Selection":
        return Selection(
            self.blocks | other.blocks, self.wires | other.wires, self.notes | other.notes
        )

    def __xor__(self, other: "Selection") -> "Selection":
        return Selection(
            self.blocks ^ other.blocks, self.wires ^ other.wires, self.notes ^ other.notes
        )

    def __and__(self, other: "Selection") -> "Selection":
        return Selection(
            self.blocks & other.blocks, self.wires & other.wires, self.notes & other.notes
        )


def free_name(wish: str, taken: Collection[str]) -> str:
    if wish not in taken:
        return wish
    stem, number = re.sub(r"\d+$", "", wish), 2
    while f"{stem}{number}" in taken:
        number += 1
    return f"{stem}{number}"


def join_path(sheet_path: str, name: str) -> str:
    return f"{sheet_path}/{name}" if sheet_path else name


def replace_wires(sheet: Sheet, changes: Mapping[Wire, Wire | None]) -> None:
    """Change or remove some wires, and leave the others as they are written."""
    texts = []
    for text in sheet.data.get("wires", ()):
        parsed = Sheet({"wires": [text]}).wires
        if not parsed or parsed[0] not in changes:
            texts.append(text)
        elif changed := changes[parsed[0]]:
            texts.append(str(changed))
    sheet.data["wires"] = texts


class SheetEdit:
    """Making one stores the automatic places, so that no block jumps when the diagram changes."""

    def __init__(self, scene: Scene, path: str = "") -> None:
        self.scene, self.path = scene, path
        self.sheet = scene.sheet(path)
        for name, place in sheet_places(self.sheet).items():
            self.sheet.layout.setdefault(name, place.entry())

    @property
    def notes(self) -> list[dict[str, Any]]:
        return self.sheet.data.setdefault("notes", [])

    def place(self, name: str) -> Place:
        return Place.read(self.sheet.layout[name])

    def names_in_use(self) -> set[str]:
        """A random block's stream comes from its bare name, so new names avoid every sheet's."""
        walk = self.scene.walk()
        names = {path.rpartition("/")[2] for path, spec in walk if spec["type"] not in PORT_KINDS}
        return names | set(self.sheet.blocks)

    def add(self, wish: str, spec: Mapping[str, Any], centre: Point) -> str:
        name = free_name(wish, self.names_in_use())
        self.sheet.blocks[name] = plain(spec)
        self.sheet.layout[name] = lone_shape(name, spec).centred_on(centre).entry()
        return name

    def connect(self, wire: Wire) -> None:
        """An input has one wire, so this one takes the place of any other."""
        if wire not in self.sheet.wires:
            self.sheet.disconnect(f"{wire.target}.{wire.input}")
            self.sheet.connect(f"{wire.source}.{wire.output}", f"{wire.target}.{wire.input}")

    def splice(
        self, name: str, wires: Collection[Wire], level: int | None, leftwards: bool
    ) -> None:
        """Put a block into wires that share a source, in line with them at height `level`."""
        shape = sheet_shapes(self.sheet)[name]
        if ports := through_ports(shape):
            first = min(wires)
            self.connect(Wire(first.source, first.output, name, ports[0]))
            changes = {wire: wire._replace(source=name, output=ports[1]) for wire in wires}
            replace_wires(self.sheet, changes)
            slot = sheet_shapes(self.sheet)[name].slot(ports[0], False)
            if slot and level is not None:
                self.sheet.layout[name] = Place(
                    self.place(name).x, level - slot.y, leftwards
                ).entry()

    def delete(self, selection: Selection) -> None:
        replace_wires(self.sheet, dict.fromkeys(selection.wires))
        for name in selection.blocks:
            self._follow_port(name, None)
            self.retarget_sliders(name, None)
            self.sheet.remove(name)
        self.notes[:] = [note for i, note in enumerate(self.notes) if i not in selection.notes]

    def rename(self, old: str, new: str) -> None:
        self.sheet.rename(old, new)
        self._follow_port(new, new, was=old)
        self.retarget_sliders(old, new)

    def move(self, selection: Selection, dx: int, dy: int) -> None:
        for name in selection.blocks:
            self.sheet.layout[name] = self.place(name).moved(dx, dy).entry()
        for index in selection.notes:
            self.notes[index]["at"] = Place.read(self.notes[index]["at"]).moved(dx, dy).entry()

    def flip(self, names: Iterable[str]) -> None:
        for name in names:
            place = self.place(name)
            self.sheet.layout[name] = place._replace(flipped=not place.flipped).entry()

    def align(self, names: Collection[str], how: str) -> None:
        axis, share = ALIGNMENTS[how]
        shapes = sheet_shapes(self.sheet)
        boxes = {name: shapes[name].body(self.place(name)) for name in names}

        def line(box: Box) -> int:
            return snap(box[axis] + share * (box[axis + 2] - box[axis]))

        for name, box in boxes.items():
            shift = line(Box.around(boxes.values())) - line(box)
            self.move(Selection.of([name]), *((0, shift) if axis else (shift, 0)))

    def arrange(self) -> None:
        """Lay the sheet out afresh, with its notes in a row beneath."""
        shapes = sheet_shapes(self.sheet)
        places = arrange(shapes, self.sheet.wires)
        self.sheet.layout.update({name: place.entry() for name, place in places.items()})
        floor = max((shapes[name].footprint(p).bottom for name, p in places.items()), default=0)
        for index, note in enumerate(self.notes):
            note["at"] = [260 * index, floor + 40]

    def write_note(self, index: int | None, text: str, at: Point = (0, 0)) -> None:
        """A new note if `index` is None. A note without text is removed."""
        if index is None:
            index = len(self.notes)
            self.notes.append({"text": text, "at": [snap(at[0]), snap(at[1])]})
        self.notes[index]["text"] = text
        if not text.strip():
            del self.notes[index]

    def retarget_sliders(self, old: str, new: str | None) -> None:
        """Follow a block, and all inside it, to a new path from this sheet; None drops them."""
        before, kept = join_path(self.path, old), []
        for slider in self.scene.data.get("sliders", ()):
            if slider["target"].startswith((f"{before}.", f"{before}/")):
                if new is None:
                    continue
                slider["target"] = join_path(self.path, new) + slider["target"][len(before) :]
            kept.append(slider)
        self.scene.data["sliders"] = kept

    def _follow_port(self, name: str, new: str | None, was: str | None = None) -> None:
        """An inport or outport is also a port of the subsystem, with wires on the sheet above."""
        kind, port = self.sheet.blocks[name]["type"], was or name
        if kind not in PORT_KINDS or not self.path:
            return
        parent, _, subsystem = self.path.rpartition("/")
        outer = self.scene.sheet(parent)
        changes: dict[Wire, Wire | None] = {}
        for wire in outer.wires:
            if kind == Inport.kind and wire[2:] == (subsystem, port):
                changes[wire] = wire._replace(input=new) if new else None
            elif kind == Outport.kind and wire[:2] == (subsystem, port):
                changes[wire] = wire._replace(output=new) if new else None
        replace_wires(outer, changes)


def lone_shape(name: str, spec: Mapping[str, Any]) -> Shape:
    return sheet_shapes(Sheet({"blocks": {name: plain(spec)}}))[name]


def through_ports(shape: Shape) -> tuple[str, str] | None:
    """The input and output by which a block goes into a wire, if it has both."""
    inputs = [slot.port for slot in shape.slots if not slot.is_output]
    outputs = [slot.port.name for slot in shape.slots if slot.is_output]
    if not inputs or not outputs:
        return None
    return inputs[0].name, "y" if "y" in outputs else outputs[0]
