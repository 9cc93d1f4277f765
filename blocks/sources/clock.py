from ...models.arrays import Expr
from ..execution import Frame
from ..signal import Signal
from .source import Source


class Clock(Source):
    """out = t"""

    kind = "clock"
    title = "Clock"
    icon = "mdi6.clock-outline"

    def signals(self) -> dict[str, Signal]:
        return {"out": Signal((1,), ("t",), ("s",))}

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.t}
