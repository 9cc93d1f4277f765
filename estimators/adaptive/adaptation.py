"""The contract of an adaptation: what it sees of a sample, and what it gives back."""

from typing import ClassVar, NamedTuple

import casadi as ca

from ...models.arrays import Expr
from ..gaussian import Innovation
from ..linalg import factorise, is_finite
from .probe import Probe

# What an adaptation carries from one sample to the next. It all starts at zero.
Memory = dict[str, Expr]
Shapes = dict[str, tuple[int, ...]]


class Sizes(NamedTuple):
    states: int
    noises: int
    outputs: int


class Evidence(NamedTuple):
    """
    Sample number `k`, from 0. Q gave this sample's prior and R its correction; A and W lead on
    to the next. Estimated parameters are left out of every matrix.
    """

    k: Expr
    innovation: Innovation
    K: Expr
    C: Expr
    A: Expr
    W: Expr
    Q: Expr
    R: Expr
    # The prior's variances, which give the states' natural units.
    variances: Expr
    # y − ref, zero in missing channels, for an adaptation that `uses_reference`.
    deviation: Expr = None
    # B K_c, if that deviation is to be explained by the closed loop.
    feedback: Expr = None


class Levels(NamedTuple):
    """Estimates of Q and R; None where there is none."""

    Q: Expr = None
    R: Expr = None


class Adaptation:
    # Whether its Q is a whole matrix. Otherwise it is diagonal, as R always is.
    correlated: ClassVar[bool] = False
    uses_reference: ClassVar[bool] = False
    # The samples that it must see before its estimates mean anything.
    window: int

    def check(self, probe: Probe) -> None:
        """Raise InputError, with the reason, if it cannot work on this model."""

    def shapes(self, sizes: Sizes) -> Shapes:
        raise NotImplementedError

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        """The estimates, which may be negative or not finite, and the next memory."""
        raise NotImplementedError


def acceptable(estimate: Expr, previous: Expr, floor: Expr, keep: bool) -> Expr:
    """
    The variances to use. One that is negative takes its absolute value, and at least `floor`;
    with `keep` (Groutage's rule), one that does not pass `floor` leaves the previous in place.
    """
    usable = is_finite(estimate)
    if keep:
        return ca.if_else(ca.logic_and(usable, estimate > floor), estimate, previous)
    return ca.if_else(usable, ca.fmax(ca.fabs(estimate), floor), previous)


def least_squares(design: Expr, observed: Expr) -> Expr:
    """The z that brings `design` z nearest to `observed`; what it does not show stays zero."""
    return factorise(ca.mtimes(design.T, design)).solve(ca.mtimes(design.T, observed))


def reciprocal(values: Expr) -> Expr:
    """Weights from variances or spreads; one that is not positive gets no weight."""
    return ca.if_else(values > 0, 1 / values, 0)


def outer(column: Expr) -> Expr:
    return ca.mtimes(column, column.T)


def triangle_size(order: int) -> int:
    return order * (order + 1) // 2


def to_triangle(M: Expr) -> Expr:
    """The upper triangle of a symmetric matrix, as a column."""
    return ca.vertcat(*ca.triu(ca.densify(M)).nonzeros())


def from_triangle(column: Expr, order: int) -> Expr:
    return ca.triu2symm(ca.SX(ca.Sparsity.upper(order), column))
