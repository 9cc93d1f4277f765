"""The order in which outputs are computed within a step, and the loops that allow none."""

from collections.abc import Iterable
from typing import NamedTuple

import networkx as nx

from ..blocks.block import Block
from .problems import Problem


class Stage(NamedTuple):
    """Outputs of one block that wait for the same inputs."""

    block: Block
    outputs: tuple[str, ...]
    inputs: frozenset[str]


def _stages(block: Block) -> list[Stage]:
    groups: dict[frozenset[str], list[str]] = {}
    for port in block.output_ports:
        needed = frozenset(block.feedthrough(port.name)) & block.sources.keys()
        groups.setdefault(frozenset(needed), []).append(port.name)
    if block.stepped:  # a stepper gives all its outputs in one call
        names = tuple(port.name for port in block.output_ports)
        return [Stage(block, names, frozenset().union(*groups))]
    return [Stage(block, tuple(ports), needed) for needed, ports in groups.items()]


def order_stages(blocks: Iterable[Block]) -> tuple[list[Stage], list[Problem]]:
    """The stages in order or, if there are algebraic loops, a problem for each."""
    stages = [stage for block in blocks for stage in _stages(block)]
    giver = {(s.block, port): index for index, s in enumerate(stages) for port in s.outputs}
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(stages)))
    for index, stage in enumerate(stages):
        links = (stage.block.sources[port] for port in sorted(stage.inputs))
        graph.add_edges_from((giver[link], index) for link in links if link in giver)
    try:
        return [stages[index] for index in nx.topological_sort(graph)], []
    except nx.NetworkXUnfeasible:
        pass
    problems = []
    for component in nx.strongly_connected_components(graph):
        first = min(component)
        if len(component) > 1 or graph.has_edge(first, first):
            cycle = [index for index, _ in nx.find_cycle(graph.subgraph(component), first)]
            names = [stages[index].block.name for index in cycle]
            others = sorted({stages[index].block.name for index in component} - set(names))
            message = (
                f"algebraic loop: {' -> '.join([*names, names[0]])}"
                + (f" (also through {', '.join(others)})" if others else "")
                + ". Each needs the others' output at the same instant; put a unit_delay or an "
                "integrator in the loop"
            )
            problems.append(Problem(message, names[0], loop=(*names, *others)))
    return [], problems
