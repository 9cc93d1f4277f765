"""Live values on the canvas: a card for whatever the mouse is over, and the readouts' numbers."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QPoint, QPointF, Qt, QTimer
from PySide6.QtWidgets import QLabel

from ...blocks.signal import Signal
from ...engine.diagram import signal_key
from ...models.arrays import Array
from .editing import join_path
from .shapes import Terminal

if TYPE_CHECKING:
    from .view import Canvas

# The newest value of a signal such as "filter.x", if the run has one.
Latest = Callable[[str], Array | None]

_DELAY_MS = 250
_MOST_ROWS, _MOST_COLUMNS, _MOST_PROBLEMS, _WIDEST = 10, 6, 4, 380


def describe_value(signal: Signal, value: Array) -> str:
    """A line for each entry of a vector, or for each row of a matrix."""
    rows = np.reshape(value, (signal.shape[0], -1))
    lines = []
    for index, row in enumerate(rows[:_MOST_ROWS]):
        name = f"{signal.names[index]} = " if signal.names else ""
        numbers = "   ".join(f"{number:.5g}" for number in row[:_MOST_COLUMNS])
        unit = f" {signal.units[index]}" if signal.units else ""
        lines.append(f"{name}{numbers}{' …' * (len(row) > _MOST_COLUMNS)}{unit}".rstrip())
    return "\n".join(lines + ["…"] * (len(rows) > _MOST_ROWS))


class Hover(QObject):
    def __init__(self, canvas: "Canvas", latest: Latest) -> None:
        super().__init__(canvas)
        self.canvas, self.latest = canvas, latest
        self.card = QLabel(canvas, textFormat=Qt.TextFormat.PlainText)
        self.card.setObjectName("card")
        self.card.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.card.hide()
        self._point: QPointF | None = None
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._show_card)

    def point_at(self, point: QPointF | None) -> None:
        self._point = point
        if point is None or self.card.isVisible():
            self._show_card()
        else:
            self._delay.start()

    def refresh(self) -> None:
        """The run has moved on, or the diagram has changed."""
        if self.card.isVisible():
            self._show_card()
        for name, item in self.canvas.drawing.blocks.items():
            if item.look.shape.kind == "readout":
                item.restyle(item.look._replace(reading=self._reading(name)))

    def _reading(self, name: str) -> str:
        editor = self.canvas.editor
        block = editor.document.diagram.blocks.get(join_path(editor.path, name))
        if block is None or block.broken or "in" not in block.sources:
            return ""
        value, digits = self.latest(signal_key(block.sources["in"])), block.values["digits"]
        numbers = np.ravel([] if value is None else value)[:_MOST_COLUMNS]
        return ", ".join(f"{number:.{digits}g}" for number in numbers)

    def _show_card(self) -> None:
        text = "" if self._point is None else self._text_at(self._point)
        card = self.card
        card.setVisible(bool(text))
        if text and self._point is not None:
            card.setText(text)
            card.setWordWrap(False)
            width = card.sizeHint().width()
            card.setWordWrap(width > _WIDEST)
            card.resize(min(width, _WIDEST), card.heightForWidth(min(width, _WIDEST)))
            pointer, room = self.canvas.mapFromScene(self._point), self.canvas.size()
            x = min(pointer.x() + 14, room.width() - card.width() - 2)
            is_low = pointer.y() + 18 + card.height() > room.height()
            y = pointer.y() - card.height() - 10 if is_low else pointer.y() + 18
            card.move(QPoint(max(x, 0), max(y, 0)))

    def _text_at(self, point: QPointF) -> str:
        drawing, reach = self.canvas.drawing, self.canvas.reach
        if terminal := drawing.terminal_at(point, reach):
            return self._describe_port(terminal)
        if name := drawing.block_at(point):
            if drawing.is_on_chip(name, point):
                return "More ports: " + ", ".join(t.port for t in drawing.shapes[name].tucked)
            return "\n".join(map(str, drawing.problems.get(name, [])[:_MOST_PROBLEMS]))
        for wire in drawing.wires_at(point, 0.6 * reach):
            return self._describe_signal(wire.source, wire.output)
        return ""

    def _describe_port(self, terminal: Terminal) -> str:
        name, port, is_output = terminal
        shape, editor = self.canvas.drawing.shapes[name], self.canvas.editor
        slot = shape.slot(port, is_output)
        lines = [self._describe_signal(name, port) if is_output else f"{name}.{port}"]
        block = editor.document.diagram.blocks.get(join_path(editor.path, name))
        if not is_output and block and not block.broken and (wanted := block.wanted(port)):
            lines[0] += f" takes {wanted.describe() if wanted.width else 'nothing'}"
        return "\n".join(lines + ([slot.port.help] if slot and slot.port.help else []))

    def _describe_signal(self, name: str, port: str) -> str:
        editor = self.canvas.editor
        diagram, key = editor.document.diagram, f"{join_path(editor.path, name)}.{port}"
        signal = diagram.signals.get(key)
        if signal is None:
            return f"{name}.{port}: its size is not known yet"
        value = self.latest(diagram.aliases.get(key, key))
        if value is None or np.size(value) != signal.width:
            return f"{name}.{port}: {signal.describe()}"
        return f"{name}.{port}\n{describe_value(signal, value)}"
