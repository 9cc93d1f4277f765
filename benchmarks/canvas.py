"""
Measures the editor on a 300-block diagram in a 1280×720 window: frames a second while one block
is dragged, and the pause when it is let go; then the time to a painted window from a cold start.
Uses the display if there is one.
"""

import math
import os
import subprocess
import sys
from time import perf_counter

import numpy as np
from harness import best_seconds, report_limit
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from statecanvas.app.canvas.shapes import Terminal
from statecanvas.app.cli import has_display
from statecanvas.app.window import MainWindow
from statecanvas.engine import Scene

LOOPS, FRAMES, TARGET = 50, 120, 30
DRAGGED = "filter22"
# Each loop's blocks, with their types and their places within its cell.
BLOCKS = {
    "gusts": ("gaussian_noise", [0, 40]),
    "plant": ("plant", [120, 0]),
    "sensor": ("gaussian_noise", [250, 40]),
    "filter": ("ekf", [390, 80]),
    "lqr": ("lqr", [240, 180, "flipped"]),
    "compare": ("compare", [520, 0]),
}
WIRES = [
    ("gusts.out", "plant.w"),
    ("plant.y", "sensor.in"),
    ("sensor.out", "filter.y"),
    ("filter.x", "lqr.x"),
    ("lqr.u", "plant.u"),
    ("lqr.u", "filter.u"),
    ("plant.x", "compare.truth"),
    ("sensor.out", "compare.measured"),
    ("filter.x", "compare.estimate1"),
]
# The command itself, ended where it would first wait for the user.
SHOW_WINDOW = """
import os
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from statecanvas.app.cli import main

def paint_and_leave(application):
    for window in application.topLevelWidgets():
        if window.isVisible() and QTest.qWaitForWindowExposed(window):
            application.processEvents()
            window.repaint()
            os._exit(0)
    os._exit(1)

QApplication.exec = paint_and_leave
main([])
"""


def many_loops() -> Scene:
    scene = Scene()
    for loop in range(LOOPS):
        row, column = divmod(loop, 5)
        for name, (kind, (x, y, *flipped)) in BLOCKS.items():
            scene.add(f"{name}{loop}", kind)
            scene.layout[f"{name}{loop}"] = [x + 700 * column, y + 300 * row, *flipped]
        for ends in WIRES:
            scene.connect(*(end.replace(".", f"{loop}.") for end in ends))
    return scene


def drag(window: MainWindow, label: str) -> float:
    """Round a spiral that crosses the neighbours. Every frame moves the block and is painted."""
    canvas, handle, left = window.canvas, window.windowHandle(), Qt.MouseButton.LeftButton
    drawing, plain = canvas.drawing, Qt.KeyboardModifier.NoModifier
    home = drawing.blocks[DRAGGED].pos()

    def pointer(frame: int) -> QPoint:
        radius, angle = min(frame, 1) * (110 + frame / 2), frame / 3
        point = home + QPointF(40 + radius * math.cos(angle), 25 + radius * math.sin(angle) / 1.6)
        return canvas.viewport().mapTo(window, canvas.mapFromScene(point))

    QTest.mousePress(handle, left, plain, pointer(0))
    QTest.qWait(300)
    seconds = []
    for frame in range(1, FRAMES + 1):
        before, start = drawing.places[DRAGGED], perf_counter()
        QTest.mouseMove(handle, pointer(frame))
        for _ in range(2):  # the scene's update, then the paint that it asks for
            QApplication.processEvents()
        seconds.append(perf_counter() - start)
        ends = {item.look.route.points[-1] for item in drawing.wires.values()}
        assert drawing.places[DRAGGED] != before, "the block did not move"
        assert drawing.pins[Terminal(DRAGGED, "y", False)][:2] in ends, "a wire did not follow"
    start = perf_counter()
    QTest.mouseRelease(handle, left, plain, pointer(FRAMES))
    QApplication.processEvents()
    pause, rate = perf_counter() - start, 1 / float(np.mean(seconds))
    window.document.undo_stack.undo()
    print(
        f"{label:<24}{rate:6.0f} frames/s   slowest frame {1000 * max(seconds):4.0f} ms   "
        f"on release {1000 * pause:4.0f} ms"
    )
    return rate


def start_up() -> None:
    """This interpreter's start, the imports and the first paint of the demonstration scene."""

    def show_window() -> None:
        subprocess.run([sys.executable, "-c", SHOW_WINDOW], check=True, capture_output=True)

    report_limit("From a cold start to the painted window", *best_seconds(show_window), 2)


def main() -> None:
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QApplication([])
    window = MainWindow(many_loops())
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1280, 720)
    window.workspace.plots.hide()
    window.show()
    QTest.qWait(500)
    canvas = window.canvas
    assert not window.document.diagram.problems
    sizes = f"{len(canvas.drawing.blocks)} blocks and {len(canvas.drawing.wires)} wires"
    print(f"Dragging one of {sizes} ({application.platformName()})")
    rates = [drag(window, "all in view")]
    canvas.zoom_by(1 / canvas.zoom)
    canvas.centerOn(canvas.drawing.blocks[DRAGGED])
    rates.append(drag(window, "at full size"))
    window.close()
    report_limit("A frame of the drag", 1000 / min(rates), 1000 / TARGET, "ms")
    start_up()


if __name__ == "__main__":
    main()
