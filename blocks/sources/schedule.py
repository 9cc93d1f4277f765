from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Block
from ..context import GRID_TOLERANCE
from ..execution import Frame
from ..parameters import Choice, Matrix, Vector
from ..signal import Signal


class Schedule(Block):
    """Takes each of `levels` at the matching one of `times`, and keeps the end ones beyond."""

    kind = "schedule"
    title = "Schedule"
    category = "Sources"
    icon = "mdi6.chart-timeline-variant"
    takes: ClassVar = ()
    held = True

    times = Vector([0, 2, 5], "When each level is reached, in rising order.", unit="s")
    levels = Matrix([0, 1, 0.5], "A number, or a row of numbers, for each time.")
    between = Choice(("hold", "linear"), "What happens between the times.")

    def resolve(self) -> None:
        self.times = np.atleast_1d(self.times)
        if (np.diff(self.times) <= 0).any():
            raise InputError("must rise from each to the next", "times")
        rows = len(np.atleast_1d(self.levels))
        if rows != len(self.times):
            raise InputError(f"there are {len(self.times)} times but {rows} levels", "levels")
        self.levels = self.levels.reshape(rows, -1)
        self.feed_width = self.levels.shape[1]

    def signals(self) -> dict[str, Signal]:
        return {"out": Signal.vector(self.feed_width)}

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        step = self.context.step
        if self.between == "linear":
            columns = [np.interp(steps * step, self.times, column) for column in self.levels.T]
            return np.column_stack(columns)
        reached = np.searchsorted(self.times, (steps + GRID_TOLERANCE) * step, side="right")
        return self.levels[np.maximum(reached - 1, 0)]

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.feed}
