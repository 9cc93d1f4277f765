from ...models.arrays import Array, Expr
from ..execution import Frame
from ..parameters import Period, Vector
from .memory import Memory


class UnitDelay(Memory):
    """out(k + 1) = in(k)"""

    kind = "unit_delay"
    title = "Unit delay"
    icon = "mdi6.history"
    held = True

    x0 = Vector(0, "The output at t = 0.")
    period = Period()

    def initial_state(self) -> dict[str, Array]:
        return {"last": self.x0}

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.state["last"]}

    def update(self, frame: Frame) -> dict[str, Expr]:
        return {"last": frame.inputs["in"]}
