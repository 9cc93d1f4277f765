import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ..execution import Frame
from ..parameters import Vector
from .noise import Noise, variances


class ColouredNoise(Noise):
    """out = in + a stationary first-order Gauss–Markov process"""

    kind = "coloured_noise"
    title = "Coloured noise"
    icon = "mdi6.waves"

    std = Vector(0.1, "The standard deviation.", tunable=True, minimum=0)
    time_constant = Vector(
        1, "The lag at which the correlation is 1/e.", unit="s", tunable=True, positive=True
    )

    def own_covariance(self, width: int) -> Array:
        return variances(self.std, width)

    def initial_state(self) -> dict[str, Array]:
        return {"unit": np.zeros(self.width)}

    def sample(self, frame: Frame) -> Expr:
        return frame.tuned["std"] * self._unit_process(frame)

    def update(self, frame: Frame) -> dict[str, Expr]:
        return {"unit": self._unit_process(frame)}

    def _unit_process(self, frame: Frame) -> Expr:
        # The first sample has no past, so it is drawn from the stationary distribution.
        kept = (frame.k > 0) * ca.exp(-self.dt / frame.tuned["time_constant"])
        return kept * frame.state["unit"] + ca.sqrt(1 - kept**2) * frame.feed
