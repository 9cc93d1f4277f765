"""The window's plots: a tab for each view, kept up with the runner."""

from typing import Any

import shiboken6
from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from ...blocks.sinks.scopes import Sink
from ...engine.diagram import Diagram, signal_key
from ...engine.truth import estimators_of
from ..document import Document
from ..running import Runner, RunState
from ..theme import appearance
from .display import Display, Tab, View, find_tabs
from .scoreboard import Scoreboard
from .tools import PlotTools

# The pause before each frame. Stepped blocks need the GIL, so a run that they hold back gets more.
_REST_MILLISECONDS, _LONG_REST_MILLISECONDS = 6, 50
# Unless the user says otherwise, the table and the side pane give way to keep this for the plots.
_LEAST_PLOT_SIZE = QSize(440, 170)


class PlotPanel(QWidget):
    """Shows the runner's samples or, before there are any, the empty plots of the scene."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self.document, self.runner = document, runner
        self.display = Display(document.diagram, appearance().theme)
        self.tabs: list[Tab] = []
        self.side_views: list[View] = []
        self.scoreboard: Scoreboard | None = None
        self._views: dict[int, View] = {}
        self._outline: Any = None
        self._frame = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._frame.timeout.connect(self.draw)
        self._build()
        for signal in (runner.advanced, runner.state_changed, document.changed):
            signal.connect(self._ask_for_frame)
        self.display.changed.connect(self._ask_for_frame)
        appearance().changed.connect(self._ask_for_frame)
        document.replaced.connect(self._forget_choices)

    def _build(self) -> None:
        self.tab_bar = QTabBar(documentMode=True, expanding=False, drawBase=False)
        self.tab_bar.currentChanged.connect(self._ask_for_frame)
        self.tools = PlotTools(self.display, self.document, self._current_tab)
        self.banner = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=5)
        self.banner.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.banner.hide()
        self.placeholder = QLabel(alignment=Qt.AlignmentFlag.AlignCenter, wordWrap=True)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.placeholder)
        self.side = QScrollArea(widgetResizable=True)
        self.side.setFrameShape(QScrollArea.Shape.NoFrame)
        self.side.hide()
        top, middle, self._rows = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.tab_bar, 1)
        top.addWidget(self.tools)
        middle.addWidget(self._stack, 1)
        middle.addWidget(self.side)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setSpacing(0)
        self._rows.addLayout(top)
        self._rows.addWidget(self.banner)
        self._rows.addLayout(middle, 1)
        # What it holds gives way as it shrinks, so that must not hold it open.
        self.setMinimumSize(260, 140)

    @property
    def view(self) -> View | None:
        """The view of the current tab."""
        return self._views.get(self.tab_bar.currentIndex())

    def sizeHint(self) -> QSize:
        return QSize(800, 380)

    def showEvent(self, event: QShowEvent) -> None:
        self._ask_for_frame()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_room()

    def draw(self) -> None:
        """Bring everything up to date now."""
        self._follow_runner()
        self._show_message()
        index = self.tab_bar.currentIndex()
        if self.tabs and index not in self._views:
            self._views[index] = self.tabs[index].build(self.display)
            self._stack.addWidget(self._views[index])
        self._stack.setCurrentWidget(self.view or self.placeholder)
        self._share_room()
        for view in (self.view, self.scoreboard, *self.side_views):
            if view and view.isVisibleTo(self):
                view.draw()
        self.tools.refresh(self.view.switchable() if self.view else ())

    def _current_tab(self) -> Tab | None:
        return self.tabs[self.tab_bar.currentIndex()] if self.tabs else None

    def _ask_for_frame(self) -> None:
        if not self._frame.isActive():
            self._frame.start(
                _LONG_REST_MILLISECONDS if self.runner.labouring else _REST_MILLISECONDS
            )

    def _follow_runner(self) -> None:
        display, runner = self.display, self.runner
        display.result, display.previous = runner.result(), runner.previous
        display.run_number, display.endless = runner.run_number, runner.endless
        display.running = runner.state is RunState.RUNNING
        display.timings = runner.time_per_step()
        # Until a new run's first samples come, those on show are the whole of the old one.
        display.finished = runner.state is RunState.FINISHED or runner.compiling
        diagram = self.document.diagram if display.result is None else display.result.diagram
        theme = appearance().theme
        if diagram is not display.diagram or theme != display.theme or self._outline is None:
            display.diagram, display.theme = diagram, theme
            if (outline := (_outline(diagram), theme)) != self._outline:
                self._outline = outline
                self._make_views()

    def _make_views(self) -> None:
        diagram, theme = self.display.diagram, self.display.theme
        for view in filter(None, (*self._views.values(), self.scoreboard)):
            shiboken6.delete(view)  # at once, or its timers could meet the new diagram
        self._views, self.scoreboard = {}, None
        found = [] if diagram.errors else find_tabs(diagram, theme)
        self._make_tabs([tab for tab in found if not tab.beside])
        self._make_side([tab for tab in found if tab.beside])
        if found and estimators_of(diagram):
            self.scoreboard = Scoreboard(self.display)
            self._rows.addWidget(self.scoreboard)
        self.tools.restyle()
        self.placeholder.setText(
            "The plots appear once the scene's problems are mended."
            if diagram.errors
            else "Add blocks, wire them to a scope, and press Run."
        )
        self.placeholder.setStyleSheet(f"color: {theme.muted}; background: {theme.surface}")
        self.banner.setStyleSheet(f"color: {theme.error}; background: {theme.surface}")

    def _make_tabs(self, tabs: list[Tab]) -> None:
        # A tab that the user picked stays picked; otherwise the first is the best.
        chosen = self._current_tab() if self.tab_bar.currentIndex() > 0 else None
        self.tabs = tabs
        while self.tab_bar.count():
            self.tab_bar.removeTab(0)
        for tab in tabs:
            index = self.tab_bar.addTab(tab.title.replace("&", "&&"))
            if chosen and tab.title == chosen.title:
                self.tab_bar.setCurrentIndex(index)

    def _make_side(self, tabs: list[Tab]) -> None:
        self.side_views = [tab.build(self.display) for tab in tabs]
        pane = QWidget()
        pane.setObjectName("side_pane")
        pane.setStyleSheet(f"#side_pane {{ background: {self.display.theme.surface} }}")
        column = QVBoxLayout(pane)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for view in self.side_views:
            column.addWidget(view, 1)
        column.addStretch()
        self.side.setWidget(pane)

    def _share_room(self) -> None:
        scale = self.display.theme.scale
        room = self.size() - _LEAST_PLOT_SIZE * scale - QSize(0, self.tools.height())
        width = round(min(max(self.width() / 4.5, 160 * scale), 340 * scale, self.width() / 2))
        self.side.setFixedWidth(width)
        self.side.setVisible(self.tools.side.settle(bool(self.side_views), room.width() >= width))
        fits = self.scoreboard is not None and room.height() >= self.scoreboard.least_height
        shown = self.tools.table.settle(self.scoreboard is not None, fits)
        if self.scoreboard:
            self.scoreboard.setVisible(shown)

    def _show_message(self) -> None:
        self.banner.setText(self.runner.message)
        self.banner.setVisible(bool(self.runner.message))

    def _forget_choices(self) -> None:
        self.display.zoom, self.display.hidden = None, set()
        self.tabs, self._outline = [], None


def _outline(diagram: Diagram) -> Any:
    """All that decides which views there are; a slider changes none of it."""
    blocks = [
        (
            path,
            type(block),
            block.every,
            block.values.get("model"),
            block.values if isinstance(block, Sink) else None,
            {port: signal_key(link) for port, link in block.sources.items()},
        )
        for path, block in diagram.blocks.items()
    ]
    return bool(diagram.errors), blocks, diagram.signals
