import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ..execution import Frame
from ..parameters import Vector
from ..sizing import as_vector
from .entrywise import Entrywise


class Quantiser(Entrywise):
    """out = in, rounded to the nearest multiple of `interval`"""

    kind = "quantiser"
    title = "Quantiser"
    icon = "mdi6.stairs"

    interval = Vector(0.1, "The distance between levels.", tunable=True, positive=True)

    def noise(self, port: str, width: int) -> Array | None:
        before = self.noise_at("in", width)
        return (
            None if before is None else before + np.diag(as_vector(self.interval, width) ** 2 / 12)
        )

    def output(self, frame: Frame) -> dict[str, Expr]:
        interval = frame.tuned["interval"]
        return {"out": interval * ca.floor(frame.inputs["in"] / interval + 0.5)}
