"""Runs a GaussianFilter with an Adaptation attached, and gives the Q and R that are in use."""

from collections.abc import Collection, Mapping
from typing import ClassVar

import casadi as ca
import numpy as np

from ...estimators.adaptive.adaptation import Adaptation, Evidence, Levels, Sizes, acceptable
from ...estimators.adaptive.probe import Probe
from ...estimators.gaussian import Belief, Correction, Prediction, Reading
from ...estimators.linalg import congruence, is_finite, symmetric
from ...estimators.system import System
from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Port
from ..execution import Frame
from ..signal import Signal
from .gaussian_estimator import GaussianEstimator

_MEMORY = "adaptation "


class AdaptingEstimator(GaussianEstimator):
    """
    A subclass gives `algorithm`, `adaptation` and `adapted`. The parameters Q and R are where
    the levels start. The drift of estimated parameters stays as Q gives it.
    """

    gives: ClassVar[tuple[Port, ...]] = (
        *GaussianEstimator.gives,
        Port("Q", "The process noise covariance behind this sample's prior.", minor=True),
        Port("R", "The sensor noise covariance used in this sample's correction.", minor=True),
    )

    @property
    def adapted(self) -> Collection[str]:
        """Which of "Q" and "R" are estimated."""
        raise NotImplementedError

    def adaptation(self, tuned: Mapping[str, Expr]) -> Adaptation:
        """`tuned` is a frame's symbols or, outside the trace, the numbers of `tunables`."""
        raise NotImplementedError

    def ready(self, frame: Frame, k: Expr) -> Expr:
        """Whether the estimate made at the block's sample `k` is to be used."""
        return k + 1 >= self.adaptation(frame.tuned).window

    def accept(self, frame: Frame, variances: Expr, previous: Expr) -> Expr:
        return acceptable(variances, previous, 0, keep=False)

    @property
    def sizes(self) -> Sizes:
        model = self.equations
        return Sizes(len(model.states), len(model.noise_names), len(model.outputs))

    def prepare(self) -> None:
        if self.adapted and not self.errors:
            self.check_adaptation()

    def operating_points(self) -> list[tuple[Array, Array]]:
        """States and inputs at which the plant is expected to be."""
        model = self.believed
        return [(model.x_op, model.u_op), (self.x0, model.u_op)]

    def check_adaptation(self) -> None:
        """Refuse only what fails at every point tried, since a nonlinear model may pass later."""
        adaptation, refusals = self.adaptation(self.tunables()), []
        points = self.operating_points()
        # A slope that is zero at a round number is seldom zero beside it.
        nudges = 1e-3 * np.sqrt(np.arange(2, len(self.x0) + 2) * np.diag(self.P0))
        for x, u in (*points, (points[-1][0] + nudges, points[-1][1] + 1e-3)):
            probe = self.probe(System(self.sampled, u, self.believed.parameter_values, 0), x)
            if all(np.isfinite(M).all() for M in (probe.A, probe.W, probe.C)):
                try:
                    return adaptation.check(probe)
                except InputError as error:
                    refusals.append(error)
        if refusals:
            raise refusals[0]
        return None

    def probe(self, system: System, x: Array) -> Probe:
        n, m, _ = self.sizes
        _, A, W = (M.full() for M in system.transition(x))
        C = system.observation(x)[1].full()
        return Probe(A[:n, :n], W[:n, :m], C[:, :n], self.equations.noise_names)

    def signals(self) -> dict[str, Signal]:
        model = self.believed
        levels = {"Q": Signal.square(model.noise_names), "R": Signal.square(model.outputs)}
        return super().signals() | levels

    def initial_state(self) -> dict[str, Array]:
        state = super().initial_state()
        if self.adapted:
            m = self.sizes.noises
            shapes = self.adaptation(self.tunables()).shapes(self.sizes)
            state |= {_MEMORY + name: np.zeros(shape) for name, shape in shapes.items()}
            state |= {name: {"Q": self.Q[:m, :m], "R": self.R}[name] for name in self.adapted}
        return state

    def levels(self, frame: Frame, held: Mapping[str, Expr]) -> Levels:
        """Q and R in full, with the adapted parts from `held`."""
        Q, R, m = frame.tuned["Q"], frame.tuned["R"], self.sizes.noises
        if "Q" in self.adapted:
            whole = self.adaptation(frame.tuned).correlated
            Q = ca.diagcat(symmetric(held["Q"]) if whole else _diagonal(held["Q"]), Q[m:, m:])
        return Levels(Q, _diagonal(held["R"]) if "R" in self.adapted else R)

    def correct(self, frame: Frame, prior: Belief, reading: Reading) -> Correction:
        R = self.levels(frame, frame.state).R
        return self.algorithm(frame).correct(self.system(frame), prior, reading, R)

    def output(self, frame: Frame) -> dict[str, Expr]:
        return super().output(frame) | self.levels(frame, frame.state)._asdict()

    def predict(self, frame: Frame, belief: Belief) -> Prediction:
        """The adaptation needs A and W, so the noise is added once it has seen them."""
        silence = ca.SX(*self.Q.shape)
        (x, P), A, W = self.algorithm(frame).predict(self.system(frame), belief, silence)
        frame.memo["adapted"] = (
            self._adapt(frame, self.evidence(frame, A, W)) if self.adapted else {}
        )
        Q = self.levels(frame, frame.memo["adapted"]).Q
        return Prediction(Belief(x, P + congruence(W, Q)), A, W)

    def update(self, frame: Frame) -> dict[str, Expr]:
        return super().update(frame) | frame.memo["adapted"]

    def evidence(self, frame: Frame, A: Expr, W: Expr) -> Evidence:
        (n, m, _), (Q, R) = self.sizes, self.levels(frame, frame.state)
        _, innovation, K, C = frame.memo["correction"]
        k, variances = ca.floor(frame.k / self.every), ca.diag(frame.state["P"])[:n]
        own = (K[:n, :], C[:, :n], A[:n, :n], W[:n, :m], Q[:m, :m], R, variances)
        return Evidence(k, innovation, *map(ca.SX, own))

    def _adapt(self, frame: Frame, seen: Evidence) -> dict[str, Expr]:
        """The adaptation's part of the next state."""
        adaptation = self.adaptation(frame.tuned)
        memory = {name: frame.state[_MEMORY + name] for name in adaptation.shapes(self.sizes)}
        estimates, memory = adaptation.estimate(memory, seen)
        state = {_MEMORY + name: value for name, value in memory.items()}
        for name in self.adapted:
            estimate, previous = getattr(estimates, name), getattr(seen, name)
            raw, size = ca.diag(estimate), previous.shape[0]
            variances = self.accept(frame, raw, ca.diag(previous))
            level = ca.diag(variances)
            if name == "Q" and adaptation.correlated:
                # Covariances go with their variances, or the matrix might not stay positive.
                intact = ca.logic_and(is_finite(raw), variances >= raw)
                level += ca.if_else(ca.mmin(intact), estimate - _diagonal(estimate), 0)
            start = frame.tuned[name][:size, :size]
            state[name] = ca.if_else(self.ready(frame, seen.k), level, start)
        return state


def _diagonal(M: Expr) -> Expr:
    return ca.diag(ca.diag(M))
