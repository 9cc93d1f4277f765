"""Turns an estimator's tally into figures, curves and a verdict."""

from typing import Any

import numpy as np

from ...models.arrays import Array
from ..consistency import chi_square_bounds, mean_bounds
from ..metrics import CONSISTENCY_TESTS, ERROR_MEASURES, judge
from .statistics import Interval
from .tally import EstimatorTally

# Enough runs would show even a trifle, such as a true start that was not drawn from P0. So a
# mean within this share of its expected value always passes: σ is then right to 5%.
TOLERANCE = 0.1

BY_ENTRY = (*ERROR_MEASURES, "innovation_rms", "total_variation")
_SINGLE = ("log_likelihood", "violations", "failures")


@np.errstate(all="ignore")
def figures_of(tally: EstimatorTally, runs: int, random: bool) -> dict[str, Any]:
    """`runs` ended well for the plant. Unless they are `random`, they all saw the same data."""
    moments = {name: m for name, m in tally.moments.items() if np.any(m.count)}
    figures: dict[str, Any] = {"kind": tally.kind, "runs": runs - tally.diverged}
    for name in BY_ENTRY:
        if name == "rmse" and "mse" in figures:
            roots = np.sqrt(list(figures["mse"].values())).tolist()
            figures[name] = {s: Interval(*r) for s, r in zip(figures["mse"], roots, strict=True)}
        elif name in moments:
            figures[name] = dict(zip(tally.labels[name], moments[name].intervals(), strict=True))
    for test in CONSISTENCY_TESTS:
        if test in moments:
            freedom = float(moments[f"{test}_freedom"].mean)
            independent = int(moments[test].count) if random else 1
            worth = independent / float(moments[f"{test}_inverse_worth"].mean)
            low, high = mean_bounds(freedom, worth)
            figures[test] = moments[test].intervals()[0]
            figures[f"{test}_expected"] = freedom
            figures[f"{test}_bounds"] = (
                min(low, freedom * (1 - TOLERANCE)),
                max(high, freedom * (1 + TOLERANCE)),
            )
    if "not_white" in moments:
        figures["not_white"] = moments["not_white"].share()
    for name in _SINGLE:
        if name in moments:
            figures[name] = moments[name].intervals(-np.inf if name == "log_likelihood" else 0)[0]
    means = {test: figures[test].mean for test in CONSISTENCY_TESTS if test in figures}
    return figures | {
        "diverged": tally.diverged,
        "diverged_seeds": list(tally.diverged_seeds),
        "verdict": "diverged" if 2 * tally.diverged > runs else judge(figures | means),
    }


@np.errstate(all="ignore")
def curves_of(tally: EstimatorTally, runs: int, random: bool) -> dict[str, Any]:
    means = {name: tally.sums[name] / tally.counts[name] for name in tally.sums}
    curves: dict[str, Any] = {"t": tally.t}
    for name, source in (("rmse", "squared_error"), ("sigma", "variance")):
        if source in means:
            curves[name] = dict(zip(tally.labels["error"], np.sqrt(means[source]).T, strict=True))
    if "error_norm" in means:
        curves["error_norm"] = means["error_norm"]
    repeats = 1 if random else max(runs - tally.diverged, 1)
    for test in CONSISTENCY_TESTS:
        if test in means:
            curves[test] = means[test]
            freedom, samples = tally.sums[f"{test}_freedom"], tally.counts[test]
            curves[f"{test}_bounds"] = _bounds(freedom / repeats, samples / repeats)
    return curves


def _bounds(freedom: Array, samples: Array) -> Array:
    """A column each for the low and the high bound."""
    distinct, places = np.unique(freedom.round(6), return_inverse=True)
    return np.column_stack(chi_square_bounds(distinct))[places] / samples[:, None]
