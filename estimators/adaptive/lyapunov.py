"""Solves X = A X Aᵀ + M on symbols, for the covariance at which a stable system settles."""

from collections.abc import Sequence
from functools import cache

import casadi as ca

from ...models.arrays import Expr
from ...models.merging import merged_function
from ...models.native.branch import only_if
from ..linalg import congruence
from .adaptation import from_triangle, reciprocal, to_triangle, triangle_size

# Up to here the equations are solved outright; their cost grows with the sixth power.
_DIRECT_STATES = 4
# Doubling sums 2²⁴ terms of the series, enough for any pole that counts as stable.
_DOUBLINGS = 24
# Equations that take more operations than this are solved only once in so many samples.
_CHEAP_OPERATIONS = 600
_REFRESH = 16


def gramians(A: Expr, C: Expr, variances: Expr, pairs: Sequence[tuple[int, int]]) -> Expr:
    """
    For each pair (i, j), a column with the triangle of the G for which entry (i, j) of
    C lyap(A, M) Cᵀ is the trace of G M. One solve thus serves every M.
    """
    products = (ca.mtimes(C[i, :].T, C[j, :]) for i, j in pairs)
    solved = lyapunov(A.T, [(M + M.T) / 2 for M in products], reciprocal(variances))
    return ca.horzcat(*map(to_triangle, solved))


def recent_gramians(
    A: Expr, C: Expr, variances: Expr, pairs: Sequence[tuple[int, int]], last: Expr, k: Expr
) -> Expr:
    """Those of sample `k` or, where they are dear, the `last` ones until it is time to renew."""
    symbols = [ca.SX.sym("given", M.sparsity()) for M in (A, C, variances)]
    solver = merged_function(
        "gramians", symbols, [gramians(symbols[0], symbols[1], symbols[2], pairs)]
    )
    if A.shape[0] <= _DIRECT_STATES and solver.n_instructions() <= _CHEAP_OPERATIONS:
        return solver(A, C, variances)
    due = ca.fmod(k, _REFRESH) == 0
    return ca.if_else(due, only_if(due, solver, A, C, variances)[0], last)


def at_outputs(gramians: Expr, sources: Sequence[Expr]) -> Expr:
    """The entries of C lyap(A, M) Cᵀ that `gramians` are for, in a column for each M."""
    counted = (to_triangle(2 * M - ca.diag(ca.diag(M))) for M in sources)
    return ca.mtimes(gramians.T, ca.horzcat(*counted))


def lyapunov(A: Expr, sources: Sequence[Expr], variances: Expr) -> list[Expr]:
    """X for each M of `sources`. `variances` tell the rough sizes of the states."""
    n = A.shape[0]
    if n > _DIRECT_STATES:
        return list(_doubling(n, len(sources)).call([ca.SX(A), *map(ca.SX, sources)]))
    spread = ca.if_else(variances > 0, ca.sqrt(variances), 1)
    up, down = ca.diag(spread), ca.diag(reciprocal(spread))
    balanced = ca.mtimes([down, A, up])
    known = ca.horzcat(*(to_triangle(congruence(down, M)) for M in sources))
    solutions = ca.horzsplit(ca.solve(_operator(balanced), known))
    return [congruence(up, from_triangle(ca.densify(column), n)) for column in solutions]


def _operator(A: Expr) -> Expr:
    """The matrix that takes the triangle of X to that of X − A X Aᵀ."""
    n = A.shape[0]
    units = (
        from_triangle(unit, n) for unit in ca.horzsplit(ca.densify(ca.SX.eye(triangle_size(n))))
    )
    return ca.sparsify(ca.horzcat(*(to_triangle(X - congruence(A, X)) for X in units)))


@cache
def _doubling(n: int, count: int) -> ca.Function:
    """Smith's method. It is called as it is, so that compiling does not grow with n³."""
    A = power = ca.MX.sym("A", n, n)
    sources = sums = [ca.MX.sym("M", n, n) for _ in range(count)]
    for _ in range(_DOUBLINGS):
        sums = [X + ca.mtimes([power, X, power.T]) for X in sums]
        power = ca.mtimes(power, power)
    return ca.Function(f"lyapunov_{n}_{count}", [A, *sources], sums, {"never_inline": True})
