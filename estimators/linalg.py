"""Matrix algebra on symbols that stays finite for singular covariances, in any units."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr

# A pivot this small beside its own diagonal entry is round-off.
_NEGLIGIBLE_PIVOT = 1e-15


def is_finite(value: Expr) -> Expr:
    """1 or 0 for each entry. CasADi would simplify the usual `x == x` to true."""
    return ca.fabs(value) < np.inf


def symmetric(M: Expr) -> Expr:
    """M with its upper triangle mirrored, so the lower one is never computed."""
    return ca.triu2symm(ca.triu(M))


def congruence(A: Expr, P: Expr) -> Expr:
    """A P Aᵀ, exactly symmetric."""
    return symmetric(ca.mtimes(ca.mtimes(A, P), A.T))


class Factors(NamedTuple):
    """S = L diag(d) Lᵀ. Directions in which S is not positive have d = 0 and are ignored."""

    L: Expr
    d: Expr
    inverse_d: Expr

    def whiten(self, B: Expr) -> Expr:
        """L⁻¹ B"""
        rows = ca.vertsplit(B)
        for i in range(1, len(rows)):
            rows[i] = rows[i] - ca.mtimes(self.L[i, :i], ca.vertcat(*rows[:i]))
        return ca.vertcat(*rows)

    def solve(self, B: Expr) -> Expr:
        """S⁻¹ B"""
        rows = ca.vertsplit(ca.mtimes(ca.diag(self.inverse_d), self.whiten(B)))
        for i in reversed(range(len(rows) - 1)):
            rows[i] = rows[i] - ca.mtimes(self.L[i + 1 :, i].T, ca.vertcat(*rows[i + 1 :]))
        return ca.vertcat(*rows)

    def squared_norm(self, v: Expr) -> Expr:
        """vᵀ S⁻¹ v"""
        return ca.dot(self.whiten(v) ** 2, self.inverse_d)

    def log_determinant(self) -> Expr:
        return ca.sum1(ca.if_else(self.d > 0, ca.log(self.d), 0))

    def root(self) -> Expr:
        """The lower triangular square root of S."""
        return ca.mtimes(self.L, ca.diag(ca.sqrt(self.d)))


def factorise(S: Expr) -> Factors:
    S = ca.SX(S)
    n = S.shape[0]
    L, d, inverse_d = ca.SX.eye(n), ca.SX.zeros(n), ca.SX.zeros(n)
    for j in range(n):
        column = S[j:, j]
        if j:
            column = column - ca.mtimes(L[j:, :j], d[:j] * L[j, :j].T)
        usable = column[0] > _NEGLIGIBLE_PIVOT * ca.fabs(S[j, j])
        d[j] = ca.if_else(usable, column[0], 0)
        inverse_d[j] = ca.if_else(usable, 1 / column[0], 0)
        if j + 1 < n:
            L[j + 1 :, j] = column[1:] * inverse_d[j]
    return Factors(L, d, inverse_d)


def covariance_root(covariance: Array) -> Array:
    """A matrix G of numbers with G Gᵀ = covariance, which may be singular or badly scaled."""
    spread = np.sqrt(np.diag(covariance))
    divisor = np.where(spread > 0, spread, 1.0)
    strengths, directions = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return spread[:, None] * (directions * np.sqrt(np.maximum(strengths, 0))) @ directions.T
