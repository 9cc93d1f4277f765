from typing import ClassVar

import casadi as ca

from ...models.arrays import Expr
from ..block import Port
from ..execution import Frame
from ..parameters import Number
from .entrywise import Entrywise


class Switch(Entrywise):
    """out = in1 where control > threshold, and in2 elsewhere"""

    kind = "switch"
    title = "Switch"
    icon = "mdi6.electric-switch"
    takes: ClassVar = (Port("in1"), Port("control"), Port("in2"))

    threshold = Number(0, "Above this, control picks in1.", tunable=True)

    def output(self, frame: Frame) -> dict[str, Expr]:
        inputs = frame.inputs
        above = inputs["control"] > frame.tuned["threshold"]
        return {"out": ca.if_else(above, inputs["in1"], inputs["in2"])}
