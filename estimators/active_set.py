"""
The most likely point of a Gaussian within inequality rows, by a dual active set.

An active row is an exact reading of its bound, so no covariance is ever inverted and any may be
singular. `sides` is +1 for a row held at its lower bound, −1 at its upper one and 0 for a free
one; a multiplier is right when it has its side's sign. Rows are changed as in Lawson and Hanson's
non-negative least squares, which lowers the dual cost each time and so cannot cycle.
"""

from functools import cache
from typing import NamedTuple

import casadi as ca

from ..models.arrays import Expr
from ..models.native import only_if
from .bounds import Rows
from .linalg import congruence, factorise

# An active row keeps this share of its variance, so that dependent rows can be active together.
REGULARISATION = 1e-11
# In standard deviations: a row becomes active past the first, and has failed past the second.
_NEGLIGIBLE, _INFEASIBLE = 1e-9, 1e-4
_ROUND_OFF = 1e-13


def target(sides: Expr, low: Expr, high: Expr) -> Expr:
    return ca.if_else(sides > 0, low, ca.if_else(sides < 0, high, 0))


class Trial(NamedTuple):
    """The rows at the solution for a guess of `sides`; `spread` is their standard deviation."""

    multipliers: Expr
    values: Expr
    low: Expr
    high: Expr
    spread: Expr
    hard: Expr

    def crossed(self, share: float = _NEGLIGIBLE) -> Expr:
        """The side on which each row is violated, or 0."""
        slack = share * self.spread + _ROUND_OFF * ca.fabs(self.values)
        return (self.values + slack < self.low) - (self.values - slack > self.high)

    def is_feasible(self) -> Expr:
        return ca.sumsqr(self.hard * self.crossed(_INFEASIBLE)) == 0

    def guess(self, sides: Expr) -> Expr:
        """Mend every wrong row at once. This mostly settles in a try or two, but may cycle."""
        return ca.if_else(sides == 0, self.crossed(), sides * (sides * self.multipliers > 0))

    def revise(self, sides: Expr, previous: Expr) -> tuple[Expr, Expr]:
        """The next sides and multipliers, from `previous` multipliers that had the right signs."""
        wrong = ca.fabs(sides) * (sides * self.multipliers <= 0)
        reach = ca.if_else(previous == 0, 0, previous / (previous - self.multipliers))
        share = ca.mmin(ca.if_else(wrong, reach, 1))
        kept = 1 - wrong * (reach <= share)
        added = (ca.sumsqr(wrong) == 0) * (sides == 0) * self.crossed()
        return kept * sides + added, kept * (previous + share * (self.multipliers - previous))


@cache
def _dual_solver(size: int) -> ca.Function:
    """(covariance of the rows, value, low, high, give) -> multipliers, whether they solve it"""
    problem = [ca.SX.sym("M", size, size), *(ca.SX.sym("rows", size) for _ in range(4))]
    M, value, low, high, give = problem
    sides, previous = ca.SX.sym("sides", size), ca.SX.sym("previous", size)
    variances, active = ca.fmax(ca.diag(M), 0), ca.diag(ca.fabs(sides))
    held = factorise(congruence(active, M + ca.diag(REGULARISATION * variances + give)))
    multipliers = held.solve(ca.mtimes(active, target(sides, low, high) - value))
    multipliers += held.solve(REGULARISATION * variances * multipliers)  # takes its bias out
    values = value + ca.mtimes(M, multipliers)
    trial = Trial(multipliers, values, low, high, ca.sqrt(variances), give == 0)
    revised, pulled = trial.revise(sides, previous)
    progress = ca.vertcat(ca.SX.sym("unsettled"), ca.SX.sym("feasible"), sides, previous)
    following = ca.vertcat(ca.sumsqr(revised - sides) > 0, trial.is_feasible(), revised, pulled)
    revise = ca.Function("revise", [progress, *problem], [following])

    # A compiled step has no loops, so it gets enough attempts, and skips those that it can.
    progress, *problem = inputs = revise.mx_in()
    following = ca.if_else(progress[0], only_if(progress[0], revise, *inputs)[0], progress)
    attempts = ca.Function("attempt", inputs, [following]).mapaccum(3 * size + 5, {"base": -1})
    end = attempts(ca.vertcat(1, ca.DM.zeros(1 + 2 * size)), *problem)[:, -1]
    return ca.Function("dual_qp", problem, [end[-size:], (end[0] == 0) * end[1]])


def project(P: Expr, rows: Rows) -> tuple[Expr, Expr]:
    """
    The step of least sᵀP⁻¹s that meets `rows`, and whether there is one. If not, the rows that
    can are softened; if that fails too, the step is zero. Costs little while no row is violated.
    """
    if not rows.size:
        return ca.SX.zeros(P.shape[0]), ca.SX(1)
    given = [ca.triu(P), *rows]
    inputs = [ca.MX.sym("given", part.sparsity()) for part in given]
    upper, value, slope, low, high, give = inputs
    cross = ca.mtimes(ca.triu2symm(upper), slope.T)
    solve, problem = _dual_solver(rows.size), (ca.mtimes(slope, cross), value, low, high)
    hard, solved = solve(*problem, 0 * give)
    soft, softened = only_if(solved == 0, solve, *problem, give)
    step = ca.mtimes(cross, ca.if_else(solved, hard, ca.if_else(softened, soft, 0)))
    bounded = ca.Function("bounded", inputs, [ca.densify(step), solved == 0])
    step, failed = only_if(ca.mmax(rows.violation()) > 0, bounded, *given)
    return step, 1 - failed
