"""Reads and sets the one number that a pinned slider stands for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks.modelled import Modelled
from ...engine import InputError, Scene
from ...engine.diagram import Diagram
from ...models.arrays import Array
from ...models.values import evaluate

_DIGITS = 3


@dataclass(frozen=True)
class Knob:
    """
    Of a list or a matrix, the number is the entry of greatest size, and the others keep their
    proportion to it.
    """

    target: str
    low: float
    high: float
    logarithmic: bool

    @classmethod
    def pinned(cls, entry: Mapping[str, Any]) -> "Knob":
        return cls(entry["target"], entry["min"], entry["max"], entry.get("scale") == "log")

    def check_range(self) -> None:
        if not 0 < self.high - self.low < math.inf:
            raise InputError("the minimum must be below the maximum")
        if self.logarithmic and self.low <= 0:
            raise InputError("a logarithmic slider needs a minimum above 0")

    def number_at(self, share: float) -> float:
        """The number `share` of the way along, rounded so that it reads well in the scene."""
        if share in (0, 1):
            return self.high if share else self.low
        if self.logarithmic:
            return float(f"{self.low ** (1 - share) * self.high**share:.{_DIGITS}g}")
        span = self.high - self.low
        return round(self.low + share * span, _DIGITS - math.floor(math.log10(span)))

    def share_of(self, number: float) -> float:
        number = min(max(number, self.low), self.high)
        scale = math.log if self.logarithmic else float
        return (scale(number) - scale(self.low)) / (scale(self.high) - scale(self.low))

    def read(self, scene: Scene, diagram: Diagram) -> Array:
        """The value as written, or else as inferred. Raises InputError if it is not numbers."""
        context = diagram.context
        path, _, name = self.target.partition(".")
        if path not in diagram.blocks or not name:
            name = name if path == "variables" else self.target
            if name not in context.variables:
                raise InputError("there is no such block or variable")
            return np.asarray(context.variables[name], float)
        block = diagram.blocks[path]
        value: Any
        if isinstance(block, Modelled) and name.startswith("parameters."):
            known = block.equations.parameters if hasattr(block, "equations") else {}
            value = known.get(name.removeprefix("parameters."))
        elif (written := scene.spec(path).get(name)) is not None:
            blank = getattr(block.declared().get(name), "blank", None)
            value = evaluate(written, context.variables, blank)
        else:
            value = block.values.get(name)
        if isinstance(value, bool) or not isinstance(value, int | float | np.ndarray):
            raise InputError("it has no number to change")
        return np.asarray(value, float)


def leading(value: Array) -> float:
    """The finite entry of greatest size, or 0."""
    finite = value[np.isfinite(value)]
    return float(finite[np.abs(finite).argmax()]) if finite.size else 0.0


def rescaled(value: Array, number: float) -> Any:
    """What the scene should hold for `value` with its leading entry at `number`."""
    if value.size == 1 or leading(value) == 0:
        return number
    factor = number / leading(value)
    entries = [float(f"{x * factor:.12g}") if math.isfinite(x) else None for x in value.flat]
    return np.array(entries, object).reshape(value.shape).tolist()
