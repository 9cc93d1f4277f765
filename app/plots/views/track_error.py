"""The errors in position and speed, on logarithmic axes so that a poor tracker hides no other."""

from collections.abc import Iterator

from ....blocks.tracking.track_error import TrackError
from ....engine.diagram import Diagram
from ...theme import Theme
from ..charts import Chart, Trace, entry
from ..display import Tab
from ..sources import Palette
from ..time_view import time_tab


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    blocks = [block for block in diagram.blocks.values() if isinstance(block, TrackError)]
    for block in blocks:
        palette, charts = Palette(diagram, theme), []
        sources = [palette.source(block.sources[port]) for port in block.estimates]
        for port, signal in block.outputs.items():
            key = f"{block.name}.{port}"
            traces = [
                Trace(
                    source.label,
                    source.colour,
                    key,
                    entry(key, index),
                    "thin" if index else "line",
                    anchor=True,
                )
                for index, source in enumerate(sources)
            ]
            charts.append(Chart(f"{port} error ({signal.units[0]})", traces, logarithmic=True))
        yield time_tab("Track error" if len(blocks) == 1 else block.name, charts, order=6)
