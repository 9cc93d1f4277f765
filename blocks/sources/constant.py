import math

from ...models.arrays import Expr
from ..execution import Frame
from ..parameters import Matrix
from ..signal import Signal
from .source import Source


class Constant(Source):
    """out = value"""

    kind = "constant"
    title = "Constant"
    icon = "mdi6.numeric-1-box-outline"
    held = True

    value = Matrix(
        1, "A number, list or matrix; null is a missing reading.", tunable=True, blank=math.nan
    )

    def signals(self) -> dict[str, Signal] | None:
        if "value" not in self.given:
            return super().signals()
        is_matrix = self.value.ndim == 2 and 1 not in self.value.shape
        return {"out": Signal(self.value.shape if is_matrix else (self.value.size,))}

    def prepare(self) -> None:
        self.fit_vector("value", self.outputs["out"].width)

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.tuned["value"]}
