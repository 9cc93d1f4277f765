"""The window's plots: a tab for each view, kept up with the runner."""

from time import perf_counter
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from ...blocks.sinks.scopes import Sink
from ...engine.diagram import Diagram, signal_key
from ..document import Document
from ..running import Runner, RunState
from ..theme import appearance
from .display import Display, Tab, View, find_tabs

_FRAME_SECONDS = 1 / 50


class PlotPanel(QWidget):
    """Shows the runner's samples or, before there are any, the empty plots of the scene."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self.document, self.runner = document, runner
        self.display = Display(document.diagram, appearance().theme)
        self.tabs: list[Tab] = []
        self._views: dict[int, View] = {}
        self._outline: Any = None
        self._drawn_at = 0.0
        self._frame = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._frame.timeout.connect(self.draw)
        self.tab_bar = QTabBar(documentMode=True, expanding=False, drawBase=False)
        self.tab_bar.currentChanged.connect(self._ask_for_frame)
        self.banner = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=5)
        self.banner.hide()
        self.placeholder = QLabel(alignment=Qt.AlignmentFlag.AlignCenter, wordWrap=True)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.placeholder)
        top = QHBoxLayout()
        top.addWidget(self.tab_bar, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self.banner)
        layout.addWidget(self._stack, 1)
        for signal in (runner.advanced, runner.state_changed, document.changed):
            signal.connect(self._ask_for_frame)
        self.display.changed.connect(self._ask_for_frame)
        appearance().changed.connect(self._ask_for_frame)
        document.replaced.connect(self._forget_choices)

    @property
    def view(self) -> View | None:
        """The view of the current tab."""
        return self._views.get(self.tab_bar.currentIndex())

    def showEvent(self, event: QShowEvent) -> None:
        self._ask_for_frame()

    def _ask_for_frame(self) -> None:
        if self.isVisible() and not self._frame.isActive():
            self._frame.start(
                max(round(1000 * (self._drawn_at + _FRAME_SECONDS - perf_counter())), 0)
            )

    def draw(self) -> None:
        """Bring everything up to date now."""
        self._drawn_at = perf_counter()
        self._follow_runner()
        self._show_message()
        index = self.tab_bar.currentIndex()
        if self.tabs and index not in self._views:
            self._views[index] = self.tabs[index].build(self.display)
            self._stack.addWidget(self._views[index])
        self._stack.setCurrentWidget(self.view or self.placeholder)
        if self.view:
            self.view.draw()

    def _follow_runner(self) -> None:
        display, runner = self.display, self.runner
        display.result, display.previous = runner.result(), runner.previous
        display.run_number, display.endless = runner.run_number, runner.endless
        display.finished = runner.state is RunState.FINISHED
        diagram = self.document.diagram if display.result is None else display.result.diagram
        theme = appearance().theme
        if diagram is not display.diagram or theme != display.theme or self._outline is None:
            display.diagram, display.theme = diagram, theme
            if (outline := (_outline(diagram), theme)) != self._outline:
                self._outline = outline
                self._make_tabs()

    def _make_tabs(self) -> None:
        diagram, theme = self.display.diagram, self.display.theme
        chosen = self.tabs[self.tab_bar.currentIndex()].title if self.tabs else None
        for view in self._views.values():
            self._stack.removeWidget(view)
            view.deleteLater()
        self._views = {}
        self.tabs = [] if diagram.errors else find_tabs(diagram, theme)
        while self.tab_bar.count():
            self.tab_bar.removeTab(0)
        for tab in self.tabs:
            index = self.tab_bar.addTab(tab.title.replace("&", "&&"))
            if tab.title == chosen:
                self.tab_bar.setCurrentIndex(index)
        self.placeholder.setText(
            "The plots appear once the scene's problems are mended."
            if diagram.errors
            else "Add blocks, wire them to a scope, and press Run."
        )
        self.placeholder.setStyleSheet(f"color: {theme.muted}; background: {theme.surface}")
        self.banner.setStyleSheet(f"color: {theme.error}; background: {theme.surface}")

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
