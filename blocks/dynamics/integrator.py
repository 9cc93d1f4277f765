from typing import ClassVar

from ...models.arrays import Array, Expr
from ..execution import CONTINUOUS, Frame
from ..parameters import Vector
from ..signal import Signal
from .memory import Memory


class Integrator(Memory):
    """out' = in"""

    kind = "integrator"
    title = "Integrator"
    icon = "mdi6.math-integral"
    watched: ClassVar = ("out",)

    x0 = Vector(0, "The output at t = 0.")

    def signals(self) -> dict[str, Signal] | None:
        # The integral of a quantity has neither its name nor its unit.
        signals = super().signals()
        return signals and {"out": Signal(signals["out"].shape)}

    def initial_state(self) -> dict[str, Array]:
        return {CONTINUOUS: self.x0}

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.state[CONTINUOUS]}

    def derivative(self, frame: Frame) -> Expr:
        return frame.inputs["in"]
