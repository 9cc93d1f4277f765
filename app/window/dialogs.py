"""Questions and messages. None blocks the event loop, so a run goes on behind it."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

Role = QMessageBox.ButtonRole
# A button's text, its role and what it does.
Answer = tuple[str, Role, Callable[[], object] | None]
_LONGEST_MESSAGE = 1500


def message_box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    shown = text if len(text) <= _LONGEST_MESSAGE else text[:_LONGEST_MESSAGE] + "…"
    box = QMessageBox(icon, "StateCanvas", shown, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def ask(parent: QWidget, question: str, answers: Sequence[Answer]) -> None:
    """The first answer is the default, and the last is what Escape means."""
    box = message_box(parent, QMessageBox.Icon.Question, question)
    buttons = [box.addButton(text, role) for text, role, _ in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])

    def answer() -> None:
        for button, (_, _, action) in zip(buttons, answers, strict=True):
            if action and button is box.clickedButton():
                action()

    box.finished.connect(answer)
    box.open()
