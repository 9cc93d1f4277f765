"""One sample of a continuous model as Lagrange polynomials on Legendre points."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ...models.merging import merged_function
from ...models.sampled import SampledModel


class Path(NamedTuple):
    """
    The state at the end and at each point, and the equations that the points must meet.

    The steps solve those equations once they are linearised. Each has a column for the step
    itself, then its slopes by the starting state and by w. `error` is how far the elements'
    ends move under one more point each.
    """

    end: Expr
    points: list[Expr]
    residuals: Expr
    inner_step: Expr
    end_step: Expr
    point_steps: list[Expr]
    error: Expr


def _basis(nodes: Array, at: Array, derivative: int = 0) -> Array:
    """A row per node: its Lagrange polynomial at `at`. A further node at 0 has the value 0."""
    coefficients = np.linalg.inv(np.vander(np.append(0, nodes), increasing=True))
    polynomial = np.polynomial.polynomial
    return polynomial.polyval(at, polynomial.polyder(coefficients, derivative))[1:]


def _legendre(points: int) -> Array:
    return (np.polynomial.legendre.leggauss(points)[0] + 1) / 2


def _solve_in_order(M: Expr, B: Expr) -> Expr:
    """M⁻¹B by elimination without pivoting, which keeps M sparse and ignores the units."""
    size = M.shape[0]
    rows = ca.vertsplit(ca.horzcat(M, B))
    for i in range(size):
        rows[i] = rows[i][1:] / rows[i][0]
        for below in range(i + 1, size):
            rows[below] = rows[below][1:] - rows[below][0] * rows[i]
    solved = ca.SX(0, B.shape[1])
    for i in reversed(range(size)):
        later = size - i - 1
        solved = ca.vertcat(rows[i][0, later:] - ca.mtimes(rows[i][0, :later], solved), solved)
    return solved


@dataclass(frozen=True)
class Collocation:
    """The unknowns, `inner`, are the points' offsets from the start of their element."""

    sampled: SampledModel
    points: int
    elements: int

    @property
    def size(self) -> int:
        return len(self.sampled.model.continuous) * self.points * self._pieces

    @property
    def _pieces(self) -> int:
        return self.elements * self.sampled.repeats

    def at_points(self, state: Expr) -> Expr:
        """A value for each state, repeated to the layout of `inner`."""
        return ca.repmat(state[list(self.sampled.model.continuous)], self.points * self._pieces)

    def guess(self, change: Expr) -> Expr:
        """`inner` for a straight line over which the state changes by `change`."""
        flowing = change[list(self.sampled.model.continuous)]
        element = ca.mtimes(flowing, ca.DM(_legendre(self.points)).T) / self._pieces
        return ca.repmat(ca.vec(element), self._pieces)

    def path(self, x: Expr, inner: Expr, u: Expr, w: Expr, p: Expr, t: Expr) -> Path:
        model, dt = self.sampled.model, self.sampled.period / self.sampled.repeats
        n, own = x.numel(), len(model.noises)
        offsets = iter(ca.vertsplit(inner, len(model.continuous) * self.points))
        noises, added = ca.vertsplit(w, [0, own, w.numel()])
        # The state's step, as in `Path`.
        moved = ca.horzcat(ca.SX(n, 1), ca.SX.eye(n), ca.SX(n, w.numel()))
        points, residuals, inner_steps, point_steps, error = [], [], [], [], ca.SX.zeros(n)
        for repeat in range(self.sampled.repeats):
            jumped = self._jump(x, u, noises, p, t + repeat * dt, moved)
            for element in range(self.elements):
                start = t + (repeat + element / self.elements) * dt
                arguments = (x, next(offsets), u, noises, p, start)
                x, at_points, residual = self._own_element(*arguments)
                moved, moved_points, inner_step = self._element_steps(*arguments, moved)
                error += ca.fabs(self._element_error(*arguments))
                points += ca.horzsplit(at_points)
                point_steps += ca.vertsplit(moved_points, n)
                residuals.append(residual)
                inner_steps.append(inner_step)
            if jumping := list(model.discrete):
                x[jumping], moved[jumping, :] = jumped[0][jumping], jumped[1][jumping, :]
        onto = ca.DM.eye(n)[:, list(model.disturbed)]
        x += ca.mtimes(onto, added)
        moved += ca.horzcat(ca.SX(n, 1 + n + own), onto)
        steps = (ca.vertcat(*inner_steps), moved, point_steps)
        return Path(x, points, ca.vertcat(*residuals), *steps, error)

    def _step_symbols(self) -> Expr:
        model = self.sampled.model
        return ca.SX.sym("moved", len(model.states), 1 + len(model.states + model.noise_names))

    def _carried(self, value: Expr, x: Expr, w: Expr, moved: Expr) -> Expr:
        """The step of `value` that follows from the step `moved` of x, and from that of w."""
        rows, added = value.numel(), len(self.sampled.model.disturbed)
        by_w = ca.horzcat(ca.SX(rows, 1 + x.numel()), ca.jacobian(value, w), ca.SX(rows, added))
        return ca.mtimes(ca.jacobian(value, x), moved) + by_w

    @cached_property
    def _jump(self) -> ca.Function:
        """(x, u, w, p, t, step of x) -> the discrete states' next values, and their steps"""
        model, s, moved = self.sampled.model, self.sampled.model.symbols(), self._step_symbols()
        following = model.dynamics(*s[:-1], self.sampled.period / self.sampled.repeats)
        results = [following, self._carried(following, s.x, s.w, moved)]
        return ca.Function("jump", [*s[:-1], moved], results)

    @cached_property
    def _own_element(self) -> ca.Function:
        return self._element(self.points)

    @cached_property
    def _element_steps(self) -> ca.Function:
        """From an element's arguments and the step of x: those of its end, points and offsets."""
        x, offsets, _, w, _, _ = inputs = self._own_element.sx_in()
        (end, points, residuals), moved = self._own_element(*inputs), self._step_symbols()
        missed = self._carried(residuals, x, w, moved)
        missed[:, 0] += residuals
        step = -_solve_in_order(ca.jacobian(residuals, offsets), missed)
        results = [
            self._carried(state, x, w, moved) + ca.mtimes(ca.jacobian(state, offsets), step)
            for state in (end, ca.vec(points))
        ]
        return merged_function("element_steps", [*inputs, moved], [*results, step])

    def _element(self, points: int) -> ca.Function:
        """(x, offsets, u, w, p, t) -> the end, the states at the points, the residuals"""
        model, s, nodes = self.sampled.model, self.sampled.model.symbols(), _legendre(points)
        flowing, h = list(model.continuous), self.sampled.period / self._pieces
        offsets = ca.SX.sym("offsets", len(flowing), points)
        spread = ca.DM.eye(s.x.numel())[:, flowing]
        states = ca.repmat(s.x, 1, points) + ca.mtimes(spread, offsets)
        rates = [
            model.dynamics(state, s.u, s.w, s.p, s.t + node * h, h * self.elements)[flowing]
            for state, node in zip(ca.horzsplit(states), nodes, strict=True)
        ]
        # In integral form, the Jacobian is the identity less a term that shrinks with h.
        integral = np.linalg.inv(_basis(nodes, nodes, derivative=1))
        residuals = offsets - h * ca.mtimes(ca.horzcat(*rates), integral)
        end = s.x + ca.mtimes([spread, offsets, ca.DM(_basis(nodes, np.ones(1)))])
        inputs = [s.x, ca.vec(offsets), s.u, s.w, s.p, s.t]
        return ca.Function("element", inputs, [end, states, ca.vec(residuals)])

    @cached_property
    def _element_error(self) -> ca.Function:
        """One Newton step from the element's polynomial towards that of the next degree."""
        coarse, fine = self._own_element, self._element(self.points + 1)
        x, offsets, *given = inputs = coarse.sx_in()
        onto_fine = _basis(_legendre(self.points), _legendre(self.points + 1))
        guess = ca.vec(ca.mtimes(ca.reshape(offsets, -1, self.points), onto_fine))
        unknown = ca.SX.sym("unknown", guess.numel())
        residuals = fine(x, unknown, *given)[2]
        newton = unknown - _solve_in_order(ca.jacobian(residuals, unknown), residuals)
        moved = fine(x, ca.substitute(newton, unknown, guess), *given)[0] - coarse(*inputs)[0]
        return ca.Function("element_error", inputs, [moved])
