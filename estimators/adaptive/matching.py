"""Covariance matching: the noise levels that would have predicted the latest innovations."""

from dataclasses import dataclass
from typing import ClassVar

import casadi as ca

from ...models.arrays import Expr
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
from .probe import Probe
from .window import Window

# No window resolves a sensor variance below this share of the innovations' variance.
_LEAST_SENSOR_SHARE = 0.01


def _noise_gain(seen: Evidence) -> Expr:
    """
    W⁺ K: the noise that comes nearest to explaining the correction for each innovation. Each
    state counts in its own standard deviations, or the one with the largest numbers would decide.
    """
    weights = ca.diag(reciprocal(ca.sqrt(seen.variances)))
    return least_squares(ca.mtimes(weights, seen.W), ca.mtimes(weights, seen.K))


def _check_noises(probe: Probe) -> None:
    probe.require_visible()
    probe.require_distinct(probe.W, "they move the state in the same direction")


@dataclass(frozen=True)
class Maybeck(Adaptation):
    """W Q Wᵀ = mean of K ν νᵀ Kᵀ − (A P(k−1) Aᵀ − P(k))"""

    window: int

    def check(self, probe: Probe) -> None:
        _check_noises(probe)

    def shapes(self, sizes: Sizes) -> Shapes:
        return Window(self.window).shapes(sizes.noises)

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        noise, expected = self._terms(seen)
        q, memory = Window(self.window).mean(memory, noise**2 - expected, seen.k)
        return Levels(ca.diag(q)), memory

    def _terms(self, seen: Evidence) -> tuple[Expr, Expr]:
        """Both as noises. The second is K S Kᵀ − W Q Wᵀ, which equals A P(k−1) Aᵀ − P(k)."""
        gain, innovation = _noise_gain(seen), seen.innovation
        expected = ca.diag(congruence(gain, innovation.S) - seen.Q)
        return ca.mtimes(gain, innovation.value), expected


class MyersTapley(Maybeck):
    """As Maybeck, with the sample covariance of the corrections K ν about their own mean."""

    def shapes(self, sizes: Sizes) -> Shapes:
        return Window(self.window).shapes(2 * sizes.noises)

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        noise, expected = self._terms(seen)
        unbiased = self.window / (self.window - 1)
        terms = ca.vertcat(unbiased * noise**2 - expected, noise)
        means, memory = Window(self.window).mean(memory, terms, seen.k)
        about_zero, mean = ca.vertsplit(means, noise.numel())
        return Levels(ca.diag(about_zero - unbiased * mean**2)), memory


@dataclass(frozen=True)
class InnovationMatching(Adaptation):
    """With Γ the mean of ν νᵀ: W Q Wᵀ = K Γ Kᵀ, and diag R = diag(Γ − C P⁻ Cᵀ), floored."""

    window: int
    adapt_Q: bool = True
    adapt_R: bool = True
    correlated: ClassVar[bool] = True

    def check(self, probe: Probe) -> None:
        if self.adapt_Q:
            _check_noises(probe)

    def shapes(self, sizes: Sizes) -> Shapes:
        p = sizes.outputs
        return Window(self.window).shapes(triangle_size(p) if self.adapt_Q else p) | {
            "squares": (p,)
        }

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        innovation = seen.innovation
        present, p = innovation.reading.present, innovation.value.numel()
        # A missing channel repeats its mean, or before there is one, the sensor's variance.
        usual = ca.if_else(seen.k >= self.window, memory["squares"], ca.diag(seen.R))
        products = outer(innovation.value) + ca.diag(ca.if_else(present, 0, usual))
        terms = to_triangle(products) if self.adapt_Q else ca.diag(products)
        means, following = Window(self.window).mean(memory, terms, seen.k)
        observed = from_triangle(means, p) if self.adapt_Q else ca.diag(means)
        Q = R = None
        if self.adapt_Q:
            Q = ca.if_else(ca.mmax(present), congruence(_noise_gain(seen), observed), seen.Q)
        if self.adapt_R:
            r = ca.fmax(
                ca.diag(observed - innovation.S + seen.R), _LEAST_SENSOR_SHARE * ca.diag(observed)
            )
            R = ca.diag(ca.if_else(present, r, ca.diag(seen.R)))
        return Levels(Q, R), following | {"squares": ca.diag(observed)}
