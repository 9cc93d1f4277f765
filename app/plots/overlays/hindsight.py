import weakref
from collections.abc import Mapping

import numpy as np

from ....engine import Result, Smoothed
from ....models.arrays import Array
from ...theme import blend
from ..charts import Trace, entry, two_sigma
from ..layer import Paper
from ..legend import Key
from ..time_plot import Curves, Overlay, TimePlot

# For each method, how far its colour is from the estimator's towards the text's.
_SHADES = {"smoothed": 0.4, "batch": 0.6}
# By the id of a run's Result, for as long as that lives.
_attached: dict[int, Result] = {}


def attach(result: Result, estimates: Mapping[tuple[str, str], Smoothed]) -> None:
    """Draw these estimates, by estimator and "smoothed" or "batch", wherever `result` is shown."""
    signals: dict[str, Array] = {}
    for (name, method), estimate in estimates.items():
        held = np.maximum(np.searchsorted(estimate.t, result.t, side="right") - 1, 0)
        signals |= {f"{name} {method}.x": estimate.x[held], f"{name} {method}.P": estimate.P[held]}
    if id(result) not in _attached:
        weakref.finalize(result, _attached.pop, id(result))
    _attached[id(result)] = Result(result.diagram, result.t, signals)


class Hindsight(Overlay):
    """The smoothed and batch estimates of a finished run, in darker shades of their filter."""

    def __init__(self, plot: TimePlot) -> None:
        super().__init__(plot)
        self._curves = Curves()
        self._shown: Result | None = None

    def applies(self) -> bool:
        return self.chart.quantity == "state" and bool(self.chart.estimates)

    def follow(self, result: Result) -> None:
        if (estimates := _attached.get(id(result))) is not self._shown:
            self._curves, self._shown = Curves(), estimates
            self._curves.follow(self._traces(estimates or {}), estimates, 0)

    def _traces(self, estimates: Mapping[str, object]) -> list[Trace]:
        theme = self.display.theme
        colours = theme.estimator_colours(self.display.diagram)
        return [
            Trace(
                label,
                blend(theme.text, colours[name], share).name(),
                f"{label}.x",
                entry(f"{label}.x", index),
                spread=two_sigma(label, index),
            )
            for name, index in self.chart.estimates.items()
            for method, share in _SHADES.items()
            if f"{(label := f'{name} {method}')}.x" in estimates
        ]

    def keys(self) -> list[Key]:
        return [Key(c.trace.label, c.trace.colour, banded=True) for c in self._curves.all]

    def paint(self, paper: Paper) -> None:
        for curve in self._curves.all:
            if curve.trace.label not in self.display.hidden:
                curve.paint_band(paper, self.display.theme)
                curve.paint(paper, self.display.theme)
