from collections.abc import Collection
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...estimators.system import wrap_angles
from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Port
from ..execution import CONTINUOUS, Frame
from ..modelled import Modelled
from ..parameters import ModelName, Period, Vector
from ..signal import Signal


class Plant(Modelled):
    """The true system: x' = f(x, u, w) or x⁺ = f(x, u, w), and y = h(x, u)."""

    kind = "plant"
    title = "Plant"
    category = "Plants"
    icon = "mdi6.cog-outline"
    takes: ClassVar = (
        Port("u", "The model's inputs."),
        Port("w", "Process noise; unwired, zero.", optional=True),
    )
    gives: ClassVar = (Port("x", "The true state."), Port("y", "The outputs, without noise."))
    watched: ClassVar = ("x",)

    model = ModelName("mass_spring_damper", "A model of the scene, or a built-in one.")
    x0 = Vector(None, "The state at t = 0; left out, the model's.")
    period = Period("For a discrete model, the time between samples; left out, the scene's step.")

    def resolve(self) -> None:
        super().resolve()
        self.infer("x0", self.equations.x0)
        self.fit_vector("x0", self.equations.states)
        self.held = not self.equations.continuous
        if self.is_periodic and not self.held:
            raise InputError("only a plant whose states are all discrete has a period", "period")

    def requires(self, port: Port) -> bool:
        return port.name == "u" and bool(self.equations.inputs)

    def wanted(self, port: str) -> Signal:
        model = self.equations
        return Signal.of(model, model.inputs if port == "u" else model.noise_names)

    def signals(self) -> dict[str, Signal]:
        model = self.equations
        return {"x": Signal.of(model, model.states), "y": Signal.of(model, model.outputs)}

    def feedthrough(self, port: str) -> Collection[str]:
        return ("u",) if port == "y" and self.equations.has_feedthrough else ()

    def noise(self, port: str, width: int) -> Array:
        return np.zeros((width, width))

    def facts(self) -> dict[str, Any]:
        return self.describe_model(self.equations.x_op, self.equations.u_op)

    def initial_state(self) -> dict[str, Array]:
        model = self.equations
        return {
            CONTINUOUS: self.x0[list(model.continuous)],
            "discrete": self.x0[list(model.discrete)],
        }

    def tunables(self) -> dict[str, Any]:
        return {"p": self.equations.parameter_values}

    def output(self, frame: Frame) -> dict[str, Expr]:
        model = self.equations
        x = self._join(frame.state[CONTINUOUS], frame.state["discrete"])
        y = model.output(x, frame.inputs.get("u", 0), frame.tuned["p"], frame.t, self.dt)
        return {
            "x": wrap_angles(x, model.states, model.angles),
            "y": wrap_angles(y, model.outputs, model.angles),
        }

    def derivative(self, frame: Frame) -> Expr:
        return self._dynamics(frame)[list(self.equations.continuous)]

    def update(self, frame: Frame) -> dict[str, Expr]:
        model = self.equations
        flowing, jumping = list(model.continuous), list(model.discrete)
        x = self._join(frame.integrated, self._dynamics(frame)[jumping, 0])
        if "w" in frame.inputs and not model.noises:
            x += frame.inputs["w"]
        return {CONTINUOUS: x[flowing, 0], "discrete": x[jumping, 0]}

    def _join(self, continuous: Expr, discrete: Expr) -> Expr:
        order = np.argsort(self.equations.continuous + self.equations.discrete)
        return ca.vertcat(continuous, discrete)[order.tolist()]

    def _dynamics(self, frame: Frame) -> Expr:
        model = self.equations
        x = self._join(frame.state[CONTINUOUS], frame.state["discrete"])
        w = frame.inputs.get("w", 0) if model.noises else 0
        return model.dynamics(x, frame.inputs.get("u", 0), w, frame.tuned["p"], frame.t, self.dt)
