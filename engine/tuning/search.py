"""Finds the peak of a log-likelihood, and how sharp it is."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ...models.arrays import Array

# No coordinate moves further than this, which for a variance is a factor of 1e26.
_REACH = 60.0
_DECADE = math.log(10)
# A gain in log-likelihood that is too small to go on for, without and with sampling noise.
_NEGLIGIBLE, _ROUGHLY_NEGLIGIBLE = 1e-4, 0.5
# A loss of this much ends a scan; it is far beyond what chance gives.
_CLEARLY_WORSE = 10.0
_ROUNDS = 6
_ITERATIONS = 300
_PROBE = 0.02


class Stopped(Exception):
    """The likelihood raises this to end the search."""


class Search:
    """`z` and `value` hold the best point so far, however the search ends."""

    def __init__(self, likelihood: Callable[[Array], float], is_variance: list[bool]) -> None:
        self._likelihood = likelihood
        self._variances = np.array(is_variance, float)
        self.z = np.zeros(len(is_variance))
        self.value = -math.inf

    def try_point(self, z: Array) -> float:
        value = self._likelihood(z)
        if value > self.value:
            self.z, self.value = z.copy(), value
        return value

    def run(self, readings: int, smooth: bool) -> bool:
        """
        Whether it converged. The likelihood is flat wherever a variance is far too small, and a
        gradient cannot leave such a plateau, so scans by decades alternate with the climbs.
        """
        self.try_point(self.z)
        # At first the variances move together: with the model still wrong, one would take it all.
        if self._variances.any():
            self._scan(self._variances)
        self._climb(readings, smooth)
        for _ in range(_ROUNDS):
            before = self.value
            for axis in np.diag(self._variances)[self._variances > 0]:
                self._scan(axis)
            if self.value == -math.inf:
                return False
            self._climb(readings, smooth)
            if self.value - before < (_NEGLIGIBLE if smooth else _ROUGHLY_NEGLIGIBLE):
                return True
        return False

    def _scan(self, direction: Array) -> None:
        start = self.z
        for sign in (1, -1):
            last = self.value
            for decades in itertools.count(1):
                z = start + sign * decades * _DECADE * direction
                if np.abs(z[direction > 0]).max() > _REACH:
                    break
                value = self.try_point(z)
                settled = sign < 0 and abs(value - last) < _NEGLIGIBLE
                if settled or value < self.value - _CLEARLY_WORSE:
                    break
                last = value

    def _climb(self, readings: int, smooth: bool) -> None:
        from scipy.optimize import minimize

        base, start = self.value, self.z
        if base == -math.inf:
            return

        def cost(z: Array) -> float:
            """Squashed, so that a step into divergence does not wreck the line search."""
            return min(math.asinh((base - self.try_point(z)) / readings), 50.0)

        options: dict[str, Any] = {"maxiter": _ITERATIONS}
        if smooth:
            tolerance = _NEGLIGIBLE / readings
            options |= {"eps": 1e-6, "ftol": 1e-4 * tolerance, "gtol": tolerance, "maxcor": 30}
        else:
            simplex = np.vstack([start, start + np.eye(len(start))])
            options |= {"initial_simplex": simplex, "xatol": 0.02, "fatol": math.inf}
        method, bounds = "L-BFGS-B" if smooth else "Nelder-Mead", [(-_REACH, _REACH)] * len(start)
        minimize(cost, start, method=method, bounds=bounds, options=options)

    def standard_errors(self) -> Array:
        """Of each coordinate, from the curvature at the peak; inf where the data do not tell."""
        errors = np.full(len(self.z), np.inf)
        curvature = self._curvature()
        # A variance whose best value is zero has no peak, and is taken as known.
        peaked = np.flatnonzero(np.isfinite(np.diag(curvature)) & (np.diag(curvature) > 1e-2))
        curvature = curvature[np.ix_(peaked, peaked)]
        with suppress(np.linalg.LinAlgError):
            scale = np.sqrt(np.diag(curvature))
            strengths, directions = np.linalg.eigh(curvature / np.outer(scale, scale))
            errors[peaked] = np.sqrt(directions**2 @ (1 / np.maximum(strengths, 1e-12))) / scale
        return np.nan_to_num(errors, nan=np.inf, posinf=np.inf)

    def _curvature(self) -> Array:
        """Minus the Hessian, by differences over steps that each lose about the same."""
        axes = np.eye(len(self.z))

        def loss(step: Array) -> float:
            return (
                2 * self.value - self._likelihood(self.z + step) - self._likelihood(self.z - step)
            )

        sizes = np.array([_PROBE / math.sqrt(max(loss(_PROBE * a) / 1e-3, 1)) for a in axes])
        sizes = np.where(sizes > 0, sizes, _PROBE)
        steps = axes * sizes
        losses = np.diag([loss(step) for step in steps])
        for i, j in itertools.combinations(range(len(steps)), 2):
            losses[i, j] = losses[j, i] = (
                loss(steps[i] + steps[j]) - losses[i, i] - losses[j, j]
            ) / 2
        return losses / np.outer(sizes, sizes)
