"""What each measurement brought that the estimator had not predicted."""

from collections.abc import Iterator

from ....engine.diagram import Diagram
from ....engine.truth import estimators_of
from ...theme import Theme
from ..charts import Chart, Trace, entry, shared_chart, when_due
from ..display import Tab
from ..time_view import time_tab


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    charts: dict[str, Chart] = {}
    colours = theme.estimator_colours(diagram)
    for estimator in estimators_of(diagram):
        name, signal = estimator.name, estimator.outputs.get("innovation")
        for index in range(signal.width) if signal else ():
            chart = shared_chart(charts, estimator.outputs["innovation"], index, "innovation")
            chart.estimates[name] = index
            read = when_due(estimator, entry(f"{name}.innovation", index))
            chart.traces.append(Trace(name, colours[name], f"{name}.innovation", read, "dots"))
    if charts:
        yield time_tab("Innovation", list(charts.values()), order=61, exported=False)
