"""Decides what an edit during a run needs: new numbers, a new compiled step, or a new run."""

from typing import Any

import numpy as np

from ..blocks.block import Block
from ..blocks.modelled import Modelled
from ..models.errors import InputError
from .diagram import Diagram, signal_key

# These only set the state at t = 0, which is data to the compiled step.
_START_VALUES = ("x0", "P0")


def changes_structure(old: Diagram, new: Diagram) -> bool:
    """Whether the step must be compiled again. Raises InputError if the run cannot go on at all."""
    before, after = old.context, new.context
    if (before.step, before.samples) != (after.step, after.samples):
        raise InputError("a change of step or duration needs a new run")
    if _outline(old) != _outline(new):
        raise InputError("a change of blocks, wires or sizes needs a new run")
    new_solver = (before.solver, before.substeps) != (after.solver, after.substeps)
    changed = [b for path, b in new.blocks.items() if new_solver or not _same(old.blocks[path], b)]
    for block in changed:
        if block.stepped:
            raise InputError(f"{block.name}: this change needs a new run")
    return bool(changed)


def _outline(diagram: Diagram) -> dict[str, Any]:
    return {
        path: (
            type(block),
            block.stepped,
            {port: signal_key(link) for port, link in block.sources.items()},
            {port: signal.shape for port, signal in block.outputs.items()},
        )
        for path, block in diagram.blocks.items()
    }


def _same(old: Block, new: Block) -> bool:
    """Whether the two differ in nothing but tunable and start values."""
    if isinstance(old, Modelled) and isinstance(new, Modelled):
        first, second = old.equations, new.equations
        if first.angles != second.angles or any(
            a is not b and a.serialize() != b.serialize()
            for a, b in ((first.dynamics, second.dynamics), (first.output, second.output))
        ):
            return False
    return all(
        parameter.tunable or name in _START_VALUES or _equal(old.values[name], new.values[name])
        for name, parameter in new.declared().items()
    )


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return _equal(list(first.items()), list(second.items()))
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_equal, first, second))
    return np.array_equal(first, second)
