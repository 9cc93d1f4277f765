"""An estimator of a jump system, with its settings taken from the plant when left out."""

from functools import cached_property
from typing import Any

import numpy as np

from ...models.arrays import Array
from ...models.errors import InputError, count
from ..jumping import Jumping
from ..modelled import nearest
from ..parameters import Covariance, Period, Vector
from ..plants.jump_plant import JumpPlant
from ..signal import Signal
from ..sizing import compact
from ..sources.markov_chain import MarkovChain, Transitions
from .estimator import Estimator
from .model_estimator import ModelEstimator

# Kalman filters times the cube of their size; past this, compiling takes too long.
_MOST_WORK = 10**6


class JumpEstimator(Jumping, Estimator):
    x0 = Vector(0, "The prior estimate at t = 0.")
    P0 = Covariance(1, "The prior's covariance.")
    Q = ModelEstimator.Q
    R = ModelEstimator.R
    transitions = Transitions(None, "The mode's transition probabilities; left out, the chain's.")
    period = Period("Time between samples; left out, the plant's.")

    @cached_property
    def plant(self) -> JumpPlant | None:
        return nearest(self.upstream("y"), JumpPlant)

    @property
    def corrections(self) -> int:
        """How many Kalman corrections a sample takes."""
        return 1

    def resolve(self) -> None:
        self._borrow_from_plant()
        super().resolve()
        largest = int((_MOST_WORK / self.corrections) ** (1 / 3) + 1e-9)
        if (size := max(*self.modes[0].G.shape, *self.modes[0].D.shape)) > largest:
            reason = f"{size} states, outputs or noises pass this filter's limit of {largest}"
            raise InputError(reason, "modes")
        if self.Q is None:
            with self.checking("Q"):
                self.infer("Q", self._plant_noise("w", "Q"))
        if self.R is None:
            with self.checking("R"):
                self.infer("R", self._sensor_noise())
        self.fit_vector("x0", self.states)
        self.fit_covariance("P0", self.states)
        self.fit_covariance("Q", self.wanted("w").width)
        self.fit_covariance("R", self.wanted("v").width)

    def _borrow_from_plant(self) -> None:
        plant = self.plant
        if plant is None:
            if self.modes is None:
                reason = "there is no jump plant to take them from: wire one in, or set `modes`"
                raise InputError(reason, "modes")
            return
        if plant.is_periodic and not self.is_periodic:
            self.infer("period", plant.period)
            self.every = plant.every
        if self.modes is None and self.every != plant.every:
            reason = f"the plant's modes hold for a period of {plant.dt:g}"
            raise InputError(f"{reason}: leave this out, or set `modes`", "period")
        self.modes = self.modes or plant.modes
        if len(plant.states) == len(self.modes[0].A):
            self.infer("states", plant.states)
            if plant.units:
                self.infer("units", plant.units)

    def _plant_noise(self, port: str, name: str) -> Array:
        plant, width = self.plant, self.wanted(port).width
        fits = plant and plant.wanted(port).width == width
        noise = plant.noise_at(port, width) if plant and fits else None
        if noise is None:
            reason = f"it cannot be taken from a noise block on a jump plant's {port}"
            raise InputError(f"{reason}: set `{name}`")
        return noise

    def _sensor_noise(self) -> Array:
        """Noise that is added after the plant counts as v where v enters y as it is."""
        R, width = self._plant_noise("v", "R"), self.output_signal.width
        added = self.noise_at("y", width)
        if added is not None and not added.any():
            return R
        if added is None or not all(np.array_equal(m.D, np.eye(width)) for m in self.modes):
            raise InputError("it cannot be taken from the blocks after the plant's y: set `R`")
        return R + added

    def settle_transitions(self) -> None:
        """For a filter that needs them."""
        if self.transitions is None:
            chain = nearest([*self.upstream("mode"), *self.upstream("y")], MarkovChain)
            if chain is None:
                reason = "there is no Markov chain to take them from: set `transitions`"
                raise InputError(reason, "transitions")
            self.infer("transitions", chain.transitions)
        if len(self.transitions) != len(self.modes):
            wanted = count(len(self.modes), "row")
            reason = f"expected {wanted}, one for each mode, not {len(self.transitions)}"
            raise InputError(reason, "transitions")

    def signals(self) -> dict[str, Signal]:
        return self.common_signals(self.state_signal, self.output_signal)

    def tunables(self) -> dict[str, Any]:
        return {"Q": compact(self.Q), "R": compact(self.R)}
