"""The contract of filters that carry a mean and a covariance, and the steps they share."""

import math
from typing import NamedTuple, Protocol

import casadi as ca

from ..models.arrays import Expr
from .linalg import Factors, congruence, factorise, is_finite, product, symmetric
from .system import System


class Belief(NamedTuple):
    x: Expr
    P: Expr


class Reading(NamedTuple):
    """A measurement in which any channel may be missing; such a channel gets no weight."""

    y: Expr
    present: Expr

    @classmethod
    def of(cls, y: Expr) -> "Reading":
        return cls(y, is_finite(y))

    def rows(self, M: Expr) -> Expr:
        """M with zero in the rows of missing channels."""
        return ca.vertcat(
            *(
                ca.project(ca.if_else(self.present[index], row, 0), row.sparsity())
                for index, row in enumerate(ca.vertsplit(ca.SX(M)))
            )
        )

    def covariance(self, S: Expr) -> Expr:
        """S with zero in the rows and columns of missing channels."""
        return symmetric(self.rows(self.rows(S).T))

    def marked(self, values: Expr) -> Expr:
        """`values` with NaN in missing channels."""
        return ca.if_else(self.present, values, math.nan)


class Innovation(NamedTuple):
    """ν = y − ŷ and its covariance S, both zero in missing channels."""

    reading: Reading
    value: Expr
    S: Expr
    factors: Factors

    @classmethod
    def of(cls, reading: Reading, difference: Expr, S: Expr) -> "Innovation":
        S = reading.covariance(S)
        return cls(reading, reading.rows(difference), S, factorise(S))

    def gain(self, cross_covariance: Expr) -> Expr:
        """K = P_xy S⁻¹"""
        return self.factors.solve(cross_covariance.T).T

    @property
    def nis(self) -> Expr:
        return self.factors.squared_norm(self.value)

    @property
    def log_likelihood(self) -> Expr:
        constant = math.log(math.tau) * ca.sum1(self.reading.present)
        return -0.5 * (self.nis + self.factors.log_determinant() + constant)


class Correction(NamedTuple):
    belief: Belief
    innovation: Innovation
    K: Expr
    C: Expr


class Prediction(NamedTuple):
    belief: Belief
    A: Expr
    W: Expr


class GaussianFilter(Protocol):
    """Each sample, `correct` uses y(k); then `predict` gives the prior of sample k + 1."""

    def correct(self, system: System, prior: Belief, reading: Reading, R: Expr) -> Correction: ...

    def predict(self, system: System, belief: Belief, Q: Expr) -> Prediction: ...


def joseph(P: Expr, K: Expr, C: Expr, R: Expr) -> Expr:
    """The covariance after a correction with any gain K; it stays positive under round-off."""
    return congruence(ca.SX.eye(P.shape[0]) - product(K, C), P) + congruence(K, R)
