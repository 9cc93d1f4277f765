from functools import partial

import numpy as np
from PySide6.QtGui import QColor

from ....engine import Result
from ....models.arrays import Array
from ..charts import Trace
from ..layer import Paper
from ..legend import Key
from ..time_plot import Curves, Overlay, TimePlot


class Failures(Overlay):
    """Crosses along the top of the plot, in an estimator's colour, wherever its `ok` is 0."""

    def __init__(self, plot: TimePlot) -> None:
        super().__init__(plot)
        colours = self.display.theme.estimator_colours(self.display.diagram)
        self._traces = [
            Trace(f"{name} not ok", colours[name], f"{name}.ok", partial(_failed, name), "dots")
            for name in self.chart.estimates
            if f"{name}.ok" in self.display.diagram.signals
        ]
        self._curves = Curves()

    def applies(self) -> bool:
        return bool(self._traces)

    def follow(self, result: Result) -> None:
        self._curves.keep_up(self._traces, self.display)

    def keys(self) -> list[Key]:
        failing = [curve.trace for curve in self._curves.all if not curve.is_blank]
        return [Key(trace.label, trace.colour, "crosses") for trace in failing]

    def paint(self, paper: Paper) -> None:
        size = 7 * self.display.theme.scale
        failing = [curve for curve in self._curves.all if not curve.is_blank]
        for row, curve in enumerate(failing):
            if curve.trace.label not in self.display.hidden:
                x, y, _, _ = curve.in_pixels(paper)
                x = x[np.isfinite(y)]
                # The first failure in each stretch as wide as a cross stands for the rest.
                x = x[np.unique(x // (size + 2), return_index=True)[1]]
                height = paper.area.top() + (row + 0.7) * (size + 2)
                paper.crosses(x, height, QColor(curve.trace.colour), size)


def _failed(name: str, result: Result) -> Array:
    return np.where(result[f"{name}.ok"][:, 0] == 0, 1.0, np.nan)
