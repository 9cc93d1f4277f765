"""The two ways in which a block runs: traced once with symbols, or stepped from Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.arrays import Array, Expr

if TYPE_CHECKING:
    from .block import Block

# The entry of a block's state that the scene's solver integrates.
CONTINUOUS = "continuous"


@dataclass
class Frame:
    """The CasADi symbols that a traced block works with at one step."""

    t: Expr
    k: Expr
    # Wired ports only, each a column; a matrix signal is flattened row by row.
    inputs: dict[str, Expr]
    state: dict[str, Expr]
    tuned: dict[str, Expr]
    feed: Expr
    # In `update`: the continuous state at the end of the step.
    integrated: Expr = None
    # Whatever `output` wants to hand on to `update`.
    memo: dict[str, Any] = field(default_factory=dict)


class Stepper:
    """
    Runs a block that iterates or resamples, on NumPy arrays. At each of the block's samples
    `output` is called, then `update`. The input arrays are reused, so copy what you keep.
    """

    def reset(self, rng: np.random.Generator) -> None:
        """Go to the start of a run. `rng` is the block's own stream."""

    def output(self, t: float, inputs: Mapping[str, Array]) -> Mapping[str, ArrayLike]:
        """Only the inputs named by the block's `feedthrough` are up to date here."""
        raise NotImplementedError

    def update(self, t: float, inputs: Mapping[str, Array]) -> None:
        """Move on to the next sample; all inputs are up to date."""

    def retune(self, block: "Block") -> None:
        """Take the values of the tunable parameters from `block`."""

    def notes(self) -> list[str]:
        """What the report of the run so far should mention."""
        return []
