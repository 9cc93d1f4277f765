"""The samples of one trace in one run, and how they are painted."""

import numpy as np
from PySide6.QtGui import QColor

from ...blocks.context import Context
from ...engine import Result
from ...models.arrays import Array
from ..theme import Theme
from .charts import Trace
from .envelope import Envelope, Outline
from .layer import Paper
from .ranges import Extent
from .style import ghost_colour, short_number, translucent

_WIDTHS = {"line": 2.0, "steps": 1.7, "thin": 1.0, "dashes": 1.2}
_RANGE_COLUMNS = 100
_MOST_EXPECTED = 10_000_000


class Curve:
    """Takes a run's samples as they come. On a logarithmic chart it keeps their log₁₀."""

    def __init__(self, trace: Trace, logarithmic: bool, start: float, context: Context) -> None:
        self.trace, self._logarithmic = trace, logarithmic
        self._start, self._step = start, context.step
        expected = min(context.samples, _MOST_EXPECTED)
        self._line = Envelope(expected)
        self._band = (Envelope(expected), Envelope(expected)) if trace.spread else None

    def extend(self, fresh: Result) -> None:
        values = self.trace.read(fresh)
        self._line.extend(self._plotted(values))
        if self._band and self.trace.spread:
            middle, spread = 0 if self.trace.band_about_zero else values, self.trace.spread(fresh)
            self._band[0].extend(self._plotted(middle - spread))
            self._band[1].extend(self._plotted(middle + spread))

    def _plotted(self, values: Array) -> Array:
        return np.log10(values) if self._logarithmic else values

    def _outline(self, envelope: Envelope, span: list[float], columns: float) -> Outline:
        first, last = ((time - self._start) / self._step for time in span)
        return envelope.outline(first, last, columns)

    def extent(self, span: list[float]) -> Extent:
        line = self._outline(self._line, span, _RANGE_COLUMNS)
        low, high = (self._outline(e, span, _RANGE_COLUMNS) for e in self._band or [self._line] * 2)
        band = (low.low, high.high) if self._band else None
        return Extent(line.low, line.high, band, self.trace.anchor, self.trace.style == "dots")

    def reading(self, time: float) -> str:
        """The value nearest to `time`, with its band; empty outside the run."""
        index = round((time - self._start) / self._step)
        if not 0 <= index < len(self._line.samples):
            return ""
        value = float(self._line.samples[index])
        text = short_number(10 ** min(value, 308) if self._logarithmic else value)
        if self._band and not self._logarithmic:
            low, high = (float(envelope.samples[index]) for envelope in self._band)
            text += f" ±{short_number(high / 2 - low / 2, 2)}"
        return text

    @property
    def is_blank(self) -> bool:
        return bool(np.isnan(self._line.outline(0, len(self._line.samples), 1).low).all())

    def in_pixels(
        self, paper: Paper, envelope: Envelope | None = None
    ) -> tuple[Array, Array, Array, bool]:
        """The x, top and bottom of what is in view, and whether columns hold several samples."""
        columns = paper.area.width() * paper.density
        outline = self._outline(envelope or self._line, paper.x_range, columns)
        x = paper.x(self._start + outline.places * self._step)
        crowded = paper.x_range[1] - paper.x_range[0] > columns * self._step
        return x, paper.y(outline.high), paper.y(outline.low), crowded

    def paint_band(self, paper: Paper, theme: Theme, bands: int = 1) -> None:
        """The more `bands` a plot has, the fainter each, so that their overlap hides no curve."""
        if not self._band:
            return
        x, _, bottom, crowded = self.in_pixels(paper, self._band[0])
        top = self.in_pixels(paper, self._band[1])[1]
        colour = translucent(self.trace.colour, (0.22 if theme.dark else 0.17) / bands**0.8)
        (paper.cloud if crowded and not paper.fine else paper.band)(x, top, bottom, colour)

    def paint(self, paper: Paper, theme: Theme, ghost: bool = False) -> None:
        x, top, bottom, crowded = self.in_pixels(paper)
        if not len(x):
            return
        style = self.trace.style
        colour = ghost_colour(self.trace.colour, theme) if ghost else QColor(self.trace.colour)
        if style == "dots":
            self._paint_dots(paper, theme, x, top, bottom)
            return
        width = (1.3 if ghost else _WIDTHS[style]) * theme.scale
        if crowded and style != "dashes":
            paper.extremes(x, top, bottom, colour, width)
            return
        if style == "steps":
            x, top = x.repeat(2)[1:], top.repeat(2)[:-1]
        elif style == "dashes":
            # Such lines are mostly level, and a dashed pen is slow on many points.
            turns = np.pad((top[1:-1] != top[:-2]) | (top[1:-1] != top[2:]), 1, constant_values=1)
            x, top = x[turns[: len(x)]], top[turns[: len(x)]]
        paper.line(x, top, colour, width, dashed=style == "dashes" and len(x) < 200)

    def _paint_dots(self, paper: Paper, theme: Theme, x: Array, top: Array, bottom: Array) -> None:
        per_pixel = (paper.x_range[1] - paper.x_range[0]) / self._step / max(paper.area.width(), 1)
        size = (3.6 if per_pixel < 0.3 else 2.6 if per_pixel < 1.5 else 2.0) * theme.scale
        several = top < bottom
        if per_pixel > 16 and several.any():
            paper.cloud(x, top, bottom, translucent(self.trace.colour, 0.4), size)
        else:
            x, y = np.append(x, x[several]), np.append(top, bottom[several])
            paper.dots(x, y, translucent(self.trace.colour, 0.6), size)
