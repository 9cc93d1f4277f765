"""The normalised innovation squared, beside the level that a sound filter seldom passes."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from ....engine import Result
from ....engine.consistency import chi_square_bounds
from ....engine.diagram import Diagram
from ....engine.truth import estimators_of
from ....models.arrays import Array
from ...theme import Theme
from ..charts import Chart, Trace, entry, when_due
from ..display import Tab
from ..time_view import time_tab


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    charts, colours = [], theme.estimator_colours(diagram)
    for estimator in estimators_of(diagram):
        if not {"nis", "innovation"} <= estimator.outputs.keys():
            continue
        name, key = estimator.name, f"{estimator.name}.nis"
        nis = Trace(name, colours[name], key, when_due(estimator, entry(key, 0)), "dots")
        limit = Trace("95% limit", theme.text, key, partial(_limit, name), "dashes")
        charts.append(Chart(f"NIS of {name}", [nis, limit], "nis", {name: 0}))
    if charts:
        yield time_tab("NIS", charts, order=62, exported=False)


def _limit(name: str, result: Result) -> Array:
    """It depends on how many channels were read; with none read, it is that for all."""
    read = np.isfinite(result[f"{name}.innovation"])
    return _limits(read.shape[1])[read.sum(axis=1)]


@cache
def _limits(channels: int) -> Array:
    # The upper end of the central 90% has 95% below it.
    return np.array([chi_square_bounds(n or channels, 0.9)[1] for n in range(channels + 1)])
