"""The Earth as seen from far away, and where Earth-centred points fall in that picture."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QRadialGradient

from ...models.arrays import Array
from ...models.geodesy import EQUATORIAL_RADIUS, Place
from ..theme import Theme
from .strokes import Strokes
from .style import faded, translucent

_SEA, _LAND = "#4d94d6", "#a9b79a"
# Half the picture's shorter side, in metres.
_NEAREST, _FARTHEST = 1e5, 1e10
# Qt's rasteriser fails on huge coordinates, so no point is drawn further out than this.
_FAR_PIXELS = 30_000


@dataclass(frozen=True)
class Camera:
    """
    It hangs above this latitude and longitude, north up. `centre` is the point in the middle of
    the picture, and `reach` the metres from there to the nearer edge.
    """

    latitude: float
    longitude: float
    centre: Array
    reach: float

    @classmethod
    def framing(cls, points: Array, area: QRectF) -> "Camera":
        """Above the points, of which the first is on the ground, with them all in the picture."""
        directions = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1)
        middle = (directions.min(axis=0) + directions.max(axis=0)) / 2
        # Points all round the Earth have no middle, and then the first decides.
        x, y, z = middle + max(1 - float(np.linalg.norm(middle)), 0) * directions[0]
        latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        camera = cls(latitude, longitude, np.zeros(3), 1)
        seen = points @ camera.axes.T
        # The further the points spread, the more of the Earth is taken in; around one, all of it.
        spread = np.ptp(seen, axis=0).max() / (2 * EQUATORIAL_RADIUS) or 1
        earth = EQUATORIAL_RADIUS * min(spread, 1) ** 3
        low, high = seen.min(axis=0), seen.max(axis=0)
        low[:2], high[:2] = np.minimum(low[:2], -earth), np.maximum(high[:2], earth)
        sides = np.maximum([area.width(), area.height()], 1)
        reach = 0.6 * ((high - low)[:2] / sides).max() * sides.min()
        return replace(camera, centre=(low + high) / 2 @ camera.axes).zoomed(max(reach, 6e5))

    @property
    def axes(self) -> Array:
        """Rows: to the right, upwards, and towards the viewer."""
        return np.array(Place(self.latitude, self.longitude, 0).axes())

    def zoomed(self, factor: float) -> "Camera":
        return replace(self, reach=float(np.clip(self.reach * factor, _NEAREST, _FARTHEST)))

    def turned(self, east: float, north: float) -> "Camera":
        latitude = float(np.clip(self.latitude + north, -90, 90))
        return replace(self, latitude=latitude, longitude=self.longitude + east)


class Globe:
    """The picture that a camera gives in an area."""

    def __init__(self, camera: Camera, area: QRectF) -> None:
        self._axes = camera.axes
        self.pixels_per_metre = max(min(area.width(), area.height()), 1) / 2 / camera.reach
        right, up, _ = self._axes @ camera.centre * self.pixels_per_metre
        self._middle = area.center() + QPointF(-right, up)
        self._radius = EQUATORIAL_RADIUS * self.pixels_per_metre

    def project(self, points: Array) -> tuple[Array, Array, Array]:
        """The pixels of rows of x, y and z, and whether the Earth hides each."""
        right, up, near = self._axes @ points.T * self.pixels_per_metre
        return *self._pixels(right, up), (near < 0) & (np.hypot(right, up) < self._radius)

    def _pixels(self, right: Array, up: Array) -> tuple[Array, Array]:
        x, y = self._middle.x() + right, self._middle.y() - up
        pull = _FAR_PIXELS / np.maximum(np.hypot(x, y), _FAR_PIXELS)
        return x * pull, y * pull

    def paint(self, strokes: Strokes, theme: Theme) -> None:
        painter, radius = strokes.painter, self._radius
        disc = QPainterPath()
        disc.addEllipse(self._middle, radius, radius)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_ring(painter, 1.04, {0.96: 0.3, 1.0: 0.0})
        painter.fillPath(disc, faded(_SEA, theme, 0.17))
        painter.setClipPath(disc, Qt.ClipOperation.IntersectClip)
        painter.setPen(QPen(faded(_LAND, theme, 0.9), 0))
        painter.setBrush(faded(_LAND, theme, 0.42))
        painter.drawPath(self._land(disc))
        right, up, near = self._axes @ _graticule().T * radius
        x, y = self._pixels(right, up)
        strokes.line(np.where(near > 0, x, np.nan), y, translucent(theme.muted, 0.18), 1)
        self._paint_ring(painter, 1, {0.6: 0.0, 0.9: 0.08, 1.0: 0.22})
        painter.restore()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(disc, QPen(faded(_SEA, theme, 0.6), 1.5))

    def _paint_ring(self, painter: QPainter, size: float, opacities: dict[float, float]) -> None:
        radius = size * self._radius
        shading = QRadialGradient(self._middle, radius)
        for at, opacity in opacities.items():
            shading.setColorAt(at, translucent(_SEA, opacity))
        painter.setPen(QColor(Qt.GlobalColor.transparent))
        painter.setBrush(shading)
        painter.drawEllipse(self._middle, radius, radius)

    def _land(self, disc: QPainterPath) -> QPainterPath:
        """The far side is folded out beyond the rim, where the disc clips it."""
        path = QPainterPath()
        for shore in _shores():
            right, up, near = self._axes @ shore.T
            if near.max() > 0:
                fold = 1 / (1 + np.clip(near, -1 + 1e-9, 0))
                right, up = right * fold * self._radius, up * fold * self._radius
                path.addPolygon(arrayToQPolygonF(*self._pixels(right, up)))
                path.closeSubpath()
                # A shore around the farthest point turns inside out, and one more ring undoes it.
                if near.min() < 0 and np.dot(right, np.roll(up, -1) - np.roll(up, 1)) < 0:
                    path.addRect(disc.boundingRect().adjusted(-9, -9, 9, 9))
        return path


def _directions(longitudes: Array, latitudes: Array) -> Array:
    east, north = np.radians(longitudes), np.radians(latitudes)
    level = np.cos(north)
    return np.column_stack([level * np.cos(east), level * np.sin(east), np.sin(north)])


@cache
def _shores() -> list[Array]:
    text = Path(__file__).with_name("shores.json").read_text(encoding="utf-8")
    return [_directions(shore[::2], shore[1::2]) for shore in json.loads(text)["shores"]]


@cache
def _graticule() -> Array:
    """Meridians and parallels 15° apart, with a row of NaN after each."""
    along, around = (np.append(np.arange(-end, end + 1, 3), np.nan) for end in (75, 180))
    meridians = [_directions(np.full_like(along, east), along) for east in range(0, 360, 15)]
    parallels = [_directions(around, np.full_like(around, north)) for north in range(-75, 90, 15)]
    return np.vstack(meridians + parallels)
