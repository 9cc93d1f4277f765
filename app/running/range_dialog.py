"""Asks for the ends and the scale of a slider."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from ...engine import InputError
from ...models.values import evaluate_number
from .knob import Knob


class RangeDialog(QDialog):
    def __init__(self, knob: Knob, take: Callable[[Knob], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Range of {knob.target}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._target, self._take = knob.target, take
        self.low, self.high = QLineEdit(f"{knob.low:.12g}"), QLineEdit(f"{knob.high:.12g}")
        self.logarithmic = QCheckBox("Logarithmic")
        self.logarithmic.setChecked(knob.logarithmic)
        self.problem = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        choices = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(choices.Ok | choices.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow("Minimum", self.low)
        form.addRow("Maximum", self.high)
        for widget in (self.logarithmic, self.problem, buttons):
            form.addRow(widget)

    def accept(self) -> None:
        try:
            low, high = (evaluate_number(field.text(), {}) for field in (self.low, self.high))
            knob = Knob(self._target, low, high, self.logarithmic.isChecked())
            knob.check_range()
        except InputError as error:
            self.problem.setText(str(error))
            return
        self._take(knob)
        super().accept()
