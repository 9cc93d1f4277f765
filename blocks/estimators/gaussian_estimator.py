"""Runs any GaussianFilter as a traced block."""

from typing import Any

from ...estimators.gaussian import Belief, Correction, GaussianFilter, Prediction, Reading
from ...estimators.linalg import symmetric
from ...estimators.system import System
from ...models.arrays import Array, Expr
from ..execution import Frame
from ..sizing import compact
from .model_estimator import ModelEstimator


class GaussianEstimator(ModelEstimator):
    """
    A subclass gives `algorithm`. One that changes the noise levels as it runs also overrides
    `correct` and `predict`; `frame.memo["correction"]` holds the sample's Correction.
    """

    def algorithm(self, frame: Frame) -> GaussianFilter:
        raise NotImplementedError

    def system(self, frame: Frame) -> System:
        return System(self.sampled, frame.inputs.get("u", 0), frame.tuned["p"], frame.t)

    def initial_state(self) -> dict[str, Array]:
        return {"x": self.x0, "P": self.P0, "last": self.x0}

    def tunables(self) -> dict[str, Any]:
        own = {"Q": compact(self.Q), "R": compact(self.R), "p": self.believed.parameter_values}
        return super().tunables() | own

    def correct(self, frame: Frame, prior: Belief, reading: Reading) -> Correction:
        return self.algorithm(frame).correct(self.system(frame), prior, reading, frame.tuned["R"])

    def predict(self, frame: Frame, belief: Belief) -> Prediction:
        return self.algorithm(frame).predict(self.system(frame), belief, frame.tuned["Q"])

    def output(self, frame: Frame) -> dict[str, Expr]:
        prior = Belief(frame.state["x"], symmetric(frame.state["P"]))
        correction = self.correct(frame, prior, Reading.of(frame.inputs["y"]))
        outputs = self.common_outputs(frame, correction.belief, correction.innovation)
        frame.memo.update(correction=correction, last=outputs["x"])
        return outputs

    def update(self, frame: Frame) -> dict[str, Expr]:
        prior = self.predict(frame, frame.memo["correction"].belief).belief
        return {"x": prior.x, "P": prior.P, "last": frame.memo["last"]}
