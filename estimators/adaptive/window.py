"""The mean of the latest samples, at a cost that does not grow with their number."""

import math
from dataclasses import dataclass

import casadi as ca

from ...models.arrays import Expr
from .adaptation import Memory, Shapes

# Every slot is copied at every step, so a longer window keeps sums of runs of samples instead.
_SINGLE_SLOTS = 100
_RUNS = 25


def pushed(slots: Expr, value: Expr) -> Expr:
    """A column per slot, the newest first, after `value` has come in and the oldest has gone."""
    return ca.horzcat(ca.densify(value), slots)[:, : slots.shape[1]]


@dataclass(frozen=True)
class Window:
    """
    Up to 100 samples the mean is exact. Beyond, the oldest twenty-fifth of the window is known
    only as a sum, which leaves it evenly.
    """

    length: int

    @property
    def _run(self) -> int:
        return 1 if self.length <= _SINGLE_SLOTS else math.ceil(self.length / _RUNS)

    def shapes(self, width: int) -> Shapes:
        slots = {"slots": (width, math.ceil(self.length / self._run)), "recent": (width,)}
        return slots | ({"total": (width,)} if self._run == 1 else {})

    def mean(self, memory: Memory, value: Expr, k: Expr) -> tuple[Expr, Memory]:
        """The mean that ends with `value`, which is sample `k`, and the next memory."""
        slots, recent = memory["slots"], memory["recent"] + value
        if self._run == 1:
            # The running sum is replaced once a window, so that its round-off is forgotten too.
            renewed = ca.fmod(k + 1, self.length) == 0
            total = ca.if_else(renewed, recent, memory["total"] + (value - slots[:, -1]))
            following = {"slots": pushed(slots, value), "total": total}
        else:
            age = ca.fmod(k, self._run) + 1
            renewed = age == self._run
            shares = (self.length - age) / self._run - ca.DM(range(slots.shape[1]))
            total = recent + ca.mtimes(slots, ca.fmin(ca.fmax(shares, 0), 1))
            following = {"slots": ca.if_else(renewed, pushed(slots, recent), slots)}
        return total / self.length, following | {"recent": ca.if_else(renewed, 0, recent)}
