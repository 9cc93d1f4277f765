import casadi as ca

from ...models.arrays import Expr
from ..execution import Frame
from ..parameters import Number, Vector
from .source import Source


class Ramp(Source):
    """out = offset + slope · max(t − time, 0)"""

    kind = "ramp"
    title = "Ramp"
    icon = "mdi6.slope-uphill"

    slope = Vector(1, "The rise per second.", unit="1/s", tunable=True)
    time = Number(0, "When the rise starts.", unit="s", tunable=True)
    offset = Vector(0, "The value before the rise.", tunable=True)

    def output(self, frame: Frame) -> dict[str, Expr]:
        tuned = frame.tuned
        return {"out": tuned["offset"] + tuned["slope"] * ca.fmax(frame.t - tuned["time"], 0)}
