import math
from typing import ClassVar

import casadi as ca

from ...models.arrays import Expr
from ..block import Port
from ..execution import Frame
from ..parameters import Flag, Vector
from .noise import Noise
from .outliers import happens


class Dropout(Noise):
    """out = in, now and then replaced by NaN, which estimators take as no reading"""

    kind = "dropout"
    title = "Dropout"
    icon = "mdi6.signal-off"
    takes: ClassVar = (Port("in"),)

    probability = Vector(0.2, "The chance of losing a reading.", tunable=True, minimum=0, maximum=1)
    together = Flag(False, "Whether all channels are lost at the same samples.")

    def sample(self, frame: Frame) -> Expr:
        chance = frame.feed[0] if self.together else frame.feed
        return ca.if_else(happens(chance, frame.tuned["probability"]), math.nan, 0)
