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
LINE_HEIGHT, CARD_ICON, CHIP_WIDTH = 14, 32, 22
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
    """A body over its name and caption. Estimators, which stack, are cards with theirs inside."""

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
    # The room that the labels of the inputs and of the outputs take.
    margins: tuple[int, int]
    slots: tuple[Slot, ...]
    tucked: tuple[Terminal, ...]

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
        """The room for the name and the caption. On a card it follows the icon."""
        if self.form == "card":
            left = place.x + self.margins[place.flipped] + CARD_ICON
            top = place.y + self.height // 2 - (16 if self.caption else 11)
            right = place.x + self.width - self.margins[not place.flipped]
            return Box(left, top, right, top + 2 * LINE_HEIGHT)
        left, top = place.x + (self.width - self.text_width) // 2, place.y + self.height
        return Box(left, top, left + self.text_width, top + (30 if self.caption else 20))

    def boxes(self, place: Place) -> tuple[Box, ...]:
        """What wires must go round."""
        return (self.body(place),) if self.form == "card" else (self.body(place), self.text(place))

    def footprint(self, place: Place) -> Box:
        return Box.around(self.boxes(place))

    def centred_on(self, point: Point) -> Place:
        return Place(snap(point[0] - self.width / 2), snap(point[1] - self.height / 2))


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
    form = "card" if category == "Estimators" else _FORMS.get(kind, "box")
    if form == "junction" and len(sides[0]) > 2:
        form = "box"
    rows = [_rows(kind, category, len(side)) for side in sides]
    spans = [max(side, default=0) for side in rows]
    tallest = max(spans)
    height = {"junction": 40, "tag": 20, "card": max(tallest + 20, 40)}.get(form, tallest + 40)
    slots = tuple(
        Slot(port, bool(side), snap((height - spans[side]) / 2) + row, _label(kind, port))
        for side in (0, 1)
        for row, port in zip(rows[side], sides[side], strict=True)
    )
    before, after = (_label_width(kind, side) for side in sides)
    caption, face = _caption(name, spec), ""
    if form == "triangle":
        caption, face = ("", caption) if len(caption) <= 5 else (caption, "K")
    text_width = max(
        min(_letters(name) * _NAME_LETTER, _WIDEST_NAME),
        min(_letters(caption) * _SMALL_LETTER, _WIDEST_CAPTION),
    )
    width = 40 if form in ("junction", "tag") else _round_up(max(before + after + 40, 60))
    if form == "card":
        after = CHIP_WIDTH + after * (len(sides[1]) > 1)  # a lone output has the chip beneath it
        width, text_width = _round_up(max(before + after + CARD_ICON + text_width, 160)), 0
    icon = block.icon if block else None
    if kind == "plant":
        icon = plant_icon(str(spec.get("model")))
    sizes = width, height, _round_up(text_width), (before, after)
    return Shape(name, kind, category, icon, form, face, caption, *sizes, slots, tucked)


def _rows(kind: str, category: str, ports: int) -> list[int]:
    """
    A plant's x clears the sensor on its y, and both run straight into a compare scope, as do the
    estimates from a stack of cards beneath them. The spare port takes little room.
    """
    if kind == "compare":
        rows = [0, 40, *range(90, 50 * ports, 50)][: max(ports - 1, 3)]
        return [*rows, rows[-1] + 20][:ports]
    return list(range(0, 20 * ports, 20)) if category != "Plants" or ports != 2 else [0, 40]


def _label_width(kind: str, ports: Iterable[Port]) -> int:
    letters = max((_letters(_label(kind, port)) for port in ports), default=0)
    return math.ceil(min(letters * _SMALL_LETTER + 6, _WIDEST_LABEL)) if letters else 0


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
