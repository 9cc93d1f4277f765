import math

import casadi as ca

from ...models.arrays import Expr
from ..execution import Frame
from ..parameters import Vector
from .source import Source


class Sine(Source):
    """out = offset + amplitude · sin(2π · frequency · t + phase)"""

    kind = "sine"
    title = "Sine"
    icon = "mdi6.sine-wave"

    amplitude = Vector(1, "Half the swing.", tunable=True)
    frequency = Vector(0.1, "Cycles per second.", unit="Hz", tunable=True)
    phase = Vector(0, "The angle at t = 0.", unit="rad", tunable=True)
    offset = Vector(0, "The mean value.", tunable=True)

    def output(self, frame: Frame) -> dict[str, Expr]:
        tuned = frame.tuned
        angle = math.tau * tuned["frequency"] * frame.t + tuned["phase"]
        return {"out": tuned["offset"] + tuned["amplitude"] * ca.sin(angle)}
