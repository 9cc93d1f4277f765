"""One chart on show: its curves, their ghosts from the previous run, and its overlays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from time import perf_counter
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPen

from ...engine import Result
from .charts import Chart, Trace
from .curve import Curve
from .display import Display, modules_of
from .frame import Frame, FramedView
from .layer import Paper
from .legend import PREVIOUS_RUN, Key
from .ranges import Extent, Span, fitting_range, padded, steady_range

_SAMPLES_AT_ONCE, _SAMPLES_WHEN_LATE = 16_384, 4096
_LEAST_DECADES = 0.2


class Overlay:
    """Something more on a time plot. See the `overlays` package."""

    # With a title, the user can switch it; `on` says how it starts, and whether figures have it.
    title: ClassVar[str | None] = None
    on: ClassVar[bool] = True
    # Under the curves if negative.
    depth: ClassVar[float] = 1

    def __init__(self, plot: "TimePlot") -> None:
        self.chart, self.display, self.box = plot.chart, plot.display, plot.box

    def applies(self) -> bool:
        """Whether it has anything to do with this chart of this diagram."""
        return True

    def follow(self, result: Result) -> None:
        """Called once a frame with all samples so far, at least one, before `paint`."""

    def paint(self, paper: Paper) -> None:
        """Called at each repaint, once there are samples."""
        raise NotImplementedError

    def keys(self) -> list[Key]:
        """Its entries in the legend. Those clicked off are in `display.hidden`."""
        return []


def overlay_types() -> list[type[Overlay]]:
    return [
        member
        for module in modules_of("overlays")
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Overlay)
        and member.__module__ == module.__name__
    ]


class Curves:
    """The curves of some traces, kept up with a run."""

    def __init__(self, logarithmic: bool = False) -> None:
        self._logarithmic = logarithmic
        self.all: list[Curve] = []
        self._run: object = None
        # The steps that the curves hold.
        self._start = self._stop = 0

    def keep_up(self, traces: Sequence[Trace], display: Display) -> None:
        """Follow the run on display, over further frames if this one runs out of time."""
        run, deadline = display.run_number, display.deadline
        if not self.follow(traces, display.result, run, deadline, display.needed_since):
            display.changed.emit()

    def follow(
        self,
        traces: Sequence[Trace],
        result: Result | None,
        run: object,
        deadline: float = np.inf,
        since: float = 0,
    ) -> bool:
        """
        Take in new samples, starting afresh for a new `run`; those before the time `since` may be
        forgotten. False if the clock passed `deadline` first.
        """
        if result is None or not len(result.t):
            self.all, self._run = [], None
            return True
        context = result.diagram.context
        first = round(result.t[0] / context.step)
        end = first + len(result.t)
        needed = min(max(first, int(since / context.step) - 1), end - 1)
        mostly_stale = needed - self._start > end - needed
        if run != self._run or not self._start <= needed <= self._stop or mostly_stale:
            start = needed * context.step
            self.all = [Curve(trace, self._logarithmic, start, context) for trace in traces]
            self._run, self._start, self._stop = run, needed, needed
        while self._stop < end:
            late = perf_counter() > deadline
            stop = min(self._stop + (_SAMPLES_WHEN_LATE if late else _SAMPLES_AT_ONCE), end)
            fresh = result.rows(slice(self._stop - first, stop - first))
            with np.errstate(all="ignore"):
                for curve in self.all:
                    curve.extend(fresh)
            self._stop = stop
            if perf_counter() > deadline:
                break
        return self._stop == end


class TimePlot(Frame):
    def __init__(self, view: FramedView, chart: Chart) -> None:
        super().__init__(view, chart.title, "t (s)", chart.logarithmic)
        self.chart = chart
        self.curves, self.ghosts = Curves(chart.logarithmic), Curves(chart.logarithmic)
        self._range: Span | None = None
        self._range_is_manual = False
        self.add_layer(self._paint)
        self.add_layer(self._paint_cursor, 100)
        overlays = [kind(self) for kind in overlay_types()]
        self.overlays = {o: self.add_layer(o.paint, o.depth) for o in overlays if o.applies()}
        self.box.only_across = True
        self.box.sigRangeChangedManually.connect(self._take_zoom)
        self.box.restored.connect(self._restore)

    def draw(self) -> None:
        display = self.display
        self.curves.keep_up(self.chart.traces, display)
        previous = None if PREVIOUS_RUN in display.hidden else display.previous
        if not self.ghosts.follow(
            self._ghost_traces(), previous, display.run_number, display.deadline
        ):
            display.changed.emit()
        for overlay, layer in self.overlays.items():
            on = display.has_samples and display.switches.get(overlay.title or "", overlay.on)
            layer.setVisible(on)
            if on and display.result is not None:
                overlay.follow(display.result)
        self.box.setXRange(*display.time_span(), padding=0)
        if not self._range_is_manual:
            self._fit_range()
        self.heading.readings = [
            (text, curve.trace.colour)
            for curve in self._shown(self.curves)
            if display.cursor is not None and (text := curve.reading(display.cursor))
        ]

    def trace_keys(self) -> Iterator[Key]:
        for trace in self.chart.traces:
            yield Key(trace.label, trace.colour, trace.style, trace.spread is not None)

    def extra_keys(self) -> Iterator[Key]:
        for overlay, layer in self.overlays.items():
            yield from overlay.keys() if layer.isVisibleTo(self.box) else ()
        if self._ghost_traces():
            yield Key(PREVIOUS_RUN, self.display.theme.muted, "thin")

    def _ghost_traces(self) -> list[Trace]:
        if (previous := self.display.previous) is None:
            return []
        then, now = previous.diagram.signals, self.display.diagram.signals
        return [
            replace(trace, spread=None)
            for trace in self.chart.traces
            if trace.style not in ("dots", "dashes") and then.get(trace.key) == now[trace.key]
        ]

    def _shown(self, curves: Curves) -> list[Curve]:
        return [curve for curve in curves.all if curve.trace.label not in self.display.hidden]

    def _fit_range(self) -> None:
        span = list(self.display.time_span())
        extents = [curve.extent(span) for curve in self._shown(self.curves)]
        # The previous run sets the scene for this one, but cannot flatten it once it is over.
        for ghost in self._shown(self.ghosts):
            extent = ghost.extent(span)
            extents.append(extent._replace(anchor=extent.anchor and not self.display.finished))
        if self.chart.quantity in ("error", "innovation", "nis"):
            extents.append(Extent(np.zeros(1), np.zeros(1), anchor=True))
        with np.errstate(all="ignore"):
            wanted = fitting_range(extents)
        if wanted and self.chart.logarithmic and wanted[1] - wanted[0] < _LEAST_DECADES:
            middle = sum(wanted) / 2
            wanted = middle - _LEAST_DECADES / 2, middle + _LEAST_DECADES / 2
        if wanted:
            growing = self.display.has_samples and not self.display.finished
            self._range = steady_range(wanted, self._range) if growing else padded(wanted)
            self.box.setYRange(*self._range, padding=0)

    def _take_zoom(self, axes: Sequence[bool]) -> None:
        self._range_is_manual |= bool(axes[1])
        if axes[0]:
            self.display.zoom = tuple(self.box.viewRange()[0])
        self.display.changed.emit()

    def _restore(self) -> None:
        self._range_is_manual, self.display.zoom = False, None
        self.display.changed.emit()

    def _paint(self, paper: Paper) -> None:
        theme, curves = self.display.theme, self._shown(self.curves)
        banded = [curve for curve in curves if curve.trace.spread]
        for curve in banded:
            curve.paint_band(paper, theme, len(banded))
        dots = [curve for curve in curves if curve.trace.style == "dots"]
        for curve in dots:
            curve.paint(paper, theme)
        for ghost in self._shown(self.ghosts):
            ghost.paint(paper, theme, ghost=True)
        # Thin lines go last, so that the truth stays visible inside a good estimate.
        for curve in sorted(curves, key=lambda curve: curve.trace.style == "thin"):
            if curve not in dots:
                curve.paint(paper, theme)

    def _paint_cursor(self, paper: Paper) -> None:
        if self.display.cursor is not None:
            x = float(paper.x(self.display.cursor))
            paper.painter.setPen(QPen(QColor(self.display.theme.muted), 1))
            paper.painter.drawLine(QLineF(x, paper.area.top(), x, paper.area.bottom()))
