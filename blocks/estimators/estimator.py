"""What every estimator block has in common, however it computes."""

from typing import ClassVar

import casadi as ca
import numpy as np

from ...estimators.gaussian import Belief, Innovation
from ...estimators.linalg import is_finite
from ...models.arrays import Array, Expr
from ..block import Block, Link, Port
from ..execution import Frame
from ..signal import Signal


class Estimator(Block):
    """Results, plots and studies find estimators by this class, and read these ports."""

    category = "Estimators"
    icon = "mdi6.target"
    takes: ClassVar[tuple[Port, ...]] = (
        Port("y", "The measurement; NaN in a channel means no reading."),
        Port("u", "The plant's input."),
    )
    gives: ClassVar[tuple[Port, ...]] = (
        Port("x", "The estimate after the current measurement."),
        Port("P", "Its covariance.", minor=True),
        Port("innovation", "The measurement less its prediction; NaN where missing.", minor=True),
        Port("nis", "The normalised innovation squared.", minor=True),
        Port("likelihood", "The log-likelihood of this sample's measurement.", minor=True),
        Port("ok", "0 when the estimator has diverged or a solve has failed.", minor=True),
    )
    held = True

    def common_signals(self, states: Signal, measurements: Signal) -> dict[str, Signal]:
        numbers = {name: Signal((1,), (name,)) for name in ("nis", "likelihood", "ok")}
        return {
            "x": states,
            "P": Signal.square(states.labels()),
            "innovation": measurements,
            **numbers,
        }

    def common_outputs(
        self, frame: Frame, belief: Belief, innovation: Innovation
    ) -> dict[str, Expr]:
        """
        For a traced estimator whose state keeps its last output `x` under "last". Once it has
        diverged it repeats that, so that a loop around it goes on, and P is not finite.
        """
        ok = ca.mmin(is_finite(ca.vertcat(belief.x, ca.trace(belief.P))))
        return {
            "x": ca.if_else(ok, belief.x, frame.state["last"]),
            "P": belief.P + ca.diag(ca.repmat(ca.if_else(ok, 0, np.nan), belief.x.numel())),
            "innovation": innovation.reading.marked(innovation.value),
            "nis": ca.if_else(ca.mmax(innovation.reading.present), innovation.nis, np.nan),
            "likelihood": innovation.log_likelihood,
            "ok": ok,
        }

    def true_state(self) -> Link | None:
        """The output that holds the truth, if no compare scope says which does."""
        for block in self.upstream("y"):
            if block.category == "Plants":
                return Link(block, "x")
        return None

    def true_constants(self) -> dict[str, float]:
        """True values of estimated quantities that no wire carries, by name."""
        return {}

    def state_bounds(self) -> tuple[Array, Array]:
        """The limits that a sound estimate stays within."""
        unbounded = np.full(self.outputs["x"].width, np.inf)
        return -unbounded, unbounded
