"""What floats over the canvas: the way back out of a subsystem, and passing notices."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel, QToolBar, QWidget

from ..canvas.editor import Editor

_NOTICE_MS = 5000


class Breadcrumb(QToolBar):
    """Hidden on the top sheet."""

    def __init__(self, editor: Editor, parent: QWidget) -> None:
        super().__init__(parent)
        self.editor = editor
        editor.navigated.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        for action in self.actions():
            self.removeAction(action)
            action.deleteLater()
        names = self.editor.path.split("/")
        self.addAction("Scene", partial(self.editor.open_sheet, ""))
        for depth, name in enumerate(names, 1):
            visit = partial(self.editor.open_sheet, "/".join(names[:depth]))
            action = self.addAction(f"›  {name}".replace("&", "&&"), visit)
            action.setToolTip("Open this subsystem")
        self.setVisible(bool(self.editor.path))


class Notice(QLabel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText)
        self.setObjectName("notice")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setWordWrap(True)
        self._area = parent
        self._timer = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def tell(self, text: str) -> None:
        self.setText(text)
        room = self._area.size()
        width = min(self.fontMetrics().horizontalAdvance(text) + 30, room.width() - 20)
        height = self.heightForWidth(width)
        self.setGeometry((room.width() - width) // 2, room.height() - height - 10, width, height)
        self.setVisible(bool(text))
        self._timer.start()
