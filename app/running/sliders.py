"""The scene's pinned sliders."""

import html
import math

import numpy as np
import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QSlider,
    QToolButton,
    QWidget,
)

from ...blocks.parameters import Integer
from ...engine import InputError
from ..document import Document
from ..theme import appearance
from .knob import Knob, leading, rescaled
from .range_dialog import RangeDialog
from .runner import Runner

_POSITIONS = 1000
_ROW_WIDTH_IN_LETTERS = 42


class SliderRow(QWidget):
    """A name, a slider, the number to read or type, and a menu."""

    def __init__(self, document: Document, runner: Runner, knob: Knob, index: int) -> None:
        super().__init__()
        self.document, self.runner, self.knob, self.index = document, runner, knob, index
        # The last value that was not all zeros: its proportions outlive a visit to zero.
        self._pattern = np.ones(())
        self._drag: object = None
        self._moved = False
        self.name = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _POSITIONS)
        self.slider.setSingleStep(_POSITIONS // 100)
        self.slider.setPageStep(_POSITIONS // 10)
        self.slider.sliderPressed.connect(self._begin_drag)
        self.slider.sliderReleased.connect(self._end_drag)
        self.slider.valueChanged.connect(self._slide)
        self.number = QLineEdit(alignment=Qt.AlignmentFlag.AlignRight)
        self.number.editingFinished.connect(self._take_typed)
        self.menu = QMenu(self)
        self.menu.addAction("Range…", self._edit_range)
        self.menu.addAction("Unpin", self._unpin)
        self._more = QToolButton(autoRaise=True)
        self._more.setToolTip("Change the range, or unpin")
        self._more.clicked.connect(self._open_menu)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.name, self.slider, self.number, self._more):
            widget.setAccessibleName(knob.target)
            layout.addWidget(widget, stretch=widget is self.slider)

    def restyle(self) -> None:
        metrics = self.fontMetrics()
        room = 22 * metrics.averageCharWidth()
        self.name.setText(metrics.elidedText(self.knob.target, Qt.TextElideMode.ElideMiddle, room))
        self.number.setFixedWidth(metrics.horizontalAdvance("0.000123") + 16)
        self._more.setIcon(qtawesome.icon("mdi6.dots-vertical", color=appearance().theme.muted))

    def refresh(self) -> None:
        knob, tip, usable = self.knob, self.knob.target, True
        try:
            knob.check_range()
            value = knob.read(self.document.scene, self.document.diagram)
        except InputError as error:
            tip, usable = f"{tip}: {error}", False
            self.number.clear()
        else:
            number = leading(value)
            self._pattern = value if number else self._pattern
            tip += f", from {knob.low:g} to {knob.high:g}"
            tip += ". This is its largest entry; the others keep in proportion" * (value.size > 1)
            self.number.setText(f"{number:.6g}")
            self.number.setCursorPosition(0)
            if self._number_at(self.slider.value()) != number and not self.slider.isSliderDown():
                self.slider.blockSignals(True)
                self.slider.setValue(round(_POSITIONS * knob.share_of(number)))
                self.slider.blockSignals(False)
        self.setToolTip(f"<p>{html.escape(tip)}</p>")
        for widget in (self.name, self.slider, self.number):
            widget.setEnabled(usable)

    def _number_at(self, position: int) -> float:
        number = self.knob.number_at(position / _POSITIONS)
        path, _, name = self.knob.target.partition(".")
        block = self.document.diagram.blocks.get(path)
        whole = block is not None and isinstance(block.declared().get(name), Integer)
        return round(number) if whole else number

    def _begin_drag(self) -> None:
        self._drag, self._moved = object(), False

    def _end_drag(self) -> None:
        self._drag, self._moved = None, False

    def _slide(self, position: int) -> None:
        self._set(self._number_at(position))

    def _take_typed(self) -> None:
        if not self.number.isModified():
            return
        try:
            number = float(self.number.text())
        except ValueError:
            number = math.nan
        if math.isfinite(number):
            self._set(number)
        self.refresh()

    def _set(self, number: float) -> None:
        with self.document.edit(f"Set {self.knob.target}", self._drag) as scene:
            scene.set(self.knob.target, rescaled(self._pattern, number))
        # Through one drag, the ghost stays the run from before it.
        self.runner.replay(keep_previous=self._moved)
        self._moved = self._drag is not None

    def _open_menu(self) -> None:
        self.menu.popup(self._more.mapToGlobal(self._more.rect().bottomLeft()))

    def _edit_range(self) -> None:
        RangeDialog(self.knob, self._set_range, self.window()).open()

    def _set_range(self, knob: Knob) -> None:
        with self.document.edit(f"Change the range of {knob.target}") as scene:
            scale = "log" if knob.logarithmic else "linear"
            scene.data["sliders"][self.index].update(min=knob.low, max=knob.high, scale=scale)

    def _unpin(self) -> None:
        with self.document.edit(f"Unpin {self.knob.target}") as scene:
            del scene.data["sliders"][self.index]


class SliderPanel(QWidget):
    """As many sliders to a line as fit. With none pinned it takes no room."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self.document, self.runner = document, runner
        self.rows: list[SliderRow] = []
        self._grid = QGridLayout(self)
        self._grid.setHorizontalSpacing(18)
        self._grid.setVerticalSpacing(2)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._grid.setSizeConstraint(QGridLayout.SizeConstraint.SetNoConstraint)
        self._columns = 0
        document.changed.connect(self._refresh)
        # Queued, since the window's new fonts reach the rows after this signal does.
        appearance().changed.connect(self._arrange, Qt.ConnectionType.QueuedConnection)
        self._refresh()
        self._arrange()

    def _refresh(self) -> None:
        knobs = [Knob.pinned(entry) for entry in self.document.scene.data.get("sliders", [])]
        if knobs != [row.knob for row in self.rows]:
            for row in self.rows:
                self._grid.removeWidget(row)
                row.hide()
                row.deleteLater()
            self.rows = [SliderRow(self.document, self.runner, k, i) for i, k in enumerate(knobs)]
            self._arrange()
        for row in self.rows:
            row.refresh()

    def _fitting_columns(self) -> int:
        fitting = self.width() // (_ROW_WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth())
        return max(min(fitting, len(self.rows)), 1)

    def _arrange(self) -> None:
        self._columns = columns = self._fitting_columns()
        self._grid.setContentsMargins(*((8, 4, 4, 4) if self.rows else (0, 0, 0, 0)))
        for index, row in enumerate(self.rows):
            self._grid.removeWidget(row)
            self._grid.addWidget(row, *divmod(index, columns))
            row.ensurePolished()
            row.restyle()
        for column in range(self._grid.columnCount()):
            self._grid.setColumnStretch(column, column < columns)
            stacked = self.rows[column::columns] if column < columns else []
            measure = self.fontMetrics().horizontalAdvance
            width = max((measure(row.name.text()) + 2 for row in stacked), default=0)
            for row in stacked:
                row.name.setFixedWidth(width)
        # Its width must not follow the number of columns, or it could never shrink again.
        self.setMinimumWidth(1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._fitting_columns() != self._columns:
            self._arrange()

    def showEvent(self, event: QShowEvent) -> None:
        self._arrange()
