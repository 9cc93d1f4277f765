"""Which ports a wire that is being drawn may end at, and which one it most likely means."""

from collections.abc import Iterable, Mapping

from ...engine.diagram import Diagram
from ...engine.sheet import Wire
from .editing import join_path
from .shapes import Shape, Terminal


def wire_between(one: Terminal, other: Terminal) -> Wire:
    source, target = (one, other) if one.is_output else (other, one)
    return Wire(source.block, source.port, target.block, target.port)


def fits(diagram: Diagram, path: str, wire: Wire) -> bool:
    """True unless the sizes are known to differ."""
    signal = diagram.signals.get(f"{join_path(path, wire.source)}.{wire.output}")
    block = diagram.blocks.get(join_path(path, wire.target))
    return signal is None or block is None or block.broken or block.accepts(wire.input, signal)


def likeliest(
    start: Terminal, ends: Iterable[Terminal], shapes: Mapping[str, Shape]
) -> Terminal | None:
    """Of one block's ports, the one that is usually wired to `start`; else the first."""

    def is_unusual(end: Terminal) -> bool:
        wire = wire_between(start, end)
        category = shapes[wire.source].category
        if category == "Estimators":
            return not wire.input.startswith(("estimate", "x"))
        if category == "Noise":
            return wire.input not in ("w", "y", "measured")
        if category == "Plants":
            return wire.input not in (
                ("truth", "x") if wire.output == "x" else ("y", "in", "measured")
            )
        return wire.input not in (wire.output, "u", "ref")

    return min(ends, key=is_unusual, default=None)
