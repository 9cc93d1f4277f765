"""What a block may know of the scene around it."""

import math
from dataclasses import dataclass
from pathlib import Path

from ..models.errors import InputError
from ..models.library import ModelLibrary
from ..models.values import Variables

# Times within this share of a step of a sample are taken to be on it.
GRID_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Context:
    step: float
    duration: float
    solver: str
    substeps: int
    variables: Variables
    models: ModelLibrary
    folder: Path

    @property
    def samples(self) -> int:
        """The number of samples from 0 to the duration, inclusive."""
        return math.floor(self.duration / self.step + GRID_TOLERANCE) + 1

    def first_step_from(self, time: float) -> float:
        """The index of the first sample at or after `time`."""
        steps = time / self.step - GRID_TOLERANCE
        return math.ceil(steps) if math.isfinite(steps) else steps

    def steps_in(self, period: float) -> int:
        """The whole number of steps in `period`."""
        ratio = period / self.step
        if ratio > 1e15:
            raise InputError(f"{period:g} is too long beside the step {self.step:g}")
        if round(ratio) >= 1 and abs(ratio - round(ratio)) <= GRID_TOLERANCE:
            return round(ratio)
        below = max(math.floor(ratio), 1)
        raise InputError(
            f"{period:.12g} is not a whole multiple of the step {self.step:.12g}; the nearest "
            f"valid periods are {below * self.step:.12g} and {(below + 1) * self.step:.12g}"
        )
