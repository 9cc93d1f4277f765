"""
Solves a window's quadratic programme for a given active set, in time linear in its length.

A Kalman filter runs forwards and takes each active row as an exact reading. The multipliers then
run backwards, as in the Bryson–Frazier smoother, which inverts no state covariance.
"""

from typing import NamedTuple

import casadi as ca

from ...models.arrays import Expr
from ...models.merging import merged_function
from ..active_set import REGULARISATION, Trial, target
from ..bounds import Rows
from ..gaussian import Belief, Innovation, Reading, joseph
from ..linalg import congruence, is_finite, symmetric
from .stage import Point, Stage, Tangent
from .tape import Tape, column


class _Held(NamedTuple):
    """What the backward pass needs of a group of rows; `belief` is the one after them."""

    rows: Rows
    belief: Belief
    gains: Expr
    weights: Expr
    spread: Expr

    def release(self, pull: Expr) -> tuple[Expr, Expr, Trial]:
        """From the pull of later data: the step here, the pull before the rows, and the rows."""
        rows, step = self.rows, self.belief.x + ca.mtimes(self.belief.P, pull)
        multipliers = ca.SX.zeros(rows.size)
        for i in reversed(range(rows.size)):
            multipliers[i] = self.weights[i] - ca.dot(self.gains[:, i], pull)
            pull = pull + rows.slope[i, :].T * multipliers[i]
        values = rows.value + ca.mtimes(rows.slope, step)
        return step, pull, Trial(multipliers, values, *rows[2:4], self.spread, rows.give == 0)


def _hold(belief: Belief, rows: Rows, sides: Expr, scale: Expr) -> _Held:
    """Condition `belief` on each active row in turn."""
    x, P = belief
    variances = ca.SX.zeros(rows.size)
    for i in range(rows.size):
        slope = rows.slope[i, :].T
        variances[i] = ca.fmax(ca.bilin(P, slope), 0) + ca.sumsqr(slope * scale)
    gains, weights = ca.SX(x.numel(), rows.size), ca.SX.zeros(rows.size)
    for i in range(rows.size):
        slope, bound = rows.slope[i, :], target(sides[i], rows.low[i], rows.high[i])
        cross = ca.mtimes(P, slope.T)
        S = ca.fmax(ca.mtimes(slope, cross), 0) + REGULARISATION * variances[i] + rows.give[i]
        active = ca.fabs(sides[i]) * is_finite(bound) * (S > 0)
        miss = ca.if_else(active, bound - rows.value[i] - ca.mtimes(slope, x), 0)
        inverse = ca.if_else(active, 1 / S, 0)
        gains[:, i], weights[i] = cross * inverse, miss * inverse
        x, P = x + gains[:, i] * miss, symmetric(P - ca.mtimes(gains[:, i], cross.T))
    return _Held(rows, Belief(x, P), gains, weights, ca.sqrt(variances))


class Sweep:
    """
    Three functions of one stage, each of which hands its first result on to the next stage:

    - linearise(before, point, sample, *shared) -> x, tangent, cost, flaws, give
    - forward(belief, tangent, sides, softened, *shared) -> belief, memo
    - backward(pull, memo) -> pull, point, squared step, and the fields of a Trial

    `flaws` are the amounts by which the equations and then the rows are missed.
    """

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        exact, tape = stage.tangent, Tape()
        rows = exact.step_rows.size + exact.state_rows.size
        self.sides, softened = ca.SX.sym("sides", rows), ca.SX.sym("softened")
        n = stage.before.numel()
        belief = Belief(ca.SX.sym("x", n), ca.SX.sym("P", ca.Sparsity.upper(n)))
        following, memo = self._filter(belief, tape.keep(exact), softened)
        tangent, symbols = tape.columns(following, memo)
        inputs = [column(*belief), symbols, self.sides, softened, *stage.shared]
        self.forward = merged_function("forward", inputs, [following, memo])

        point, both = stage.point, (exact.step_rows, exact.state_rows)
        v = Reading(exact.residual, exact.present).rows(ca.mtimes(stage.settings.R, point.pull_v))
        flaws = ca.vertcat(exact.defect, exact.residual - v, *(r.violation() for r in both))
        results = [exact.x, tangent, stage.cost, flaws, ca.vertcat(*(r.give for r in both))]
        self.linearise = merged_function(
            "linearise",
            [stage.before, column(*point), column(*stage.sample), *stage.shared],
            [ca.densify(result) for result in results],
        )

    @property
    def operations(self) -> int:
        return sum(f.n_instructions() for f in (self.linearise, self.forward, self.backward))

    def _filter(self, before: Belief, tangent: Tangent, softened: Expr) -> tuple[Expr, Expr]:
        """The belief after this stage and the memo; also makes the function that reads that."""
        settings, scale = self._stage.settings, self._stage.arrival.scale
        step_rows, state_rows = (
            rows._replace(give=softened * rows.give)
            for rows in (tangent.step_rows, tangent.state_rows)
        )
        step_sides, state_sides = ca.vertsplit(self.sides, [0, step_rows.size, self.sides.numel()])
        joint = Belief(
            ca.vertcat(before.x, -tangent.w), ca.diagcat(ca.triu2symm(before.P), settings.Q)
        )
        joint_scale = ca.vertcat(scale, ca.SX(tangent.w.numel(), 1))
        stepping = _hold(joint, step_rows, step_sides, joint_scale)
        x = tangent.defect + ca.mtimes(tangent.slope, stepping.belief.x)
        P = congruence(tangent.slope, stepping.belief.P)

        C, reading = tangent.C, Reading(tangent.residual, tangent.present)
        cross, difference = ca.mtimes(P, C.T), tangent.residual - ca.mtimes(C, x)
        innovation = Innovation.of(reading, difference, ca.mtimes(C, cross) + settings.R)
        K = innovation.gain(cross)
        measured = Belief(x + ca.mtimes(K, innovation.value), joseph(P, K, C, settings.R))
        arrived = _hold(measured, state_rows, state_sides, scale)

        tape, pull = Tape(), ca.SX.sym("pull", x.numel())
        weighted = innovation.factors.solve(innovation.value)
        kept: list[Expr] = [tangent, stepping, arrived, K, weighted, scale]
        results = self._smooth(pull, *map(tape.keep, kept))
        memo, symbols = tape.columns(*results)
        self.backward = ca.Function("backward", [pull, symbols], [*map(ca.densify, results)])
        x, P = arrived.belief
        return column(ca.densify(x), ca.project(P, before.P.sparsity())), memo

    def _smooth(
        self,
        pull: Expr,
        tangent: Tangent,
        stepping: _Held,
        arrived: _Held,
        K: Expr,
        weighted_innovation: Expr,
        scale: Expr,
    ) -> list[Expr]:
        n = pull.numel()
        step, pull, state_trial = arrived.release(pull)
        pull_v = weighted_innovation - ca.mtimes(K.T, pull)
        pull_x = pull + ca.mtimes(tangent.C.T, pull_v)
        joint_step, pull, step_trial = stepping.release(ca.mtimes(tangent.slope.T, pull_x))
        inner_step = tangent.inner_defect + ca.mtimes(tangent.inner_slope, joint_step)
        point = Point(tangent.x + step, pull_x, pull[n:], pull_v, tangent.inner + inner_step)

        steps, scales = step, scale
        if collocation := self._stage.collocation:
            steps = ca.vertcat(step, inner_step)
            scales = ca.vertcat(scale, collocation.at_points(scale))
        size = ca.sumsqr(ca.if_else(steps == 0, 0, steps / scales))
        trial = (ca.vertcat(*pair) for pair in zip(step_trial, state_trial, strict=True))
        return [pull[:n], column(*map(ca.densify, point)), size, *trial]
