"""The size of each block and the place of its ports, on the grid."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from ...blocks.block import Port
from ...blocks.registry import find_block_type
from ...engine.flatten import sheet_ports
from ...engine.sheet import Sheet
from ...models import builtin_definitions
from .catalogue import plant_icon

GRID = 10
LINE_HEIGHT = 14
# Generous widths of a letter, so that the layout is the same whatever the system's font.
_NAME_LETTER, _SMALL_LETTER = 7.8, 5.7
_WIDEST_NAME, _WIDEST_CAPTION, _WIDEST_LABEL = 220, 140, 90
_FORMS = {
    "sum": "junction",
    "product": "junction",
    "gain": "triangle",
    "inport": "tag",
    "outport": "tag",
}
# The parameter that says more about a block than its type does.
_TELLING = {"constant": "value", "gain": "gain", "expression": "expression", "select": "entries"}

Point = tuple[float, float]


def snap(value: float) -> int:
    return GRID * math.floor(value / GRID + 0.5)


def _round_up(value: float) -> int:
    """To a size whose half is on the grid."""
    return 2 * GRID * math.ceil(value / (2 * GRID))


class Box(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, boxes: Iterable["Box"]) -> "Box":
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        return cls(min(lefts), min(tops), max(rights), max(bottoms))

    def meets(self, other: "Box", margin: int = 0) -> bool:
        return (
            self.left - margin < other.right
            and other.left < self.right + margin
            and self.top - margin < other.bottom
            and other.top < self.bottom + margin
        )


class Place(NamedTuple):
    """The top left corner of a block's body."""

    x: int
    y: int
    flipped: bool = False

    @classmethod
    def read(cls, entry: Sequence[Any]) -> "Place":
        x, y = (snap(value) if math.isfinite(value) else 0 for value in entry[:2])
        return cls(x, y, len(entry) > 2)

    def entry(self) -> list[Any]:
        return [self.x, self.y, "flipped"] if self.flipped else [self.x, self.y]

    def moved(self, dx: int, dy: int) -> "Place":
        return Place(self.x + dx, self.y + dy, self.flipped)


class Terminal(NamedTuple):
    """A port of a block on one sheet."""

    block: str
    port: str
    is_output: bool


class Pin(NamedTuple):
    """Where a wire meets a block; it leaves to the right if `facing` is 1, to the left if −1."""

    x: int
    y: int
    facing: int


class Slot(NamedTuple):
    """A port as it is drawn, `y` below the top of the block."""

    port: Port
    is_output: bool
    y: int
    label: str


@dataclass(frozen=True)
class Shape:
    """A body, with the name and a caption beneath it."""

    name: str
    kind: str
    category: str
    # None for a block whose type is not installed.
    icon: str | None
    form: str
    # What a gain's triangle holds.
    face: str
    caption: str
    width: int
    height: int
    text_width: int
    slots: tuple[Slot, ...]
    tucked: tuple[Terminal, ...]

    @property
    def text_height(self) -> int:
        return 30 if self.caption else 20

    def slot(self, port: str, is_output: bool) -> Slot | None:
        return next(
            (s for s in self.slots if (s.port.name, s.is_output) == (port, is_output)), None
        )

    def pin(self, slot: Slot, place: Place) -> Pin:
        on_right = slot.is_output != place.flipped
        return Pin(place.x + self.width * on_right, place.y + slot.y, 1 if on_right else -1)

    def body(self, place: Place) -> Box:
        return Box(place.x, place.y, place.x + self.width, place.y + self.height)

    def text(self, place: Place) -> Box:
        left, top = place.x + (self.width - self.text_width) // 2, place.y + self.height
        return Box(left, top, left + self.text_width, top + self.text_height)

    def footprint(self, place: Place) -> Box:
        return Box.around((self.body(place), self.text(place)))

    def centred_on(self, point: Point) -> Place:
        return Place(snap(point[0] - self.width / 2), snap(point[1] - self.height / 2))


def label_width(slots: Iterable[Slot], is_output: bool) -> float:
    letters = max(
        (_letters(slot.label) for slot in slots if slot.is_output == is_output), default=0
    )
    return min(letters * _SMALL_LETTER + 6, _WIDEST_LABEL) if letters else 0


def sheet_shapes(sheet: Sheet, revealed: Collection[Terminal] = ()) -> dict[str, Shape]:
    """Minor ports are drawn only if they are wired or `revealed`."""
    wanted = set(revealed)
    for wire in sheet.wires:
        wanted |= {
            Terminal(wire.source, wire.output, True),
            Terminal(wire.target, wire.input, False),
        }
    return {
        name: _shape(name, sheet.blocks[name], ports, wanted)
        for name, ports in sheet_ports(sheet).items()
    }


def _shape(
    name: str, spec: Mapping[str, Any], ports: Sequence[Sequence[Port]], wanted: set[Terminal]
) -> Shape:
    kind, block = spec["type"], find_block_type(spec["type"])
    category = block.category if block else ""
    tucked = tuple(
        terminal
        for side in (0, 1)
        for port in ports[side]
        if port.minor and (terminal := Terminal(name, port.name, bool(side))) not in wanted
    )
    sides = [
        [port for port in ports[side] if (name, port.name, bool(side)) not in tucked]
        for side in (0, 1)
    ]
    form = _FORMS.get(kind, "box")
    if form == "junction" and len(sides[0]) > 2:
        form = "box"
    rows = [_rows(kind, category, len(side)) for side in sides]
    spans = [max(side, default=0) for side in rows]
    height = {"junction": 40, "tag": 20}.get(form, max(spans) + 40)
    slots = tuple(
        Slot(port, bool(side), snap((height - spans[side]) / 2) + row, _label(kind, port))
        for side in (0, 1)
        for row, port in zip(rows[side], sides[side], strict=True)
    )
    labels = label_width(slots, False) + label_width(slots, True)
    width = 40 if form in ("junction", "tag") else _round_up(max(labels + 40, 60))
    caption, face = _caption(name, spec), ""
    if form == "triangle":
        caption, face = ("", caption) if len(caption) <= 5 else (caption, "K")
    text_width = max(
        min(_letters(name) * _NAME_LETTER, _WIDEST_NAME),
        min(_letters(caption) * _SMALL_LETTER, _WIDEST_CAPTION),
    )
    icon = block.icon if block else None
    if kind == "plant":
        icon = plant_icon(str(spec.get("model")))
    return Shape(
        name,
        kind,
        category,
        icon,
        form,
        face,
        caption,
        width,
        height,
        _round_up(text_width),
        slots,
        tucked,
    )


def _rows(kind: str, category: str, ports: int) -> list[int]:
    """
    A plant's x clears the sensor on its y, and both run straight into a compare scope, as does
    the first estimate from beneath them.
    """
    if kind == "compare" or (category == "Plants" and ports == 2):
        return [0, 40, *range(90, 30 * ports + 30, 30)][:ports]
    return list(range(0, 20 * ports, 20))


def _letters(text: str) -> float:
    return sum(
        0.55 if c in "iljtfr.,()[] " else 1.5 if c in "mwMW" or c > "\u2e80" else 1.1 for c in text
    )


def _label(kind: str, port: Port) -> str:
    if kind in ("sum", "product"):
        return {"-": "−", "*": "×", "/": "÷"}.get(port.help, port.help)
    is_plain = port.name.rstrip("0123456789") in ("in", "out")
    return "" if is_plain and kind != "subsystem" else port.name


@cache
def plant_titles() -> dict[str, str]:
    return {name: model.get("title", name) for name, model in builtin_definitions().items()}


def _caption(name: str, spec: Mapping[str, Any]) -> str:
    kind, block = spec["type"], find_block_type(spec["type"])
    if block is None:
        return f"{kind}?"
    if kind in _TELLING:
        value = spec.get(_TELLING[kind], block.declared()[_TELLING[kind]].default)
        if len(text := " ".join(str(value).replace("'", "").split())) <= 24:
            return text
    caption = block.title if kind != "gain" else "matrix"
    if kind == "plant":
        model = str(spec.get("model") or block.declared()["model"].default)
        caption = plant_titles().get(model, model)
    repeats = name.rstrip("0123456789").replace("_", " ").lower() == caption.lower()
    return "" if repeats or _FORMS.get(kind) in ("junction", "tag") else caption
