import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from ....blocks.estimators.estimator import Estimator
from ....engine import Result
from ..layer import Paper
from ..legend import Key
from ..style import translucent
from ..time_plot import Overlay

_LABEL = "bound"


class Bounds(Overlay):
    """A dashed line at each bound of a state that is in view, with the far side shaded."""

    depth = -1
    # Each bound, with −1 for a lower one and +1 for an upper.
    _bounds: frozenset[tuple[float, int]] = frozenset()

    def applies(self) -> bool:
        return self.chart.quantity == "state" and bool(self.chart.estimates)

    def follow(self, result: Result) -> None:
        self._bounds = frozenset(
            (float(limits[index]), side)
            for name, index in self.chart.estimates.items()
            if isinstance(block := result.diagram.blocks[name], Estimator)
            for limits, side in zip(block.state_bounds(), (-1, 1), strict=True)
            if math.isfinite(limits[index])
        )

    def keys(self) -> list[Key]:
        low, high = self.box.viewRange()[1]
        in_view = any(low <= bound <= high for bound, _ in self._bounds)
        return [Key(_LABEL, self.display.theme.muted, "dashes")] * in_view

    def paint(self, paper: Paper) -> None:
        theme, area = self.display.theme, paper.area
        for bound, side in () if _LABEL in self.display.hidden else self._bounds:
            y = paper.y([bound, bound])
            top, bottom = (y[0], area.bottom()) if side < 0 else (area.top(), y[0])
            if top < bottom:
                beyond = QRectF(area.left(), top, area.width(), bottom - top)
                paper.painter.fillRect(beyond, translucent(theme.muted, 0.1))
                paper.line(paper.x(paper.x_range), y, QColor(theme.muted), theme.scale, dashed=True)
