"""Solves a window by Gauss–Newton, with more and more care as each attempt fails."""

import math
from collections.abc import Callable
from enum import Enum
from functools import cached_property

import numpy as np

from ...models.arrays import Array
from .interior import InteriorPoint
from .window import Window

_FULL_STEPS = 15
_DAMPED_STEPS = 40
_DAMPED_BETWEEN_FULL = 4
_SHORTEST_STEP = 1e-3
_LONGEST_PAUSE = 31
_WORTHWHILE_COST = 0.99


class Outcome(Enum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    FAILED = "failed"


class _Backoff:
    """For a dear remedy: after each failure in a row, it sits out twice as many turns."""

    def __init__(self) -> None:
        self._pause = self._wait = 0

    def attempt(self, remedy: Callable[[], bool]) -> bool:
        if self._wait:
            self._wait -= 1
            return False
        worked = remedy()
        self._wait = self._pause = 0 if worked else min(2 * self._pause + 1, _LONGEST_PAUSE)
        return worked


class Solver:
    """
    Improves `window.iterate` until a step is below `tolerance` times the window's scale.

    Full steps that guess the active set come first. If they do not close in, exact QP steps with
    a line search follow, and then IPOPT. After INFEASIBLE the iterate solves the window with its
    soft bounds softened; after FAILED it is as it was.
    """

    def __init__(self, window: Window, tolerance: float, only_ipopt: bool = False) -> None:
        self.window, self.tolerance, self.only_ipopt = window, tolerance, only_ipopt
        self.iterations = 0
        self.used_ipopt = False
        self._start = window.iterate.copy()
        self.reset()

    def reset(self) -> None:
        self._ipopt, self._restart = _Backoff(), _Backoff()

    def solve(self) -> Outcome:
        iterate = self.window.iterate
        self.iterations, self.used_ipopt = 0, False
        self._start[:] = iterate
        if self._by_ipopt() if self.only_ipopt else self._by_full_steps():
            return Outcome.SOLVED
        iterate[:] = self._start
        with np.errstate(all="ignore"):
            outcome = self._with_care()
        self.window.softened[0] = False
        if outcome is Outcome.FAILED:
            iterate[:] = self._start
        return outcome

    def _with_care(self) -> Outcome:
        outcome = self._by_damped_steps(softened=False)
        if outcome is Outcome.SOLVED:
            return outcome
        if outcome is Outcome.INFEASIBLE and self._by_damped_steps(softened=True) is Outcome.SOLVED:
            # A tangent can be infeasible where the problem is not, so try again from closer by.
            softened = self.window.iterate.copy()
            if self._by_damped_steps(softened=False) is Outcome.SOLVED:
                return Outcome.SOLVED
            self.window.iterate[:] = softened
            return Outcome.INFEASIBLE
        self.window.iterate[:] = self._start
        rescued = not self.only_ipopt and self._ipopt.attempt(self._by_ipopt)
        return Outcome.SOLVED if rescued else Outcome.FAILED

    def leave_bounds(self, low: Array, high: Array) -> bool:
        """
        A bound on a state can hold a solution in a poor local minimum. So solve again from a
        standard deviation inside `low` and `high`, keep the better one, and say if it is new.
        """
        window = self.window
        states, scale = window.iterate[:, : low.size], window.arrival[-low.size :]
        touching = (np.minimum(states - low, high - states) < self.tolerance * scale).any(axis=0)
        margin = np.where(touching, np.minimum(scale, (high - low) / 2), 0)

        def restart() -> bool:
            first, first_cost = window.iterate.copy(), self._cost()
            states[:] = np.clip(states, low + margin, high - margin)
            window.iterate[:, window.point_size :] = 0
            with np.errstate(all="ignore"):
                solved = self._by_damped_steps(softened=False) is Outcome.SOLVED
            if solved and self._cost() < _WORTHWHILE_COST * first_cost:
                return True
            window.iterate[:] = first
            return False

        return bool(margin.any()) and self._restart.attempt(restart)

    def _cost(self) -> float:
        self.window.linearise.evaluate()
        return float(self.window.linearise.results[2][0])

    def _by_full_steps(self, growth: float = 1) -> bool:
        """Gives up when a step on a settled active set is `growth` times the one before."""
        window = self.window
        evaluate, status = window.full_step.evaluate, window.full_step.results[1]
        longest = math.inf
        for _ in range(_FULL_STEPS):
            evaluate()
            self.iterations += 1
            size, amiss = status.tolist()
            if not size < longest:
                break
            window.iterate[:] = window.proposal
            if size <= self.tolerance and not amiss:
                return True
            longest = math.inf if amiss else growth * size
        return False

    def _by_watchdog(self, prices: Array) -> tuple[bool, bool]:
        """
        Prices can reject good steps along a curved model (the Maratos effect), so full steps are
        tried and judged only at their end. Gives whether they were kept, and have converged.
        """
        window = self.window
        start, before = window.iterate.copy(), self._merit(prices)
        converged = self._by_full_steps(growth=math.inf)
        window.linearise.evaluate()
        if self._merit(prices) <= before + self.tolerance * converged:
            return True, converged
        window.iterate[:] = start
        window.linearise.evaluate()
        return False, False

    def _by_damped_steps(self, softened: bool) -> Outcome:
        window = self.window
        window.softened[0] = softened
        window.linearise.evaluate()
        prices = np.zeros(window.linearise.results[3].size)
        for step in range(_DAMPED_STEPS):
            self.iterations += 1
            outcome, size = self._solve_programme()
            if outcome is not Outcome.SOLVED:
                return outcome
            if size <= self.tolerance:
                window.iterate[:] = window.proposal
                return Outcome.SOLVED
            # Powell's rule: each flaw is priced above its multiplier, and prices fall slowly.
            least = 3 * np.abs(self._multipliers())
            prices = np.maximum(least, (prices + least) / 2)
            advanced = self._search_line(prices)
            if step % _DAMPED_BETWEEN_FULL == 0 or not advanced:
                kept, converged = self._by_watchdog(prices)
                if converged:
                    return Outcome.SOLVED
                if not (kept or advanced):
                    break
        return Outcome.FAILED

    def _solve_programme(self) -> tuple[Outcome, float]:
        """Solve the linearised window exactly, into `proposal`; also gives the step's size."""
        window, revise = self.window, self.window.revise
        sides, multipliers = revise.arguments[-2:]
        sides[:], multipliers[:] = window.iterate[:, window.point_size :].ravel(), 0
        for _ in range(min(3 * sides.size, 1000) + 5):
            revise.evaluate()
            size, changed, feasible = revise.results[2].tolist()
            if not size < math.inf:
                break
            if not changed:
                return Outcome.SOLVED if feasible else Outcome.INFEASIBLE, size
            sides[:] = window.proposal[:, window.point_size :].ravel()
            multipliers[:] = revise.results[1]
        return Outcome.FAILED, math.inf

    def _multipliers(self) -> Array:
        """Those of the proposal, in the order of the flaws."""
        window = self.window
        of_rows = window.revise.results[1].reshape(window.length, window.row_count)
        ends = np.cumsum([part.numel() for part in window.stage.point])
        _, pull_x, _, pull_v, *_ = np.split(window.proposal, ends, axis=1)
        return np.hstack([pull_x, pull_v, of_rows]).ravel()

    def _merit(self, prices: Array) -> float:
        window = self.window
        _, _, cost, flaws, give = window.linearise.results
        missed = flaws.reshape(window.length, -1)
        penalties = prices.reshape(missed.shape) * missed
        if window.softened[0] and window.row_count:
            give, rows = give.reshape(window.length, -1), np.s_[:, -window.row_count :]
            penalties[rows] = np.where(give > 0, missed[rows] ** 2 / give, penalties[rows])
        return cost[0] + np.abs(penalties).sum()

    def _search_line(self, prices: Array) -> bool:
        """Move towards the proposal as far as is best, and leave the window linearised there."""
        window = self.window
        window.iterate[:, window.point_size :] = window.proposal[:, window.point_size :]
        start, step = window.iterate.copy(), window.proposal - window.iterate

        def merit_at(share: float) -> float:
            window.iterate[:] = start + share * step
            window.linearise.evaluate()
            return self._merit(prices)

        before = self._merit(prices) * (1 + 1e-12)
        share, best = 1.0, merit_at(1.0)
        while share > _SHORTEST_STEP:
            shorter = merit_at(share / 2)
            if best <= before and not shorter < best:
                merit_at(share)
                return True
            share, best = share / 2, shorter
        merit_at(0)
        return False

    @cached_property
    def _interior(self) -> InteriorPoint:
        return InteriorPoint(self.window, self.tolerance)

    def _by_ipopt(self) -> bool:
        solved, iterations = self._interior.solve()
        self.iterations += iterations
        self.used_ipopt = solved
        return solved
