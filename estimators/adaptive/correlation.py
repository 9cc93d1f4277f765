"""Mehra's methods: Q and R from the autocovariances of the outputs or of the innovations."""

from dataclasses import dataclass
from typing import ClassVar

import casadi as ca
import numpy as np

from ...models.arrays import Expr
from ...models.errors import InputError, count
from ..linalg import congruence, factorise, symmetric
from .adaptation import (
    Adaptation,
    Evidence,
    Levels,
    Memory,
    Shapes,
    Sizes,
    from_triangle,
    outer,
    reciprocal,
    to_triangle,
    triangle_size,
)
from .probe import Probe
from .window import Window, pushed

# Operations per sample, past which compiling would take many seconds.
_MOST_WORK = 500_000


@dataclass(frozen=True)
class InnovationCorrelation(Adaptation):
    """
    Γ₀ = C M Cᵀ + R and Γₗ = C [A (I − K C)]ˡ⁻¹ A (M Cᵀ − K Γ₀) are linear in q and diag R,
    which are fitted to the products ν(k) ν(k − l)ᵀ by least squares.

    Each variance's share of M and of the Γₗ is stepped along with the filter. That settles to
    Mehra's Lyapunov equation, and stays exact while the gain changes or channels are missing.
    """

    window: int
    lags: int
    # The levels that the filter starts from. They set the outputs' weights in the fit.
    start: Levels
    adapt_Q: bool = True
    adapt_R: bool = True

    def check(self, probe: Probe) -> None:
        (p, n), m = probe.C.shape, len(probe.noises)
        unknowns = self._unknowns(m, p)
        if (m + p) * (n**3 + self.lags * p * (n * n + p * (m + p))) > _MOST_WORK:
            given = f"{count(n, 'state')}, {count(m + p, 'variance')} and {count(self.lags, 'lag')}"
            raise InputError(f"{given} pass the limit of what it can compile")
        if not self.adapt_Q:
            return
        probe.require_visible()
        effects, sensors = probe.spectra(), tuple(f"sensor {i + 1}" for i in range(p))
        if self.adapt_R:
            white = np.broadcast_to(np.eye(p)[:, None] * np.eye(p), (*effects.shape[:-1], p))
            effects = np.concatenate([effects, white], axis=-1)
        probe.require_distinct(
            effects, "other levels give y the same spectrum", sensors if self.adapt_R else ()
        )
        if triangle_size(p) + self.lags * p * p < len(unknowns):
            raise InputError(f"it needs more lags to find {len(unknowns)} variances", "lags")

    def shapes(self, sizes: Sizes) -> Shapes:
        n, m, p = sizes
        unknowns = len(self._unknowns(m, p))
        shapes = Window(self.window).shapes(triangle_size(unknowns) + unknowns)
        for j in range(m + p):
            shapes |= {f"M{j}": (n, n), f"G{j}": (n, p * self.lags)}
        return shapes | {"past": (p, self.lags), "weights": (p, self.lags)}

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        m, p = seen.Q.shape[0], seen.R.shape[0]
        error, K = self._error_and_gain(seen)
        effects, following = self._propagate(memory, seen, K)
        start = ca.vertcat(ca.diag(self.start.Q), ca.diag(self.start.R))
        variances = sum(start[j] * ca.diag(effect[:, :p]) for j, effect in enumerate(effects))
        weight = seen.innovation.reading.rows(reciprocal(ca.sqrt(variances)))

        def beside_past(now: Expr, past: Expr) -> Expr:
            return ca.mtimes(now, ca.vertcat(now, ca.vec(past)).T)

        weights = ca.vec(beside_past(weight, memory["weights"]))
        design = ca.horzcat(*(weights * ca.vec(effect) for effect in effects))
        levels = ca.densify(ca.vertcat(ca.diag(seen.Q), ca.diag(seen.R)))
        unknowns = self._unknowns(m, p)
        known = ca.vertcat(*(0 if j in unknowns else levels[j] for j in range(m + p)))
        observed = weights * ca.vec(beside_past(error, memory["past"])) - ca.mtimes(design, known)
        design = design[:, unknowns]
        terms = ca.vertcat(to_triangle(ca.mtimes(design.T, design)), ca.mtimes(design.T, observed))
        means, window = Window(self.window).mean(memory, terms, seen.k)
        normal, moments = (
            from_triangle(means[: -len(unknowns)], len(unknowns)),
            means[-len(unknowns) :],
        )
        levels[unknowns] += factorise(normal).solve(moments - ca.mtimes(normal, levels[unknowns]))
        past = {"past": pushed(memory["past"], error), "weights": pushed(memory["weights"], weight)}
        return Levels(ca.diag(levels[:m]), ca.diag(levels[m:])), following | window | past

    def _unknowns(self, m: int, p: int) -> list[int]:
        """Of the variances (q, diag R), those to fit."""
        return [j for j in range(m + p) if (self.adapt_Q if j < m else self.adapt_R)]

    def _error_and_gain(self, seen: Evidence) -> tuple[Expr, Expr]:
        return seen.innovation.value, seen.K

    def _propagate(self, memory: Memory, seen: Evidence, K: Expr) -> tuple[list[Expr], Memory]:
        """
        For a unit of each variance: [Γ₀ Γ₁ …], and the next M and G. G holds the covariances of
        the prior's error with the earlier innovations, the latest first.
        """
        m, p, C = seen.W.shape[1], seen.R.shape[0], seen.C
        AK = ca.mtimes(seen.A, K)
        F = seen.A - ca.mtimes(AK, C)
        # How each source of noise enters the next error, and this sample's reading.
        into_state = ca.horzsplit(ca.horzcat(seen.W, -AK))
        into_output = ca.horzsplit(ca.horzcat(ca.SX(p, m), ca.SX.eye(p)))
        effects, following = [], {}
        for j, (state, output) in enumerate(zip(into_state, into_output, strict=True)):
            M, G = symmetric(memory[f"M{j}"]), memory[f"G{j}"]
            effects.append(ca.horzcat(congruence(C, M) + outer(output), ca.mtimes(C, G)))
            latest = ca.mtimes([F, M, C.T]) + ca.mtimes(state, output.T)
            following[f"M{j}"] = congruence(F, M) + outer(state)
            following[f"G{j}"] = ca.horzcat(latest, ca.mtimes(F, G))[:, : p * self.lags]
        return effects, following


class OutputCorrelation(InnovationCorrelation):
    """Ψ₀ = C Σ Cᵀ + R and Ψₗ = C Aˡ Σ Cᵀ for y − ref: the innovations of a filter with K = 0."""

    uses_reference: ClassVar[bool] = True

    def check(self, probe: Probe) -> None:
        if pole := probe.lasting_pole():
            raise InputError(f"it needs a stable model, but there is a pole at z = {pole}")
        super().check(probe)

    def _error_and_gain(self, seen: Evidence) -> tuple[Expr, Expr]:
        return seen.deviation, ca.SX(*seen.K.shape)
