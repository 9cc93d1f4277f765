"""Covariances along a given trajectory, and the Rauch–Tung–Striebel smoother."""

import casadi as ca

from ..models.arrays import Expr
from .ekf import ExtendedKalmanFilter
from .gaussian import Belief, Reading
from .linalg import congruence, factorise
from .system import System


def covariance_at(system: System, x: Expr, prior_P: Expr, reading: Reading, R: Expr) -> Expr:
    """The covariance after a measurement, with h linearised at x."""
    return ExtendedKalmanFilter().correct(system, Belief(x, prior_P), reading, R).belief.P


def smooth_step(system: System, filtered: Belief, later: Belief, Q: Expr) -> Belief:
    """A sample's smoothed belief, from its filtered one and the next sample's smoothed one."""
    prior, A, W = ExtendedKalmanFilter().predict(system, filtered, Q)
    gain = factorise(prior.P).solve(ca.mtimes(A, filtered.P)).T
    x = filtered.x + ca.mtimes(gain, system.wrap_states(later.x - prior.x))
    # The usual P + G (P_later − P⁻) Gᵀ as a sum of squares, which round-off cannot make negative.
    remainder = ca.SX.eye(x.numel()) - ca.mtimes(gain, A)
    P = congruence(remainder, filtered.P) + congruence(gain, congruence(W, Q) + later.P)
    return Belief(system.wrap_states(x), P)
