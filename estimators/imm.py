"""The interacting multiple model filter, for a jump system whose mode is hidden."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from ..models.arrays import Expr
from .gaussian import Belief, Innovation, Reading
from .jumps import PenalisedFilter
from .linalg import symmetric


class Mixture(NamedTuple):
    """A sample's outcome. `by_mode` holds the estimate given each mode, ready to predict with."""

    belief: Belief
    by_mode: list[Belief]
    probabilities: Expr
    innovation: Innovation
    log_likelihood: Expr


def merge(beliefs: Sequence[Belief], weights: Expr) -> Belief:
    """The mean and covariance of a mixture; the weights sum to 1."""
    x = ca.mtimes(ca.horzcat(*(belief.x for belief in beliefs)), weights)
    spreads = (belief.P + ca.mtimes(belief.x - x, (belief.x - x).T) for belief in beliefs)
    return Belief(x, symmetric(sum(weights[i] * spread for i, spread in enumerate(spreads))))


def interact(
    filters: Sequence[PenalisedFilter], priors: Sequence[Belief], chances: Expr, reading: Reading
) -> Mixture:
    """
    Correct, then mix. `priors[i]` was predicted in mode i, and `chances[i, j]` is the probability
    of that mode then and mode j now. Each prior meets each mode's sensor; where the modes share
    one sensor the repeats compile to nothing, and this is Blom and Bar-Shalom's filter.
    """
    pairs = [(now, prior) for now in filters for prior in priors]
    corrections = [now.correct(prior, reading) for now, prior in pairs]
    before = ca.vec(chances)

    # In logarithms, so that a reading that no mode explains does not give 0/0.
    scores = ca.log(before) + ca.vertcat(*(c.innovation.log_likelihood for c in corrections))
    best = ca.mmax(scores)
    shares = ca.exp(scores - best)
    after = ca.reshape(shares / ca.sum1(shares), chances.shape)
    probabilities = ca.sum1(after).T

    by_mode, count = [], len(filters)
    for j in range(count):
        # A mode that is ruled out still needs a finite estimate, for when it comes back.
        origins = ca.if_else(probabilities[j] > 0, after[:, j] / probabilities[j], ca.sum2(after))
        by_mode.append(merge([c.belief for c in corrections[j * count : (j + 1) * count]], origins))

    expected = merge([now.expected(prior) for now, prior in pairs], before)
    return Mixture(
        merge(by_mode, probabilities),
        by_mode,
        probabilities,
        Innovation.of(reading, reading.y - expected.x, expected.P),
        best + ca.log(ca.sum1(shares)),
    )
