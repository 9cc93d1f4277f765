import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from ....blocks.estimators.mhe import Mhe
from ..layer import Paper
from ..legend import Key
from ..style import translucent
from ..time_plot import Overlay, TimePlot

# A window's samples are marked while they are at least this many pixels apart.
_DOT_SPACING = 5


class HorizonWindow(Overlay):
    """
    Each MHE's window as it was solved at the newest sample, or at the one under the cursor:
    a shaded span, with the states that it fitted there.
    """

    title = "MHE window"

    def __init__(self, plot: TimePlot) -> None:
        super().__init__(plot)
        blocks, colours = self.display.diagram.blocks, self.display.theme.estimator_colours
        self._keys = {
            name: Key(f"{name} window", colours(self.display.diagram)[name], "area")
            for name in self.chart.estimates
            if isinstance(block := blocks[name], Mhe) and block.horizon
        }

    def applies(self) -> bool:
        return self.chart.quantity == "state" and bool(self._keys)

    def keys(self) -> list[Key]:
        return list(self._keys.values())

    def paint(self, paper: Paper) -> None:
        display, result = self.display, self.display.result
        for name, key in self._keys.items():
            if (
                result is None
                or f"{name}.window" not in result
                or {name, key.label} & display.hidden
            ):
                continue
            block, row = result.diagram.blocks[name], display.sample_index()
            states = result[f"{name}.window"][row, :, self.chart.estimates[name]]
            states = states[np.isfinite(states)]
            if len(states) < 2:
                continue
            newest = round(result.t[row] / block.context.step) // block.every
            x = paper.x((newest - np.arange(len(states))[::-1]) * block.dt)
            span = QRectF(x[0], paper.area.top(), x[-1] - x[0], paper.area.height())
            paper.painter.fillRect(span, translucent(key.colour, 0.09))
            y, scale = paper.y(states), display.theme.scale
            paper.line(x, y, QColor(key.colour), 1.2 * scale)
            if x[1] - x[0] >= _DOT_SPACING:
                paper.dots(x, y, QColor(key.colour), 5 * scale)
                paper.dots(x, y, QColor(display.theme.surface), 2.4 * scale)
