import math

import casadi as ca

from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..execution import Frame
from ..parameters import Vector
from .entrywise import Entrywise


def saturate(value: Expr, low: Expr, high: Expr) -> Expr:
    """Unlike fmin and fmax, this lets NaN through, so a missing reading stays missing."""
    return ca.if_else(value < low, low, ca.if_else(value > high, high, value))


def check_order(low: Array, high: Array, parameter: str) -> None:
    if low.shape == high.shape and (low > high).any():
        raise InputError("the upper limit is below the lower one", parameter)


class Saturation(Entrywise):
    """out = in, kept between low and high"""

    kind = "saturation"
    title = "Saturation"
    icon = "mdi6.arrow-collapse-vertical"

    low = Vector(-1, "The lower limit; null for none.", tunable=True, blank=-math.inf)
    high = Vector(1, "The upper limit; null for none.", tunable=True, blank=math.inf)

    def prepare(self) -> None:
        super().prepare()
        check_order(self.low, self.high, "high")

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": saturate(frame.inputs["in"], frame.tuned["low"], frame.tuned["high"])}
