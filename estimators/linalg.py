"""Matrix algebra on symbols that stays finite for singular covariances, in any units."""

from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr

# A pivot this small beside its own diagonal entry is round-off.
_NEGLIGIBLE_PIVOT = 1e-15
# Multiplications, and rows of a factorisation, past which they are no longer written out.
_LARGE_PRODUCT = 4_000
_LARGE_SIDE = 32


def is_finite(value: Expr) -> Expr:
    """1 or 0 for each entry. CasADi would simplify the usual `x == x` to true."""
    return ca.fabs(value) < np.inf


def symmetric(M: Expr) -> Expr:
    """M with its upper triangle mirrored, so the lower one is never computed."""
    return ca.triu2symm(ca.triu(M))


def product(A: Expr, B: Expr) -> Expr:
    """A B. A large one stays a single operation, so that compile time does not grow with n³."""
    if not (isinstance(A, ca.SX) or isinstance(B, ca.SX)):
        return ca.mtimes(A, B)
    A, B = ca.SX(A), ca.SX(B)
    (rows, inner), columns = A.shape, B.shape[1]
    multiplications = A.nnz() * B.nnz() / max(inner, 1)
    if multiplications < _LARGE_PRODUCT + 2 * (A.numel() + B.numel() + rows * columns):
        return ca.mtimes(A, B)
    return _matrix_product(rows, inner, columns)(ca.densify(A), ca.densify(B))


@cache
def _matrix_product(rows: int, inner: int, columns: int) -> ca.Function:
    A, B = ca.MX.sym("A", rows, inner), ca.MX.sym("B", inner, columns)
    return ca.Function("product", [A, B], [ca.mtimes(A, B)], {"never_inline": True})


def congruence(A: Expr, P: Expr) -> Expr:
    """A P Aᵀ, exactly symmetric."""
    return symmetric(product(product(A, P), A.T))


class Factors(NamedTuple):
    """S = L diag(d) Lᵀ. Directions in which S is not positive have d = 0 and are ignored."""

    L: Expr
    d: Expr
    inverse_d: Expr

    def whiten(self, B: Expr) -> Expr:
        """L⁻¹ B"""
        return _substitute(self.L, B)

    def solve(self, B: Expr) -> Expr:
        """S⁻¹ B"""
        scaled = ca.mtimes(ca.diag(self.inverse_d), self.whiten(B))
        return _substitute(self.L.T[::-1, ::-1], scaled[::-1, :])[::-1, :]

    def squared_norm(self, v: Expr) -> Expr:
        """vᵀ S⁻¹ v"""
        return ca.dot(self.whiten(v) ** 2, self.inverse_d)

    def log_determinant(self) -> Expr:
        return ca.sum1(ca.if_else(self.d > 0, ca.log(self.d), 0))

    def root(self) -> Expr:
        """The lower triangular square root of S."""
        return ca.mtimes(self.L, ca.diag(ca.sqrt(self.d)))


def _substitute(L: Expr, B: Expr) -> Expr:
    """L⁻¹ B for a lower triangular L with ones on its diagonal."""
    if (n := L.shape[0]) > _LARGE_SIDE:
        top = _substitute(L[: n // 2, : n // 2], B[: n // 2, :])
        rest = B[n // 2 :, :] - product(L[n // 2 :, : n // 2], top)
        return ca.vertcat(top, _substitute(L[n // 2 :, n // 2 :], rest))
    rows = ca.vertsplit(B)
    for i in range(1, n):
        rows[i] = rows[i] - ca.mtimes(L[i, :i], ca.vertcat(*rows[:i]))
    return ca.vertcat(*rows)


def factorise(S: Expr) -> Factors:
    S = ca.SX(S)
    return _factorise(S, ca.fabs(ca.densify(ca.diag(S))))


def _factorise(S: Expr, sizes: Expr) -> Factors:
    """`sizes` is the diagonal before any elimination, which the pivots are judged against."""
    if (n := S.shape[0]) > _LARGE_SIDE:
        half = n // 2
        top = _factorise(S[:half, :half], sizes[:half])
        coupling = top.whiten(S[:half, half:])
        below = ca.mtimes(ca.diag(top.inverse_d), coupling).T
        rest = _factorise(S[half:, half:] - product(below, coupling), sizes[half:])
        L = ca.blockcat(top.L, ca.SX(half, n - half), below, rest.L)
        return Factors(L, ca.vertcat(top.d, rest.d), ca.vertcat(top.inverse_d, rest.inverse_d))
    L, d, inverse_d = ca.SX.eye(n), ca.SX.zeros(n), ca.SX.zeros(n)
    for j in range(n):
        column = S[j:, j]
        if j:
            column = column - ca.mtimes(L[j:, :j], d[:j] * L[j, :j].T)
        usable = column[0] > _NEGLIGIBLE_PIVOT * sizes[j]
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
