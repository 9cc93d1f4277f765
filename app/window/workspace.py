"""Where the panels sit: the diagram over the plots, and the lesson or the inspector beside both."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QVBoxLayout, QWidget

from ..canvas.palette import Palette
from ..canvas.view import Canvas
from ..document import Document
from ..inspector import Inspector
from ..plots import PlotPanel
from ..running import Runner, RunState, SliderPanel
from ..theme import appearance
from .lesson import Lesson
from .overlays import Breadcrumb, Notice
from .preferences import Preferences
from .problems import ProblemList

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


def _column(holder: QWidget, *parts: tuple[QWidget, int]) -> QWidget:
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget, stretch in parts:
        layout.addWidget(widget, stretch)
    return holder


def _split(splitter: QSplitter, *parts: tuple[QWidget, int, bool]) -> QSplitter:
    """Each part with its size in a 1280×720 window, and whether it grows with the window."""
    splitter.setHandleWidth(1)
    splitter.setChildrenCollapsible(False)
    for index, (widget, _, grows) in enumerate(parts):
        splitter.addWidget(widget)
        splitter.setStretchFactor(index, int(grows))
    splitter.setSizes([size for _, size, _ in parts])
    return splitter


class Workspace(QSplitter):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(_ACROSS)
        self.setObjectName("workspace")
        self.document, self.runner = document, runner
        self.canvas = Canvas(document, runner.latest)
        self.blocks = Palette(self.canvas)
        self.notice = Notice(self.canvas)
        self.plots = PlotPanel(document, runner)
        self.sliders = SliderPanel(document, runner)
        self.lesson, self.inspector = Lesson(), Inspector(document)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.addTab(self.lesson, "Lesson")
        self.tabs.addTab(self.inspector, "Inspector")
        self.side, sheet = QSplitter(_DOWN), QWidget()
        self.problems = ProblemList(document, self.side)
        self.breadcrumb = Breadcrumb(self.canvas.editor, sheet)
        _column(sheet, (self.breadcrumb, 0), (self.canvas, 1))
        _split(
            self.side,
            (_column(QWidget(), (self.tabs, 1), (self.sliders, 0)), 500, True),
            (self.problems, 150, False),
        )
        self.diagram = _split(QSplitter(_ACROSS), (self.blocks, 210, False), (sheet, 750, True))
        middle = _split(QSplitter(_DOWN), (self.diagram, 300, True), (self.plots, 355, True))
        _split(self, (middle, 960, True), (self.side, 320, False))
        self._splitters = {"across": self, "down": middle, "diagram": self.diagram}
        self.canvas.setMinimumSize(200, 120)
        # Whether the inspector came forward by itself, and so should go back by itself.
        self._is_borrowed = False
        self._awaits_run = False
        runner.state_changed.connect(self._make_room_for_run)
        runner.advanced.connect(self.canvas.hover.refresh)
        runner.state_changed.connect(self.canvas.hover.refresh)
        self.canvas.editor.noticed.connect(self.notice.tell)
        self.canvas.block_opened.connect(self.show_inspector)
        self.problems.jumped.connect(self.canvas.bring_into_view)
        self.problems.jumped.connect(self.show_inspector)
        self.tabs.tabBarClicked.connect(self._keep_tab)
        document.changed.connect(self._show_lesson)
        document.replaced.connect(self._greet_scene)
        document.selection_changed.connect(self._follow_selection)
        appearance().changed.connect(self._show_lesson)
        self._show_lesson()
        self._greet_scene()

    def _show_lesson(self) -> None:
        self.lesson.show_scene(self.document.scene)

    def _greet_scene(self) -> None:
        """A scene that is yet to be built has the plots' room too, until it first runs."""
        if self._awaits_run or not self.document.scene.blocks:
            self._awaits_run = not self.document.scene.blocks
            self.plots.setHidden(self._awaits_run)
        self._show_first_tab()

    def _make_room_for_run(self) -> None:
        if self._awaits_run and (self.runner.state is not RunState.READY or self.runner.message):
            self._awaits_run = False
            self.plots.show()
            self.canvas.fit()

    def _show_first_tab(self) -> None:
        self._is_borrowed = False
        self.tabs.setCurrentWidget(
            self.lesson if self.document.scene.description else self.inspector
        )

    def _keep_tab(self) -> None:
        self._is_borrowed = False

    def show_inspector(self) -> None:
        self.side.show()
        self._is_borrowed |= self.tabs.currentWidget() is self.lesson
        self.tabs.setCurrentWidget(self.inspector)

    def _follow_selection(self) -> None:
        if not self.document.selection and self._is_borrowed:
            self._is_borrowed = False
            self.tabs.setCurrentWidget(self.lesson)
        elif (
            len(self.document.selection) == 1
            and self.side.isVisible()
            and not appearance().theme.presenting
        ):
            self.show_inspector()

    def present(self, presenting: bool) -> None:
        """The palette makes way for a larger diagram and lesson."""
        self.blocks.setVisible(not presenting)
        middle, side = self.sizes()
        wider = round(side * (1.2 if presenting else 1 / 1.2))
        self.setSizes([middle + side - wider, wider])
        if presenting:
            self._show_first_tab()
        self.canvas.fit()

    def remember(self, preferences: Preferences) -> None:
        for name, splitter in self._splitters.items():
            preferences.set(f"panels/{name}", splitter.saveState())

    def recall(self, preferences: Preferences) -> None:
        for name, splitter in self._splitters.items():
            if isinstance(state := preferences.get(f"panels/{name}"), QByteArray):
                splitter.restoreState(state)
