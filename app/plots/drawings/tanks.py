from PySide6.QtCore import QRectF

from ..style import round_pen, translucent
from .drawing import Drawing, State, share

_TANKS = {
    "h1": QRectF(38, 92, 46, 52),
    "h2": QRectF(116, 92, 46, 52),
    "h3": QRectF(38, 24, 46, 52),
    "h4": QRectF(116, 24, 46, 52),
}
_WATER = "#4aa3df"


class FourTanks(Drawing):
    """Each pump feeds the lower tank on its side and the upper tank on the other."""

    states = tuple(_TANKS)
    marks = ("gamma1", "gamma2")

    def paint_fixed(self) -> None:
        painter = self.painter
        for tank in _TANKS.values():
            painter.drawPolyline(
                [tank.topLeft(), tank.bottomLeft(), tank.bottomRight(), tank.topRight()]
            )
        painter.setPen(round_pen(self.theme.border, 2))
        for tank in _TANKS.values():
            middle = tank.center().x()
            self.lines((middle, tank.bottom() + 2), (middle, tank.bottom() + 12))
        for pump, own, other, height in ((14, 46, 139, 4), (186, 154, 61, 12)):
            self.lines((pump, 142), (pump, height), (other, height), (other, 21))
            self.lines((pump, 83), (own, 83), (own, 89))
            painter.drawEllipse(QRectF(pump - 7, 142, 14, 14))

    def paint_moving(self, state: State, ghost: bool) -> None:
        full = 1.1 * max(self.reach[name] for name in _TANKS)
        for name, tank in _TANKS.items():
            depth = tank.height() * min(max(share(state[name], full), -0.1), 1.1)
            level = tank.bottom() - depth
            if ghost:
                self.lines((tank.left() - 5, level), (tank.right() + 5, level))
                continue
            water = QRectF(tank.left() + 0.7, level, tank.width() - 1.4, max(depth - 0.7, 0))
            self.painter.fillRect(water, translucent(_WATER, 0.3))
            self.lines((tank.left() + 1, level), (tank.right() - 1, level))
            self.label(tank.center().x(), tank.bottom() - 7, name)
