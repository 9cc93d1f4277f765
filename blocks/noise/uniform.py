import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ..execution import Frame
from ..math.saturation import check_order
from ..parameters import Vector
from ..sizing import as_vector
from .noise import Noise


class UniformNoise(Noise):
    """out = in + white noise spread evenly between low and high"""

    kind = "uniform_noise"
    title = "Uniform noise"
    icon = "mdi6.dice-5-outline"

    low = Vector(-0.1, "The least value.", tunable=True)
    high = Vector(0.1, "The greatest value.", tunable=True)

    def prepare(self) -> None:
        super().prepare()
        check_order(self.low, self.high, "high")

    def own_covariance(self, width: int) -> Array:
        return np.diag((as_vector(self.high, width) - as_vector(self.low, width)) ** 2 / 12)

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        return rng.random((len(steps), self.feed_width))

    def sample(self, frame: Frame) -> Expr:
        return frame.tuned["low"] + (frame.tuned["high"] - frame.tuned["low"]) * frame.feed
