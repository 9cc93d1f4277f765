"""The estimators that run an ExtendedKalmanFilter: traced when small, on NumPy when large."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...estimators.dense import DenseCorrection, DenseKalmanFilter
from ...estimators.ekf import ExtendedKalmanFilter
from ...models.arrays import Array
from ..execution import Frame, Stepper
from .gaussian_estimator import GaussianEstimator

# From this many states on, NumPy's overhead costs less than the n³ operations of a traced step.
DENSE_FROM = 16


class KalmanEstimator(GaussianEstimator):
    def algorithm(self, frame: Frame) -> ExtendedKalmanFilter:
        raise NotImplementedError

    def resolve(self) -> None:
        super().resolve()
        self.stepped = len(self.believed.states) >= DENSE_FROM

    def stepper(self) -> Stepper:
        return _DenseStepper(self)


def numeric_outputs(correction: DenseCorrection, last: Array) -> dict[str, Any]:
    """As `Estimator.common_outputs`, for a stepper whose last output `x` was `last`."""
    x, P, innovation, nis, likelihood = correction
    ok = np.isfinite(x.sum() + P.trace())
    return {
        "x": x if ok else last,
        "P": P if ok else np.nan,
        "innovation": innovation,
        "nis": nis,
        "likelihood": likelihood,
        "ok": ok,
    }


class _DenseStepper(Stepper):
    def __init__(self, block: KalmanEstimator) -> None:
        s = block.believed.symbols()
        self.filter = DenseKalmanFilter(
            block.system(Frame(s.t, None, {"u": s.u}, {}, {"p": s.p}, None))
        )
        self.retune(block)

    def retune(self, block: Any) -> None:
        self.block = block
        self.filter.p[:] = block.believed.parameter_values
        options = block.algorithm(Frame(None, None, {}, {}, block.tunables(), None))
        self.filter.tune(options, block.Q, block.R)

    def reset(self, rng: np.random.Generator) -> None:
        self.x = self.last = self.block.x0
        self.P = self.block.P0

    def output(self, t: float, inputs: Mapping[str, Array]) -> dict[str, Any]:
        self.filter.t[0], self.filter.u[:] = t, inputs.get("u", 0)
        with np.errstate(all="ignore"):
            correction = self.filter.correct(self.x, self.P, inputs["y"])
            outputs = numeric_outputs(correction, self.last)
        self.x, self.P, self.last = correction.x, correction.P, outputs["x"]
        return outputs

    def update(self, t: float, inputs: Mapping[str, Array]) -> None:
        self.filter.u[:] = inputs.get("u", 0)
        with np.errstate(all="ignore"):
            self.x, self.P = self.filter.predict(self.x, self.P)
