from collections.abc import Collection, Mapping
from typing import Any

import casadi as ca

from ...models.arrays import Expr
from ...models.errors import InputError
from ..block import Block, Port, numbered_ports
from ..execution import Frame
from ..signal import Signal


class Mux(Block):
    """out = [in1, in2, ...]"""

    kind = "mux"
    title = "Mux"
    category = "Math"
    icon = "mdi6.call-merge"

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        return numbered_ports("in", [*wired, "in1"]), cls.gives

    def _wired(self) -> list[str]:
        return [port.name for port in self.input_ports if port.name in self.sources]

    def signals(self) -> dict[str, Signal] | None:
        if not self.sources:
            raise InputError("wire at least one input")
        if not self.knows_inputs:
            return None
        parts = [self.inputs[name] for name in self._wired()]
        width = sum(part.width for part in parts)
        names = tuple(name for part in parts if len(part.shape) == 1 for name in part.names)
        if len(set(names)) != width:
            return {"out": Signal.vector(width)}
        units = tuple(unit for part in parts for unit in part.units or [""] * part.width)
        angles = frozenset(name for part in parts for name in part.angles)
        return {"out": Signal((width,), names, units, angles)}

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": ca.vertcat(*(frame.inputs[name] for name in self._wired()))}
