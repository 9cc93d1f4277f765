"""Which blocks go into the C code."""

from collections.abc import Iterable

from ...blocks.block import Block
from ...models.errors import unknown
from ..diagram import Diagram
from ..problems import Problem, SceneError


def obstacle(block: Block) -> str | None:
    """Why a block cannot be exported, if it cannot."""
    if not block.output_ports:
        return "it only displays a signal"
    if block.random:
        return "it draws random numbers"
    if not block.can_be_traced:
        return "it iterates in Python"
    if block.feed_width:
        return "it plays back stored values"
    return None


def default_blocks(diagram: Diagram) -> list[str]:
    """What would run on a real controller."""
    blocks = diagram.blocks.items()
    return [path for path, block in blocks if block.category in ("Estimators", "Control")]


def choose_blocks(diagram: Diagram, names: Iterable[str] | None) -> list[str]:
    """A subsystem's name stands for its contents. Raises SceneError naming each obstacle."""
    chosen, problems = [], []
    for name in default_blocks(diagram) if names is None else names:
        inside = [
            p for p, b in diagram.blocks.items() if p.startswith(f"{name}/") and b.output_ports
        ]
        if not inside and name not in diagram.blocks:
            problems.append(Problem(unknown("block", name, diagram.blocks)))
            continue
        for path in inside or [name]:
            chosen.append(path)
            if reason := obstacle(diagram.blocks[path]):
                message = f"it cannot be exported as C, because {reason}; choose other blocks"
                problems.append(Problem(message, path))
    if not chosen and not problems:
        problems.append(Problem("there is no estimator or controller; name the blocks to export"))
    if problems:
        raise SceneError(problems)
    return list(dict.fromkeys(chosen))
