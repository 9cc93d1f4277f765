import math

import numpy as np

from ...models.arrays import Array, Expr
from ..execution import Frame
from ..parameters import Vector
from .noise import Noise


class BiasDrift(Noise):
    """out = in + a bias that wanders as a random walk"""

    kind = "bias_drift"
    title = "Bias drift"
    icon = "mdi6.trending-up"

    bias = Vector(0, "The bias at t = 0.", tunable=True)
    std = Vector(0.01, "How far it wanders in one second.", unit="1/√s", tunable=True, minimum=0)

    def initial_state(self) -> dict[str, Array]:
        return {"walk": np.zeros(self.width)}

    def sample(self, frame: Frame) -> Expr:
        return frame.tuned["bias"] + frame.state["walk"]

    def update(self, frame: Frame) -> dict[str, Expr]:
        return {"walk": frame.state["walk"] + math.sqrt(self.dt) * frame.tuned["std"] * frame.feed}
