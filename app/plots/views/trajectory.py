"""The Earth and its radars, with the true paths, the readings and the estimates around them."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF
from PySide6.QtWidgets import QGraphicsSceneMouseEvent, QGraphicsSceneWheelEvent, QGraphicsWidget

from ....engine.diagram import Diagram
from ....models.arrays import Array
from ....models.geodesy import Place
from ...theme import Theme
from ..display import Display, Tab
from ..frame import FramedView
from ..globe import Camera, Globe
from ..legend import Key
from ..strokes import Strokes
from ..style import line_height, plot_font, round_pen, short_number, translucent
from ..tracks import Track, find_tracks

_MOST_POINTS = 1500
_HINT = "Drag to turn, scroll to zoom, double-click to follow"
_TOP_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop
_BOTTOM_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    if tracks := find_tracks(diagram, theme):
        yield Tab("Trajectory", partial(TrajectoryView, tracks=tracks), order=5)


class TrajectoryView(FramedView):
    """It shows the times that the time plots show."""

    def __init__(self, display: Display, tracks: Sequence[Track]) -> None:
        self.space = Space(display)
        super().__init__(display)
        self._tracks = tracks
        self.canvas.scene().addItem(self.space)
        self.legend.set_keys(
            Key(source.label, source.colour, "dots" if source.role == "measured" else "line")
            for source, _ in tracks
        )

    def figure_size(self, width: int) -> QSize:
        return QSize(width, 560)

    def arrange(self, area: QRectF) -> None:
        self.space.setGeometry(area.adjusted(6, 2, 8, -8))

    def draw(self) -> None:
        display, space = self.display, self.space
        result = display.result and display.result.between(*display.time_span())
        diagram = result.diagram if result else display.diagram
        space.sites, space.paths = {track.site(diagram) for track in self._tracks}, {}
        if result and (count := len(result.t)):
            stride = 1 << (count // _MOST_POINTS).bit_length()
            rows = np.append(np.arange(0, count - 1, stride), count - 1)
            with np.errstate(all="ignore"):
                space.paths = {
                    track: track.positions(result, rows)
                    for track in self._tracks
                    if track.source.key in result
                }
        self.canvas.viewport().update()


class Space(QGraphicsWidget):
    """The camera follows the truth until the user takes it over."""

    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display = display
        self.sites: set[Place] = set()
        self.paths: dict[Track, Array] = {}
        self._chosen: Camera | None = None
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    @property
    def camera(self) -> Camera:
        if self._chosen:
            return self._chosen
        sites = [[site.position() for site in sorted(self.sites)] or np.eye(1, 3)]
        points = np.vstack(sites + list((self._of("truth") or self._of("measured")).values()))
        return Camera.framing(points[(np.abs(points) < 1e12).all(axis=1)], self.rect())

    def _of(self, role: str) -> dict[Track, Array]:
        return {track: path for track, path in self.paths.items() if track.source.role == role}

    def _choose(self, camera: Camera | None) -> None:
        self._chosen = camera
        self.update()

    def mousePressEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        moved = (event.pos() - event.lastPos()) * (180 / max(self.rect().height(), 1))
        self._choose(self.camera.turned(-moved.x(), moved.y()))

    def mouseDoubleClickEvent(self, event: QGraphicsSceneMouseEvent) -> None:
        self._choose(None)

    def wheelEvent(self, event: QGraphicsSceneWheelEvent) -> None:
        self._choose(self.camera.zoomed(0.8 ** (event.delta() / 120)))

    def paint(self, painter: QPainter, *_: Any) -> None:
        display, theme = self._display, self._display.theme
        globe, strokes = Globe(self.camera, self.rect()), Strokes(painter, display.exporting)
        painter.save()
        painter.setClipRect(self.rect(), Qt.ClipOperation.IntersectClip)
        painter.setFont(plot_font(theme, small=True))
        with np.errstate(all="ignore"):
            globe.paint(strokes, theme)
            for track, path in self.paths.items():
                if track.source.label not in display.hidden:
                    self._paint_path(strokes, globe, track, path)
            for site in self.sites:
                self._paint_radar(strokes, globe, site)
            self._paint_figures(painter)
        self._paint_scale(painter, globe)
        painter.restore()

    def _paint_path(self, strokes: Strokes, globe: Globe, track: Track, path: Array) -> None:
        scale, (x, y, hidden) = self._display.theme.scale, globe.project(path)
        role, colour = track.source.role, track.source.colour
        if role == "measured":
            strokes.dots(x[~hidden], y[~hidden], translucent(colour, 0.45), 2.8 * scale)
            return
        # Each hidden stretch reaches one point further, to meet the line in front.
        behind = np.convolve(hidden, [1, 1, 1])[1:-1] > 0
        strokes.line(np.where(behind, x, np.nan), y, translucent(colour, 0.25), scale)
        # Each line is thinner than the one under it, so that those that agree all show.
        estimates = list(self._of("estimate"))
        above = len(estimates) - 1 - (estimates.index(track) if track in estimates else -1)
        width = (1.3 + min(above, 3) * 0.9) * scale
        strokes.line(np.where(hidden, np.nan, x), y, QColor(colour), width)
        head = translucent(colour, 0.4 if hidden[-1] else 1)
        strokes.dots(x[-1:], y[-1:], head, 2 * width + 4 * scale)

    def _paint_radar(self, strokes: Strokes, globe: Globe, site: Place) -> None:
        """A mast with a dish, and a dashed line of sight to each of its targets."""
        theme, painter, position = self._display.theme, strokes.painter, site.position()
        for track, path in self._of("truth").items():
            if self._display.result and track.site(self._display.result.diagram) == site:
                x, y, _ = globe.project(np.array([position, path[-1]]))
                strokes.line(x, y, translucent(theme.error, 0.7), theme.scale, dashed=True)
        (x,), (y,), (hidden,) = globe.project(np.array([position]))
        painter.save()
        painter.setOpacity(0.35 if hidden else 1)
        painter.translate(x, y)
        painter.setPen(QColor(theme.text))
        painter.drawText(QRectF(-50, 3, 100, 40), Qt.AlignmentFlag.AlignHCenter, "radar")
        painter.scale(theme.scale, theme.scale)
        painter.setPen(round_pen(theme.surface, 1))
        painter.setBrush(QColor(theme.error))
        painter.drawPolygon(QPolygonF([QPointF(-5, 1), QPointF(5, 1), QPointF(0, -11)]))
        painter.drawChord(QRectF(-7, -22, 17, 17), 145 * 16, 160 * 16)
        painter.setPen(round_pen(theme.error, 1.4))
        for radius in (4, 8):
            painter.drawArc(QRectF(-radius, -12 - radius, 2 * radius, 2 * radius), 0, 90 * 16)
        painter.restore()

    def _paint_figures(self, painter: QPainter) -> None:
        """Each estimate's RMS distance from the truth, over the points on show."""
        theme, truths = self._display.theme, {t.radar: p for t, p in self._of("truth").items()}
        lines = [
            (f"{source.label}  {_length(_distance(path, truths[radar]))}", source.colour)
            for (source, radar), path in self._of("estimate").items()
            if radar in truths
        ]
        if lines:
            lines.insert(0, ("RMS position error", theme.muted))
            height = line_height(theme)
            width = max(painter.fontMetrics().horizontalAdvance(text) for text, _ in lines)
            card = QRectF(self.rect().right() - width - 24, 8, width + 16, height * len(lines) + 8)
            painter.setPen(QColor(theme.grid))
            painter.setBrush(translucent(theme.surface, 0.88))
            painter.drawRoundedRect(card, 5, 5)
            for row, (text, colour) in enumerate(lines):
                painter.setPen(QColor(colour))
                painter.drawText(card.adjusted(0, 6 + row * height, -8, 0), _TOP_RIGHT, text)

    def _paint_scale(self, painter: QPainter, globe: Globe) -> None:
        theme, area = self._display.theme, self.rect().adjusted(12, 0, -10, -8)
        most = 130 * theme.scale / globe.pixels_per_metre
        decade = 10 ** math.floor(math.log10(most))
        metres = max(decade * factor for factor in (1, 2, 5) if decade * factor <= most)
        start = area.bottomLeft() - QPointF(0, 3)
        painter.setPen(round_pen(theme.muted, 2 * theme.scale))
        painter.drawLine(start, start + QPointF(metres * globe.pixels_per_metre, 0))
        painter.drawText(start - QPointF(0, 6), _length(metres))
        if not self._display.exporting and area.width() > 450 * theme.scale:
            painter.drawText(area, _BOTTOM_RIGHT, _HINT)


def _distance(path: Array, truth: Array) -> float:
    squares = ((path - truth) ** 2).sum(axis=1)[np.isfinite(truth).all(axis=1)]
    return math.sqrt(squares.sum() / len(squares)) if len(squares) else math.nan


def _length(metres: float) -> str:
    if 1e5 <= metres < 1e10:
        return f"{metres / 1000:,.0f} km"
    return (
        f"{short_number(metres / 1000, 3)} km" if metres > 999 else f"{short_number(metres, 3)} m"
    )
