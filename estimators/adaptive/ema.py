"""Silva's methods: Q from an exponential moving average Γ, through a Lyapunov equation."""

from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar, NamedTuple

import casadi as ca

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
from .lyapunov import at_outputs, gramians, recent_gramians
from .probe import Probe

# Past these, the Lyapunov equations are too slow to be of use.
_MOST_STATES = 30
_MOST_EQUATIONS = 55


class Drive(NamedTuple):
    """
    Γ − R = C (Σ qⱼ lyap(A, Wⱼ Wⱼᵀ) + lyap(A, rest)) Cᵀ. If A has a second set of states after
    the model's, the outputs do not see those.
    """

    A: Expr
    W: Expr
    rest: Expr


@dataclass(frozen=True)
class Ema(Adaptation):
    """
    Γ ← α Γ + (1 − α) e eᵀ, from Γ = R. The Lyapunov variant fits q to the diagonal of Γ. The
    `system` of equations, with X eliminated, fits it to every entry.
    """

    alpha: Expr
    system: bool = False
    closed_loop: bool = False
    window = 0

    def check(self, probe: Probe) -> None:
        (p, n), m = probe.C.shape, len(probe.noises)
        pairs = self._pairs(p)
        missing = []
        if pole := probe.lasting_pole():
            what = "model" if probe.feedback is None else "closed loop"
            missing.append(f"a stable {what}, but there is a pole at z = {pole}")
        if len(pairs) < m:
            given = f"{count(p, 'output')} for {count(m, 'noise')}"
            missing.append(f"at least as many outputs as noises, but the model has {given}")
        if n > _MOST_STATES:
            missing.append(f"a model within its limit of {_MOST_STATES} states, not {n}")
        if len(pairs) > _MOST_EQUATIONS:
            missing.append(f"fewer outputs, as {len(pairs)} entries of Γ pass {_MOST_EQUATIONS}")
        if missing:
            raise InputError("it needs " + "; and ".join(missing))
        probe.require_visible()
        if m > 1 and probe.feedback is None:
            weights = gramians(ca.SX(probe.A), ca.SX(probe.C), ca.SX.ones(n), pairs)
            effects = ca.evalf(at_outputs(weights, _each_noise(ca.SX(probe.W)))).full()
            probe.require_distinct(effects, "they raise the outputs' variances in the same ratio")

    def shapes(self, sizes: Sizes) -> Shapes:
        n, _, p = sizes
        weights = (triangle_size(2 * n if self.closed_loop else n), len(self._pairs(p)))
        channels = {"gain": (n, p), "absence": (p,), "heard": (p,)}
        return {"average": (triangle_size(p),), "gramians": weights, **channels}

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        present, (n, p) = seen.innovation.reading.present, seen.K.shape
        last = ca.if_else(seen.k == 0, to_triangle(seen.R), memory["average"])
        fresh = last + (1 - self.alpha) * (to_triangle(outer(self._error(seen))) - last)
        average = ca.if_else(to_triangle(outer(present)), fresh, last)
        observed = from_triangle(average, p)
        # A channel that comes and goes acts with its latest gain, for its share of the samples.
        gain = ca.if_else(ca.repmat(present.T, n), seen.K, memory["gain"])
        absence = self.alpha * memory["absence"] + (1 - self.alpha) * (1 - present)
        A, W, rest = self._drive(seen, observed, gain, 1 - absence)
        C = ca.horzcat(seen.C, ca.SX(p, A.shape[0] - n))
        variances = ca.repmat(seen.variances, A.shape[0] // n)
        weights = recent_gramians(A, C, variances, self._pairs(p), memory["gramians"], seen.k)
        wanted = self._entries(observed - seen.R) - at_outputs(weights, [rest])
        heard = ca.fmax(memory["heard"], present)
        q = self._fit(seen, at_outputs(weights, _each_noise(W)), wanted, heard)
        channels = {"gain": gain, "absence": absence, "heard": heard}
        return Levels(ca.diag(q)), {"average": average, "gramians": weights, **channels}

    def _error(self, seen: Evidence) -> Expr:
        raise NotImplementedError

    def _drive(self, seen: Evidence, observed: Expr, K: Expr, shares: Expr) -> Drive:
        raise NotImplementedError

    def _pairs(self, outputs: int) -> list[tuple[int, int]]:
        """The entries of Γ that are fitted, the diagonal first."""
        others = combinations(range(outputs), 2) if self.system else ()
        return [*((i, i) for i in range(outputs)), *others]

    def _entries(self, M: Expr) -> Expr:
        return ca.densify(ca.vertcat(*(M[pair] for pair in self._pairs(M.shape[0]))))

    def _fit(self, seen: Evidence, effects: Expr, wanted: Expr, heard: Expr) -> Expr:
        """Least squares on the channels read so far, each in its own standard deviations."""
        q, p = ca.diag(seen.Q), seen.R.shape[0]
        explained = ca.mtimes(effects, q)
        weights = self._entries(outer(heard * reciprocal(ca.sqrt(explained[:p] + ca.diag(seen.R)))))
        design = ca.mtimes(ca.diag(weights), effects)
        fitted = q + least_squares(design, weights * (wanted - explained))
        # Where the estimate strays to an unstable part of the model, variances come out negative.
        return ca.if_else(ca.mmin(ca.densify(effects[:p, :]) >= 0), fitted, q)


def _each_noise(W: Expr) -> list[Expr]:
    return [outer(column) for column in ca.horzsplit(W)]


class EmaMeasurement(Ema):
    """e = y − ref, and Γ − R = Σ qⱼ C lyap(A, Wⱼ Wⱼᵀ) Cᵀ, or the same for the closed loop."""

    uses_reference: ClassVar[bool] = True

    def _error(self, seen: Evidence) -> Expr:
        return seen.deviation

    def _drive(self, seen: Evidence, observed: Expr, K: Expr, shares: Expr) -> Drive:
        (n, m), A = seen.W.shape, seen.A
        if not self.closed_loop:
            return Drive(A, seen.W, ca.SX(n, n))
        # The loop's state is (x, x⁻), and the regulator acts on x̂ = x⁻ + K (C (x − x⁻) + v).
        KC = ca.mtimes([K, ca.diag(shares), seen.C])
        estimate = ca.horzcat(KC, ca.SX.eye(n) - KC)
        by_estimate = ca.vertcat(-seen.feedback, A - seen.feedback)
        loop = ca.diagcat(A, ca.SX(n, n)) + ca.mtimes(by_estimate, estimate)
        V = ca.mtimes([by_estimate, K, ca.diag(ca.sqrt(shares))])
        return Drive(loop, ca.vertcat(seen.W, ca.SX(n, m)), congruence(V, seen.R))


class EmaInnovation(Ema):
    """e = ν, and Γ − R = Σ qⱼ C lyap(A, Wⱼ Wⱼᵀ) Cᵀ − C lyap(A, A K Γ Kᵀ Aᵀ) Cᵀ."""

    def _error(self, seen: Evidence) -> Expr:
        return seen.innovation.value

    def _drive(self, seen: Evidence, observed: Expr, K: Expr, shares: Expr) -> Drive:
        removed = congruence(ca.mtimes([seen.A, K, ca.diag(ca.sqrt(shares))]), observed)
        return Drive(seen.A, seen.W, -removed)
