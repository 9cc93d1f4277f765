"""Bounds on an estimate, and the inequality rows that they become once it is linearised."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr
from .system import System

# A softened bound gives way as if it were a reading with this share of its quantity's variance.
SOFTNESS = 1e-4
_NO_LIMITS = {"x_min": -np.inf, "x_max": np.inf}


def choose(condition: Expr, first: Expr, otherwise: Expr = 0) -> Expr:
    """`if_else` for a whole matrix, which keeps its structural zeros."""
    first = ca.SX(first)
    pattern = first.sparsity()
    if isinstance(otherwise, ca.SX):
        pattern += otherwise.sparsity()
    return ca.project(ca.if_else(condition, first, otherwise), pattern)


def sparse_limits(low: Array, high: Array) -> tuple[Expr, Expr]:
    """Two columns that store only the entries with a limit on either side."""
    bounded = np.flatnonzero(np.isfinite(low) | np.isfinite(high)).tolist()
    pattern = ca.Sparsity.triplet(len(low), 1, bounded, [0] * len(bounded))
    return ca.DM(pattern, low[bounded].tolist()), ca.DM(pattern, high[bounded].tolist())


class Rows(NamedTuple):
    """
    low ≤ value + slope·step ≤ high. `give` is the variance with which a row yields once it is
    softened; that of a hard row is zero.
    """

    value: Expr
    slope: Expr
    low: Expr
    high: Expr
    give: Expr

    @classmethod
    def stack(cls, *groups: "Rows") -> "Rows":
        return cls(*(ca.vertcat(*parts) for parts in zip(*groups, strict=True)))

    @property
    def size(self) -> int:
        return self.value.numel()

    def violation(self) -> Expr:
        return ca.fmax(ca.fmax(self.low - self.value, self.value - self.high), 0)


@dataclass(frozen=True)
class Bounds:
    """
    `limits` holds the matrix "H" and, as `sparse_limits` makes them, "x_min", "x_max" and the
    like for Hx, dx, v and w. They may be numbers or symbols.
    """

    limits: Mapping[str, Expr]

    def rows(
        self, kind: str, value: Expr, slope: Expr, applies: Expr = 1, covariance: Expr = None
    ) -> Rows:
        """The rows for one kind of quantity. Only those with a `covariance` can be softened."""
        low, high = (ca.SX(self.limits[f"{kind}_{side}"]) for side in ("min", "max"))
        applies = ca.SX(applies) * ca.SX.ones(low.shape[0])
        groups = [Rows(*(ca.SX(0, width) for width in (1, slope.shape[1], 1, 1, 1)))]
        groups += [
            Rows(
                ca.if_else(applies[i], value[i], 0),
                choose(applies[i], slope[i, :]),
                ca.if_else(applies[i], low[i], -np.inf),
                ca.if_else(applies[i], high[i], np.inf),
                ca.SX(0) if covariance is None else ca.densify(SOFTNESS * covariance[i, i]),
            )
            for i in low.sparsity().row()
        ]
        return Rows.stack(*groups)

    def state_rows(self, system: System, x: Expr, slope: Expr, applies: Expr = 1) -> Rows:
        """The hard rows: on the state itself and on H x."""
        x, H = system.wrap_states(x), self.limits["H"]
        return Rows.stack(
            self.rows("x", x, slope, applies),
            self.rows("Hx", ca.mtimes(H, x), ca.mtimes(H, slope), applies),
        )

    def state_limits(self) -> tuple[Array, Array]:
        """For numeric bounds: x_min and x_max in full."""
        low, high = (ca.densify(self.limits[name], none) for name, none in _NO_LIMITS.items())
        return low.full().ravel(), high.full().ravel()

    def clip(self, x: Expr) -> Expr:
        """x within its bounds. Unlike `fmax`, this lets NaN through."""
        low, high = self.limits["x_min"], self.limits["x_max"]
        entries = ca.vertsplit(x)
        for i in low.sparsity().row():
            entries[i] = ca.if_else(
                x[i] < low[i], low[i], ca.if_else(x[i] > high[i], high[i], x[i])
            )
        return ca.vertcat(*entries)
