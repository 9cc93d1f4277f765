"""Two of the improved EKF's three changes; the third is InnovationMatching."""

from dataclasses import dataclass

import casadi as ca

from ..models.arrays import Expr
from .ekf import ExtendedKalmanFilter
from .gaussian import Belief, Correction, Prediction, Reading
from .system import System


@dataclass(frozen=True)
class _SlopedAt(System):
    """The system's own values, with its Jacobians taken at `point`."""

    point: Expr

    def transition(self, x: Expr) -> tuple[Expr, Expr, Expr]:
        _, A, W = super().transition(self.point)
        return self.step(x), A, W

    def observation(self, x: Expr) -> tuple[Expr, Expr]:
        return self.output(x), super().observation(self.point)[1]


@dataclass(frozen=True)
class MidpointFilter:
    """
    An EKF whose Jacobians are taken midway between the sample's prior, `prior_x`, and its
    posterior. For C that posterior comes from a trial correction, made as the EKF makes it.
    """

    prior_x: Expr

    def correct(self, system: System, prior: Belief, reading: Reading, R: Expr) -> Correction:
        plain = ExtendedKalmanFilter()
        trial = plain.correct(system, prior, reading, R).belief
        return plain.correct(self._midway(system, trial.x), prior, reading, R)

    def predict(self, system: System, belief: Belief, Q: Expr) -> Prediction:
        return ExtendedKalmanFilter().predict(self._midway(system, belief.x), belief, Q)

    def _midway(self, system: System, x: Expr) -> System:
        point = self.prior_x + system.wrap_states(x - self.prior_x) / 2
        return _SlopedAt(system.sampled, system.u, system.p, system.t, point)


def cross_product(correction: Correction) -> Expr:
    """(x − x⁻) νᵀ, whose mean over samples is P_xy."""
    innovation = correction.innovation.value
    return ca.mtimes([correction.K, innovation, innovation.T])


def normalised(P: Expr, cross_covariance: Expr, last_prior: Expr) -> Expr:
    """P⁻ = P / ‖P_xy‖ in the Frobenius norm; where that is zero, the last P⁻."""
    norm = ca.norm_fro(cross_covariance)
    return ca.if_else(norm == 0, last_prior, P / norm)
