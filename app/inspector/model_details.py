"""The table of a model's units, bounds and angles, with a row for each of its names."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...models.model import Model
from .notation import read_cell, write_value

_UNIT, _HIGHEST, _ANGLE = 0, 2, 3


class Details(QTableWidget):
    """What was entered for a name is kept while the name is missing from the equations."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__(0, 4)
        self.setHorizontalHeaderLabels(["unit", "lowest", "highest", "angle"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.itemChanged.connect(self._edit)
        self.load({})

    def load(self, definition: Mapping[str, Any]) -> None:
        def table(key: str) -> dict[str, Any]:
            return dict(definition[key]) if isinstance(definition.get(key), dict) else {}

        self._units, self._bounds = table("units"), table("bounds")
        angles = definition.get("angles")
        self._angles = [str(name) for name in angles] if isinstance(angles, list) else []
        self._names: list[str] = []
        self.setRowCount(0)

    def tables(self, model: Model | None) -> dict[str, Any]:
        """For the names of `model`, or for all names if there is none."""
        if model:
            self._show(model)

        def kept(name: str) -> bool:
            return model is None or name in self._names

        tables = {
            "bounds": {name: pair for name, pair in self._bounds.items() if kept(name)},
            "angles": [name for name in self._angles if kept(name)],
            "units": {name: unit for name, unit in self._units.items() if kept(name)},
        }
        return {key: table for key, table in tables.items() if table}

    def _show(self, model: Model) -> None:
        groups = (model.states, model.outputs, model.inputs, model.noises, model.parameters)
        names = list(dict.fromkeys(name for group in groups for name in group))
        if names == self._names:
            return
        self._names = names
        with QSignalBlocker(self):
            self.setRowCount(len(names))
            self.setVerticalHeaderLabels(names)
            for index, name in enumerate(names):
                for place, raw in enumerate((self._units.get(name), *self._pair(name))):
                    self.setItem(index, place, QTableWidgetItem(write_value(raw)))
                angle = QTableWidgetItem()
                angle.setFlags(Qt.ItemFlag.ItemIsUserCheckable | Qt.ItemFlag.ItemIsEnabled)
                wraps = name in self._angles
                angle.setCheckState(Qt.CheckState.Checked if wraps else Qt.CheckState.Unchecked)
                self.setItem(index, _ANGLE, angle)

    def _pair(self, name: str) -> list[Any]:
        pair = self._bounds.get(name)
        return list(pair) if isinstance(pair, list) and len(pair) == 2 else [None, None]

    def _edit(self, item: QTableWidgetItem) -> None:
        name, text = self._names[item.row()], item.text().strip()
        if item.column() == _UNIT:
            self._units[name] = text
        elif item.column() == _ANGLE:
            self._angles = [other for other in self._angles if other != name]
            self._angles += [name] * (item.checkState() == Qt.CheckState.Checked)
        else:
            self._bounds[name] = self._pair(name)
            self._bounds[name][item.column() == _HIGHEST] = read_cell(text)
        self._units = {key: unit for key, unit in self._units.items() if unit}
        self._bounds = {key: pair for key, pair in self._bounds.items() if pair != [None, None]}
        self.edited.emit()
