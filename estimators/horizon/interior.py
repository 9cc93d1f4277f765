"""A window as a sparse nonlinear programme for IPOPT."""

import casadi as ca
import numpy as np

from ...models.arrays import Expr
from ..bounds import Rows
from ..linalg import factorise
from .stage import Point
from .tape import column
from .window import Window

_ITERATIONS = 100
# Unrolled, a solve takes half the time, but its Hessian is slow to build for a large window.
_UNROLLED_OPERATIONS = 20_000


def _positive(scale: Expr) -> Expr:
    return ca.if_else(scale > 0, scale, 1)


class InteriorPoint:
    """
    Noises are written as a root of their covariance times unknowns of unit variance, and states
    as steps from the warm start in units of the window's scale. IPOPT thus sees no units and no
    singular weight. Every state is an unknown, also under single shooting.
    """

    def __init__(self, window: Window, tolerance: float) -> None:
        self._window, stage = window, window.stage
        n, length = stage.before.numel(), window.length
        of_stage, limits, to_point = self._stage_functions()
        start, samples, *shared = window.symbols
        start = start[: window.point_size, :]
        lead, unknowns = ca.MX.sym("lead", n), ca.MX.sym("unknowns", of_stage.size1_in(1), length)
        given = (start, samples, *shared)

        points = to_point.map(length)(unknowns, *given)
        x = points[:n, :]
        first, pull = self._arrival_function()(lead, x[:, 0], shared[0])
        befores = ca.horzcat(first, x[:, : length - 1])
        costs, constraints = of_stage.map(length)(befores, unknowns, *given)
        points[n : 2 * n, 0] = pull
        everything, known = ca.veccat(lead, unknowns), ca.veccat(*window.symbols)
        objective = ca.sumsqr(lead) + ca.sum2(costs)
        options = {
            "expand": window.operations <= _UNROLLED_OPERATIONS,
            "print_time": False,
            "error_on_fail": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "ipopt": {
                "print_level": 0,
                "sb": "yes",
                "option_file_name": "",
                "tol": min(1e-8, tolerance**2 + 1e-11),
                "bound_relax_factor": 0,
                "max_iter": _ITERATIONS,
            },
        }
        problem = {"x": everything, "p": known, "f": objective, "g": ca.vec(constraints)}
        self._nlp = ca.nlpsol("window", "ipopt", problem, options)
        self._limits = ca.Function("limits", [known], [*map(ca.vec, limits.map(length)(*given))])
        self._points = ca.Function("points", [everything, known], [points])

    def solve(self) -> tuple[bool, int]:
        """Whether it found a solution, which is then the window's iterate, and its iterations."""
        window = self._window
        known = np.concatenate([array.ravel() for array in window.arrays])
        low, high = self._limits(known)
        if not (low.full() <= high.full()).all():
            return False, 0
        solution = self._nlp(p=known, lbg=low, ubg=high)
        statistics = self._nlp.stats()
        if statistics["success"]:
            window.iterate[:, : window.point_size] = self._points(solution["x"], known).full().T
            window.iterate[:, window.point_size :] = 0
        return statistics["success"], statistics["iter_count"]

    def _arrival_function(self) -> ca.Function:
        """(lead, first state, arrival) -> the state before the window, and its pull"""
        stage = self._window.stage
        lead, x = (ca.SX.sym(name, stage.before.numel()) for name in ("lead", "x"))
        factors = factorise(stage.arrival.P)
        dx = ca.mtimes(factors.root(), lead)
        results = [stage.arrival.x + dx, factors.solve(dx)]
        if not self._window.transcription.has_arrival:
            results = [x, ca.SX.zeros(x.numel())]
        return ca.Function("arrival", [lead, x, stage.shared[0]], results)

    def _stage_functions(self) -> tuple[ca.Function, ca.Function, ca.Function]:
        """A stage's cost and constraints, the constraints' limits, and its Point."""
        stage = self._window.stage
        start, settings, scale = stage.point, stage.settings, _positive(stage.arrival.scale)
        parts = (start.x, start.pull_w, start.pull_v, start.inner)
        steps = [ca.SX.sym("unknown", part.numel()) for part in parts]
        inner_scale = ca.SX(0, 1)
        if stage.collocation:
            inner_scale = stage.collocation.at_points(scale)
        Q, R = factorise(settings.Q), factorise(settings.R)
        x, inner = start.x + scale * steps[0], start.inner + inner_scale * steps[3]
        w, v = ca.mtimes(Q.root(), steps[1]), ca.mtimes(R.root(), steps[2])
        point = Point(x, ca.SX.zeros(x.numel()), Q.solve(w), R.solve(v), inner)

        end, points, residuals = stage.path(w, inner)
        reading, residual, C = stage.measurement(x)
        no_slopes = [ca.SX(x.numel(), x.numel() + w.numel())] * len(points)
        rows = Rows.stack(
            stage.step_rows(w, points, no_slopes)._replace(slope=ca.SX(0, 1)),
            stage.state_rows(x, reading, residual, C)._replace(slope=ca.SX(0, 1)),
        )
        # The sizes of outputs and rows, from their slopes at the warm start.
        at_start = stage.measurement(start.x)
        v_scale = _positive(ca.sqrt(ca.diag(settings.R) + ca.mtimes(at_start[2] ** 2, scale**2)))
        identity = ca.horzcat(ca.SX.eye(x.numel()), ca.SX(x.numel(), w.numel()))
        step_slope = stage.step_rows(w, points, [identity] * len(points)).slope
        state_slope = stage.state_rows(start.x, *at_start).slope
        row_variances = ca.vertcat(
            ca.mtimes(step_slope**2, ca.vertcat(scale**2, ca.diag(settings.Q))),
            ca.mtimes(state_slope**2, scale**2),
        )
        row_scale = _positive(ca.sqrt(ca.densify(row_variances)))

        equations = ca.vertcat(
            stage.system.wrap_states(ca.if_else(stage.moves, end, stage.before) - x) / scale,
            ca.if_else(reading.present, (residual - v) / v_scale, steps[2]),
            ca.if_else(stage.moves, residuals / inner_scale, steps[3]),
        )
        constraints = ca.densify(ca.vertcat(equations, rows.value / row_scale))
        # The noise of a missing channel stays free, for it may be correlated with the others.
        free = ca.if_else(reading.present, 0, np.inf)
        room = ca.vertcat(ca.SX.zeros(x.numel()), free, ca.SX.zeros(inner.numel()))
        limits = [ca.vertcat(-room, rows.low / row_scale), ca.vertcat(room, rows.high / row_scale)]
        unknowns, given = ca.vertcat(*steps), [column(*start), column(*stage.sample), *stage.shared]
        cost = ca.sumsqr(steps[1]) + ca.sumsqr(steps[2])
        return (
            ca.Function("stage", [stage.before, unknowns, *given], [cost, constraints]),
            ca.Function("limits", given, limits),
            ca.Function("point", [unknowns, *given], [column(*map(ca.densify, point))]),
        )
