"""Questions and messages. None blocks the event loop, so a run goes on behind it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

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


def choose_file(
    parent: QWidget,
    title: str,
    start: Path,
    kinds: Mapping[str, str],
    then: Callable[[Path], object],
    saving: bool = False,
) -> None:
    """`kinds` gives the suffix that goes with each filter."""
    dialog = QFileDialog(parent, title, str(start.parent if saving else start))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setNameFilters(list(kinds))
    if saving:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(kinds.values())))
        dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kinds[kind]))
        dialog.selectFile(start.name)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    dialog.open()
