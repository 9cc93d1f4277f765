from collections.abc import Collection, Mapping
from typing import Any

import casadi as ca

from ...models.arrays import Expr
from ...models.errors import InputError, blaming
from ...models.symbolic import to_symbols
from ...models.syntax import parse
from ...models.values import check_name
from ..block import Block, Port
from ..execution import Frame
from ..parameters import Names, Text
from ..signal import Signal


class Expression(Block):
    """
    out = an expression of the inputs, the time `t` and the scene's variables. Operators act
    entry by entry; `u(2)` is an entry, as is its name; `[a, b]` makes a vector.
    """

    kind = "expression"
    title = "Expression"
    category = "Math"
    icon = "mdi6.function-variant"

    expression = Text("u", "For example sin(u(1)) + 2*t, or [h1 - h2, h1 + h2].")
    arguments = Names(["u"], "A name for each input port.")

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        try:
            names = cls.arguments.parse(spec.get("arguments", cls.arguments.default), {})
        except InputError:
            names = tuple(wired) or ("u",)
        return tuple(Port(name) for name in names), cls.gives

    def resolve(self) -> None:
        with self.checking("arguments"):
            for name in self.arguments:
                check_name(name)
        with blaming("expression"):
            self.parsed = parse(self.expression)

    def signals(self) -> dict[str, Signal] | None:
        if not self.knows_inputs:
            return None
        inputs = {name: ca.SX.sym(name, signal.width) for name, signal in self.inputs.items()}
        with blaming("expression"):
            value = self._evaluate(ca.SX.sym("t"), inputs, self.tunables())
        return {"out": Signal.vector(value.numel())}

    def tunables(self) -> dict[str, Any]:
        variables = self.context.variables
        return {
            name: variables[name].ravel() for name in sorted(self.parsed.names & variables.keys())
        }

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": self._evaluate(frame.t, frame.inputs, frame.tuned)}

    def _evaluate(self, t: Expr, inputs: dict[str, Expr], variables: dict[str, Expr]) -> Expr:
        entries = {
            name: inputs[port][index]
            for port in reversed(self.arguments)
            if len(self.inputs[port].shape) == 1
            for index, name in enumerate(self.inputs[port].names)
        }
        return to_symbols(self.parsed, {**entries, **variables, "t": t, **inputs})
