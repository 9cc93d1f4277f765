"""Works the main window as a user does: every event enters through the window system's queue."""

from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from statecanvas.app.canvas.shapes import Terminal
from statecanvas.app.window import MainWindow

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


class Driver:
    """Positions are in the window; `at` and its kin give them for parts of the diagram."""

    def __init__(self, window: MainWindow):
        self.window, self.canvas, self.document = window, window.canvas, window.document
        self.drawing, self.editor = window.canvas.drawing, window.canvas.editor
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1280, 720)
        window.show()
        self.activate()

    def activate(self):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)

    def dispose(self):
        self.document.undo_stack.setClean()
        self.window.close()
        self.window.deleteLater()

    @property
    def scene(self):
        return self.document.scene

    @property
    def wires(self):
        return set(map(str, self.scene.sheet(self.editor.path).wires))

    def within(self, widget, point):
        return widget.mapTo(self.window, point)

    def at(self, x, y):
        return self.within(self.canvas.viewport(), self.canvas.mapFromScene(QPointF(x, y)))

    def block(self, name):
        left, top, right, bottom = self.drawing.shapes[name].body(self.drawing.places[name])
        return self.at((left + right) / 2, (top + bottom) / 2 - 2)

    def output(self, text):
        return self.at(*self.drawing.pins[Terminal(*text.split("."), True)][:2])

    def input(self, text):
        return self.at(*self.drawing.pins[Terminal(*text.split("."), False)][:2])

    def wire(self, target):
        """The middle of the longest stretch of the wire that ends at this input."""
        (item,) = [i for w, i in self.drawing.wires.items() if f"{w.target}.{w.input}" == target]
        box = max(item.look.route.segments(), key=lambda b: b.right - b.left + b.bottom - b.top)
        return self.at((box.left + box.right) / 2, (box.top + box.bottom) / 2)

    def empty(self):
        return self.within(self.canvas, QPoint(12, 12))

    def row(self, rows, item):
        rows.scrollToItem(item)
        return self.within(rows.viewport(), rows.visualItemRect(item).center())

    def palette(self, title):
        rows = self.window.workspace.blocks.entries
        return self.row(rows, rows.findItems(title, Qt.MatchFlag.MatchExactly)[-1])

    def hover(self, position):
        QTest.mouseMove(self.window.windowHandle(), position)

    def click(self, position, modifier=PLAIN):
        QTest.mouseClick(self.window.windowHandle(), LEFT, modifier, position)

    def double_click(self, position):
        QTest.mouseDClick(self.window.windowHandle(), LEFT, PLAIN, position)

    def pull(self, start, end, button=LEFT, modifier=PLAIN):
        """The first half of a drag."""
        QTest.mousePress(self.window.windowHandle(), button, modifier, start)
        self.hover((start + end) / 2)
        self.hover(end)

    def release(self, position, button=LEFT):
        QTest.mouseRelease(self.window.windowHandle(), button, PLAIN, position)

    def drag(self, start, end, button=LEFT, modifier=PLAIN):
        self.pull(start, end, button, modifier)
        self.release(end, button)

    def connect(self, source, target):
        self.drag(self.output(source), self.input(target))

    def drop(self, path, position):
        files, area = QMimeData(), self.canvas.viewport()
        files.setUrls([QUrl.fromLocalFile(path)])
        point, copy = QPointF(area.mapFrom(self.window, position)), Qt.DropAction.CopyAction
        QApplication.sendEvent(area, QDragEnterEvent(point, copy, files, LEFT, PLAIN))
        QApplication.sendEvent(area, QDropEvent(point, copy, files, LEFT, PLAIN))

    def press(self, keys):
        QTest.keySequence(self.window.windowHandle(), QKeySequence(keys))

    def type(self, text):
        """Then Enter."""
        field = QApplication.focusWidget()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def shown(self, kind):
        return [dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()]

    def answer(self, text):
        """Press a button of the message box that is open, and return its message."""
        (box,) = self.shown(QMessageBox)
        (button,) = [button for button in box.buttons() if button.text().replace("&", "") == text]
        message = box.text()
        QTest.mouseClick(button, LEFT)
        self._return_from_dialog()
        return message

    def name_file(self, path):
        """In the file dialog that is open; None cancels it."""
        (dialog,) = self.shown(QFileDialog)
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path or ""))
        QTest.keyClick(field, Qt.Key.Key_Return if path else Qt.Key.Key_Escape)
        self._return_from_dialog()

    def _return_from_dialog(self):
        if self.window.isVisible() and not QApplication.activeModalWidget():
            self.activate()
