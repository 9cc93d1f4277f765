"""
One stage of a window: the step into a sample, and that sample's measurement.

A window has a fixed number of stages. While it is still growing, those before its first sample
pass the state on unchanged.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ...models.sampled import SampledModel
from ..bounds import Bounds, Rows, choose
from ..gaussian import Reading
from ..system import System
from .collocation import Collocation, Path
from .tape import column


@dataclass(frozen=True)
class Settings:
    """What may change between solves. Its matrices are CasADi's, with numbers or symbols."""

    Q: Expr
    R: Expr
    p: Expr
    bounds: Bounds

    def parts(self) -> list[Expr]:
        return [self.Q, self.R, self.p, *self.bounds.limits.values()]

    def numbers(self) -> Array:
        return np.array([entry for part in self.parts() for entry in part.nonzeros()])

    def symbolic(self) -> "Settings":
        Q, R, p, *limits = (ca.SX.sym("setting", part.sparsity()) for part in self.parts())
        return Settings(Q, R, p, Bounds(dict(zip(self.bounds.limits, limits, strict=True))))

    def has_layout_of(self, other: "Settings") -> bool:
        pairs = zip(self.parts(), other.parts(), strict=True)
        return all(mine.sparsity() == theirs.sparsity() for mine, theirs in pairs)


class Sample(NamedTuple):
    """`number` counts samples from 0; it is negative in a stage that holds none yet."""

    number: Expr
    t: Expr
    y: Expr
    u: Expr
    u_before: Expr


class Arrival(NamedTuple):
    """
    The prior of the window's first sample, whose number is `first`. Steps are judged against
    `scale`, a small but meaningful change of each state.
    """

    x: Expr
    P: Expr
    first: Expr
    scale: Expr


def state_scale(x: Expr, P: Expr, prior_P: Expr) -> Expr:
    """Each state's standard deviation, kept above round-off where it is known exactly."""
    spread, prior_spread = (ca.sqrt(ca.fmax(ca.diag(M), 0)) for M in (P, prior_P))
    return spread + 1e-6 * prior_spread + 1e-7 * ca.fabs(x)


class Point(NamedTuple):
    """
    A stage's unknowns. Noises are kept as the multipliers that pull on them: w = Q·pull_w,
    v = R·pull_v and, in the first stage, dx = P·pull_x. Their cost thus needs no inverse.
    """

    x: Expr
    pull_x: Expr
    pull_w: Expr
    pull_v: Expr
    inner: Expr


class Tangent(NamedTuple):
    """
    A stage linearised about the state x and the noise w. With s the steps of the state before
    and of w, this state steps by defect + slope·s, and the collocation points likewise.
    `step_rows` bound s, and `state_rows` the step of x.
    """

    x: Expr
    w: Expr
    inner: Expr
    defect: Expr
    slope: Expr
    inner_defect: Expr
    inner_slope: Expr
    present: Expr
    residual: Expr
    C: Expr
    step_rows: Rows
    state_rows: Rows


@dataclass(frozen=True)
class Transcription:
    """
    How the window becomes a finite problem. With `single_shooting` each state follows from the
    one before; otherwise all are unknowns. Without `has_arrival`, the prior is centred on the
    present guess, so that it only damps the steps and has no pull on the solution.
    """

    sampled: SampledModel
    single_shooting: bool = False
    collocation: Collocation | None = None
    has_arrival: bool = True

    def refined(self) -> "Transcription":
        assert self.collocation
        finer = replace(self.collocation, elements=2 * self.collocation.elements)
        return replace(self, collocation=finer)


class Stage:
    """The symbols of one stage, and its equations."""

    def __init__(self, transcription: Transcription, settings: Settings) -> None:
        self.transcription = transcription
        self.collocation = transcription.collocation
        model, sym = transcription.sampled.model, ca.SX.sym
        n, ny, nu = len(model.states), len(model.outputs), len(model.inputs)
        self.settings = settings.symbolic()
        self.sample = Sample(sym("number"), sym("t"), sym("y", ny), sym("u", nu), sym("u", nu))
        self.arrival = Arrival(sym("x", n), sym("P", n, n), sym("first"), sym("scale", n))
        sizes = (n, n, len(model.noise_names), ny, self.collocation.size if self.collocation else 0)
        self.point = Point(*(sym("point", size) for size in sizes))
        self.before = sym("before", n)
        self.shared = [column(*self.arrival), column(*self.settings.parts())]

        sample, sampled = self.sample, transcription.sampled
        self.system = System(sampled, sample.u, self.settings.p, sample.t)
        self.moves = sample.number > self.arrival.first
        # What the model is given over the step, apart from the state and the noise.
        self._given = (sample.u_before, self.settings.p, sample.t - sampled.period)

    @cached_property
    def w(self) -> Expr:
        return choose(self.moves, ca.mtimes(self.settings.Q, self.point.pull_w))

    @cached_property
    def cost(self) -> Expr:
        """wᵀQ⁻¹w + vᵀR⁻¹v"""
        point = self.point
        return ca.dot(point.pull_w, self.w) + ca.bilin(self.settings.R, point.pull_v)

    def path(self, w: Expr, inner: Expr) -> tuple[Expr, list[Expr], Expr]:
        """The step from `before`, as if this stage had one: its end, points and residuals."""
        u, p, t = self._given
        if self.collocation:
            return self.collocation.path(self.before, inner, u, w, p, t)[:3]
        return self.transcription.sampled.step(self.before, u, w, p, t), [], ca.SX(0, 1)

    @cached_property
    def _collocated(self) -> Path:
        assert self.collocation
        u, p, t = self._given
        return self.collocation.path(self.before, self.point.inner, u, self.w, p, t)

    def collocation_error(self) -> Expr:
        if not self.collocation:
            return ca.SX.zeros(self.before.numel())
        return choose(self.moves, self._collocated.error)

    def measurement(self, x: Expr) -> tuple[Reading, Expr, Expr]:
        """The reading, y − h(x) and the slope of h; the last two are zero where it is missing."""
        reading = Reading.of(self.sample.y)
        expected, C = self.system.observation(x)
        residual = self.system.wrap_outputs(reading.y - expected)
        return reading, reading.rows(residual), reading.rows(C)

    def step_rows(self, w: Expr, points: list[Expr], slopes: list[Expr]) -> Rows:
        bounds, n = self.settings.bounds, self.before.numel()
        of_w = ca.horzcat(ca.SX(w.numel(), n), ca.SX.eye(w.numel()))
        return Rows.stack(
            bounds.rows("w", w, of_w, self.moves, self.settings.Q),
            *(
                bounds.state_rows(self.system, point, slope, self.moves)
                for point, slope in zip(points, slopes, strict=True)
            ),
        )

    def state_rows(self, x: Expr, reading: Reading, residual: Expr, C: Expr) -> Rows:
        bounds, arrival, number = self.settings.bounds, self.arrival, self.sample.number
        identity, dx = ca.SX.eye(x.numel()), self.system.wrap_states(x - arrival.x)
        arrives = (number == arrival.first) * (number > 0)
        return Rows.stack(
            bounds.state_rows(self.system, x, identity, number >= 0),
            bounds.rows("dx", dx, identity, arrives, arrival.P),
            bounds.rows("v", residual, -C, reading.present, self.settings.R),
        )

    @cached_property
    def tangent(self) -> Tangent:
        n, w, inner = self.before.numel(), self.w, self.point.inner
        inner_step, ends = self._condense() if self.collocation else self._shoot()
        still = ca.horzcat(self.before, ca.SX.eye(n), ca.SX(n, w.numel()))
        end, x = choose(self.moves, ends[0], still), self.point.x
        if self.transcription.single_shooting:
            x = ca.if_else(self.moves, end[:, 0], x)
        defect = self.system.wrap_states(end[:, 0] - x)
        reading, residual, C = self.measurement(x)
        inner_step = choose(self.moves, inner_step)
        return Tangent(
            *(x, w, inner, defect, end[:, 1:], inner_step[:, 0], inner_step[:, 1:]),
            *(reading.present, residual, C),
            self.step_rows(w, [e[:, 0] for e in ends[1:]], [e[:, 1:] for e in ends[1:]]),
            self.state_rows(x, reading, residual, C),
        )

    def _shoot(self) -> tuple[Expr, list[Expr]]:
        """The step of `inner`, then the end and each point: all as a value beside its slope."""
        u, p, t = self._given
        end = ca.horzcat(*self.transcription.sampled.transition(self.before, u, self.w, p, t))
        return ca.SX(0, end.shape[1]), [end]

    def _condense(self) -> tuple[Expr, list[Expr]]:
        """As `_shoot`. The linearised collocation equations are solved for the points."""
        path = self._collocated
        pairs = zip([path.end, *path.points], [path.end_step, *path.point_steps], strict=True)
        return path.inner_step, [ca.horzcat(x + step[:, 0], step[:, 1:]) for x, step in pairs]
