from typing import Any

import casadi as ca

from ...models.arrays import Expr
from ..execution import Frame
from ..parameters import Number, Vector
from .source import Source


class Step(Source):
    """out = before until `time`, and after from then on"""

    kind = "step"
    title = "Step"
    icon = "mdi6.stairs-up"
    held = True

    time = Number(
        1, "When the step comes; between samples, at the next one.", unit="s", tunable=True
    )
    before = Vector(0, "The value before the step.", tunable=True)
    after = Vector(1, "The value from the step on.", tunable=True)

    def tunables(self) -> dict[str, Any]:
        edge = self.context.first_step_from(self.time)
        return {"edge": edge, "before": self.before, "after": self.after}

    def output(self, frame: Frame) -> dict[str, Expr]:
        tuned = frame.tuned
        return {"out": ca.if_else(frame.k >= tuned["edge"], tuned["after"], tuned["before"])}
