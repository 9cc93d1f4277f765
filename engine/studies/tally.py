"""What a study keeps of its runs. Tallies add up, and their size does not depend on the runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...blocks.estimators.estimator import Estimator
from ...models.arrays import Array
from ..consistency import CONFIDENCE
from ..metrics import Measures
from .statistics import Moments

# Longer runs are thinned to this many points for the curves over time.
CURVE_POINTS = 500
# Of failed runs, diverged runs and notes, so many are kept to show.
_EXAMPLES = 5


@dataclass(frozen=True)
class EstimatorTally:
    kind: str
    labels: dict[str, tuple[str, ...]]
    units: dict[str, str]
    t: Array
    moments: dict[str, Moments]
    # For each curve, the sum at each of the times `t` and the number of values in it.
    sums: dict[str, Array]
    counts: dict[str, Array]
    diverged: int
    diverged_seeds: tuple[int, ...]

    def __add__(self, other: "EstimatorTally") -> "EstimatorTally":
        return replace(
            self,
            labels=self.labels | other.labels,
            moments=_added(self.moments, other.moments),
            sums=_added(self.sums, other.sums),
            counts=_added(self.counts, other.counts),
            diverged=self.diverged + other.diverged,
            diverged_seeds=(self.diverged_seeds + other.diverged_seeds)[:_EXAMPLES],
        )


@dataclass(frozen=True)
class Tally:
    """`runs` counts the failed ones too."""

    runs: int = 0
    failed: int = 0
    failures: tuple[tuple[int, str], ...] = ()
    notes: tuple[str, ...] = ()
    estimators: dict[str, EstimatorTally] = field(default_factory=dict)
    seconds_per_step: dict[str, Moments] = field(default_factory=dict)

    @classmethod
    def of_failure(cls, seeds: Sequence[int], reason: str) -> "Tally":
        return cls(len(seeds), len(seeds), tuple((seed, reason) for seed in seeds[:_EXAMPLES]))

    @np.errstate(all="ignore")
    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.runs + other.runs,
            self.failed + other.failed,
            (self.failures + other.failures)[:_EXAMPLES],
            tuple(dict.fromkeys(self.notes + other.notes))[:_EXAMPLES],
            _added(self.estimators, other.estimators),
            _added(self.seconds_per_step, other.seconds_per_step),
        )


def _added(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    return {**first, **{key: first[key] + v if key in first else v for key, v in second.items()}}


@np.errstate(all="ignore")
def tally_estimator(
    estimator: Estimator, measures: Measures, seeds: Sequence[int], t: Array
) -> EstimatorTally:
    """`t` holds the estimator's sample times in a run that goes on to the end."""
    figures = dict(measures.figures)
    diverged = figures.pop("diverged", np.zeros(len(seeds), bool))
    if "mse" in figures:  # an error too large to square is as good as infinite
        diverged = diverged | np.isinf(figures["mse"]).any(axis=1)
    kept = ~diverged if diverged.any() else slice(None)
    stride = max(-(-len(t) // CURVE_POINTS), 1)
    sums, counts = {}, {}
    for name, values in _curve_values(measures.series).items():
        known = np.isfinite(values[kept])
        sums[name], counts[name] = (
            _thinned(terms.sum(axis=0), len(t), stride, pick=name.startswith("nees"))
            for terms in (np.where(known, values[kept], 0), known)
        )
    signals = (estimator.outputs["innovation"], estimator.outputs["x"])
    return EstimatorTally(
        estimator.kind,
        measures.labels,
        {n: unit for s in signals for n, unit in zip(s.names, s.units, strict=False) if unit},
        t[::stride].copy(),
        {name: Moments.of(rows[kept]) for name, rows in _run_values(figures).items()},
        sums,
        counts,
        int(diverged.sum()),
        tuple(seeds[index] for index in np.flatnonzero(diverged)[:_EXAMPLES]),
    )


def _run_values(figures: Mapping[str, Array]) -> dict[str, Array]:
    """What to average over the runs."""
    values = {}
    for name, rows in figures.items():
        if name == "whiteness":
            values["not_white"] = np.where(np.isnan(rows), np.nan, rows < 1 - CONFIDENCE)
        elif name.endswith("_worth"):  # variances add, not sample counts
            values[name.replace("worth", "inverse_worth")] = np.where(rows > 0, 1 / rows, np.nan)
        elif name not in ("rmse", "first_failure"):
            values[name] = rows
    return values


def _curve_values(series: Mapping[str, Array]) -> dict[str, Array]:
    values = dict(series)
    if "error" in values:
        values["squared_error"] = values.pop("error") ** 2
        values["error_norm"] = np.sqrt(values["squared_error"].sum(axis=-1))
    return values


def _thinned(values: Array, samples: int, stride: int, pick: bool) -> Array:
    """
    Each point sums `stride` samples, or else picks the first of them: neighbouring errors are
    correlated, so a sum of NEES values would have no chi-square bounds.
    """
    points = np.zeros((-(-samples // stride), *values.shape[1:]))
    starts = np.arange(0, len(values), stride)
    points[: len(starts)] = values[starts] if pick else np.add.reduceat(values, starts)
    return points
