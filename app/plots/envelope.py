"""Keeps the extremes of a growing curve, so that drawing it costs the same at any length."""

from typing import NamedTuple

import numpy as np

from ...models.arrays import Array

_FAN = 4
_LEVELS = 12


class Outline(NamedTuple):
    """The least and greatest value in each run of `size` samples, and the runs' middle samples."""

    places: Array
    low: Array
    high: Array
    size: int


class _Growing:
    def __init__(self, expected: int) -> None:
        # Memory costs nothing until it is written, whereas growing would copy it mid-run.
        self._room = np.empty(expected + 1)
        self.values = self._room[:0]

    def write(self, start: int, values: Array) -> None:
        """Replace everything from `start` on."""
        stop = start + len(values)
        if stop > len(self._room):
            self._room = np.empty(2 * stop)
            self._room[:start] = self.values[:start]
        self._room[start:stop] = values
        self.values = self._room[:stop]


class Envelope:
    """Each level holds the extremes of four entries of the one below. Gaps are NaN."""

    def __init__(self, expected: int = 0) -> None:
        self._expected = expected
        samples = _Growing(expected)
        self._levels = [(samples, samples)]

    @property
    def samples(self) -> Array:
        return self._levels[0][0].values

    def extend(self, values: Array) -> None:
        start = len(self.samples)
        self._levels[0][0].write(start, np.where(np.isfinite(values), values, np.nan))
        for level in range(1, _LEVELS):
            below = self._levels[level - 1]
            if len(below[0].values) < 256:
                break
            start //= _FAN
            if level == len(self._levels):
                expected = self._expected // _FAN**level
                self._levels.append((_Growing(expected), _Growing(expected)))
                start = 0
            for source, target, pick in zip(
                below, self._levels[level], (np.fmin, np.fmax), strict=True
            ):
                fresh = source.values[start * _FAN :]
                extremes = fresh[::_FAN].copy()
                for offset in range(1, _FAN):
                    others = fresh[offset::_FAN]
                    pick(extremes[: len(others)], others, out=extremes[: len(others)])
                target.write(start, extremes)

    def outline(self, first: float, last: float, columns: float) -> Outline:
        """Samples `first` to `last` and their neighbours, in runs no wider than a column."""
        level = 0
        while level + 1 < len(self._levels) and _FAN ** (level + 1) * columns <= last - first:
            level += 1
        size, (low, high) = _FAN**level, self._levels[level]
        start, stop = (
            int(min(max(place, 0), len(low.values))) for place in (first // size, last // size + 2)
        )
        places = np.minimum(np.arange(start, stop) * size + (size - 1) / 2, len(self.samples) - 1)
        return Outline(places, low.values[start:stop], high.values[start:stop], size)
