"""Fits an estimator to the scene's measurements, and offers to apply the result."""

from contextlib import suppress
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...engine import InputError, SceneError, Tuning, tune
from ...engine.diagram import Diagram
from ...engine.truth import estimators_of
from ...engine.tuning.result import Fitted
from ...engine.tuning.unknowns import Unknown, choices, select
from ..document import Document
from ..inspector.widgets import ComboBox, Label, caption, row
from .tool import Tool

_HEADINGS = ("Fit", "Now", "Fitted", "95% interval")
_INVITATION = (
    "The scene runs once, on its log or its simulated noise. The ticked values are then changed "
    "until the estimator finds those measurements as likely as it can. No truth is needed."
)


class TuningDialog(Tool):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent, "Tune an estimator", "Fit")
        self.offer: Tuning | None = None
        self._diagram: Diagram | None = None
        self._choices: dict[str, Unknown] = {}
        self._listed = ""
        self.estimator = ComboBox()
        self.estimator.activated.connect(self._list_choices)
        self.table = QTableWidget(0, len(_HEADINGS))
        self.table.setShowGrid(False)
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.table.verticalHeader().hide()
        header = self.table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(len(_HEADINGS) - 1, QHeaderView.ResizeMode.Fixed)
        header.resizeSection(len(_HEADINGS) - 1, self.fontMetrics().horizontalAdvance("0" * 26))
        self.keep_ratios = QCheckBox("Fit one factor on Q and one on R, keeping their ratios")
        self.notes = Label("warning")
        self.apply_button = QPushButton("Apply", autoDefault=False)
        self.apply_button.clicked.connect(self._apply)
        self._lay_out()
        self.resize(660, 520)

    def _lay_out(self) -> None:
        close = QPushButton("Close", autoDefault=False)
        close.clicked.connect(self.reject)
        self.body.addWidget(Label("muted", _INVITATION))
        settings = (caption("Estimator", ""), self.estimator, caption("Fit from", ""))
        self.body.addLayout(row(*settings, self.start_time, spacing=8))
        self.body.addWidget(self.table, 1)
        for part in (self.keep_ratios, self.bar, self.status, self.notes, self.problem):
            self.body.addWidget(part)
        buttons = row(self.start_button, self.apply_button, close, spacing=6)
        buttons.insertStretch(0)
        self.body.addLayout(buttons)

    def present(self) -> None:
        super().present()
        names = [name for name in self.document.selection if self.estimator.findText(name) >= 0]
        if names and names[0] != self._listed and not self.job.running:
            self.estimator.setCurrentText(names[0])
            self._list_choices()

    def follow_scene(self) -> None:
        """A fit holds only for the scene that it was made for, so an edit withdraws it."""
        if self.document.diagram is self._diagram:
            return
        withdrawn = self.job.running or self.offer
        self._diagram, name = self.document.diagram, self.estimator.currentText()
        self.estimator.clear()
        self.estimator.addItems([block.name for block in estimators_of(self._diagram)])
        self.estimator.setCurrentText(name)
        self._list_choices()
        if withdrawn:
            self.status.say("The scene has changed, so fit again.")

    def forget(self) -> None:
        self.offer = None
        super().forget()
        self.notes.say("")
        self.show_state()

    def begin(self) -> None:
        if errors := self.document.diagram.errors:
            raise SceneError(errors)
        if not self._listed:
            raise InputError("The scene has no estimator to tune.")
        fit = self._ticked()
        if self.keep_ratios.isChecked():
            fit = [self._factor_name(name) for name in fit]
        self.forget()
        self._show_fitted(None)
        scene = self.document.scene.copy()
        self.job.start(partial(tune, scene, self._listed, fit=fit, between=self.between))

    def show_result(self, result: Tuning) -> None:
        self._show_fitted(result)
        summary = result.summary()
        self.status.say(f"{summary[0].upper()}{summary[1:]}.")
        if not self.job.running:
            self.offer = result
            notes = [*result.notes, *self._replaced_expressions(result)]
            self.notes.say("\n".join(f"Note: {note}." for note in notes))
            self.show_state()

    def show_state(self) -> None:
        super().show_state()
        self.apply_button.setEnabled(bool(self.offer and self.offer.changes))
        for part in (self.estimator, self.keep_ratios, self.start_time):
            part.setEnabled(not self.job.running)

    def _factor_name(self, name: str) -> str:
        each = self._choices[name]
        return f"{each.key}*" if each.is_variance else name

    def _cell(self, index: int, place: int) -> QTableWidgetItem:
        if (cell := self.table.item(index, place)) is None:
            cell = QTableWidgetItem()
            cell.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
            self.table.setItem(index, place, cell)
        return cell

    def _ticked(self) -> list[str]:
        states = (self._cell(index, 0).checkState() for index in range(len(self._choices)))
        pairs = zip(self._choices, states, strict=True)
        return [name for name, state in pairs if state == Qt.CheckState.Checked]

    def _list_choices(self) -> None:
        self.forget()
        name, ticked = self.estimator.currentText(), self._ticked()
        block = self.document.diagram.blocks.get(name)
        found = {} if block is None or block.broken or block.errors else choices(block)
        if block and found and (name != self._listed or list(found) != list(self._choices)):
            with suppress(InputError):  # a plug-in need not have a Q or an R
                ticked = [each.name for each in select(block, None)]
        self._listed, self._choices = name, found
        self.table.setRowCount(len(found))
        for index, each in enumerate(found.values()):
            self._cell(index, 0).setText(each.name)
            state = Qt.CheckState.Checked if each.name in ticked else Qt.CheckState.Unchecked
            self._cell(index, 0).setCheckState(state)
            self._cell(index, 1).setText(f"{each.before:.6g}")
        self._show_fitted(None)

    def _show_fitted(self, result: Tuning | None) -> None:
        fitted = result.fitted if result else {}
        for index, (name, each) in enumerate(self._choices.items()):
            found, factor = fitted.get(name), fitted.get(self._factor_name(name))
            if factor and not found:
                # A covariance that was all zero becomes the factor times the identity.
                scale = each.before if factor.before else 1.0
                found = Fitted(*(scale * number for number in factor))
            for place, text in enumerate(found.cells()[1:] if found else ("", ""), start=2):
                self._cell(index, place).setText(text)

    def _replaced_expressions(self, result: Tuning) -> list[str]:
        spec = self.document.scene.spec(result.estimator)
        return [
            f"applying replaces {key} = {raw} with numbers"
            for key, raw in spec.items()
            if isinstance(raw, str) and f"{result.estimator}.{key}" in result.changes
        ]

    def _apply(self) -> None:
        offer, self.offer = self.offer, None
        if offer:
            with self.document.edit(f"Tune {offer.estimator}") as scene:
                for target, value in offer.changes.items():
                    scene.set(target, value)
            self.show_state()
            self.status.say("Applied. Undo brings the old values back.")
