"""The noise levels that estimators have adapted, as standard deviations, beside the true ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....blocks.estimators.adapting_estimator import AdaptingEstimator
from ....blocks.estimators.estimator import Estimator
from ....engine import Result
from ....engine.diagram import Diagram
from ....engine.noise_levels import true_variances
from ....engine.truth import estimators_of
from ....models.arrays import Array
from ...theme import Theme
from ..charts import Chart, Trace
from ..display import Tab
from ..time_view import time_tab


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    if charts := charts_of(diagram, theme):
        yield time_tab("Noise levels", charts, order=55)


def charts_of(diagram: Diagram, theme: Theme) -> list[Chart]:
    charts: dict[tuple[object, ...], Chart] = {}
    colours = theme.estimator_colours(diagram)
    for level in ("Q", "R"):
        for estimator in estimators_of(diagram):
            name, key = estimator.name, f"{estimator.name}.{level}"
            for index, noise in enumerate(_adapted_noises(estimator, level)):
                # Estimators share a chart if they are after the same noise.
                place = (level, noise, estimator.sources.get("y"))
                if place not in charts:
                    charts[place] = Chart(f"√{level} of {noise}", logarithmic=True)
                    if noise in true_variances(estimator, level, {}):
                        read = partial(_true_level, name, level, noise)
                        truth = Trace("truth", theme.text, key, read, "steps", anchor=True)
                        charts[place].traces.append(truth)
                read = partial(_adapted_level, key, index)
                charts[place].traces.append(
                    Trace(name, colours[name], key, read, "thin", anchor=True)
                )
    return list(charts.values())


def _adapted_noises(estimator: Estimator, level: str) -> tuple[str, ...]:
    if not (signal := estimator.outputs.get(level)):
        return ()
    names = signal.names or tuple(f"entry {row + 1}" for row in range(signal.shape[0]))
    if not isinstance(estimator, AdaptingEstimator):
        return names
    own = names[: estimator.sizes.noises] if level == "Q" else names
    return own if level in estimator.adapted else ()


def _adapted_level(key: str, index: int, result: Result) -> Array:
    return _deviation(result[key][:, index, index])


def _true_level(name: str, level: str, noise: str, result: Result) -> Array:
    """Read from the result's own diagram, so that it follows a slider."""
    variances = true_variances(result.diagram.blocks[name], level, result)
    return _deviation(np.broadcast_to(variances.get(noise, np.nan), result.t.shape))


def _deviation(variances: Array) -> Array:
    """Zero has no place on a logarithmic axis, and leaves a gap."""
    return np.sqrt(np.where(variances > 0, variances, np.nan))
