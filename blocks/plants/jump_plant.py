from collections.abc import Collection
from typing import Any, ClassVar

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...estimators.linalg import covariance_root
from ...models.arrays import Array, Expr
from ...models.modes import active_mode
from ..block import Port
from ..execution import Frame
from ..jumping import MODE_PORT, Jumping, Modes
from ..parameters import Covariance, Names, Period, Vector
from ..signal import Signal


class JumpPlant(Jumping):
    """x⁺ = A x + B u + G w and y = C x + D v, with the matrices of the active mode."""

    kind = "jump_plant"
    title = "Jump plant"
    category = "Plants"
    icon = "mdi6.swap-horizontal-variant"
    takes: ClassVar = (
        MODE_PORT,
        Port("u", "The input, if the modes have a B."),
        Port("w", "Process noise; unwired, zero.", optional=True),
        Port("v", "Measurement noise; unwired, zero.", optional=True),
    )
    gives: ClassVar = (Port("x", "The true state."), Port("y", "The outputs, with D v added."))
    watched: ClassVar = ("x",)

    modes = Modes(
        [{"A": 0.95}, {"A": -0.5}],
        "The matrices A, B, G, C and D of each mode. What a later mode leaves out is as in the "
        "first, where G, C and D default to the identity.",
    )
    states = Names(None, "Names for the states; left out, x1, x2, ...")
    x0 = Vector(0, "The state at t = 0.")
    P0 = Covariance(None, "If given, each run draws its start from N(x0, P0).")
    period = Period()

    def resolve(self) -> None:
        super().resolve()
        self.fit_vector("x0", self.states)
        self.fit_covariance("P0", self.states)
        if self.P0 is not None:
            self.random, self.feed_width = True, len(self.states)

    def signals(self) -> dict[str, Signal]:
        return {"x": self.state_signal, "y": self.output_signal}

    def feedthrough(self, port: str) -> Collection[str]:
        return ("mode", "v") if port == "y" else ()

    def noise(self, port: str, width: int) -> Array | None:
        """D v depends on the mode, so the jump filters look at the input `v` themselves."""
        return np.zeros((width, width))

    def facts(self) -> dict[str, Any]:
        numbered = enumerate(self.modes, 1)
        return {f"Poles of mode {i} (z)": np.linalg.eigvals(mode.A) for i, mode in numbered}

    def initial_state(self) -> dict[str, Array]:
        return {"x": self.x0} | ({"root": covariance_root(self.P0)} if self.random else {})

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        draws = np.zeros((len(steps), self.feed_width))
        if steps[0] == 0:
            draws[0] = rng.standard_normal(self.feed_width)
        return draws

    def _state(self, frame: Frame) -> Expr:
        x = frame.state["x"]
        return x + ca.mtimes(frame.state["root"], frame.feed) if self.random else x

    def output(self, frame: Frame) -> dict[str, Expr]:
        mode, x = active_mode(self.modes, frame.inputs["mode"]), self._state(frame)
        return {"x": x, "y": mode.measured(x, frame.inputs.get("v"))}

    def update(self, frame: Frame) -> dict[str, Expr]:
        mode, inputs = active_mode(self.modes, frame.inputs["mode"]), frame.inputs
        return {"x": mode.following(self._state(frame), inputs.get("u"), inputs.get("w"))}
