import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMainWindow, QScrollArea

from statecanvas.app.document import Document
from statecanvas.app.inspector import Inspector
from statecanvas.engine import load


class User:
    """Works an inspector by mouse and keys, in a window that has Undo as the real one does."""

    def __init__(self, scene, selected):
        self.document = Document(load(scene) if isinstance(scene, str) else scene)
        self.document.select(selected)
        self.window, self.inspector = QMainWindow(), Inspector(self.document)
        self.window.setCentralWidget(self.inspector)
        self.window.addAction("Undo", QKeySequence("Ctrl+Z"), self.document.undo_stack.undo)
        self.window.resize(300, 700)
        self.window.show()
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)

    @property
    def scene(self):
        return self.document.scene

    def field(self, target):
        return self.inspector.form.fields()[target]

    def box(self, target):
        return self.field(target).editor.box

    def problem(self, target):
        messages = self.field(target).messages
        return messages.words.text() if messages.isVisible() else ""

    def click(self, widget, point=None):
        QApplication.processEvents()
        self.inspector.findChild(QScrollArea).ensureWidgetVisible(widget)
        assert widget.isVisible()
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point or widget.rect().center())

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget(), QKeySequence(keys))

    def type(self, box, text):
        """In place of what is there."""
        self.click(box)
        box.setFocus()
        self.press("Ctrl+A")
        self.press("Backspace")
        QTest.keyClicks(box, text)

    def enter(self, target, text):
        self.type(self.box(target), text)
        self.press("Return")

    def paste(self, text):
        QApplication.clipboard().setText(text)
        self.press("Ctrl+V")


@pytest.fixture
def inspect(qtbot):
    def open_inspector(scene, *selected):
        users.append(User(scene, selected))
        qtbot.addWidget(users[-1].window)
        return users[-1]

    users = []
    yield open_inspector
    QApplication.clipboard().clear()
