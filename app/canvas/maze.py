"""The cheapest right-angled path across a grid of blocks and other wires."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from .shapes import GRID, Box, Pin

Cell = tuple[int, int]
# A cell, and the step by which it was entered.
State = tuple[int, int, int, int]

# In steps of the grid.
_BEND, _CROSSING, _OVERLAP, _BESIDE_BLOCK, _BEFORE_PORTS = 5.0, 5.0, 40.0, 0.7, 1.5
# Of equal paths the one that turns first wins, so that a fan of wires does not cross itself.
_LATE_TURN = 0.002


class Maze:
    def __init__(self) -> None:
        self.blocked: Counter[Cell] = Counter()
        self.beside: Counter[Cell] = Counter()
        # How many wires run along each cell, level and upright.
        self.level: Counter[Cell] = Counter()
        self.upright: Counter[Cell] = Counter()
        # How many cells the searches have visited.
        self.effort = 0

    def mark_box(self, box: Box, present: bool) -> None:
        left, top, right, bottom = (edge // GRID for edge in box)
        columns, rows = range(left, right + 1), range(top, bottom + 1)
        _count(self.blocked, ((x, y) for x in columns for y in rows), present)
        _count(self.beside, ((x, y) for x in (left - 1, right + 1) for y in rows), present)
        _count(self.beside, ((x, top - 1) for x in columns), present)

    def mark_pin(self, pin: Pin, present: bool) -> None:
        """Keep other wires from the cell in front of a port."""
        cell = (pin.x // GRID + pin.facing, pin.y // GRID)
        _count(self.level, [cell], present)
        _count(self.upright, [cell], present)

    def mark_paths(self, paths: Iterable[Sequence[Cell]], present: bool) -> None:
        steps = {step for path in paths for step in pairwise(path)}
        _count(self.level, {c for a, b in steps if a[1] == b[1] for c in (a, b)}, present)
        _count(self.upright, {c for a, b in steps if a[0] == b[0] for c in (a, b)}, present)

    def search(
        self, starts: dict[State, float], goal: Pin, greed: float, patience: int
    ) -> list[Cell] | None:
        """
        From any of `starts`, at its cost, to the cell in front of `goal`. A `greed` above 1 trades
        the best path for a quick one; after `patience` cells the search gives up.
        """
        gx, gy, inwards = goal.x // GRID + goal.facing, goal.y // GRID, -goal.facing
        blocked, beside, level, upright = self.blocked, self.beside, self.level, self.upright
        if (gx, gy) in blocked or not starts:
            return None
        origin = next(iter(starts))[0]

        def estimate(x: int, y: int, dx: int, dy: int) -> float:
            ahead = (gx - x) * inwards >= 0
            if dy:
                bends = 1 if ahead and (gy - y) * dy >= 0 else 3
            elif dx == inwards:
                bends = (0 if y == gy else 2) if ahead else 4
            else:
                bends = 2
            return greed * (abs(gx - x) + abs(gy - y) + _BEND * bends)

        best = dict(starts)
        came_from: dict[State, State] = {}
        heap = [(cost + estimate(*state), -cost, state) for state, cost in starts.items()]
        heapq.heapify(heap)
        done: set[State] = set()
        while heap and len(done) < patience:
            state = heapq.heappop(heap)[2]
            if state in done:
                continue
            done.add(state)
            self.effort += 1
            x, y, dx, dy = state
            if x == gx and y == gy and dx != -inwards:
                return _trace(state, came_from)
            for sx, sy, turn in ((dx, dy, 0.0), (dy, dx, _BEND), (-dy, -dx, _BEND)):
                cell = (x + sx, y + sy)
                if cell in blocked:
                    continue
                cost = best[state] + 1 + turn
                if turn and sy:
                    cost += _LATE_TURN * abs(x - origin)
                if cell in beside:
                    cost += _BESIDE_BLOCK if sx else _BEFORE_PORTS
                if cell in (level if sx else upright):
                    cost += _OVERLAP
                elif cell in (upright if sx else level):
                    cost += _CROSSING
                after = (*cell, sx, sy)
                if after not in done and cost < best.get(after, 1e18):
                    best[after], came_from[after] = cost, state
                    heapq.heappush(heap, (cost + estimate(*after), -cost, after))
        return None


def _trace(state: State, came_from: dict[State, State]) -> list[Cell]:
    path = [state[:2]]
    while state in came_from:
        state = came_from[state]
        path.append(state[:2])
    return path[::-1]


def _count(counter: Counter[Cell], cells: Iterable[Cell], present: bool) -> None:
    if present:
        counter.update(cells)
        return
    for cell in cells:
        counter[cell] -= 1
        if not counter[cell]:
            counter.pop(cell)


def branching_states(path: Sequence[Cell]) -> Iterator[tuple[State, float]]:
    """Where a branch may leave a path. It costs a little more the further it is from the source."""
    for index, (before, cell) in enumerate(pairwise(path[:-1])):
        yield (*cell, cell[0] - before[0], cell[1] - before[1]), 0.05 * index + 2 * (index == 0)
