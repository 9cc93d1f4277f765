from typing import ClassVar

import casadi as ca
import numpy as np

from ...estimators.adaptive.adaptation import Evidence, Levels, Memory, Shapes, Sizes
from ...estimators.adaptive.matching import InnovationMatching
from ...estimators.adaptive.window import Window
from ...estimators.ekf import ExtendedKalmanFilter
from ...estimators.gaussian import Belief, Correction, GaussianFilter, Reading
from ...estimators.improved_ekf import MidpointFilter, cross_product, normalised
from ...estimators.linalg import congruence, symmetric
from ...models.arrays import Array, Expr
from ..block import Port
from ..execution import Frame
from ..parameters import Flag, Integer
from ..signal import Signal
from .gaussian_estimator import GaussianEstimator


class ImprovedEkf(GaussianEstimator):
    """
    An EKF with three changes proposed for radar tracking, each with its switch. With all three
    on, it does far worse than a well-tuned EKF in the radar scenes.
    """

    kind = "improved_ekf"
    title = "Improved EKF"
    gives: ClassVar = (
        *GaussianEstimator.gives,
        Port("Q", "The process noise as it reaches the states, W Q Wᵀ.", minor=True),
        Port("R", "The sensor noise covariance used in this sample's correction.", minor=True),
    )

    midpoint = Flag(True, "Take the Jacobians midway between the prior and the posterior.")
    normalise = Flag(
        True,
        "Predict P⁻ = P / ‖P_xy‖, with P_xy the mean of (x − x⁻) νᵀ. This leaves Q unused, and "
        "its effect depends on the units.",
    )
    matching = Flag(True, "Once the window has filled, estimate Q and R by innovation matching.")
    window = Integer(100, "The samples in those means.", minimum=2, maximum=10**7)

    def signals(self) -> dict[str, Signal]:
        model = self.believed
        noises = [f"w_{state}" for state in model.states]
        return super().signals() | {"Q": Signal.square(noises), "R": Signal.square(model.outputs)}

    def algorithm(self, frame: Frame) -> GaussianFilter:
        return MidpointFilter(frame.state["x"]) if self.midpoint else ExtendedKalmanFilter()

    def _memories(self) -> dict[str, Shapes]:
        """What each switch that is on carries between samples."""
        n, p = len(self.believed.states), len(self.believed.outputs)
        shapes = {
            "normalise": Window(self.window).shapes(n * p),
            "matching": InnovationMatching(self.window).shapes(Sizes(n, n, p)),
        }
        return {switch: shapes[switch] for switch in shapes if self.values[switch]}

    def initial_state(self) -> dict[str, Array]:
        model = self.believed
        W = self.sampled.transition(self.x0, model.u_op, 0, model.parameter_values, 0)[2].full()
        state = super().initial_state() | {"Q": W @ self.Q @ W.T, "R": self.R}
        for switch, shapes in self._memories().items():
            state |= _stored(switch, {name: np.zeros(shape) for name, shape in shapes.items()})
        return state

    def _recall(self, frame: Frame, switch: str) -> Memory:
        return {name: frame.state[f"{switch} {name}"] for name in self._memories()[switch]}

    def _sample(self, frame: Frame) -> Expr:
        return ca.floor(frame.k / self.every)

    def _sensor_noise(self, frame: Frame) -> Expr:
        if not self.matching:
            return frame.tuned["R"]
        matched = ca.diag(ca.diag(frame.state["R"]))
        return ca.if_else(self._sample(frame) >= self.window, matched, frame.tuned["R"])

    def correct(self, frame: Frame, prior: Belief, reading: Reading) -> Correction:
        R = self._sensor_noise(frame)
        return self.algorithm(frame).correct(self.system(frame), prior, reading, R)

    def output(self, frame: Frame) -> dict[str, Expr]:
        return super().output(frame) | {"Q": frame.state["Q"], "R": self._sensor_noise(frame)}

    def update(self, frame: Frame) -> dict[str, Expr]:
        correction, k = frame.memo["correction"], self._sample(frame)
        prior, A, W = self.predict(frame, correction.belief)
        Q = congruence(W, frame.tuned["Q"])
        state = {"x": prior.x, "P": prior.P, "Q": Q, "last": frame.memo["last"]}
        if self.matching:
            matched, memory = self._match(frame, A)
            Q = ca.if_else(k + 1 >= self.window, matched.Q, Q)
            state |= {"P": congruence(A, correction.belief.P) + Q, "Q": Q, "R": matched.R}
            state |= _stored("matching", memory)
        if self.normalise:
            product = ca.vec(cross_product(correction))
            mean, memory = Window(self.window).mean(self._recall(frame, "normalise"), product, k)
            # Until the window has filled, the mean is over the samples so far.
            mean *= self.window / ca.fmin(k + 1, self.window)
            state["P"] = normalised(correction.belief.P, mean, frame.state["P"])
            state |= _stored("normalise", memory)
        return state

    def _match(self, frame: Frame, A: Expr) -> tuple[Levels, Memory]:
        """The matched noise, K Γ Kᵀ, is added to the states as it is, so here W = I."""
        (_, innovation, K, C), state = frame.memo["correction"], frame.state
        W, Q, R = ca.SX.eye(A.shape[0]), symmetric(state["Q"]), self._sensor_noise(frame)
        seen = Evidence(self._sample(frame), innovation, K, C, A, W, Q, R, ca.diag(state["P"]))
        return InnovationMatching(self.window).estimate(self._recall(frame, "matching"), seen)


def _stored(switch: str, memory: Memory) -> Memory:
    return {f"{switch} {name}": value for name, value in memory.items()}
