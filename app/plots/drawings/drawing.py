from collections.abc import Mapping
from typing import ClassVar

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QPainter

from ...theme import Theme
from ..style import draw_elided, faded, round_pen, translucent

WIDTH, HEIGHT = 200, 160
State = dict[str, float]


class Drawing:
    """Paints within WIDTH by HEIGHT. `reach` is the greatest size of each true state so far."""

    # The states that it shows, and parameters that tell its model from others with those states.
    states: ClassVar[tuple[str, ...]]
    marks: ClassVar[tuple[str, ...]]

    def __init__(
        self, painter: QPainter, theme: Theme, parameters: Mapping[str, float], reach: State
    ) -> None:
        self.painter, self.theme, self.parameters, self.reach = painter, theme, parameters, reach

    def scenery(self) -> None:
        """The parts that stand still."""
        self.painter.setPen(round_pen(self.theme.muted, 1.5))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.paint_fixed()

    def pose(self, state: State, ghost_colour: str | None) -> None:
        """The moving parts: solid for the truth, and see-through for an estimate."""
        theme = self.theme
        if ghost_colour:
            self.painter.setPen(round_pen(ghost_colour, 1.4))
            self.painter.setBrush(translucent(ghost_colour, 0.22))
        else:
            self.painter.setPen(round_pen(theme.text, 2.2))
            self.painter.setBrush(faded(theme.text, theme, 0.25))
        self.paint_moving(state, ghost=ghost_colour is not None)

    def paint_fixed(self) -> None:
        raise NotImplementedError

    def paint_moving(self, state: State, ghost: bool) -> None:
        raise NotImplementedError

    def lines(self, *points: tuple[float, float]) -> None:
        self.painter.drawPolyline([QPointF(*point) for point in points])

    def ground(self, left: float, right: float, y: float, side: int = 1) -> None:
        """A level line, hatched below (`side` 1) or above (−1)."""
        self.lines((left, y), (right, y))
        self.painter.save()
        self.painter.setPen(round_pen(self.theme.border, 1))
        for x in range(int(left) + 5, int(right) + 1, 8):
            self.lines((x, y + side * 1.5), (x - 5, y + side * 6))
        self.painter.restore()

    def label(self, x: float, y: float, text: str) -> None:
        font = QFont()
        font.setPixelSize(10)
        self.painter.save()
        place, centred = QRectF(x - 90, y - 8, 180, 16), Qt.AlignmentFlag.AlignHCenter
        draw_elided(self.painter, place, text, font, self.theme.muted, centred)
        self.painter.restore()


def share(value: float, whole: float) -> float:
    """`value` over `whole`, kept to what can be drawn."""
    return min(max(value / whole, -3.0), 3.0) if whole else 0.0
