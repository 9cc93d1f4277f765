"""Fixed-step solvers, written over symbols so that their Jacobians are exact."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from .arrays import Expr

# Past this many operations, substeps become calls of one function instead of being unrolled.
_UNROLLED_OPERATIONS = 20_000
_NEWTON_TOLERANCE = 1e-12


def _euler(rate: ca.Function, x: Expr, t: Expr, held: Expr, h: float) -> Expr:
    return x + h * rate(x, t, held)


def _rk4(rate: ca.Function, x: Expr, t: Expr, held: Expr, h: float) -> Expr:
    k1 = rate(x, t, held)
    k2 = rate(x + h / 2 * k1, t + h / 2, held)
    k3 = rate(x + h / 2 * k2, t + h / 2, held)
    k4 = rate(x + h * k3, t + h, held)
    return x + h / 6 * (k1 + 2 * (k2 + k3) + k4)


def _radau(rate: ca.Function, x: Expr, t: Expr, held: Expr, h: float) -> Expr:
    """Three-stage Radau IIA, order 5. The result is NaN where Newton's method finds no root."""
    nodes = np.array(ca.collocation_points(3, "radau"))
    powers = np.arange(1, 4)
    butcher = (nodes[:, None] ** powers / powers) @ np.linalg.inv(nodes[:, None] ** (powers - 1))

    # Stages are solved relative to each state's size, so the tolerance has no units.
    size = ca.fabs(x) + h * ca.fabs(rate(x, t, held))
    scale = size + 1e-3 * ca.mmax(size) + h * ca.fabs(rate(x, t + h, held))
    scale = ca.if_else(scale > 0, scale, 1)
    stages, fixed_scale = ca.SX.sym("stages", x.numel(), 3), ca.SX.sym("scale", x.numel())
    rates = ca.horzcat(
        *(rate(x + fixed_scale * stages[:, i], t + nodes[i] * h, held) for i in range(3))
    )
    defect = stages - h * ca.mtimes(rates, butcher.T) / ca.repmat(fixed_scale, 1, 3)
    residual = ca.Function(
        "radau_residual", [ca.vec(stages), ca.vertcat(x, t, held, fixed_scale)], [ca.vec(defect)]
    )
    options = {
        "error_on_fail": False,
        "max_iter": 50,
        "abstol": _NEWTON_TOLERANCE,
        "abstolStep": _NEWTON_TOLERANCE,
        "show_eval_warnings": False,
    }
    known = ca.vertcat(x, t, held, scale)
    solved = ca.rootfinder("radau", "fast_newton", residual, options)(0, known)
    converged = ca.sumsqr(residual(solved, known)) < 1e-10
    return x + scale * solved[-x.numel() :] + ca.if_else(converged, 0, np.nan)


SOLVERS: dict[str, Callable[[ca.Function, Expr, Expr, Expr, float], Expr]] = {
    "euler": _euler,
    "rk4": _rk4,
    "radau": _radau,
}


def integrate(
    rate: ca.Function, x: Expr, t: Expr, held: Expr, span: float, solver: str, substeps: int
) -> Expr:
    """The state `span` after `t`, where x' = rate(x, t, held)."""
    h = span / substeps
    symbols = (ca.SX.sym("x", x.numel()), ca.SX.sym("t"), ca.SX.sym("held", held.numel()))
    substep = ca.Function("substep", symbols, [SOLVERS[solver](rate, *symbols, h)])
    too_long = substeps * substep.n_instructions() > _UNROLLED_OPERATIONS
    if substeps > 1 and (too_long or solver == "radau"):
        substep = ca.Function("substep", symbols, [substep(*symbols)], {"never_inline": True})
    for index in range(substeps):
        x = substep(x, t + index * h, held)
    return x
