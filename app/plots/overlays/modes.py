import numpy as np
from PySide6.QtCore import QRectF

from ....blocks.block import Block, Link
from ....blocks.jumping import Jumping
from ....blocks.sources.markov_chain import MarkovChain
from ....engine import Result
from ....engine.diagram import signal_key
from ..layer import Paper
from ..legend import Key
from ..sources import Palette
from ..strokes import runs_of
from ..style import translucent
from ..time_plot import Overlay, TimePlot

# The mode is read this many times in each pixel, so the cost does not grow with the run.
_LOOKS_PER_PIXEL = 2


class Modes(Overlay):
    """Shades the stretches in which the jump system behind a plot is in a mode after the first."""

    title = "Active mode"
    depth = -2

    def __init__(self, plot: TimePlot) -> None:
        super().__init__(plot)
        diagram = self.display.diagram
        names = [trace.key.partition(".")[0] for trace in self.chart.traces]
        shown = [diagram.blocks[name] for name in names if name in diagram.blocks]
        behind = (other for b in shown for port in b.sources for other in b.upstream(port))
        link, modes = next(filter(None, map(_driver, [*shown, *behind])), (None, 0))
        self._key = signal_key(link) if link else ""
        palette = Palette(diagram, self.display.theme)
        self._keys = {n: Key(f"mode {n}", palette.spare(), "area") for n in range(2, modes + 1)}

    def applies(self) -> bool:
        return bool(self._keys)

    def follow(self, result: Result) -> None:
        self._result = result

    def keys(self) -> list[Key]:
        return list(self._keys.values())

    def paint(self, paper: Paper) -> None:
        result, area = self._result, paper.area
        if self._key not in result:
            return
        start, stop = paper.x_range
        edges = np.linspace(start, stop, max(int(_LOOKS_PER_PIXEL * area.width()), 1) + 1)
        times, x = (edges[1:] + edges[:-1]) / 2, paper.x(edges)
        rows = result.t.searchsorted(times, side="right") - 1
        active = np.where((rows >= 0) & (times <= result.t[-1]), result[self._key][rows, 0], 0)
        for number, key in self._keys.items():
            for run in () if key.label in self.display.hidden else runs_of(active == number):
                stretch = QRectF(
                    x[run.start], area.top(), x[run.stop] - x[run.start], area.height()
                )
                paper.painter.fillRect(stretch, translucent(key.colour, 0.13))


def _driver(block: Block) -> tuple[Link, int] | None:
    """The output that holds this block's mode, and the number of modes."""
    if isinstance(block, MarkovChain):
        return Link(block, "mode"), len(block.transitions)
    if isinstance(block, Jumping) and "mode" in block.sources:
        return block.sources["mode"], len(block.modes)
    return None
