"""Maximum likelihood: the Q under which the latest innovations are the most probable."""

from dataclasses import dataclass

import casadi as ca

from ...models.arrays import Expr
from ...models.errors import InputError
from ...models.merging import merged_function
from ..linalg import congruence, factorise
from .adaptation import (
    Adaptation,
    Evidence,
    Levels,
    Memory,
    Shapes,
    Sizes,
    from_triangle,
    to_triangle,
    triangle_size,
)
from .probe import Probe
from .window import pushed

# The window moves by one sample, so the last estimate is already close.
_SCORING_STEPS = 2
# Each step weighs every sample anew, so no running sum can stand in for the window.
_MOST_NUMBERS = 50_000


def _record_parts(noises: int, outputs: int) -> list[int]:
    """Where a sample's ν, its C W, and its S without process noise begin, and the total."""
    ends = [outputs, outputs + outputs * noises]
    return [0, *ends, ends[-1] + triangle_size(outputs)]


@dataclass(frozen=True)
class Likelihood(Adaptation):
    """
    Minimises Σ ln det Sᵢ + νᵢᵀ Sᵢ⁻¹ νᵢ over q ≥ 0, for Sᵢ = C (A P Aᵀ + W Q Wᵀ) Cᵀ + R, by
    Fisher scoring.
    """

    window: int

    def check(self, probe: Probe) -> None:
        reach = probe.C @ probe.W
        for name, column in zip(probe.noises, reach.T, strict=True):
            if not column.any():
                raise InputError(
                    f"C W = 0 for the noise {name}: it takes more than one sample to reach an "
                    "output, so the likelihood of the innovations does not depend on it"
                )
        effects = reach[:, None] * reach[None]
        probe.require_distinct(effects, "within one sample they have the same effect on y")
        longest = _MOST_NUMBERS // (_record_parts(*reach.T.shape)[-1] * len(probe.noises))
        if self.window > longest:
            raise InputError(f"its window has a limit of {longest:,} on this model", "window")

    def shapes(self, sizes: Sizes) -> Shapes:
        n, m, p = sizes
        return {"records": (_record_parts(m, p)[-1], self.window), "W": (n, m)}

    def estimate(self, memory: Memory, seen: Evidence) -> tuple[Levels, Memory]:
        innovation = seen.innovation
        reach = innovation.reading.rows(ca.mtimes(seen.C, memory["W"]))
        without = innovation.S - congruence(reach, seen.Q)
        record = ca.vertcat(innovation.value, ca.vec(reach), to_triangle(without))
        records = pushed(memory["records"], record)
        q = ca.densify(ca.diag(seen.Q))
        scores = _scores(reach.shape[1], reach.shape[0], self.window)
        for _ in range(_SCORING_STEPS):
            q = _step(q, *scores(records, q))
        return Levels(ca.diag(q)), {"records": records, "W": seen.W}


def _scores(m: int, p: int, samples: int) -> ca.Function:
    """(records, q) -> the cost's downward slope, and its expected curvature"""
    parts = _record_parts(m, p)
    record, q = ca.SX.sym("record", parts[-1]), ca.SX.sym("q", m)
    innovation, reach, without = ca.vertsplit(record, parts)
    reach = ca.reshape(reach, p, m)
    weighted = factorise(from_triangle(without, p) + congruence(reach, ca.diag(q))).solve(reach)
    overlap = ca.mtimes(reach.T, weighted)
    slope = ca.mtimes(weighted.T, innovation) ** 2 - ca.diag(overlap)
    one = merged_function("score", [record, q], [slope, overlap**2])
    # Called as a loop, so that compiling does not grow with the window.
    summed = one.map("sum", "serial", samples, [1], [0, 1])
    arguments = summed.mx_in()
    return ca.Function("scores", arguments, summed.call(arguments), {"never_inline": True})


def _step(q: Expr, slope: Expr, curvature: Expr) -> Expr:
    """A Newton step in which the variances that rest on zero, and press on it, stay there."""
    free = ca.diag(ca.logic_or(q > 0, slope > 0))
    return ca.fmax(q + factorise(congruence(free, curvature)).solve(ca.mtimes(free, slope)), 0)
