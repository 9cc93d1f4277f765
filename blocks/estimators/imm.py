from collections.abc import Collection
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...estimators.gaussian import Belief, Reading
from ...estimators.imm import interact
from ...estimators.jumps import PenalisedFilter
from ...estimators.linalg import symmetric
from ...models.arrays import Array, Expr
from ..block import Port
from ..execution import Frame
from ..parameters import Integer
from ..signal import Signal
from ..sources.markov_chain import MODE, check_start
from .estimator import Estimator
from .jump_estimator import JumpEstimator


class Imm(JumpEstimator):
    """The interacting multiple model filter, for a jump system whose mode is hidden."""

    kind = "imm"
    title = "IMM filter"
    gives: ClassVar = (
        *Estimator.gives,
        Port("probabilities", "The probability of each mode, after the current measurement."),
        Port("mode", "The most probable mode, counted from 1.", minor=True),
    )

    start = Integer(None, "The mode at t = 0; left out, all are equally likely.", minimum=1)

    @property
    def corrections(self) -> int:
        return len(self.modes) ** 2

    def resolve(self) -> None:
        super().resolve()
        self.settle_transitions()
        check_start(self.start or 1, len(self.modes))

    def signals(self) -> dict[str, Signal]:
        names = tuple(f"mode {index + 1}" for index in range(len(self.modes)))
        return super().signals() | {"probabilities": Signal((len(names),), names), "mode": MODE}

    def feedthrough(self, port: str) -> Collection[str]:
        return ("y",)

    def initial_state(self) -> dict[str, Array]:
        count = len(self.modes)
        first = np.full(count, 1 / count) if self.start is None else np.eye(count)[self.start - 1]
        return {
            "x": np.tile(self.x0, count),
            "P": np.vstack([self.P0] * count),
            "chances": np.diag(first),
            "last": self.x0,
        }

    def tunables(self) -> dict[str, Any]:
        return super().tunables() | {"transitions": self.transitions}

    def _filters(self, frame: Frame) -> list[PenalisedFilter]:
        return [PenalisedFilter(m.sparse(), frame.tuned["Q"], frame.tuned["R"]) for m in self.modes]

    def output(self, frame: Frame) -> dict[str, Expr]:
        means, covariances = (ca.vertsplit(frame.state[key], len(self.states)) for key in "xP")
        priors = [Belief(x, symmetric(P)) for x, P in zip(means, covariances, strict=True)]
        reading = Reading.of(frame.inputs["y"])
        mixture = interact(self._filters(frame), priors, frame.state["chances"], reading)
        outputs = self.common_outputs(frame, mixture.belief, mixture.innovation)
        frame.memo.update(mixture=mixture, last=outputs["x"])
        return outputs | {
            "likelihood": mixture.log_likelihood,
            "probabilities": mixture.probabilities,
            "mode": _likeliest(mixture.probabilities),
        }

    def update(self, frame: Frame) -> dict[str, Expr]:
        mixture, u = frame.memo["mixture"], frame.inputs.get("u")
        pairs = zip(self._filters(frame), mixture.by_mode, strict=True)
        priors = [algorithm.predict(belief, u) for algorithm, belief in pairs]
        return {
            "x": ca.vertcat(*(prior.x for prior in priors)),
            "P": ca.vertcat(*(prior.P for prior in priors)),
            "chances": ca.mtimes(ca.diag(mixture.probabilities), frame.tuned["transitions"]),
            "last": frame.memo["last"],
        }


def _likeliest(probabilities: Expr) -> Expr:
    highest, number = ca.mmax(probabilities), np.nan
    for index in reversed(range(probabilities.numel())):
        number = ca.if_else(probabilities[index] >= highest, index + 1, number)
    return number
