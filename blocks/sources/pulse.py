import casadi as ca

from ...models.arrays import Expr
from ..context import GRID_TOLERANCE
from ..execution import Frame
from ..parameters import Number, Vector
from .source import Source


class Pulse(Source):
    """From `time` on, out = high for the first `duty` of each cycle, and low otherwise."""

    kind = "pulse"
    title = "Pulse"
    icon = "mdi6.square-wave"
    held = True

    cycle = Number(2, "Time from one pulse to the next.", unit="s", tunable=True, positive=True)
    duty = Number(0.5, "The share of a cycle that is high.", tunable=True, minimum=0, maximum=1)
    time = Number(0, "When the first pulse starts.", unit="s", tunable=True)
    low = Vector(0, "The value between pulses.", tunable=True)
    high = Vector(1, "The value during a pulse.", tunable=True)

    def output(self, frame: Frame) -> dict[str, Expr]:
        tuned = frame.tuned
        cycles = (frame.t + GRID_TOLERANCE * self.context.step - tuned["time"]) / tuned["cycle"]
        is_high = (cycles >= 0) * (cycles - ca.floor(cycles) < tuned["duty"])
        return {"out": ca.if_else(is_high, tuned["high"], tuned["low"])}
