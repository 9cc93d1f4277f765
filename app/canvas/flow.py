"""Reads a diagram as a textbook draws it: a forward path in columns, and a return path beneath."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import networkx as nx

from ...engine.sheet import Wire
from .shapes import Shape


class Flow(NamedTuple):
    column: dict[str, int]
    # The blocks that face left.
    returning: set[str]
    # Where a band of the diagram starts: the heads of loops, and plants.
    roots: list[str]
    # The wires that run from one column to a later one, or to an earlier one on the return path.
    links: nx.DiGraph


def read_flow(shapes: Mapping[str, Shape], wires: Iterable[Wire]) -> Flow:
    graph = nx.DiGraph()
    graph.add_nodes_from(shapes)
    graph.add_edges_from((wire.source, wire.target) for wire in wires if wire.source != wire.target)
    rank = {name: index for index, name in enumerate(shapes)}
    links = graph.copy()
    heads: list[str] = []
    returning: set[str] = set()
    pending = [set(graph)]
    while pending:
        for loop in list(nx.strongly_connected_components(links.subgraph(pending.pop()))):
            if len(loop) > 1:
                head = _head(links, sorted(loop, key=rank.__getitem__), shapes)
                returning |= _return_path(graph.subgraph(loop), head, shapes) - set(heads)
                heads.append(head)
                links.remove_edges_from([edge for edge in links.in_edges(head) if edge[0] in loop])
                pending.append(loop - returning)
    returning |= _attendants(graph, returning)
    links.add_edges_from(graph.subgraph(returning).edges)
    column = _forward_columns(links.subgraph(set(graph) - returning).copy(), shapes)
    _return_columns(graph, sorted(returning, key=rank.__getitem__), column)
    plants = [name for name, shape in shapes.items() if shape.category == "Plants"]
    roots = sorted({*heads, *plants} - returning, key=lambda name: (column[name], rank[name]))
    return Flow(column, returning, roots, links)


def _feeds_back(shape: Shape) -> bool:
    return shape.category == "Estimators" or (shape.category == "Control" and len(shape.slots) > 2)


def _head(graph: nx.DiGraph, loop: list[str], shapes: Mapping[str, Shape]) -> str:
    """The junction where a reference enters ahead of the plant, or else the plant."""
    members = set(loop)
    entries = [name for name in loop if not members.issuperset(graph.pred[name])]
    plant = next((name for name in loop if shapes[name].category == "Plants"), None)
    if plant is None:
        return (entries or loop)[0]
    head, walked = plant, [plant]
    while True:
        before = [name for name in graph.pred[walked[-1]] if name in members]
        if not before or before[0] in walked:
            return head
        shape = shapes[before[0]]
        if _feeds_back(shape) or (shape.category == "Noise" and len(walked) > 1):
            return head
        walked.append(shape.name)
        if shape.name in entries or shape.category == "Control":
            head = shape.name


def _return_path(loop: nx.DiGraph, head: str, shapes: Mapping[str, Shape]) -> set[str]:
    """What lies between the estimators or the state feedback and the head; also feedback gains."""
    forward, queue = {head}, [head]
    while queue:
        for name in loop.succ[queue.pop()]:
            if name not in forward and not _feeds_back(shapes[name]):
                forward.add(name)
                queue.append(name)
    gains = {
        name
        for name in loop.pred[head]
        if shapes[name].kind in ("gain", "unit_delay") and loop.degree(name) == 2 and len(loop) > 2
    }
    return gains | {n for n in loop if n not in forward and shapes[n].category != "Estimators"}


def _attendants(graph: nx.DiGraph, returning: set[str]) -> set[str]:
    """Sources and sinks that are wired to the return path alone."""
    return {
        name
        for name in graph
        if graph.degree(name)
        and not (graph.pred[name] and graph.succ[name])
        and returning.issuperset(nx.all_neighbors(graph, name))
    }


def _forward_columns(graph: nx.DiGraph, shapes: Mapping[str, Shape]) -> dict[str, int]:
    order = list(nx.topological_sort(graph))
    column = dict.fromkeys(order, 0)

    def push_right() -> None:
        for name in order:
            column[name] = max([column[name], *(column[before] + 1 for before in graph.pred[name])])

    push_right()
    # Rivals stand in one column.
    for category in ("Plants", "Estimators"):
        for part in nx.weakly_connected_components(graph):
            peers = {name for name in part if shapes[name].category == category}
            rivals = [name for name in peers if peers.isdisjoint(nx.descendants(graph, name))]
            column |= dict.fromkeys(rivals, max(map(column.__getitem__, rivals), default=0))
        push_right()
    # What only feeds the rest stands just before the first block that it feeds.
    for name in reversed(order):
        if graph.succ[name] and graph.in_degree(name) <= 1 and _is_feeder(graph, name, shapes):
            column[name] = min(column[after] for after in graph.succ[name]) - 1
    return column


def _is_feeder(graph: nx.DiGraph, name: str, shapes: Mapping[str, Shape]) -> bool:
    for _ in range(4):
        if shapes[name].category in ("Plants", "Estimators") or graph.in_degree(name) > 1:
            return False
        if not graph.pred[name]:
            return True
        (name,) = graph.pred[name]
    return False


def _return_columns(graph: nx.DiGraph, returning: list[str], column: dict[str, int]) -> None:
    """Each stands left of what feeds it; a source stands right of what it feeds."""
    while waiting := [name for name in returning if name not in column]:
        for name in waiting:
            if feeding := [column[before] for before in graph.pred[name] if before in column]:
                fed = [column[after] for after in graph.succ[name] if after in column]
                is_short = bool(fed) and max(feeding) - min(fed) < 2
                column[name] = max(feeding) - (not is_short)
        if all(name not in column for name in waiting):
            for name in waiting:
                column[name] = max((column.get(n, 0) for n in graph.succ[name]), default=0) + 1
