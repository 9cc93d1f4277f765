"""The constrained extended Kalman filter."""

import casadi as ca

from ..models.arrays import Expr
from .active_set import project
from .bounds import Bounds, Rows
from .ekf import ExtendedKalmanFilter
from .gaussian import Belief, Correction, Reading
from .system import System


def correct_within(
    bounds: Bounds, system: System, prior: Belief, reading: Reading, R: Expr, is_first: Expr
) -> tuple[Correction, Expr]:
    """
    The correction that minimises dxᵀP⁻¹dx + vᵀR⁻¹v within `bounds`, and whether all were met.

    That cost is the distance from the EKF's estimate, weighted by the EKF's covariance, so the
    EKF goes first. The first prior is only a guess, and its dx is not bounded.
    """
    free = ExtendedKalmanFilter().correct(system, prior, reading, R)
    (x, P), innovation = free.belief, free.innovation.value
    dx, identity = ca.mtimes(free.K, innovation), ca.SX.eye(x.numel())
    rows = Rows.stack(
        bounds.state_rows(system, x, identity),
        bounds.rows("dx", dx, identity, 1 - is_first, prior.P),
        bounds.rows("v", innovation - ca.mtimes(free.C, dx), -free.C, reading.present, R),
    )
    step, solved = project(P, rows)
    estimate = bounds.clip(system.wrap_states(x + step))
    return free._replace(belief=Belief(estimate, P)), solved
