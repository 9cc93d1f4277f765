"""The unscented Kalman filter, of which the cubature filter is the case α = 1, β = κ = 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca

from ..models.arrays import Expr
from .ekf import ExtendedKalmanFilter
from .gaussian import Belief, Correction, Innovation, Prediction, Reading
from .linalg import congruence, factorise, is_finite, product, symmetric
from .system import System

# Operations that jump, or may hide one that does, and so pass a test of the second derivative.
_JUMPS = frozenset(
    getattr(ca, f"OP_{name}")
    for name in ("FLOOR", "CEIL", "SIGN", "LT", "LE", "EQ", "NE", "IF_ELSE_ZERO", "CALL")
)


class Moments(NamedTuple):
    """Of f(x), for x = x̂ + √P z: the mean, the slope by z, and the covariance that is left."""

    mean: Expr
    slope: Expr
    residual: Expr

    @property
    def covariance(self) -> Expr:
        return _gram(self.slope) + self.residual


@dataclass(frozen=True)
class UnscentedKalmanFilter:
    """
    2n + 1 points with λ = α²(n + κ) − n, drawn again before the correction. The A, W and C
    that it reports are the Jacobians at the mean or, if `averaged`, their means over the points.

    The transform of an affine function is exact, so there the Kalman step stands in for it.
    """

    alpha: Expr = 1.0
    beta: Expr = 0.0
    kappa: Expr = 1.0
    averaged: bool = False

    def correct(self, system: System, prior: Belief, reading: Reading, R: Expr) -> Correction:
        if _is_affine(system.sampled.output, [0]):
            return ExtendedKalmanFilter().correct(system, prior, reading, R)
        root = _root(prior.P)
        centre = system.output(prior.x)
        y = self._transform(
            centre, root, lambda shift: system.wrap_outputs(system.output(prior.x + shift) - centre)
        )
        innovation = Innovation.of(
            reading, system.wrap_outputs(reading.y - y.mean), y.covariance + R
        )
        K = innovation.gain(product(root, y.slope.T))
        x = prior.x + product(K, innovation.value)
        # Equal to P⁻ − K S Kᵀ, but a sum of squares, which round-off cannot make negative.
        P = _gram(root - product(K, y.slope)) + congruence(K, R + y.residual)
        C = self._jacobian(lambda x: system.observation(x)[1], prior.x, root)
        return Correction(Belief(system.wrap_states(x), P), innovation, K, C)

    def predict(self, system: System, belief: Belief, Q: Expr) -> Prediction:
        if _is_affine(system.sampled.step, [0, 2]):
            return ExtendedKalmanFilter().predict(system, belief, Q)
        root = _root(belief.P)
        centre = system.step(belief.x)

        def deviation(shift: Expr) -> Expr:
            # An angle's points may well lie over half a turn apart: wrap only what the step adds.
            moved = system.step(belief.x + shift) - centre
            return shift + system.wrap_states(moved - shift)

        x = self._transform(centre, root, deviation)
        both = self._jacobian(lambda x: ca.horzcat(*system.transition(x)[1:]), belief.x, root)
        A, W = both[:, : root.shape[0]], both[:, root.shape[0] :]
        return Prediction(Belief(x.mean, x.covariance + congruence(W, Q)), A, W)

    def _reach(self, root: Expr) -> Expr:
        """√(n + λ), the points' distance from the mean in standard deviations."""
        return self.alpha * ca.sqrt(root.shape[0] + self.kappa)

    def _transform(self, centre: Expr, root: Expr, deviation: Callable[[Expr], Expr]) -> Moments:
        """
        The usual weighted sums, regrouped by opposite points and taken about the central one.
        Large values then cancel before anything is squared, and angles have a plain mean.
        """
        reach = self._reach(root)
        shifts = ca.horzsplit(reach * root)
        ahead = ca.horzcat(*(deviation(shift) for shift in shifts))
        behind = ca.horzcat(*(deviation(-shift) for shift in shifts))
        slope, bend = (ahead - behind) * (0.5 / reach), (ahead + behind) * (0.5 / reach)
        bias = ca.sum2(bend) / reach
        residual = _gram(bend) + (self.beta - self.alpha**2) * _gram(bias)
        return Moments(centre + bias, slope, residual)

    def _jacobian(self, at: Callable[[Expr], Expr], x: Expr, root: Expr) -> Expr:
        central = ca.SX(at(x))
        if not self.averaged:
            return central
        reach = self._reach(root)
        shifts = ca.horzsplit(reach * root)
        excess = sum((at(x + shift) - central) + (at(x - shift) - central) for shift in shifts)
        return central + excess * (0.5 / reach**2)


def _gram(M: Expr) -> Expr:
    return symmetric(product(M, M.T))


def _root(P: Expr) -> Expr:
    """√P without the directions in which P is not positive. A diverged P stays diverged."""
    root = factorise(P).root()
    root[0, 0] = ca.if_else(is_finite(ca.trace(P)), root[0, 0], math.nan)
    return root


def _is_affine(function: ca.Function, positions: list[int]) -> bool:
    """Whether the function is affine in the arguments at these positions."""
    arguments = function.sx_in()
    variables = ca.vertcat(*(arguments[position] for position in positions))
    if any(ca.which_depends(function(*arguments), variables, 2, True)):
        return False
    return _JUMPS.isdisjoint(map(function.instruction_id, range(function.n_instructions())))
