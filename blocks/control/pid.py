from typing import ClassVar

import casadi as ca
import numpy as np

from ...estimators.linalg import is_finite
from ...models.arrays import Array, Expr
from ..block import Port
from ..execution import Frame
from ..math.entrywise import Entrywise
from ..math.saturation import check_order, saturate
from ..parameters import Bound, Period, Vector
from ..signal import Signal


class Pid(Entrywise):
    """
    out = kp e + ki ∫e + kd e' for the error e = in, entry by entry. The integral rests while the
    output is saturated, and a missing error repeats the last one.
    """

    kind = "pid"
    title = "PID"
    category = "Control"
    icon = "mdi6.tune-vertical"
    takes: ClassVar = (Port("in", "The error: reference less measurement."),)
    held = True

    kp = Vector(1, "The proportional gain.", tunable=True)
    ki = Vector(0, "The integral gain.", unit="1/s", tunable=True)
    kd = Vector(0, "The derivative gain.", unit="s", tunable=True)
    smoothing = Vector(
        0, "The derivative filter's time constant.", unit="s", tunable=True, minimum=0
    )
    u_min = Bound(-1, "The least output.")
    u_max = Bound(+1, "The greatest output.")
    period = Period()

    def resolve(self) -> None:
        self.infer("u_min", np.array(-np.inf))
        self.infer("u_max", np.array(np.inf))

    def signals(self) -> dict[str, Signal] | None:
        signals = super().signals()
        return signals and {"out": Signal(signals["out"].shape)}

    def prepare(self) -> None:
        super().prepare()
        check_order(self.u_min, self.u_max, "u_max")

    def initial_state(self) -> dict[str, Array]:
        return {
            name: np.zeros(self.outputs["out"].width) for name in ("integral", "error", "slope")
        }

    def output(self, frame: Frame) -> dict[str, Expr]:
        tuned, state = frame.tuned, frame.state
        error = ca.if_else(is_finite(frame.inputs["in"]), frame.inputs["in"], state["error"])
        change = (frame.k > 0) * (error - state["error"])
        slope = (tuned["smoothing"] * state["slope"] + change) / (tuned["smoothing"] + self.dt)
        demand = tuned["kp"] * error + state["integral"] + tuned["kd"] * slope
        out = saturate(demand, tuned["u_min"], tuned["u_max"])
        growth = tuned["ki"] * self.dt * error
        integral = state["integral"] + ca.if_else((demand - out) * growth > 0, 0, growth)
        frame.memo.update(integral=integral, error=error, slope=slope)
        return {"out": out}

    def update(self, frame: Frame) -> dict[str, Expr]:
        return frame.memo
