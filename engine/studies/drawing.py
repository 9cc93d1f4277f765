"""Draws a chart as SVG that is plain enough for browsers and for Qt."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...models.arrays import Array
from .axes import Axis, grid_axis, size_axis, time_axis

_LEFT, _TOP, _RIGHT, _BOTTOM = 52, 30, 14, 40
# Pixels that a tick's label needs.
_TICK_WIDTH, _TICK_HEIGHT, _LETTER_WIDTH = 48, 26, 6.5


@dataclass(frozen=True)
class Line:
    """`bars` has a row of (low, high) for each point."""

    colour: str
    x: Array
    y: Array
    dashed: bool = False
    bars: Array | None = None


@dataclass(frozen=True)
class Chart:
    """With `ticks`, which label the x of every line, the points are marked. `band` is shaded."""

    title: str
    x_label: str
    lines: list[Line]
    band: Array | None = None
    ticks: list[str] = field(default_factory=list)


class Ink(NamedTuple):
    text: str = "#1c2430"
    muted: str = "#667085"
    grid: str = "#e4e7ec"
    band: str = "#16794c"
    # Left empty, the page's.
    font: str = ""


@cache
def templates() -> Any:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


class _Frame:
    """Takes values to pixels."""

    def __init__(self, chart: Chart, width: int, height: int) -> None:
        self.left, self.right = _LEFT, width - _RIGHT
        self.top, self.bottom = _TOP, height - _BOTTOM
        across = self.right - self.left
        if chart.ticks:
            widest = _LETTER_WIDTH * max(map(len, chart.ticks)) + 16
            self.x_axis: Axis = grid_axis(
                chart.lines[0].x, chart.ticks, max(int(across / widest), 1)
            )
        else:
            # Runs that a stop block ends leave the rest of the duration empty.
            drawn = [line.x[~np.isnan(line.y)] for line in chart.lines]
            times = np.concatenate([chart.lines[0].x[:1], *drawn])
            self.x_axis = time_axis(times, max(across // _TICK_WIDTH, 2))
        sizes = [line.y for line in chart.lines if not line.dashed]
        # A dashed line that dives towards zero would leave the others no room.
        least = min(y[y > 0].min(initial=np.inf) for y in sizes) / 10
        sizes += [line.y[line.y > least] for line in chart.lines if line.dashed]
        sizes += [line.bars[:, 1] for line in chart.lines if line.bars is not None]
        sizes += [] if chart.band is None else [chart.band.ravel()]
        room = max((self.bottom - self.top) // _TICK_HEIGHT, 2)
        self.y_axis = size_axis(np.concatenate(sizes), room)

    def x(self, values: Array | float) -> Array:
        return (self.left + self.x_axis.share(values) * (self.right - self.left)).round(1)

    def y(self, values: Array | float) -> Array:
        return (self.bottom - self.y_axis.share(values) * (self.bottom - self.top)).round(1)

    def points(self, x: Array, y: Array) -> list[tuple[float, float]]:
        known = ~np.isnan(y)
        return list(zip(self.x(x[known]).tolist(), self.y(y[known]).tolist(), strict=True))


def svg(chart: Chart, width: int = 480, height: int = 250, ink: Ink | None = None) -> str:
    frame = _Frame(chart, width, height)
    order = np.argsort(chart.lines[0].x)
    band = []
    if chart.band is not None:
        x, (low, high) = chart.lines[0].x[order], chart.band[order].T
        band = frame.points(x, low) + frame.points(x, high)[::-1]
    lines = []
    for line in chart.lines:
        bars = []
        if line.bars is not None:
            known = ~np.isnan(line.bars).any(axis=1)
            bars = np.column_stack([frame.x(line.x[known]), frame.y(line.bars[known])]).tolist()
        points = sorted(frame.points(line.x, line.y))
        marked = bool(chart.ticks) or len(points) == 1
        lines.append({"line": line, "points": points, "bars": bars, "marked": marked})
    text: str = (
        templates()
        .get_template("chart.svg.jinja")
        .render(
            chart=chart,
            width=width,
            height=height,
            ink=ink or Ink(),
            frame=frame,
            band=band,
            lines=lines,
        )
    )
    # XML has no place for control codes, which a scene's units or values might hold.
    return "".join(c for c in text if c.isprintable() or c == "\n")
