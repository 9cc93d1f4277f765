"""The run controls, the plots and the sliders around one scene, without the rest of the window."""

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QVBoxLayout, QWidget

from statecanvas.app.document import Document
from statecanvas.app.plots import PlotPanel
from statecanvas.app.running import RunBar, Runner, RunState, SliderPanel
from support.scenes import block, make


class Rig(QWidget):
    def __init__(self, scene):
        super().__init__()
        self.document = Document(scene)
        self.runner = Runner(self.document)
        self.bar, self.panel = RunBar(self.runner), PlotPanel(self.document, self.runner)
        self.sliders = SliderPanel(self.document, self.runner)
        self.failures = []
        self.runner.failed.connect(self.failures.append)
        layout = QVBoxLayout(self)
        for part in (self.bar, self.panel, self.sliders):
            layout.addWidget(part, part is self.panel)
        self.resize(900, 560)
        self.show()
        self.panel.draw()

    def click(self, action):
        QTest.mouseClick(self.bar.widgetForAction(action), Qt.LeftButton)

    def choose_speed(self, text):
        self.bar.speed.setCurrentText(text)
        assert self.bar.speed.currentText() == text

    @property
    def samples(self):
        result = self.runner.result()
        return 0 if result is None else len(result.t)

    def take_steps(self, steps):
        goal = self.samples + steps
        for _ in range(steps):
            self.click(self.bar.step)
        wait_until(lambda: self.samples == goal)

    def run_to_end(self):
        self.choose_speed("Flat out")
        if self.runner.state is not RunState.RUNNING:
            self.click(self.bar.run)
        return self.ending()

    def ending(self):
        wait_until(lambda: self.runner.state is RunState.FINISHED)
        self.panel.draw()
        return self.runner.result()

    def set(self, target, value):
        with self.document.edit("Set") as scene:
            scene.set(target, value)

    def open_tab(self, title):
        bar = self.panel.tab_bar
        index = [tab.title for tab in self.panel.tabs].index(title)
        QTest.mouseClick(bar, Qt.LeftButton, pos=bar.tabRect(index).center())
        self.panel.draw()
        return self.panel.view


def wait_until(done, seconds=60):
    """In a real event loop, which unlike QTest's waits lets other threads have the GIL."""
    loop, poll, limit = QEventLoop(), QTimer(interval=2), QTimer(interval=1000 * seconds)
    poll.timeout.connect(lambda: done() and loop.quit())
    limit.timeout.connect(loop.quit)
    poll.start()
    limit.start()
    if not done():
        loop.exec()
    poll.stop()
    assert done()


def assert_identical(result, expected):
    assert list(result) == list(expected)
    np.testing.assert_array_equal(result.t, expected.t)
    for key in expected:
        np.testing.assert_array_equal(result[key], expected[key], err_msg=key)


def pixels_of(image, colour, tolerance=30):
    """Which pixels have this colour, by row and column."""
    image = image.convertToFormat(QImage.Format_RGBX8888)
    rgb = np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]
    return (np.abs(rgb.astype(int) - QColor(colour).getRgb()[:3]) <= tolerance).all(axis=2)


def inked_columns(view, plot, colour):
    """For each column of pixels of a plot, whether this colour is in it."""
    area = plot.box.geometry().toRect()
    return pixels_of(view.canvas.grab(area).toImage(), colour).any(axis=0)


def spring_loop(duration=4, more=None, wires="", **settings):
    blocks = {
        "push": block("sine", amplitude=2, frequency=0.3),
        "gusts": block("gaussian_noise", std=0.2),
        "plant": block("plant", model="mass_spring_damper"),
        "sensor": block("gaussian_noise", std=0.1),
        "filter": block("ekf"),
        "compare": block("compare"),
    }
    loop = (
        "push.out -> plant.u; push.out -> filter.u; gusts.out -> plant.w; plant.y -> sensor.in;"
        "sensor.out -> filter.y; plant.x -> compare.truth; sensor.out -> compare.measured;"
        "filter.x -> compare.estimate1;"
    )
    return make(blocks | (more or {}), loop + wires, step=0.02, duration=duration, **settings)


def with_rival(**parameters):
    """The spring loop with a second filter."""
    wires = "push.out -> rival.u; sensor.out -> rival.y; rival.x -> compare.estimate2"
    return spring_loop(more={"rival": block("ekf", **parameters)}, wires=wires)
