"""An estimator built on a Model, with its settings taken from the plant when left out."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ...models import limits
from ...models.arrays import Array
from ...models.errors import InputError, blaming
from ...models.model import Model
from ...models.sampled import SampledModel
from ..block import Port
from ..modelled import Modelled, nearest
from ..parameters import Covariance, Names, Period, Vector
from ..plants.plant import Plant
from ..signal import Signal
from .estimator import Estimator

# Unless told otherwise, an estimated parameter is uncertain by this share of its first guess,
# and drifts by the second share each sample.
_PARAMETER_SPREAD = 0.5
_PARAMETER_DRIFT = 1e-3


class ModelEstimator(Modelled, Estimator):
    """After `resolve`, x0, P0, Q and R have their full sizes, which are those of `believed`."""

    x0 = Vector(None, "The prior estimate at t = 0; left out, the model's start.")
    P0 = Covariance(None, "The prior's covariance; left out, the identity.")
    Q = Covariance(None, "The covariance of w; left out, that of the plant's noise.", tunable=True)
    R = Covariance(None, "The covariance of v; left out, that of the sensor's noise.", tunable=True)
    period = Period()
    estimate = Names([], "Model parameters to append to the state as random walks.")

    # The model with the estimated parameters among its states.
    believed: Model

    @cached_property
    def plant(self) -> Plant | None:
        return nearest(self.upstream("y"), Plant)

    def lender(self) -> Modelled | None:
        return self.plant

    @cached_property
    def sampled(self) -> SampledModel:
        """The believed model, discretised as the scene's solver does it."""
        context, repeats = self.context, 1
        if self.equations.discrete and self.plant and self.every % self.plant.every == 0:
            repeats = self.every // self.plant.every
        substeps = context.substeps * self.every // repeats
        return SampledModel(self.believed, self.dt, context.solver, substeps, repeats)

    def resolve(self) -> None:
        super().resolve()
        with blaming("estimate"):
            self.believed = model = self.equations.with_estimated(self.estimate)
        if self.every * self.context.substeps > limits.SUBSTEPS and (
            model.continuous or self.plant
        ):
            reason = f"it spans more than the limit of {limits.SUBSTEPS:,} steps of the solver"
            raise InputError(reason, "period")
        with self.checking("Q"):
            self.infer("Q", self.Q if "Q" in self.given else self.assumed_process_noise())
        with self.checking("R"):
            self.infer("R", self.R if "R" in self.given else self.assumed_sensor_noise())
        self.infer("x0", model.x0)
        self.infer("P0", np.ones(len(self.equations.states)))
        self._extend_for_parameters()
        self.fit_vector("x0", model.states)
        self.fit_covariance("P0", model.states)
        self.fit_covariance("Q", model.noise_names)
        self.fit_covariance("R", model.outputs)
        self.inferred |= {name: self.values[name] for name in self.inferred}

    def assumed_process_noise(self) -> Array:
        plant, names = self.plant, self.equations.noise_names
        same_noises = plant and len(plant.equations.noise_names) == len(names)
        Q = plant.noise_at("w", len(names)) if plant and same_noises else None
        if plant is None or Q is None:
            raise InputError("it cannot be taken from a noise block on a plant's w: set `Q`")
        return Q * self.process_noise_scale(plant)

    def process_noise_scale(self, plant: Plant) -> float:
        """Over several draws, noise held in the equations averages out and noise on states adds."""
        draw = plant.sources["w"].block.every if "w" in plant.sources else self.every
        if self.equations.noises:
            return min(max(draw, plant.every) / self.every, 1)
        return self.every / plant.every

    def assumed_sensor_noise(self) -> Array:
        R = self.noise_at("y", len(self.equations.outputs)) if self.plant else None
        if R is None:
            raise InputError("it cannot be taken from noise blocks after a plant's y: set `R`")
        return R

    def _extend_for_parameters(self) -> None:
        """Lists that cover only the model's own states get defaults for the estimated ones."""
        if not self.estimate:
            return
        n = len(self.equations.states)
        guesses = self.believed.x0[n:]
        if self.x0.size == n or self.x0.ndim == 0:
            self.x0 = np.append(np.resize(self.x0, n), guesses)
        sizes = np.where(guesses == 0, 1.0, np.abs(guesses))
        for name, own, share in (
            ("P0", n, _PARAMETER_SPREAD),
            ("Q", len(self.equations.noise_names), _PARAMETER_DRIFT),
        ):
            value = self.values[name]
            if value is not None and value.ndim and len(value) == own:
                whole = np.diag(np.append(np.zeros(own), (share * sizes) ** 2))
                whole[:own, :own] = value if value.ndim == 2 else np.diag(value)
                self.values[name] = whole

    def requires(self, port: Port) -> bool:
        return bool(self.equations.inputs) if port.name == "u" else super().requires(port)

    def wanted(self, port: str) -> Signal | None:
        names = {"y": self.believed.outputs, "u": self.believed.inputs}
        return Signal.of(self.believed, names[port]) if port in names else None

    def signals(self) -> dict[str, Signal]:
        model = self.believed
        return self.common_signals(Signal.of(model, model.states), Signal.of(model, model.outputs))

    def feedthrough(self, port: str) -> Collection[str]:
        return ("y", "u") if self.believed.has_feedthrough else ("y",)

    def true_constants(self) -> dict[str, float]:
        known = self.plant.equations.parameters if self.plant else {}
        return {name: known[name] for name in self.estimate if name in known}

    def state_bounds(self) -> tuple[Array, Array]:
        return self.believed.bounds_of(self.believed.states)
