"""What a filter is told of the plant at one sample."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import casadi as ca

from ..models.arrays import Expr
from ..models.functions import wrap
from ..models.sampled import SampledModel


def wrap_angles(values: Expr, names: Sequence[str], angles: Collection[str]) -> Expr:
    """Wrap the rows of `values` whose names are among `angles`."""
    if not any(name in angles for name in names):
        return values
    rows = zip(names, ca.vertsplit(values), strict=True)
    return ca.vertcat(*(wrap(row) if name in angles else row for name, row in rows))


@dataclass(frozen=True)
class System:
    """A sampled model with its input u, parameters p and time t filled in."""

    sampled: SampledModel
    u: Expr
    p: Expr
    t: Expr

    def step(self, x: Expr, w: Expr = 0) -> Expr:
        return self.sampled.step(x, self.u, w, self.p, self.t)

    def transition(self, x: Expr) -> tuple[Expr, Expr, Expr]:
        """The next state without noise, and its Jacobians A and W."""
        return self.sampled.transition(x, self.u, 0, self.p, self.t)

    def input_slope(self, x: Expr) -> Expr:
        """B, the Jacobian of the next state by u."""
        arguments = self.sampled.step.sx_in()
        slope = ca.jacobian(self.sampled.step(*arguments), arguments[1])
        return ca.Function("input_slope", arguments, [slope])(x, self.u, 0, self.p, self.t)

    def output(self, x: Expr) -> Expr:
        return self.sampled.output(x, self.u, self.p, self.t)

    def observation(self, x: Expr) -> tuple[Expr, Expr]:
        """The output and its Jacobian C."""
        return self.sampled.observation(x, self.u, self.p, self.t)

    def wrap_states(self, x: Expr) -> Expr:
        return wrap_angles(x, self.sampled.model.states, self.sampled.model.angles)

    def wrap_outputs(self, y: Expr) -> Expr:
        return wrap_angles(y, self.sampled.model.outputs, self.sampled.model.angles)


@dataclass(frozen=True)
class LinearisedSystem(System):
    """The system replaced by its tangent at the fixed state `x_op`."""

    x_op: Expr

    def transition(self, x: Expr) -> tuple[Expr, Expr, Expr]:
        following, A, W = super().transition(self.x_op)
        return following + ca.mtimes(A, self.wrap_states(x - self.x_op)), A, W

    def observation(self, x: Expr) -> tuple[Expr, Expr]:
        y, C = super().observation(self.x_op)
        return y + ca.mtimes(C, self.wrap_states(x - self.x_op)), C
