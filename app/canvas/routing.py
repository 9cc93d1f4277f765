"""Routes wires at right angles around blocks. The wires of one output share a trunk."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...engine.sheet import Wire
from .maze import Cell, Maze, State, branching_states
from .shapes import GRID, Box, Pin, Terminal

# Pairs of greed and patience for `Maze.search`, tried in turn.
_THOROUGH = ((1.0, 5000), (2.5, 20000))
_HURRIED = ((2.5, 500),)
# With more wires than this to route at once, all are routed in a hurry.
_MANY_WIRES = 1000


class Route(NamedTuple):
    """The corners from the output to the input, and where the wire leaves its trunk."""

    points: tuple[Cell, ...]
    junction: Cell | None = None

    def segments(self) -> list[Box]:
        return [
            Box(min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1]))
            for a, b in pairwise(self.points)
        ]


class _Net(NamedTuple):
    source: Pin
    targets: tuple[tuple[Wire, Pin], ...]


class _Laid(NamedTuple):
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
        self._pins: set[Pin] = set()
        self._laid: dict[_Net, _Laid] = {}
        self._provisional: set[_Net] = set()

    def update(
        self,
        boxes: Collection[Box],
        pins: Mapping[Terminal, Pin],
        wires: Sequence[Wire],
        hurried: bool = False,
    ) -> None:
        """What is routed in a hurry, as during a drag, is redone by the next thorough update."""
        added, removed = set(boxes) - self._boxes, self._boxes - set(boxes)
        for box in added | removed:
            self._maze.mark_box(box, box in added)
        for pin in self._pins ^ (fresh := set(pins.values())):
            self._maze.mark_pin(pin, pin in fresh)
        self._boxes, self._pins = set(boxes), fresh
        nets = _nets(pins, wires)
        for net in list(self._laid):
            if net not in nets or self._is_disturbed(net, added, removed, hurried):
                self._maze.mark_paths(self._laid.pop(net).paths, False)
                self._provisional.discard(net)
                for wire, _ in net.targets:
                    del self.routes[wire]
        waiting = sorted((net for net in nets if net not in self._laid), key=_difficulty)
        is_rushed = hurried or sum(len(net.targets) for net in waiting) > _MANY_WIRES
        for net in waiting:
            self._lay(net, _HURRIED if is_rushed else _THOROUGH)
        if hurried:
            self._provisional.update(waiting)

    def _is_disturbed(self, net: _Net, added: set[Box], removed: set[Box], hurried: bool) -> bool:
        laid = self._laid[net]
        if hurried:
            near = [box for box in added if box.meets(laid.bounds, 1)]
            return any(box.meets(segment, 1) for box in near for segment in laid.segments)
        changed = (*added, *removed)
        return net in self._provisional or any(box.meets(laid.bounds, 2 * GRID) for box in changed)

    def _lay(self, net: _Net, efforts: Sequence[tuple[float, int]]) -> None:
        source, maze = net.source, self._maze
        own = {source, *(pin for _, pin in net.targets)}
        for pin in own:
            maze.mark_pin(pin, False)
        root = (source.x // GRID, source.y // GRID)
        stub = [root, (root[0] + source.facing, root[1])]
        paths: list[list[Cell]] = []
        for wire, target in net.targets:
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
        self._laid[net] = _Laid(paths, segments, Box.around(segments))


def _nets(pins: Mapping[Terminal, Pin], wires: Sequence[Wire]) -> dict[_Net, None]:
    """Each with its level wire first, as the trunk, and then the nearest."""
    targets: dict[Terminal, dict[Wire, Pin]] = defaultdict(dict)
    for wire in wires:
        source = Terminal(wire.source, wire.output, True)
        if source in pins and (pin := pins.get(Terminal(wire.target, wire.input, False))):
            targets[source][wire] = pin
    nets = []
    for terminal, ends in targets.items():
        start = pins[terminal]
        order = sorted(ends.items(), key=lambda end: _detour(start, end[1]))
        nets.append(_Net(start, tuple(order)))
    return dict.fromkeys(nets)


def _detour(source: Pin, target: Pin) -> tuple[bool, bool, int]:
    is_ahead = source.facing != target.facing and (target.x - source.x) * source.facing > 0
    return not is_ahead, source.y != target.y, abs(target.x - source.x) + abs(target.y - source.y)


def _difficulty(net: _Net) -> tuple[bool, bool, int]:
    return _detour(net.source, net.targets[0][1])


def _scaled(cell: Cell) -> Cell:
    return cell[0] * GRID, cell[1] * GRID


def _corners(path: Sequence[Cell]) -> tuple[Cell, ...]:
    kept = [path[0]]
    for cell, after in pairwise(path[1:]):
        if not any(kept[-1][axis] == cell[axis] == after[axis] for axis in (0, 1)):
            kept.append(cell)
    return (*kept, path[-1])
