"""What the views of one window or one figure show, and the contracts of views and overlays."""

import importlib
import math
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from types import ModuleType

from PySide6.QtCore import QObject, QPoint, QSize, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from ...engine import Result
from ...engine.diagram import Diagram
from ..theme import Theme


class Display(QObject):
    """Shared by all views, so that zoom, cursor and hidden curves carry over between tabs."""

    # Something below was changed by a view, and all should draw again.
    changed = Signal()

    def __init__(self, diagram: Diagram, theme: Theme) -> None:
        super().__init__()
        # A diagram without errors. Its blocks and wires are those of `result`.
        self.diagram = diagram
        self.theme = theme
        self.result: Result | None = None
        self.previous: Result | None = None
        # While this stays the same, `result` only grows (and, if endless, drops old samples).
        self.run_number = 0
        # Seconds a step, by estimator.
        self.timings: dict[str, float] = {}
        self.running = False
        self.finished = False
        self.endless = False
        # A figure is drawn once and whole; a window may spread its work over several frames.
        self.exporting = False
        # The `perf_counter` time by which the current frame should stop taking in samples.
        self.deadline = math.inf
        self.zoom: tuple[float, float] | None = None
        self.cursor: float | None = None
        # Legend labels whose curves are hidden, and overlays switched on or off by their titles.
        self.hidden: set[str] = set()
        self.switches: dict[str, bool] = {}

    @property
    def has_samples(self) -> bool:
        return self.result is not None and len(self.result.t) > 0

    @property
    def needed_since(self) -> float:
        """The time before which samples cannot come into view without a zoom."""
        return self.time_span()[0] if self.endless and not self.zoom else 0

    def for_figure(self) -> "Display":
        """A still copy, in ordinary type."""
        still = Display(self.diagram, replace(self.theme, presenting=False))
        still.result, still.previous, still.zoom = self.result, self.previous, self.zoom
        still.hidden, still.switches, still.endless = self.hidden, self.switches, self.endless
        still.timings = self.timings
        still.finished = still.exporting = True
        return still

    def time_span(self) -> tuple[float, float]:
        """The times on show: the whole run, or its last stretch if endless, unless zoomed."""
        if self.zoom:
            return self.zoom
        context = self.diagram.context
        width = max(context.duration, context.step)
        if self.result is None or not self.has_samples:
            return 0.0, width
        first, last = float(self.result.t[0]), float(self.result.t[-1])
        if self.finished and not self.endless:
            return first, max(last, first + context.step)
        return (max(last - width, first), last) if last > width else (0.0, width)

    def sample_index(self) -> int:
        """The row of `result` under the cursor while the run stands still, or else its last."""
        assert self.result is not None
        last = len(self.result.t) - 1
        if self.cursor is None or self.running:
            return last
        index = round((self.cursor - self.result.t[0]) / self.result.diagram.context.step)
        return min(max(index, 0), last)


class View(QWidget):
    """The content of a tab. It is built anew when the theme, the blocks or the wires change."""

    def __init__(self, display: Display) -> None:
        super().__init__()
        self.display = display

    def draw(self) -> None:
        """Show the display as it is now. Called at each frame while visible, so keep it short."""
        self.update()

    def switchable(self) -> set[str | None]:
        """The titles of the overlays that it has."""
        return set()

    def figure_size(self, width: int) -> QSize:
        """Its size in an exported figure of this width."""
        return QSize(width, width // 2)

    def paint_figure(self, painter: QPainter) -> None:
        self.render(painter, QPoint())


@dataclass(frozen=True)
class Tab:
    """
    Tabs are sorted by `order`. Those that are `exported` make up the figure of a run. One that
    is small can stay `beside` the others, always in view.
    """

    title: str
    build: Callable[[Display], View]
    order: int = 50
    exported: bool = True
    beside: bool = False


@cache
def modules_of(package: str) -> list[ModuleType]:
    """Every module of one of this package's folders."""
    folder = importlib.import_module(f"{__package__}.{package}")
    names = [module.name for module in pkgutil.iter_modules(folder.__path__)]
    return [importlib.import_module(f"{folder.__name__}.{name}") for name in names]


def find_tabs(diagram: Diagram, theme: Theme) -> list[Tab]:
    tabs = [tab for module in modules_of("views") for tab in module.tabs(diagram, theme)]
    return sorted(tabs, key=lambda tab: tab.order)
