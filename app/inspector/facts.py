"""Shows what a block's design came to: gains, poles, observability and the like."""

import re
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QWidget

from .notation import rounded, write_value
from .widgets import IconButton, Label, column, row

_MOST_ROWS = 12
# The characters of fixed-width type that fit across the panel.
_LINE = 36


def describe(label: str, value: Any) -> tuple[str, str]:
    """A fact as text, and the role that it is shown in."""
    if not isinstance(value, np.ndarray):
        text = rounded(value) if isinstance(value, float) else str(value)
        share = re.fullmatch(r"(\d+) of (\d+) states", text)
        return text, "" if not share else "good" if share[1] == share[2] else "warning"
    if value.size == 0:
        return "none", "muted"
    if np.iscomplexobj(value):
        lines = _poles(value.ravel(), label)
    elif value.ndim < 2:
        return ", ".join(rounded(number, 4) for number in value.ravel()[:40]), ""
    else:
        lines = _matrix(value.reshape(-1, value.shape[-1]))
    more = [f"and {len(lines) - _MOST_ROWS} more lines"] * (len(lines) > _MOST_ROWS)
    return "\n".join(lines[:_MOST_ROWS] + more), "numbers"


def _poles(poles: np.ndarray, label: str) -> list[str]:
    """A conjugate pair takes one line."""
    noise = 1e-12 * float(np.abs(poles).max())
    lines = []
    for pole in poles.tolist():
        real = pole.real * (abs(pole.real) > noise)
        pair = f" ± {rounded(abs(pole.imag), 4)}j" * (abs(pole.imag) > noise)
        unstable = ("(z)" in label and abs(pole) > 1 + 1e-9) or ("(s)" in label and real > 0)
        if pole.imag >= -noise:
            lines.append(rounded(real, 5) + pair + "  unstable" * unstable)
    return lines


def _matrix(matrix: np.ndarray) -> list[str]:
    """Columns that do not fit across go on below, as MATLAB prints them."""
    noise = 1e-14 * np.abs(matrix).max()
    texts = [[rounded(n * (abs(n) > noise), 4) for n in line] for line in matrix[:50, :50]]
    width = max(len(text) for line in texts for text in line)
    across, columns = max((_LINE + 1) // (width + 1), 1), len(texts[0])
    lines = []
    for first in range(0, columns, across):
        if columns > across:
            lines.append(f"from column {first + 1}:")
        lines += [" ".join(t.rjust(width) for t in line[first : first + across]) for line in texts]
    return lines


class Facts(QWidget):
    """Short facts sit beside their labels, and tables of numbers below them."""

    def __init__(self) -> None:
        super().__init__()
        self._lines = column(parent=self, spacing=3)
        self._values: dict[str, Any] = {}
        self._roles: list[tuple[str, str]] = []
        self.labels: dict[str, Label] = {}

    def present(self, facts: dict[str, Any]) -> None:
        self._values = facts
        described = {label: describe(label, value) for label, value in facts.items()}
        roles = [(label, role) for label, (_, role) in described.items()]
        if roles != self._roles:
            self._roles, self.labels = roles, {}
            while (item := self._lines.takeAt(0)) and (old := item.widget()):
                old.hide()
                old.deleteLater()
            for label, role in roles:
                self._lines.addWidget(self._line(label, role))
        for label, (text, _) in described.items():
            self.labels[label].say(text)

    def _line(self, label: str, role: str) -> QWidget:
        line, name, value = QWidget(), Label("muted", label), Label(role)
        self.labels[label] = value
        value.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        if role == "numbers":
            value.setWordWrap(False)
            copy = IconButton("mdi6.content-copy", "Copy in full", lambda: self._copy(label))
            lines = column(parent=line, spacing=0)
            lines.addLayout(row(name, copy))
            lines.addWidget(value)
        else:
            name.setWordWrap(len(label) > 20)
            name.setAlignment(Qt.AlignmentFlag.AlignTop)
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            row(name, parent=line, spacing=8).addWidget(value, 1)
        return line

    def _copy(self, label: str) -> None:
        value = self._values[label]
        if np.iscomplexobj(value):
            text = "[" + ", ".join(str(number).strip("()") for number in value.tolist()) + "]"
        else:
            text = write_value(value.tolist())
        QApplication.clipboard().setText(text)
