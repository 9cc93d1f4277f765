"""A model seen at a fixed sample period, with exact Jacobians."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca

from .arrays import Expr
from .merging import merged_function
from .model import Model
from .solvers import integrate


@dataclass(frozen=True, eq=False)
class SampledModel:
    """
    x⁺ = F(x, u, w), y = h(x, u). Its functions take symbols or numbers; p is the model's
    parameter vector and t the time of the sample.

    `repeats` is the number of the model's own samples in one period, for a discrete model
    that is watched more slowly than it runs. `substeps` divides each of those.
    """

    model: Model
    period: float
    solver: str = "rk4"
    substeps: int = 1
    repeats: int = 1

    @cached_property
    def step(self) -> ca.Function:
        """(x, u, w, p, t) -> x⁺"""
        model, s = self.model, self.model.symbols()
        added = ca.SX.sym("added", len(model.disturbed))
        dt = self.period / self.repeats
        x = s.x
        for repeat in range(self.repeats):
            x = self._advance(x, ca.vertcat(s.u, s.w, s.p), s.t + repeat * dt)
        if model.disturbed:
            x[list(model.disturbed)] += added
        return ca.Function("step", [s.x, s.u, ca.vertcat(s.w, added), s.p, s.t], [x])

    @cached_property
    def transition(self) -> ca.Function:
        """(x, u, w, p, t) -> x⁺, A, W"""
        arguments = self.step.sx_in()
        x, u, w, _, _ = arguments
        if self.model.from_matrices:
            # Its responses to unit vectors are its Jacobians, for far less work than derivatives.
            A, B, W = (self._response(index) for index in range(3))
            following = ca.mtimes(A, x) + ca.mtimes(B, u) + ca.mtimes(W, w)
            return ca.Function("transition", arguments, [ca.densify(following), A, W])
        following = self.step(*arguments)
        A, W = ca.horzsplit(
            ca.jacobian(following, ca.vertcat(x, w)), [0, x.numel(), x.numel() + w.numel()]
        )
        return merged_function("transition", arguments, [following, A, W])

    @cached_property
    def output(self) -> ca.Function:
        """(x, u, p, t) -> y"""
        s = self.model.symbols()
        y = self.model.output(s.x, s.u, s.p, s.t, self.period / self.repeats)
        return ca.Function("output", [s.x, s.u, s.p, s.t], [y])

    @cached_property
    def observation(self) -> ca.Function:
        """(x, u, p, t) -> y, C"""
        arguments = self.output.sx_in()
        y = self.output(*arguments)
        return ca.Function("observation", arguments, [y, ca.jacobian(y, arguments[0])])

    @cached_property
    def _advance(self) -> ca.Function:
        """One of the model's own samples; discrete states are held while the rest integrate."""
        model, s = self.model, self.model.symbols()
        dt = self.period / self.repeats
        given = ca.vertcat(s.u, s.w, s.p)
        following = model.dynamics(s.x, s.u, s.w, s.p, s.t, dt)
        if flowing := list(model.continuous):
            held = ca.vertcat(given, *(s.x[index] for index in model.discrete))
            rate = ca.Function("rate", [s.x[flowing], s.t, held], [following[flowing]])
            following[flowing] = self._integrate(rate, s.x[flowing], s.t, held)
        return ca.Function("advance", [s.x, given, s.t], [following])

    def _response(self, argument: int) -> Expr:
        if not (size := self.step.nnz_in(argument)):
            return ca.DM(len(self.model.states), 0)
        values = [ca.DM.zeros(self.step.nnz_in(index), size) for index in range(self.step.n_in())]
        values[argument] = ca.densify(ca.DM.eye(size))
        return ca.sparsify(self.step.map(size)(*values))

    def _integrate(self, rate: ca.Function, x: Expr, t: Expr, held: Expr) -> Expr:
        return integrate(rate, x, t, held, self.period / self.repeats, self.solver, self.substeps)
