"""Silva's methods: Q from an exponential moving average Γ, through a Lyapunov equation."""

from dataclasses import dataclass
from typing import ClassVar

import casadi as ca
import numpy as np

from ...models.arrays import Expr
from ...models.errors import InputError, count
from ..linalg import congruence
from .adaptation import (
    Adaptation,
    Evidence,
    Levels,
    Memory,
    Shapes,
    Sizes,
    from_triangle,
    least_squares,
    outer,
    reciprocal,
    to_triangle,
    triangle_size,
)
from .lyapunov import lyapunov
from .probe import Probe

# Past this a Lyapunov equation per noise and sample is too slow to be of use.
_MOST_STATES = 30


@dataclass(frozen=True)
class Ema(Adaptation):
    """
    Γ ← α Γ + (1 − α) e eᵀ, from Γ = R. The Lyapunov variant fits q to the diagonal of Γ. The
    `system` of equations, with X eliminated, fits it to every entry.
    """

    alpha: Expr
    system: bool = False
    window = 0

    def check(self, probe: Probe) -> None:
        (p, n), m = probe.C.shape, len(probe.noises)
        missing = []
        if pole := probe.lasting_pole():
            what = "model" if probe.feedback is None else "closed loop"
            missing.append(f"a stable {what}, but there is a pole at z = {pole}")
        if (triangle_size(p) if self.system else p) < m:
            given = f"{count(p, 'output')} for {count(m, 'noise')}"
            missing.append(f"at least as many outputs as noises, but the model has {given}")
        if n > _MOST_STATES:
            missing.append(f"a model within its limit of {_MOST_STATES} states, not {n}")
        if missing:
            raise InputError("it needs " + "; and ".join(missing))
        probe.require_visible()
        if m > 1 and probe.feedback is None:
            A, C = ca.SX(probe.A), ca.SX(probe.C)
            sources = [ca.SX(np.outer(column, column)) for column in probe.W.T]
            shown = [congruence(C, X) for X in lyapunov(A, sources, ca.SX.ones(n))]
            effects = ca.evalf(ca.horzcat(*map(self._entries, shown))).full()
            probe.require_distinct(effects, "they raise the outputs' variances in the same ratio")

    def shapes(self, sizes: Sizes) -> Shapes:
        n, _, p = sizes
        return {"average": (triangle_size(p),), "gain": (n, p), "absence": (p,)}

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        present = seen.innovation.reading.present
        last = ca.if_else(seen.k == 0, to_triangle(seen.R), memory["average"])
        fresh = last + (1 - self.alpha) * (to_triangle(outer(self._error(seen))) - last)
        average = ca.if_else(to_triangle(outer(present)), fresh, last)
        observed = from_triangle(average, present.numel())
        # A channel that comes and goes acts with its latest gain, for its share of the samples.
        gain = ca.if_else(ca.repmat(present.T, seen.K.shape[0]), seen.K, memory["gain"])
        absence = self.alpha * memory["absence"] + (1 - self.alpha) * (1 - present)
        effects, rest = self._explain(seen, observed, gain, 1 - absence)
        q = self._fit(seen, effects, observed - seen.R - rest)
        return Levels(ca.diag(q)), {"average": average, "gain": gain, "absence": absence}

    def _error(self, seen: Evidence) -> Expr:
        raise NotImplementedError

    def _explain(
        self, seen: Evidence, observed: Expr, K: Expr, shares: Expr
    ) -> tuple[list[Expr], Expr]:
        """Γ − R = Σ qⱼ Tⱼ + rest: the Tⱼ, and the rest."""
        raise NotImplementedError

    def _entries(self, M: Expr) -> Expr:
        return to_triangle(M) if self.system else ca.densify(ca.diag(M))

    def _fit(self, seen: Evidence, effects: list[Expr], wanted: Expr) -> Expr:
        """Least squares, with each output in its own standard deviations so that units drop out."""
        q = ca.diag(seen.Q)
        explained = sum(q[j] * effect for j, effect in enumerate(effects))
        weights = self._entries(outer(reciprocal(ca.sqrt(ca.diag(explained + seen.R)))))
        design = ca.horzcat(*(weights * self._entries(effect) for effect in effects))
        fitted = q + least_squares(design, weights * self._entries(wanted - explained))
        # Where the estimate strays to an unstable part of the model, variances come out negative.
        settles = ca.mmin(ca.vertcat(*(ca.diag(effect) for effect in effects)) >= 0)
        return ca.if_else(settles, fitted, q)


def _at_outputs(seen: Evidence, A: Expr, sources: list[Expr]) -> list[Expr]:
    """C lyap(A, M) Cᵀ for each M; a second set of states after the first is not measured."""
    n = seen.A.shape[0]
    variances = ca.repmat(seen.variances, A.shape[0] // n)
    return [congruence(seen.C, X[:n, :n]) for X in lyapunov(A, sources, variances)]


def _each_noise(W: Expr) -> list[Expr]:
    return [outer(column) for column in ca.horzsplit(W)]


class EmaMeasurement(Ema):
    """e = y − ref, and Γ − R = Σ qⱼ C lyap(A, Wⱼ Wⱼᵀ) Cᵀ, or the same for the closed loop."""

    uses_reference: ClassVar[bool] = True

    def _error(self, seen: Evidence) -> Expr:
        return seen.deviation

    def _explain(
        self, seen: Evidence, observed: Expr, K: Expr, shares: Expr
    ) -> tuple[list[Expr], Expr]:
        if seen.feedback is None:
            return _at_outputs(seen, seen.A, _each_noise(seen.W)), 0
        # The loop's state is (x, x⁻), and the regulator acts on x̂ = x⁻ + K (C (x − x⁻) + v).
        (n, m), A = seen.W.shape, seen.A
        by_estimate = ca.vertcat(-seen.feedback, A - seen.feedback)
        KC = ca.mtimes([K, ca.diag(shares), seen.C])
        loop = ca.diagcat(A, ca.SX(n, n)) + ca.mtimes(
            by_estimate, ca.horzcat(KC, ca.SX.eye(n) - KC)
        )
        V = ca.mtimes([by_estimate, K, ca.diag(ca.sqrt(shares))])
        sources = [*_each_noise(ca.vertcat(seen.W, ca.SX(n, m))), congruence(V, seen.R)]
        *effects, by_sensors = _at_outputs(seen, loop, sources)
        return effects, by_sensors


class EmaInnovation(Ema):
    """e = ν, and Γ − R = Σ qⱼ C lyap(A, Wⱼ Wⱼᵀ) Cᵀ − C lyap(A, A K Γ Kᵀ Aᵀ) Cᵀ."""

    def _error(self, seen: Evidence) -> Expr:
        return seen.innovation.value

    def _explain(
        self, seen: Evidence, observed: Expr, K: Expr, shares: Expr
    ) -> tuple[list[Expr], Expr]:
        removed = congruence(ca.mtimes([seen.A, K, ca.diag(ca.sqrt(shares))]), observed)
        *effects, Z = _at_outputs(seen, seen.A, [*_each_noise(seen.W), removed])
        return effects, -Z
