"""One entry against another, with each estimate's 2σ ellipses."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from pyqtgraph.functions import arrayToQPolygonF
from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QPainter

from ....blocks.sinks.scopes import XyPlot
from ....engine import Result
from ....engine.diagram import Diagram
from ....models.arrays import Array
from ...theme import Theme
from ..charts import entry, entry_title
from ..display import Display, Tab
from ..frame import Frame, FramedView
from ..layer import Paper
from ..legend import PREVIOUS_RUN, Key
from ..ranges import Extent, Span, fitting_range, padded, steady_range
from ..sources import Palette, Source, wired_inputs
from ..style import ghost_colour, line_height, round_pen, short_number, translucent

_MOST_POINTS = 4000
_ELLIPSES = 16
_TURN = np.linspace(0, 2 * np.pi, 49)


def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]:
    for block in diagram.blocks.values():
        if isinstance(block, XyPlot) and block.sources:
            palette = Palette(diagram, theme)
            sources = [palette.source(link) for link in wired_inputs(block).values()]
            yield Tab(block.name, partial(XyView, sources=sources, axes=block.axes), order=20)


def ellipse(centre: Array, covariance: Array) -> Array | None:
    """Points two standard deviations from `centre`, as two rows; None if either is not finite."""
    if not (np.isfinite(centre).all() and np.isfinite(covariance).all()):
        return None
    variances, directions = np.linalg.eigh(covariance)
    radii = 2 * np.sqrt(np.maximum(variances, 0))
    return centre[:, None] + directions * radii @ np.array([np.cos(_TURN), np.sin(_TURN)])


class _Track(NamedTuple):
    source: Source
    # Two rows, thinned out if the run is long.
    points: Array
    ghost: bool


class XyView(FramedView):
    """It shows the times that the time plots show. Axes in one unit get one scale."""

    def __init__(
        self, display: Display, sources: Sequence[Source], axes: Sequence[str | int]
    ) -> None:
        self.frame: Frame | None = None
        super().__init__(display)
        self._entries = {s: [s.signal.index(axis) for axis in axes] for s in sources}
        model = max(sources, key=lambda source: bool(source.signal.names))
        across, up = (entry_title(model.signal, index) for index in self._entries[model])
        units = [model.signal.units[i] for i in self._entries[model] if model.signal.units]
        self._one_scale = len(set(units)) == 1 and bool(units[0])
        self._tracks: list[_Track] = []
        self._ranges: list[Span | None] = [None, None]
        self._manual = False
        self.frame = Frame(self, up, across)
        self.frame.add_layer(self._paint)
        self.frame.box.sigRangeChangedManually.connect(self._hold_range)
        self.frame.box.restored.connect(self._release_range)

    def figure_size(self, width: int) -> QSize:
        return QSize(width, 460)

    def arrange(self, area: QRectF) -> None:
        if self.frame:
            below = 2 * line_height(self.display.theme)
            self.frame.place(area.adjusted(0, 0, 0, -below), labelled=True, caption_below=True)
            self._fit_ranges()

    def draw(self) -> None:
        display = self.display
        tracks = [*self._read(display.previous, ghost=True), *self._read(display.result)]
        keys = [
            Key(s.label, s.colour, "dots" if s.role == "measured" else "line", self._has_band(s))
            for s in self._entries
        ]
        keys += [Key(PREVIOUS_RUN, display.theme.muted, "thin")] * any(t.ghost for t in tracks)
        self._tracks = [
            track
            for track in tracks
            if not {track.source.label, track.ghost and PREVIOUS_RUN} & display.hidden
        ]
        if self.legend.set_keys(keys):
            self.lay_out()
        self._fit_ranges()
        self.canvas.viewport().update()

    def point_at(self, position: QPointF | None) -> None:
        self.legend.note = ""
        if self.frame and position is not None and self.frame.box.geometry().contains(position):
            point = self.frame.box.mapSceneToView(position)
            self.legend.note = f"{short_number(point.x())}, {short_number(point.y())}"
        self.legend.update()

    @staticmethod
    def _has_band(source: Source) -> bool:
        return source.estimator is not None and "P" in source.estimator.outputs

    def _read(self, result: Result | None, ghost: bool = False) -> Iterator[_Track]:
        if result is None or not len((result := result.between(*self.display.time_span())).t):
            return
        rows = self._spaced_rows(result, 1 << (len(result.t) // _MOST_POINTS).bit_length())
        rows = np.append(rows, len(result.t) - 1)
        for source, indices in self._entries.items():
            known = result.diagram.signals.get(source.key) == source.signal
            if known and not (ghost and source.role == "measured"):
                points = np.array([entry(source.key, index)(result)[rows] for index in indices])
                yield _Track(source, np.where(np.isfinite(points), points, np.nan), ghost)

    @staticmethod
    def _spaced_rows(result: Result, stride: int) -> Array:
        """Counted from t = 0, so that the same samples are picked at every frame."""
        first = round(result.t[0] / result.diagram.context.step)
        return np.arange(-first % stride, len(result.t), stride)

    def _fit_ranges(self) -> None:
        if self._manual or not self.frame:
            return
        display, box = self.display, self.frame.box
        for axis in (0, 1):
            extents = [
                Extent(
                    track.points[axis],
                    track.points[axis],
                    anchor=track.source.role != "estimate"
                    and not (track.ghost and display.finished),
                    scattered=track.source.role == "measured",
                )
                for track in self._tracks
            ]
            wanted = fitting_range(extents) or (-1.0, 1.0)
            growing = display.has_samples and not display.finished
            current = self._ranges[axis]
            self._ranges[axis] = steady_range(wanted, current) if growing else padded(wanted, 0.08)
        ranges = np.array(self._ranges)
        if self._one_scale:
            pixels = np.maximum([box.width(), box.height()], 1)
            halves = pixels * ((ranges[:, 1] - ranges[:, 0]) / pixels).max() / 2
            ranges = ranges.mean(axis=1)[:, None] + np.outer(halves, [-1, 1])
        box.setRange(xRange=ranges[0].tolist(), yRange=ranges[1].tolist(), padding=0)

    def _hold_range(self) -> None:
        self._manual = True

    def _release_range(self) -> None:
        self._manual = False
        self.draw()

    def _paint(self, paper: Paper) -> None:
        theme = self.display.theme
        for source, points, ghost in sorted(self._tracks, key=_depth):
            x, y, colour = paper.x(points[0]), paper.y(points[1]), QColor(source.colour)
            if ghost:
                paper.line(x, y, ghost_colour(source.colour, theme), 1.3 * theme.scale)
            elif source.role == "measured":
                paper.dots(x, y, translucent(source.colour, 0.55), 3.6 * theme.scale)
            else:
                if self._has_band(source):
                    self._paint_ellipses(paper, source)
                paper.line(x, y, colour, 1.7 * theme.scale)
                paper.dots(x[-1:], y[-1:], colour, 8 * theme.scale)

    def _paint_ellipses(self, paper: Paper, source: Source) -> None:
        """Faint ones along the way, and a filled one around the latest estimate."""
        display, indices = self.display, self._entries[source]
        assert display.result is not None
        start, stop = display.time_span()
        result = display.result.between(start, stop)
        steps = (stop - start if display.zoom else display.diagram.context.duration) / _ELLIPSES
        stride = max(math.ceil(steps / display.diagram.context.step), 1)
        rows = [*self._spaced_rows(result, stride)[-2 * _ELLIPSES :], -1] if len(result.t) else []
        painter, name = paper.painter, source.link.block.name
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for row in rows:
            covariance = result[f"{name}.P"][row][np.ix_(indices, indices)]
            if (outline := ellipse(result[source.key][row, indices], covariance)) is None:
                continue
            shape = arrayToQPolygonF(paper.x(outline[0]), paper.y(outline[1]))
            fits = shape.boundingRect().height() < paper.area.height()
            strength = 1 if row == -1 else 0.5
            painter.setPen(round_pen(translucent(source.colour, strength), display.theme.scale))
            painter.setBrush(translucent(source.colour, 0.2 * strength * fits))
            painter.drawPolygon(shape)


def _depth(track: _Track) -> tuple[bool, bool, bool]:
    return track.source.role != "measured", not track.ghost, track.source.role == "estimate"
