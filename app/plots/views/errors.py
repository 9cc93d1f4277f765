"""Each estimate less the truth, inside the band that the estimator claims for it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....blocks.estimators.estimator import Estimator
from ....engine import Result
from ....engine.diagram import Diagram
from ....engine.truth import estimation_errors, estimators_of
from ....models.arrays import Array
from ...theme import Theme
from ..charts import Chart, Trace, shared_chart, two_sigma
from ..display import Tab
from ..time_view import time_tab


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    charts: dict[str, Chart] = {}
    colours = theme.estimator_colours(diagram)
    no_samples = {key: np.empty((0, *signal.shape)) for key, signal in diagram.signals.items()}
    for estimator in estimators_of(diagram):
        name, errors = estimator.name, estimation_errors(estimator, no_samples)
        for index in errors.indices if errors else ():
            chart = shared_chart(charts, estimator.outputs["x"], index, "error")
            chart.estimates[name] = index
            read = partial(_error, name, index)
            spread = two_sigma(name, index) if "P" in estimator.outputs else None
            chart.traces.append(
                Trace(name, colours[name], f"{name}.x", read, "thin", spread, band_about_zero=True)
            )
    if charts:
        yield time_tab("Error", list(charts.values()), order=60)


def _error(name: str, index: int, result: Result) -> Array:
    block = result.diagram.blocks[name]
    errors = estimation_errors(block, result) if isinstance(block, Estimator) else None
    if errors is None or index not in errors.indices:  # a previous run may have had no truth
        return np.full(len(result.t), np.nan)
    return errors.values[:, errors.indices.index(index)]
