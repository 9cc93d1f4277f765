from typing import ClassVar

import casadi as ca

from ...models.arrays import Expr
from ..block import Block, Port
from ..execution import Frame
from ..signal import Signal


class Stop(Block):
    """Ends the run after the first sample at which any entry of the input is above zero."""

    kind = "stop"
    title = "Stop"
    category = "Sinks"
    icon = "mdi6.stop-circle-outline"
    takes: ClassVar = (Port("in", "A condition, such as the expression altitude <= 0."),)
    gives: ClassVar = (Port("out", "1 at the last sample.", minor=True),)
    halts: ClassVar = "out"
    held = True

    def signals(self) -> dict[str, Signal]:
        return {"out": Signal.vector(1)}

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": ca.mmax(frame.inputs["in"] > 0)}
