"""Means and confidence intervals that are built up batch by batch."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...models.arrays import Array

INTERVAL_CONFIDENCE = 0.95


class Interval(NamedTuple):
    """A mean over runs, and its 95% confidence interval. NaN where there are too few runs."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Moments:
    """The count, mean and summed squared deviation of each entry. NaN is no value."""

    count: Any
    mean: Array
    deviation: Array

    @classmethod
    def of(cls, rows: Array) -> "Moments":
        known = ~np.isnan(rows)
        count = known.sum(axis=0)
        mean = np.where(known, rows, 0).sum(axis=0) / np.maximum(count, 1)
        return cls(count, mean, (np.where(known, rows - mean, 0) ** 2).sum(axis=0))

    def __add__(self, other: "Moments") -> "Moments":
        """Chan's update, which keeps a small spread about a large mean. Infinity stays so."""
        count, gap = self.count + other.count, other.mean - self.mean
        share = other.count / np.maximum(count, 1)
        deviation = self.deviation + other.deviation + gap * share * self.count * gap
        mean = np.where(np.isfinite(gap), self.mean + gap * share, self.mean + other.mean)
        return Moments(count, mean, deviation)

    def intervals(self, least: float = 0.0) -> list[Interval]:
        """Student's interval for each entry, which is known to be at least `least`."""
        from scipy.special import stdtrit

        error = np.sqrt(self.deviation / (self.count - 1.0) / self.count)
        reach = stdtrit(self.count - 1.0, (1 + INTERVAL_CONFIDENCE) / 2) * error
        mean = np.where(self.count > 0, self.mean, np.nan)
        rows = np.column_stack([mean, np.maximum(mean - reach, least), mean + reach])
        return [Interval(*row) for row in rows.tolist()]

    def share(self) -> Interval:
        """For values of 0 and 1: Wilson's interval, which also holds near none and near all."""
        from scipy.special import ndtri

        p, weight = self.mean, ndtri((1 + INTERVAL_CONFIDENCE) / 2) ** 2 / self.count
        reach = np.sqrt(weight * p * (1 - p) + weight**2 / 4)
        low, high = np.clip((p + weight / 2 + np.array([-reach, reach])) / (1 + weight), 0, 1)
        return Interval(float(p), float(low), float(high))
