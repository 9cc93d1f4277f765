from typing import Any, ClassVar

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ...models.errors import InputError, count
from ...models.modes import MOST_MODES, pick
from ...models.values import Variables, describe_shape
from ..block import Block, Port
from ..execution import Frame
from ..parameters import Integer, Matrix, Period
from ..signal import Signal

MODE = Signal((1,), ("mode",))
# Lets thirds be typed as 0.333.
_ROUNDING = 2e-3


class Transitions(Matrix):
    """Row i holds the probabilities of going from mode i to each mode."""

    def __init__(self, default: object, help: str) -> None:
        super().__init__(default, help, tunable=True, minimum=0)

    def parse(self, raw: Any, variables: Variables) -> Array:
        written = self.numbers(raw, variables)
        value = np.atleast_2d(written)
        if value.shape[0] != value.shape[1]:
            raise InputError(f"must be square, not {describe_shape(written.shape)}")
        if len(value) > MOST_MODES:
            raise InputError(f"{len(value):,} modes pass the limit of {MOST_MODES}")
        totals = value.sum(axis=1, keepdims=True)
        for row in np.flatnonzero(np.abs(totals - 1) > _ROUNDING):
            raise InputError(f"row {row + 1} must add up to 1, not {totals[row, 0]:g}")
        return value / totals


def check_start(start: int, modes: int) -> None:
    if start > modes:
        raise InputError(f"there is no mode {start} among {count(modes, 'mode')}", "start")


class MarkovChain(Block):
    """A mode that goes from i to j at the next sample with the probability in row i, column j."""

    kind = "markov_chain"
    title = "Markov chain"
    category = "Sources"
    icon = "mdi6.state-machine"
    takes: ClassVar = ()
    gives: ClassVar = (Port("mode", "The active mode, counted from 1."),)
    held = True
    random = True
    feed_width = 1

    transitions = Transitions([[0.95, 0.05], [0.3, 0.7]], "Probabilities; each row adds up to 1.")
    start = Integer(1, "The mode at t = 0.", minimum=1)
    period = Period()

    def resolve(self) -> None:
        check_start(self.start, len(self.transitions))

    def signals(self) -> dict[str, Signal]:
        return {"mode": MODE}

    def facts(self) -> dict[str, Any]:
        modes = len(self.transitions)
        with np.errstate(divide="ignore"):
            facts = {"Mean stay (s)": self.dt / (1 - np.diag(self.transitions))}
        balance = np.vstack([self.transitions.T - np.eye(modes), np.ones(modes)])
        shares, _, rank, _ = np.linalg.lstsq(balance, np.eye(modes + 1)[-1], rcond=None)
        return facts | ({"Long-run shares": shares.round(12)} if rank == modes else {})

    def initial_state(self) -> dict[str, Array]:
        return {"mode": np.array([float(self.start)])}

    def tunables(self) -> dict[str, Any]:
        return {"thresholds": np.cumsum(self.transitions, axis=1)}

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        return rng.random((len(steps), 1))

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"mode": frame.state["mode"]}

    def update(self, frame: Frame) -> dict[str, Expr]:
        thresholds = pick(ca.vertsplit(frame.tuned["thresholds"]), frame.state["mode"])
        passed = ca.sum2(frame.feed >= thresholds)
        return {"mode": ca.fmin(1 + passed, len(self.transitions))}
