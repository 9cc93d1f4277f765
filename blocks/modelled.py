"""What plants, estimators and regulators share: a model, named or taken from a neighbour."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from ..models.analysis import linearise
from ..models.arrays import Array
from ..models.errors import InputError, blaming
from ..models.model import Model
from .block import Block, Undecided
from .parameters import ModelName, Overrides

B = TypeVar("B", bound=Block)


def nearest(blocks: Iterable[Block], kind: type[B]) -> B | None:
    """The first block of this kind, resolved. Raises Undecided if a broken one may hide it."""
    passed_broken = False
    for block in blocks:
        if isinstance(block, kind):
            block.settle()
            return block
        passed_broken |= block.broken
    if passed_broken:
        raise Undecided
    return None


class Modelled(Block):
    model = ModelName(None, "A model of the scene or a built-in one; left out, the plant's.")
    parameters = Overrides({}, "New values for the model's parameters.", tunable=True)

    # The model with `parameters` applied.
    equations: Model

    def lender(self) -> "Modelled | None":
        """The block whose model this one takes when it names none."""
        return None

    def resolve(self) -> None:
        with blaming("model"):
            base = self._base_model()
        with blaming("parameters"):
            self.equations = base.with_parameters(self.parameters)

    def _base_model(self) -> Model:
        if self.model is not None:
            if self.model in self.context.models.errors:
                raise Undecided
            return self.context.models.find(self.model)
        if lender := self.lender():
            self.infer("model", lender.model)
            return lender.equations
        raise InputError("there is no plant to take it from: wire one in, or set `model`")

    def describe_model(self, x: Array, u: Array) -> dict[str, Any]:
        """Facts about the model linearised at this point."""
        return describe_linearised(self.equations, x, u, self.dt)


def describe_linearised(model: Model, x: Array, u: Array, period: float) -> dict[str, Any]:
    try:
        linear = linearise(model, x, u, period)
    except InputError:
        return {}
    n = len(model.states)
    return {
        "Linearised at": np.asarray(x),
        f"Poles ({'z' if linear.discrete else 's'})": linear.poles,
        "Observable": f"{linear.observable_states} of {n} states",
        "Controllable": f"{linear.controllable_states} of {n} states",
    }
