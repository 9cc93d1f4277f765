"""Blocks that only arrange a diagram. The engine dissolves them into plain wires."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from ..block import Block, Port


class Subsystem(Block):
    """A diagram of its own, in `blocks` and `wires`, with a port per inner inport and outport."""

    kind = "subsystem"
    title = "Subsystem"
    category = "Structure"
    icon = "mdi6.group"

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        kinds = {name: inner.get("type") for name, inner in spec.get("blocks", {}).items()}
        return (
            tuple(Port(name, optional=True) for name in kinds if kinds[name] == Inport.kind),
            tuple(Port(name) for name in kinds if kinds[name] == Outport.kind),
        )


class Inport(Block):
    """Inside a subsystem, the input that has this block's name."""

    kind = "inport"
    title = "Inport"
    category = "Structure"
    icon = "mdi6.import"
    takes: ClassVar = ()


class Outport(Block):
    """Inside a subsystem, the output that has this block's name."""

    kind = "outport"
    title = "Outport"
    category = "Structure"
    icon = "mdi6.export"
    gives: ClassVar = ()
