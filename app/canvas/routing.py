"""Routes wires at right angles around blocks. The wires of one output share a trunk."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...engine.sheet import Wire
from .maze import Cell, Maze, State, branching_states
from .shapes import GRID, Box, Pin, Terminal

# Pairs of greed and patience for `Maze.search`, tried in turn.
_THOROUGH = ((1.0, 5000), (2.5, 20000))
_HURRIED = ((2.5, 500),)
# Once an update has searched this many cells, the rest of its wires are routed in a hurry.
_MOST_EFFORT = 150_000
# Any more branches of one output take the plain route.
_MOST_BRANCHES = 50
# With more boxes than this changed, routing afresh is quicker than finding what they touch.
_MANY_BOXES = 400


class Route(NamedTuple):
    """The corners from the output to the input, and where the wire leaves its trunk."""

    points: tuple[Cell, ...]
    junction: Cell | None = None

    def segments(self) -> list[Box]:
        return [
            Box(min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1]))
            for a, b in pairwise(self.points)
        ]

    def own_points(self) -> tuple[Cell, ...]:
        """Without the stretch that it shares with its trunk."""
        if self.junction is None:
            return self.points
        spot = Box(*self.junction, *self.junction)
        fork = max(index for index, part in enumerate(self.segments()) if part.meets(spot, 1))
        return (self.junction, *self.points[fork + 1 :])


class _Net(NamedTuple):
    source: Pin
    targets: list[tuple[Wire, Pin]]


class _Laid(NamedTuple):
    net: _Net
    paths: list[list[Cell]]
    segments: list[Box]
    bounds: Box


def plain_route(source: Pin, target: Pin) -> Route:
    """The shortest tidy way, whatever lies in it."""
    out, back = source.x + 2 * GRID * source.facing, target.x + 2 * GRID * target.facing
    if source.facing == target.facing:
        out = back = source.facing * max(source.facing * out, source.facing * back)
    elif (target.x - source.x) * source.facing > 0:
        out = back = (source.x + target.x) // (2 * GRID) * GRID
    middle = source.y if out == back else max(source.y, target.y) + 7 * GRID
    corners = [(out, source.y), (out, middle), (back, middle), (back, target.y)]
    return Route(_corners([source[:2], *corners, target[:2]]))


class Router:
    """Keeps the routes between updates, and redoes only those that a change comes near."""

    def __init__(self) -> None:
        self.routes: dict[Wire, Route] = {}
        self._maze = Maze()
        self._boxes: set[Box] = set()
        self._pins: dict[Terminal, Pin] = {}
        self._wires: Sequence[Wire] = []
        # The wires at each port.
        self._attached: dict[Terminal, list[Wire]] = {}
        self._laid: dict[Terminal, _Laid] = {}
        self._provisional: set[Terminal] = set()

    def update(
        self,
        boxes: set[Box],
        pins: Mapping[Terminal, Pin],
        wires: Sequence[Wire],
        hurried: bool = False,
    ) -> set[Wire]:
        """
        Returns the wires whose routes may have changed. What is routed in a hurry, as during a
        drag, is redone by the next thorough update.
        """
        disturbed = self._take_boxes(boxes) | self._take_ends(pins, wires)
        if not hurried:
            disturbed |= self._provisional
            self._provisional = set()
        changed = set()
        for source in disturbed & self._laid.keys():
            laid = self._laid.pop(source)
            self._maze.mark_paths(laid.paths, False)
            for wire, _ in laid.net.targets:
                del self.routes[wire]
                changed.add(wire)
        nets = {source: net for source in sorted(disturbed) if (net := self._net(source))}
        self._maze.effort = 0
        for source, net in sorted(nets.items(), key=lambda item: _difficulty(item[1])):
            is_rushed = hurried or self._maze.effort > _MOST_EFFORT
            self._laid[source] = self._lay(net, _HURRIED if is_rushed else _THOROUGH)
            changed.update(wire for wire, _ in net.targets)
        if hurried:
            self._provisional.update(nets)
        return changed

    def _take_boxes(self, boxes: set[Box]) -> set[Terminal]:
        """Returns the outputs whose wires are now covered. Those nearby become provisional."""
        changed, self._boxes, covered = boxes ^ self._boxes, boxes, set()
        for box in changed:
            self._maze.mark_box(box, box in boxes)
        if len(changed) > _MANY_BOXES:
            return set(self._laid)
        reach = Box.around(changed) if changed else None
        for source, laid in self._laid.items():
            if reach and reach.meets(laid.bounds, 2 * GRID):
                for box in (box for box in changed if box.meets(laid.bounds, 2 * GRID)):
                    self._provisional.add(source)
                    if box in boxes and any(map(box.meets, laid.segments)):
                        covered.add(source)
        return covered

    def _take_ends(self, pins: Mapping[Terminal, Pin], wires: Sequence[Wire]) -> set[Terminal]:
        """Returns the outputs whose wires have come, gone or had an end moved."""
        touched = set()
        if wires != self._wires:
            touched = set(wires) ^ set(self._wires)
            self._wires, self._attached = wires, {}
            for wire in dict.fromkeys(wires):
                for end in _ends(wire):
                    self._attached.setdefault(end, []).append(wire)
        for terminal, pin in pins.items() ^ self._pins.items():
            self._maze.mark_pin(pin, pins.get(terminal) == pin)
            touched.update(self._attached.get(terminal, ()))
        self._pins = dict(pins)
        return {_ends(wire)[0] for wire in touched}

    def _net(self, source: Terminal) -> _Net | None:
        """With the straightest wire ahead first, as the trunk, and then the nearest."""
        start, wires = self._pins.get(source), self._attached.get(source, ())
        targets = [(wire, pin) for wire in wires if (pin := self._pins.get(_ends(wire)[1]))]
        if not (start and targets):
            return None
        trunk, *branches = sorted(targets, key=lambda target: _detour(start, target[1]))
        return _Net(start, [trunk, *sorted(branches, key=lambda b: _detour(start, b[1])[1:])])

    def _lay(self, net: _Net, efforts: Sequence[tuple[float, int]]) -> _Laid:
        source, maze = net.source, self._maze
        own = {source, *(pin for _, pin in net.targets)}
        for pin in own:
            maze.mark_pin(pin, False)
        root = (source.x // GRID, source.y // GRID)
        stub = [root, (root[0] + source.facing, root[1])]
        paths: list[list[Cell]] = []
        for wire, target in net.targets[_MOST_BRANCHES:]:
            self.routes[wire] = plain_route(source, target)
        for wire, target in net.targets[:_MOST_BRANCHES]:
            starts: dict[State, float] = {(*stub[1], source.facing, 0): 0}
            for path in paths:
                starts.update(branching_states(path))
            searches = (maze.search(starts, target, *effort) for effort in efforts)
            branch = next(filter(None, searches), None)
            if branch is None:
                self.routes[wire] = plain_route(source, target)
                continue
            # The search may follow the trunk for a while before it leaves.
            trunks = {cell: path for path in paths for cell in path}
            fork = max((i for i, cell in enumerate(branch) if cell in trunks), default=0)
            trunk = trunks.get(branch[fork], stub)
            end = (target.x // GRID, target.y // GRID)
            path = [*trunk[: trunk.index(branch[fork])], *branch[fork:], end]
            junction = _scaled(branch[fork]) if paths else None
            self.routes[wire] = Route(tuple(map(_scaled, _corners(path))), junction)
            paths.append(path)
        for pin in own:
            maze.mark_pin(pin, True)
        maze.mark_paths(paths, True)
        segments = [box for wire, _ in net.targets for box in self.routes[wire].segments()]
        return _Laid(net, paths, segments, Box.around(segments))


def _ends(wire: Wire) -> tuple[Terminal, Terminal]:
    return Terminal(wire.source, wire.output, True), Terminal(wire.target, wire.input, False)


def _detour(source: Pin, target: Pin) -> tuple[bool, bool, int]:
    is_ahead = (target.x - source.x) * source.facing > 0
    return not is_ahead, source.y != target.y, abs(target.x - source.x) + abs(target.y - source.y)


def _difficulty(net: _Net) -> int:
    """The length of its longest wire that must turn. The short ones get the nearest trunks."""
    detours = (_detour(net.source, target) for _, target in net.targets)
    return max((length for *turns, length in detours if any(turns)), default=0)


def _scaled(cell: Cell) -> Cell:
    return cell[0] * GRID, cell[1] * GRID


def _corners(path: Sequence[Cell]) -> tuple[Cell, ...]:
    kept = [path[0]]
    for cell, after in pairwise(path[1:]):
        if not any(kept[-1][axis] == cell[axis] == after[axis] for axis in (0, 1)):
            kept.append(cell)
    return (*kept, path[-1])
