import math
from typing import ClassVar

import casadi as ca

from ...models.arrays import Expr
from ..execution import Frame
from ..parameters import Vector
from .noise import Noise


def happens(normal: Expr, probability: Expr) -> Expr:
    """True with this probability, for a standard normal number."""
    return (1 + ca.erf(normal / math.sqrt(2))) / 2 < probability


class Outliers(Noise):
    """out = in, now and then with a large Gaussian error added"""

    kind = "outliers"
    title = "Outliers"
    icon = "mdi6.flash-alert-outline"
    draws_per_entry: ClassVar = 2

    probability = Vector(0.02, "The chance at each sample.", tunable=True, minimum=0, maximum=1)
    std = Vector(1, "The standard deviation of an outlier.", tunable=True, minimum=0)

    def sample(self, frame: Frame) -> Expr:
        chance, size = ca.vertsplit(frame.feed, self.width)
        return happens(chance, frame.tuned["probability"]) * frame.tuned["std"] * size
