"""Finds a place for every block that the scene gives none."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import networkx as nx

from ...engine.sheet import Sheet, Wire
from .flow import read_flow
from .shapes import GRID, Box, Place, Shape, sheet_shapes, snap

_BAND_GAP = 30
_ORIGIN = Place(0, 0)


def sheet_places(sheet: Sheet, shapes: Mapping[str, Shape] | None = None) -> dict[str, Place]:
    """The stored places, and automatic ones, clear of those, for the rest."""
    shapes = shapes or sheet_shapes(sheet)
    layout = sheet.data.get("layout", {})
    stored = {name: Place.read(layout[name]) for name in shapes if name in layout}
    found = arrange({name: shapes[name] for name in shapes if name not in stored}, sheet.wires)
    if stored and found:
        taken = [shapes[name].footprint(place) for name, place in stored.items()]
        boxes = [shapes[name].footprint(place) for name, place in found.items()]
        if any(box.meets(other) for box in boxes for other in taken):
            drop = Box.around(taken).bottom + _BAND_GAP - Box.around(boxes).top
            found = {name: place.moved(0, drop) for name, place in found.items()}
    return stored | found


def arrange(shapes: Mapping[str, Shape], wires: Iterable[Wire]) -> dict[str, Place]:
    drawn = [
        wire
        for wire in wires
        if wire.source in shapes
        and wire.target in shapes
        and shapes[wire.source].slot(wire.output, True)
        and shapes[wire.target].slot(wire.input, False)
    ]
    return _Arrangement(shapes, drawn).places() if shapes else {}


class _Arrangement:
    """Puts each block level with the port that feeds it, or as near to that as there is room."""

    def __init__(self, shapes: Mapping[str, Shape], wires: list[Wire]) -> None:
        self.shapes, self.wires = shapes, wires
        self.flow = read_flow(shapes, wires)
        self.column = self.flow.column
        self.top: dict[str, int] = {}
        # The heights in each column that a block or a passing wire takes up.
        self.taken: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.entering: dict[str, list[Wire]] = defaultdict(list)
        self.leaving: dict[str, list[Wire]] = defaultdict(list)
        for wire in sorted(wires, key=self._input_height):
            self.entering[wire.target].append(wire)
            self.leaving[wire.source].append(wire)
        self.rank = {name: index for index, name in enumerate(shapes)}
        ends = [n for n, s in shapes.items() if s.kind == "compare" or s.category == "Estimators"]
        self.main_line = set().union(*nx.bfs_layers(self.flow.links.reverse(copy=False), ends))

    def places(self) -> dict[str, Place]:
        for root in self.flow.roots:
            if root not in self.top:
                self._start_band(root)
        self._attach_the_rest(list(self.top))
        for name in sorted(self.shapes, key=self.column.__getitem__):
            if name not in self.top:
                self._attach_the_rest(self._start_band(name))
        centres, top = self._column_centres(), min(self.top.values())
        widths = {name: shape.width for name, shape in self.shapes.items()}
        # Cards line up on the left, so that their inputs share straight trunks.
        cards = [name for name, shape in self.shapes.items() if shape.form == "card"]
        widest = {self.column[name]: widths[name] for name in sorted(cards, key=widths.__getitem__)}
        widths |= {name: widest[self.column[name]] for name in cards}
        return {
            name: Place(
                centres[self.column[name]] - widths[name] // 2,
                self.top[name] - top,
                name in self.flow.returning,
            )
            for name in self.shapes
        }

    def _output_height(self, wire: Wire) -> int:
        slot = self.shapes[wire.source].slot(wire.output, True)
        return slot.y if slot else 0

    def _input_height(self, wire: Wire) -> int:
        slot = self.shapes[wire.target].slot(wire.input, False)
        return slot.y if slot else 0

    def _floor(self, columns: Iterable[int]) -> int:
        return max((low for column in columns for _, low in self.taken[column]), default=0)

    def _start_band(self, root: str) -> list[str]:
        """Place all that follows from `root`, beneath what is already there."""
        returning = self.flow.returning
        band = [n for n in nx.descendants(self.flow.links, root) if n not in self.top]
        active = [self.column[n] for n in (root, *band) if self.leaving[n]] or [self.column[root]]
        self._put(root, self._floor(range(min(active), max(active) + 1)) + _BAND_GAP)
        for name in sorted(set(band) - returning, key=self._forward_order):
            self._follow(name)
        path = sorted(returning.intersection(band), key=lambda n: (-self.column[n], self.rank[n]))
        floors = {c: self._floor([c]) for c in range(min(active), max(active) + 1)}
        for name in path:
            if any(w.source in returning and w.source in self.top for w in self.entering[name]):
                self._follow(name)
            else:
                # Its input passes beneath the columns ahead; the block itself, beneath the rest.
                behind = [floor for c, floor in floors.items() if c <= self.column[name]]
                inlet = min(map(self._input_height, self.entering[name]), default=0)
                self._put(
                    name,
                    max(max(behind, default=0) + 3 * GRID, max(floors.values()) + GRID - inlet),
                )
        return [name for name in (root, *band) if name in self.top]

    def _forward_order(self, name: str) -> tuple[int, bool, int, int]:
        """In a column, the way to the estimates comes first, in the order of the compare scope."""
        fed = [w for w in self.leaving[name] if self.shapes[w.target].kind == "compare"]
        height = self._input_height(fed[0]) if fed else 0
        is_aside = name not in self.main_line
        return self.column[name], is_aside, height, self.rank[name]

    def _follow(self, name: str) -> None:
        placed = [wire for wire in self.entering[name] if wire.source in self.top]
        along = [wire for wire in placed if self._is_along(wire)]
        if self.shapes[name].category == "Estimators":
            along.sort(key=lambda wire: wire.input != "y")
        if placed:
            wire = (along or placed)[0]
            level = self.top[wire.source] + self._output_height(wire)
            shown = any(self.shapes[w.target].kind == "compare" for w in self.leaving[name])
            # A card hangs from the measurement's wire, level with a compare scope's first estimate.
            hangs = shown and self.shapes[name].form == "card" and wire.input == "y"
            self._put(name, level + 3 * GRID if hangs else level - self._input_height(wire))

    def _lead(self, wire: Wire, upwards: bool) -> None:
        level = self.top[wire.target] + self._input_height(wire)
        self._put(wire.source, level - self._output_height(wire), upwards)

    def _is_along(self, wire: Wire) -> bool:
        """Whether both ends face the way that the wire runs."""
        returning = self.flow.returning
        step = self.column[wire.target] - self.column[wire.source]
        if wire.source in returning:
            return wire.target in returning and step < 0
        return wire.target not in returning and step > 0

    def _attach_the_rest(self, queue: list[str]) -> None:
        for name in queue:
            # From the middle outwards, so that the feeders keep the order of their ports.
            loose = [wire for wire in self.entering[name] if wire.source not in self.top]
            middle, height = len(loose) // 2, self.shapes[name].height
            for wire in loose[middle:] + loose[:middle][::-1]:
                if wire.source not in self.top:
                    is_upper = wire in loose[:middle] or 2 * self._input_height(wire) < height
                    self._lead(wire, is_upper and wire not in loose[middle + 1 :])
                    queue.append(wire.source)
            for wire in self.leaving[name]:
                if wire.target not in self.top:
                    self._follow(wire.target)
                    queue.append(wire.target)

    def _put(self, name: str, top: int, upwards: bool = False) -> None:
        column = self.column[name]
        height = self.shapes[name].footprint(_ORIGIN).bottom + GRID
        for high, low in sorted(self.taken[column], key=lambda s: -s[1] if upwards else s[0]):
            if top < low and high < top + height:
                top = high - height if upwards else low
        self.top[name] = top
        self.taken[column].append((top, top + height))
        for wire in self.leaving[name]:
            if self._is_along(wire) and wire.target not in self.top:
                self._keep_lane(top + self._output_height(wire), column, self.column[wire.target])
        if name in self.flow.returning:
            for wire in self.entering[name]:
                if wire.source not in self.flow.returning:
                    level = top + self._input_height(wire)
                    self._keep_lane(level, column, self.column[wire.source] + 1)

    def _keep_lane(self, level: int, first: int, last: int) -> None:
        for column in range(min(first, last) + 1, max(first, last)):
            self.taken[column].append((level, level + 2 * GRID))

    def _column_centres(self) -> dict[int, int]:
        """Each gap has room for the wires that turn in it."""
        turning: dict[int, set[tuple[str, str]]] = defaultdict(set)
        for wire in self.wires:
            start = self.top[wire.source] + self._output_height(wire)
            if start != self.top[wire.target] + self._input_height(wire):
                gap = self.column[wire.target] + (wire.target in self.flow.returning)
                turning[gap].add((wire.source, wire.output))
        bodies: dict[int, int] = defaultdict(int)
        texts: dict[int, int] = defaultdict(int)
        for name, shape in self.shapes.items():
            column = self.column[name]
            bodies[column] = max(bodies[column], shape.width)
            texts[column] = max(texts[column], shape.text_width)
        centres, x = {}, 0
        for column in sorted(bodies):
            half = max(bodies[column] // 2 + 2 * GRID, texts[column] // 2 + GRID)
            centres[column] = snap(x + GRID * len(turning[column]) + half)
            x = centres[column] + half
        return centres
