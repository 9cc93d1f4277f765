import math

from PySide6.QtCore import QPointF, QRectF

from ..style import round_pen
from .drawing import WIDTH, Drawing, State, share

_MIDDLE = WIDTH / 2


class Spring(Drawing):
    states = ("position", "velocity")
    marks = ("m", "k1", "c")
    _WALL, _FLOOR, _REST = 8, 108, 112

    def paint_fixed(self) -> None:
        self.lines((self._WALL, 50), (self._WALL, self._FLOOR))
        self.ground(self._WALL, WIDTH - 4, self._FLOOR)
        self.label(self._REST, self._FLOOR + 16, "0")

    def paint_moving(self, state: State, ghost: bool) -> None:
        left = self._REST - 20 + 58 * share(state["position"], self.reach["position"])
        if not ghost:
            self.painter.save()
            self.painter.setPen(round_pen(self.theme.text, 1.3))
            start, length = self._WALL + 5, left - self._WALL - 10
            coils = [(start + length * (i + 0.5) / 12, 77 + 6 * (-1) ** i) for i in range(12)]
            self.lines((self._WALL, 77), (start, 77), *coils, (left - 5, 77), (left, 77))
            pot = (self._WALL + left) / 2
            self.lines((self._WALL, 96), (pot - 7, 96))
            self.lines((pot + 7, 91), (pot - 7, 91), (pot - 7, 101), (pot + 7, 101))
            self.lines((pot, 93), (pot, 99), (pot, 96), (left, 96))
            self.painter.restore()
        self.painter.drawRoundedRect(QRectF(left, self._FLOOR - 42, 40, 40), 3, 3)


class Pendulum(Drawing):
    """The angle is zero hanging down."""

    states = ("angle", "rate")
    marks = ("length", "g")
    _PIVOT = QPointF(_MIDDLE, 80)

    def paint_fixed(self) -> None:
        self.ground(_MIDDLE - 18, _MIDDLE + 18, self._PIVOT.y(), side=-1)

    def paint_moving(self, state: State, ghost: bool) -> None:
        _rod(self, self._PIVOT, math.pi - state["angle"], 66, 10)


class CartPole(Drawing):
    """The angle is zero upright."""

    states = ("position", "angle")
    marks = ("M", "length")
    _RAIL = 104

    def paint_fixed(self) -> None:
        self.ground(2, WIDTH - 2, self._RAIL)
        self.label(_MIDDLE, self._RAIL + 16, "0")

    def paint_moving(self, state: State, ghost: bool) -> None:
        travel = max(self.reach["position"], abs(self.parameters["length"]))
        x = _MIDDLE + 66 * share(state["position"], travel)
        self.painter.drawRoundedRect(QRectF(x - 20, self._RAIL - 25, 40, 16), 3, 3)
        for wheel in (x - 11, x + 11):
            self.painter.drawEllipse(QPointF(wheel, self._RAIL - 5), 4, 4)
        _rod(self, QPointF(x, self._RAIL - 25), state["angle"], 64, 7)


class BallAndBeam(Drawing):
    """The true tilt is a fraction of a degree, so it is scaled to the greatest so far."""

    states = ("position", "angle")
    marks = ("arm", "length")
    _PIVOT = QPointF(_MIDDLE, 84)

    def paint_fixed(self) -> None:
        self.lines((_MIDDLE - 13, 116), (_MIDDLE, 86), (_MIDDLE + 13, 116))
        self.ground(_MIDDLE - 34, _MIDDLE + 34, 116)
        self.label(_MIDDLE, 136, "tilt exaggerated")

    def paint_moving(self, state: State, ghost: bool) -> None:
        half = max(self.reach["position"], abs(self.parameters["length"]) / 2)
        self.painter.save()
        self.painter.translate(self._PIVOT)
        self.painter.rotate(12 * share(state["angle"], self.reach["angle"]))
        self.lines((-92, 0), (92, 0))
        self.painter.drawEllipse(QPointF(88 * share(state["position"], half), -11), 9.5, 9.5)
        self.painter.restore()


def _rod(drawing: Drawing, pivot: QPointF, from_upright: float, length: float, bob: float) -> None:
    direction = QPointF(math.sin(from_upright), -math.cos(from_upright))
    drawing.painter.drawLine(pivot, pivot + direction * (length - bob))
    drawing.painter.drawEllipse(pivot + direction * length, bob, bob)
    drawing.painter.drawEllipse(pivot, 2, 2)
