import casadi as ca

from ...models.arrays import Array, Expr
from ..execution import Frame
from ..parameters import Vector
from .noise import Noise, variances


class HalfNormalNoise(Noise):
    """out = in + |N(0, std²)|, a disturbance that only ever pushes one way"""

    kind = "half_normal_noise"
    title = "Half-normal noise"
    icon = "mdi6.chart-bell-curve-cumulative"

    std = Vector(0.1, "The standard deviation before the sign is dropped.", tunable=True, minimum=0)

    def own_covariance(self, width: int) -> Array:
        return variances(self.std, width)

    def sample(self, frame: Frame) -> Expr:
        return frame.tuned["std"] * ca.fabs(frame.feed)
