"""Sets up a study, and shows its findings as the runs come in."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QSpinBox, QTabWidget, QWidget

from ...engine import StudyResult, study
from ...engine.diagram import Diagram
from ...engine.shipped import SUFFIX
from ...engine.studies.charts import Group, estimator_colours, grid_groups, time_groups
from ...engine.studies.wording import case_remarks, headline, remarks
from ...models import limits
from ..document import Document
from ..file_dialogs import choose_file, output_folder
from ..inspector.widgets import Label, caption, row
from ..theme import appearance
from . import tasks
from .chart_page import ChartPage
from .grid_editor import GridEditor, targets_of
from .job import Job
from .overview_table import OverviewTable
from .tool import Tool

_FILE_KINDS = {"Report (*.html)": "html", "Table (*.csv)": "csv", "Data (*.json)": "json"}
_BAR_STEPS = 1000
_MOST_REMARKS = 6
_INVITATION = (
    "One run can be lucky. A study repeats the scene with other noise, and tells for each\n"
    "estimator how large its errors are and whether its covariance can be trusted."
)


class StudyPanel(Tool):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent, "Monte Carlo study", "Start")
        self.findings: StudyResult | None = None
        # The scene behind the findings, and behind the job that will replace them.
        self._studied: Diagram | None = None
        self._starting: Diagram | None = None
        self._colours: dict[str, str] = {}
        self.runs = QSpinBox(minimum=1, maximum=limits.STUDY_RUNS, singleStep=50)
        self.runs.setValue(100)
        self.workers = QSpinBox(maximum=limits.STUDY_WORKERS)
        self.workers.setSpecialValueText("all cores")
        self.grid = GridEditor()
        self.save_button = QPushButton("Save report…", autoDefault=False)
        self.save_button.clicked.connect(self._choose_file)
        self.outdated, self.remarks = Label("warning"), Label()
        self.invitation = Label("muted", _INVITATION)
        self.invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.table, self.tabs = OverviewTable(), QTabWidget()
        self.table.chosen.connect(self._show_case)
        self._saving = Job(self)
        self._saving.finished.connect(self._say_saved)
        self._saving.failed.connect(self.complain)
        self._saving.running_changed.connect(self._enable_saving)
        appearance().changed.connect(self._show_findings)
        self._lay_out()
        self.forget()
        self.resize(1140, 820)

    def _lay_out(self) -> None:
        settings = row(spacing=6)
        for name, field in (
            ("Runs", self.runs),
            ("Measure from", self.start_time),
            ("Workers", self.workers),
        ):
            settings.addWidget(caption(name, ""))
            settings.addWidget(field)
            settings.addSpacing(10)
        settings.addWidget(self.grid.add_button)
        settings.addStretch()
        settings.addWidget(self.start_button)
        settings.addWidget(self.save_button)
        self.body.addLayout(settings)
        for part in (self.grid, self.bar, self.status, self.problem, self.outdated):
            self.body.addWidget(part)
        self.body.addWidget(self.table)
        self.body.addWidget(self.remarks)
        self.body.addWidget(self.tabs, 1)
        self.body.addWidget(self.invitation, 1)

    def begin(self) -> None:
        task = partial(
            study,
            self.document.scene.copy(),
            runs=self.runs.value(),
            vary=self.grid.grid(),
            between=self.between,
            workers=self.workers.value() or None,
        )
        self._starting = self.document.diagram
        self.job.start(task)

    def show_result(self, result: StudyResult) -> None:
        self.findings, self._studied = result, self._starting
        self.bar.setRange(0, _BAR_STEPS)
        self.bar.setValue(_BAR_STEPS * result.done // result.planned)
        stopped = "" if self.job.running or result.complete else "Stopped: "
        self.status.say(f"{stopped}{headline(result)}.")
        self._show_findings()
        self.follow_scene()

    def show_state(self) -> None:
        super().show_state()
        self._enable_saving()

    def follow_scene(self) -> None:
        diagram = self.document.diagram
        self.grid.offer(targets_of(self.document.scene, diagram))
        changed = self.findings is not None and diagram is not self._studied
        self.outdated.say("The scene has changed since this study began." if changed else "")

    def forget(self) -> None:
        super().forget()
        self.findings = None
        self.grid.clear()
        self.invitation.show()
        self.show_state()
        for part in (self.table, self.remarks, self.tabs, self.outdated):
            part.hide()

    def save(self, path: Path) -> None:
        if self.findings:
            self.problem.say("")
            self._saving.start(partial(tasks.save, self.findings, path))

    def _show_findings(self) -> None:
        if self.findings:
            self._colours = estimator_colours(self.findings, appearance().theme.series)
            self.table.show_result(self.findings, self._colours)
            self._show_case()
            self._enable_saving()

    def _show_case(self) -> None:
        if not self.findings:
            return
        case = self.findings.cases[self.table.case]
        lines = [f"{name}: {' '.join(remarks(figures))}" for name, figures in case.metrics.items()]
        lines = lines[:_MOST_REMARKS] + case_remarks(case)[:_MOST_REMARKS]
        self.remarks.say("\n".join([f"With {case.label}"] * bool(case.values) + lines))
        groups = time_groups(case, self._colours)
        self._show_groups(groups + grid_groups(self.findings, self._colours, through=case))

    def _show_groups(self, groups: list[Group]) -> None:
        while self.tabs.count() < len(groups):
            self.tabs.addTab(ChartPage(), "")
        for index in range(self.tabs.count()):
            self.tabs.setTabVisible(index, index < len(groups))
        for index, group in enumerate(groups):
            self.tabs.setTabText(index, group.heading.replace("&", "&&"))
            if isinstance(page := self.tabs.widget(index), ChartPage):
                page.show_group(group)
        self.tabs.setVisible(bool(groups))
        self.invitation.setVisible(not groups)

    def _enable_saving(self) -> None:
        busy = self.job.running or self._saving.running
        self.save_button.setEnabled(bool(self.findings and self.findings.done) and not busy)

    def _choose_file(self) -> None:
        scene = self.document.scene
        stem = scene.path.name.removesuffix(SUFFIX) if scene.path else "untitled"
        start = output_folder(scene) / f"{stem}_study.html"
        choose_file(self, "Save the study", start, _FILE_KINDS, self.save, saving=True)

    def _say_saved(self, path: Path) -> None:
        self.status.say(f"Saved {path}")
