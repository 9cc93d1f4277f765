import math
from collections.abc import Collection
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...estimators.gaussian import Belief, Reading
from ...estimators.jumps import PenalisedFilter, coupled_riccati, smooth
from ...estimators.linalg import symmetric
from ...models.arrays import Array, Expr
from ...models.modes import active_mode, pick
from ..block import Port
from ..execution import Frame
from ..jumping import MODE_PORT
from ..parameters import Choice, Number
from ..signal import Signal
from .estimator import Estimator
from .jump_estimator import JumpEstimator


class JumpFilter(JumpEstimator):
    """Cerri and Terra's penalised least-squares filter, for a jump system whose mode is known."""

    kind = "jump_filter"
    title = "Jump filter"
    takes: ClassVar = (MODE_PORT, *Estimator.takes)
    gives: ClassVar = (
        *Estimator.gives,
        Port("predicted", "x(k|k−1): this sample's state, before its measurement."),
        Port("smoothed", "x(k−1|k): the last sample's state, after this measurement.", minor=True),
    )

    mu = Number(
        None,
        "The penalty on errors in the model's equations; left out, infinite: the model is exact.",
        positive=True,
        tunable=True,
        blank=math.inf,
    )
    gains = Choice(
        ("optimal", "suboptimal"),
        "Optimal gains follow the modes so far. Suboptimal ones are fixed for each mode, from the "
        "coupled Riccati equations.",
    )

    @property
    def slack(self) -> float:
        return 0.0 if self.mu is None else 1 / self.mu

    def resolve(self) -> None:
        super().resolve()
        if self.gains == "suboptimal":
            self.settle_transitions()

    def signals(self) -> dict[str, Signal]:
        return super().signals() | dict.fromkeys(("predicted", "smoothed"), self.state_signal)

    def feedthrough(self, port: str) -> Collection[str]:
        return () if port == "predicted" else ("mode", "y")

    def prepare(self) -> None:
        self.design = None
        if self.gains == "suboptimal":
            with self.checking("gains"):
                self.design = coupled_riccati(
                    self.modes, self.transitions, self.Q, self.R, self.slack
                )

    def facts(self) -> dict[str, Any]:
        if self.design is None:
            return {}
        return {
            f"{letter} of mode {number}": matrix
            for letter, matrices in self.design._asdict().items()
            for number, matrix in enumerate(matrices, 1)
        }

    def initial_state(self) -> dict[str, Array]:
        # No sample comes before the first, so there is nothing to smooth there.
        lagged = np.full_like(self.P0, np.nan)
        return {"x": self.x0, "P": self.P0, "last": self.x0, "lagged": lagged}

    def tunables(self) -> dict[str, Any]:
        gains = {} if self.design is None else {"K": np.vstack(list(self.design.K))}
        return super().tunables() | gains | {"slack": self.slack}

    def output(self, frame: Frame) -> dict[str, Expr]:
        state, tuned, number = frame.state, frame.tuned, frame.inputs["mode"]
        mode = active_mode(self.modes, number)
        algorithm = PenalisedFilter(mode, tuned["Q"], tuned["R"], tuned["slack"])
        gain = pick(ca.vertsplit(tuned["K"], len(self.states)), number) if self.design else None
        prior = Belief(state["x"], symmetric(state["P"]))
        correction = algorithm.correct(prior, Reading.of(frame.inputs["y"]), gain)
        outputs = self.common_outputs(frame, correction.belief, correction.innovation)
        frame.memo.update(algorithm=algorithm, belief=correction.belief, last=outputs["x"])
        smoothed = smooth(state["last"], state["lagged"], correction)
        return outputs | {"predicted": prior.x, "smoothed": smoothed}

    def update(self, frame: Frame) -> dict[str, Expr]:
        algorithm, belief = frame.memo["algorithm"], frame.memo["belief"]
        prior = algorithm.predict(belief, frame.inputs.get("u"))
        lagged = ca.mtimes(belief.P, algorithm.mode.A.T)
        return {"x": prior.x, "P": prior.P, "last": frame.memo["last"], "lagged": lagged}
