"""Steps a filter that carries sampled states."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from ...estimators.cloud import CloudFilter
from ...models.arrays import Array
from ..execution import Stepper
from .kalman_estimator import numeric_outputs
from .model_estimator import ModelEstimator

F = TypeVar("F", bound=CloudFilter)


class CloudEstimator(ModelEstimator):
    stepped = True
    random = True


class CloudStepper(Stepper, Generic[F]):
    def __init__(self, block: CloudEstimator, cloud: F) -> None:
        self.filter = cloud
        self.retune(block)

    def retune(self, block: Any) -> None:
        self.block = block
        self.filter.p[:] = block.believed.parameter_values
        self.filter.tune(block.Q, block.R)

    def reset(self, rng: np.random.Generator) -> None:
        self.last = self.block.x0
        self.filter.start(self.block.x0, self.block.P0, rng)

    def output(self, t: float, inputs: Mapping[str, Array]) -> dict[str, Any]:
        self.filter.t[0], self.filter.u[:] = t, inputs.get("u", 0)
        with np.errstate(all="ignore"):
            outputs = numeric_outputs(self.filter.correct(inputs["y"]), self.last)
        self.last = outputs["x"]
        return outputs

    def update(self, t: float, inputs: Mapping[str, Array]) -> None:
        self.filter.u[:] = inputs.get("u", 0)
        with np.errstate(all="ignore"):
            self.filter.predict()
