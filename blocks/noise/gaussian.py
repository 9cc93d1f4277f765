from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...estimators.linalg import covariance_root
from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Port
from ..execution import Frame
from ..parameters import Covariance, Vector
from ..signal import Signal, widest
from ..sizing import as_covariance, compact
from .noise import Noise, variances


class GaussianNoise(Noise):
    """out = in + white noise from N(mean, covariance)"""

    kind = "gaussian_noise"
    title = "Gaussian noise"
    icon = "mdi6.chart-bell-curve"
    takes: ClassVar = (
        *Noise.takes,
        Port("std", "When wired, it replaces the parameter.", optional=True, minor=True),
    )

    std = Vector(None, "The standard deviation; left out, 0.1.", tunable=True, minimum=0)
    covariance = Covariance(None, "In place of std, for correlated entries.", tunable=True)
    mean = Vector(0, "A constant offset.", tunable=True)

    def resolve(self) -> None:
        if self.covariance is not None and (self.std is not None or "std" in self.sources):
            raise InputError("give either std or covariance, not both", "covariance")
        if self.covariance is None and "std" not in self.sources:
            self.infer("std", np.array(0.1))

    def signals(self) -> dict[str, Signal] | None:
        if "std" in self.sources and "in" not in self.sources:
            if "std" not in self.inputs:
                return None
            if self.inputs["std"].width > 1:
                return {"out": Signal.vector(self.inputs["std"].width)}
        return super().signals()

    def prepare(self) -> None:
        super().prepare()
        if "std" in self.inputs and widest(self.inputs.values()).width > self.width:
            raise InputError(f"input 'std' must have 1 or {self.width} entries")

    def own_covariance(self, width: int) -> Array | None:
        self.settle()
        if self.covariance is not None:
            return as_covariance(self.covariance, width)
        return None if self.std is None else variances(self.std, width)

    def tunables(self) -> dict[str, Any]:
        if self.covariance is None:
            return super().tunables()
        return {"mean": self.mean, "root": compact(covariance_root(self.covariance))}

    def sample(self, frame: Frame) -> Expr:
        tuned = frame.tuned
        if "root" in tuned:
            return tuned["mean"] + ca.mtimes(tuned["root"], frame.feed)
        return tuned["mean"] + frame.inputs.get("std", tuned.get("std")) * frame.feed
