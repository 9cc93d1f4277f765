"""Puts a recording's readings on the steps of a run."""

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array
from ..context import GRID_TOLERANCE
from .cache import Remembered
from .files import Version
from .recording import Recording


class Playback:
    """Each reading goes to its nearest step; of several at one step, the nearest is kept."""

    def __init__(self, recording: Recording, period: float, step: float) -> None:
        times, values = recording.times, recording.values
        exact = (times.seconds if times else np.arange(len(values)) * period) / step
        timed = ~np.isnan(exact)
        # Halfway goes to the later step, whichever way round-off leans.
        nearest = np.floor(exact + 0.5 + GRID_TOLERANCE)
        order = np.flatnonzero(timed)
        if not (np.diff(nearest[order]) > 0).all():
            distance = np.round(np.abs(exact - nearest)[order] / GRID_TOLERANCE)
            order = order[np.lexsort((-order, distance, nearest[order]))]
        steps = nearest[order]
        self.last_step = float(steps[-1])
        self.crowded_out = 0
        self.gaps = [int(np.isnan(column[timed]).sum()) for column in values.T]
        self._channels: list[tuple[Array, Array]] = []
        for column in values.T:
            at, readings = steps, column[order]
            if (missing := np.isnan(readings)).any():
                at, readings = at[~missing], readings[~missing]
            if not (first := np.diff(at, prepend=-1) > 0).all():
                self.crowded_out = max(self.crowded_out, int((~first).sum()))
                at, readings = at[first], readings[first]
            self._channels.append((at, readings) if len(at) else (np.zeros(1), np.full(1, np.nan)))

    def at(self, steps: NDArray[np.int64], between: str) -> Array:
        """Before the first reading and after the last, "hold" and "linear" keep the end ones."""
        wanted = steps.astype(float)
        rows = np.empty((len(steps), len(self._channels)))
        for index, (at, readings) in enumerate(self._channels):
            if between == "linear":
                rows[:, index] = np.interp(wanted, at, readings)
                continue
            latest = np.maximum(np.searchsorted(at, wanted, side="right") - 1, 0)
            rows[:, index] = readings[latest]
            if between == "missing":
                rows[at[latest] != wanted, index] = np.nan
        return rows


@Remembered
def playback_of(file: Version, recording: Recording, period: float, step: float) -> Playback:
    return Playback(recording, period, step)
