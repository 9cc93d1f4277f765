"""The extended Kalman filter, which on a linear model is the Kalman filter."""

from dataclasses import dataclass

import casadi as ca

from ..models.arrays import Expr
from .gaussian import Belief, Correction, Innovation, Prediction, Reading, joseph
from .linalg import congruence, product
from .system import System


@dataclass(frozen=True)
class ExtendedKalmanFilter:
    """
    `iterations` above 1 linearises h again at each new estimate. `fading` above 1 inflates
    the propagated covariance by its square. A `fixed_gain` replaces the Kalman gain, and P is
    then the error covariance under that gain.
    """

    iterations: int = 1
    fading: Expr = 1.0
    fixed_gain: Expr = None

    def correct(self, system: System, prior: Belief, reading: Reading, R: Expr) -> Correction:
        x = prior.x
        innovations = []
        for iteration in range(self.iterations):
            expected, C = system.observation(x)
            difference = system.wrap_outputs(reading.y - expected)
            if iteration:
                difference += ca.mtimes(C, x - prior.x)
            cross = product(prior.P, C.T)
            innovation = Innovation.of(reading, difference, product(C, cross) + R)
            innovations.append(innovation)
            if self.fixed_gain is None:
                K = innovation.gain(cross)
            else:
                K = reading.rows(self.fixed_gain.T).T
            x = prior.x + ca.mtimes(K, innovation.value)
        belief = Belief(system.wrap_states(x), joseph(prior.P, K, C, R))
        return Correction(belief, innovations[0], K, C)

    def predict(self, system: System, belief: Belief, Q: Expr) -> Prediction:
        x, A, W = system.transition(belief.x)
        P = self.fading**2 * congruence(A, belief.P) + congruence(W, Q)
        return Prediction(Belief(x, P), A, W)
