"""Scopes: a chart for each quantity, shared by the inputs that carry it."""

from collections.abc import Iterator, Sequence
from typing import Literal

from ....blocks.block import Link
from ....blocks.sinks.scopes import Compare, Scope
from ....engine.diagram import Diagram
from ....engine.truth import estimators_of
from ...theme import Theme
from ..charts import Chart, Trace, entry, entry_title
from ..display import Tab
from ..sources import Palette, Source, wired_inputs
from ..time_view import time_tab

_MOST_UNSCOPED = 12


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    wired = [block for block in diagram.blocks.values() if block.sources]
    for block in wired:
        if type(block) is Scope:
            palette = Palette(diagram, theme)
            sources = [palette.source(link) for link in wired_inputs(block).values()]
            yield time_tab(block.name, _charts(sources), order=20)
    if not estimators_of(diagram) and not any(isinstance(b, Scope | Compare) for b in wired):
        yield from _unscoped_tab(diagram, theme)


def _unscoped_tab(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    """With nothing else to show, the first output of each block, plants first."""
    blocks = [block for block in diagram.blocks.values() if block.output_ports]
    blocks.sort(key=lambda block: block.category != "Plants")
    palette, charts = Palette(diagram, theme), []
    for block in blocks[:_MOST_UNSCOPED]:
        charts += _charts([palette.source(Link(block, block.output_ports[0].name))])
    if charts:
        yield time_tab("Signals", charts, order=20)


def _charts(sources: Sequence[Source]) -> list[Chart]:
    """Named entries meet by name, and unnamed ones join those of an input of the same size."""
    charts: dict[str, Chart] = {}
    for source in sources:
        alike = [s for s in sources if s.signal.shape == source.signal.shape]
        model = source if source.signal.names else max(alike, key=lambda s: bool(s.signal.names))
        for index, name in enumerate(model.signal.labels()):
            title = entry_title(model.signal, index)
            if not model.signal.names:
                owners = ", ".join(s.label for s in alike)
                title = owners if model.signal.width == 1 else f"{owners}: {title}"
                name = title
            chart = charts.setdefault(name, Chart(title))
            read, anchor = entry(source.key, index), source.role != "estimate"
            chart.traces.append(
                Trace(source.label, source.colour, source.key, read, _style(source), anchor=anchor)
            )
            if source.estimator:
                chart.quantity = "state"
                chart.estimates[source.estimator.name] = index
    return list(charts.values())


def _style(source: Source) -> Literal["line", "steps", "dots"]:
    if source.role == "measured":
        return "dots"
    return "steps" if source.role == "signal" and source.link.block.held else "line"
