"""
Measures the live plots: frames a second with 12 curves of a million samples, beside pyqtgraph's
own downsampling; the UI thread's longest stall in a run; the memory of an endless run; and how
soon each shipped scene shows its first points. Uses the display if there is one.
"""

import gc
import os
import sys
from collections.abc import Callable
from statistics import median
from time import perf_counter

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, QSize, Qt, QTimer
from PySide6.QtWidgets import QApplication

from statecanvas.app.cli import has_display
from statecanvas.app.running import RunState
from statecanvas.app.running.runner import FLAT_OUT
from statecanvas.app.theme import appearance
from statecanvas.app.window import MainWindow
from statecanvas.engine import Result, Scene, load, run
from statecanvas.engine.shipped import shipped_scenes

SIZE = (1280, 720)
SAMPLES = 1_000_000


class Bench(MainWindow):
    """The whole window, since the canvas and the inspector also follow a run."""

    def __init__(self, scene: Scene, speed: float | None = FLAT_OUT) -> None:
        super().__init__(scene)
        self.runner.speed = speed
        self.panel, self.sliders = self.workspace.plots, self.workspace.sliders
        self.showNormal()
        self.resize(*SIZE)
        gc.freeze()  # as the program does once its window is up
        wait_for(0.5)

    def finish(self) -> None:
        self.document.undo_stack.setClean()
        self.close()
        self.deleteLater()


def wait_until(done: Callable[[], bool]) -> float:
    """Runs the event loop, and returns the longest time for which it did not turn."""
    loop, timer = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    last, longest = perf_counter(), 0.0

    def beat() -> None:
        nonlocal last, longest
        longest = max(longest, perf_counter() - last)
        if done():
            loop.quit()
        last = perf_counter()

    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    return longest


def wait_for(seconds: float) -> float:
    end = perf_counter() + seconds
    return wait_until(lambda: perf_counter() > end)


def twelve_curves() -> Scene:
    """Three noisy sines of four entries each, on one scope."""
    scene = Scene(step=1e-3, duration=(SAMPLES - 1) * 1e-3)
    scene.add("scope", "scope")
    for n in (1, 2, 3):
        scene.add(f"wave{n}", "sine", amplitude=[1, 2, 3, 4], frequency=0.002 * n)
        scene.add(f"noise{n}", "gaussian_noise", std=0.3)
        scene.connect(f"wave{n}.out", f"noise{n}.in")
        scene.connect(f"noise{n}.out", f"scope.in{n}")
    return scene


def frame_rate(frame: Callable[[float], None], frames: int) -> float:
    """Each frame moves the time axis, so that nothing can be reused from the one before."""
    times = []
    for index in range(frames):
        start = perf_counter()
        frame(1000.0 - index)
        times.append(perf_counter() - start)
    return 1 / median(times)


def report_frames() -> None:
    bench = Bench(twelve_curves())
    bench.workspace.diagram.hide()
    bench.runner.start()
    stall = wait_until(lambda: bench.runner.state is RunState.FINISHED)
    wait_for(1)
    result, panel = bench.runner.result(), bench.panel
    expected = run(twelve_curves())
    assert all(np.array_equal(result[key], expected[key]) for key in expected)
    for index, plot in panel.view.plots.items():
        for curve in plot.curves.all:
            kept, values = curve.extent([0, 1000]), result[curve.trace.key][:, index]
            assert (kept.low.min(), kept.high.max()) == (values.min(), values.max())

    def ours(end: float) -> None:
        panel.display.zoom = (0, end)
        panel.draw()
        panel.repaint()

    rate, size = frame_rate(ours, 60), panel.size()
    appearance().choose(dark=False, presenting=True)
    wait_for(2)
    presenting = frame_rate(ours, 60)
    appearance().choose(dark=False, presenting=False)
    bench.finish()
    peer = pyqtgraph_frame_rate(result, size)
    print(f"12 curves of {SAMPLES:,} samples, {size.width()}×{size.height()} (aim: 30 frames/s)")
    print(f"  StateCanvas             {rate:6.1f} frames/s, {rate / peer:.0f} times pyqtgraph's")
    print(f"  in presentation mode    {presenting:6.1f} frames/s")
    print(f"  pyqtgraph's downsampling{peer:6.1f} frames/s, with 1-pixel pens")
    print("Longest stall of the UI thread (aim: 100 ms)")
    print(f"  those 12 curves, flat out                    {1e3 * stall:4.0f} ms")


def pyqtgraph_frame_rate(result: Result, size: QSize) -> float:
    widget = pg.GraphicsLayoutWidget(size=size.toTuple())
    plots = [widget.addPlot(row=index, col=0) for index in range(4)]
    for index, plot in enumerate(plots):
        for n in (1, 2, 3):
            curve = plot.plot(result.t, result[f"noise{n}.out"][:, index], pen=n)
            curve.setDownsampling(auto=True, method="peak")
            curve.setClipToView(True)
    widget.show()
    wait_for(0.1)

    def frame(end: float) -> None:
        for plot in plots:
            plot.setXRange(0, end, padding=0)
        widget.viewport().repaint()

    rate = frame_rate(frame, 5)
    widget.close()
    return rate


def report_stalls() -> None:
    bench = Bench(load("four_tanks_lqr").changed({"duration": 0.1 * SAMPLES}))
    bench.runner.start()
    stall = wait_until(lambda: bench.runner.state is RunState.FINISHED)
    print(
        f"  four tanks, {SAMPLES:,} steps, flat out       {1e3 * max(stall, wait_for(3)):4.0f} ms"
    )
    stall = 0.0
    for index in range(bench.panel.tab_bar.count()):
        bench.panel.tab_bar.setCurrentIndex(index)
        stall = max(stall, wait_for(1.5))
    print(f"  opening each tab of that run                 {1e3 * stall:4.0f} ms")
    bench.finish()
    bench = Bench(load("four_tanks_lqr"), speed=None)
    slider, hand = bench.sliders.rows[0].slider, QTimer(interval=16)
    hand.timeout.connect(lambda: slider.setValue((slider.value() + 7) % 1000))
    bench.runner.start()
    hand.start()
    print(f"  four tanks, a slider moving all the while    {1e3 * wait_for(4):4.0f} ms")
    hand.stop()
    bench.finish()


def resident_megabytes() -> float:
    """The most that the process has held so far."""
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def report_memory() -> None:
    bench = Bench(load("four_tanks_lqr"))
    bench.runner.set_endless(True)
    bench.runner.start()
    print("An endless run of the four tanks, flat out (aim: steady memory)")
    for _ in range(4):
        stall = wait_for(5)
        steps = round(bench.runner.result().t[-1] / 0.1)
        memory = "" if sys.platform == "win32" else f"peak {resident_megabytes():.0f} MB, "
        print(f"  after {steps:10,} steps: {memory}longest stall {1e3 * stall:.0f} ms")
    bench.finish()


def report_first_points() -> None:
    print("From Run to the first points (aim: 1 s), and the longest stall in the next second")
    bench = Bench(Scene(), speed=None)
    for name, path in shipped_scenes().items():
        bench.document.replace(load(path))
        wait_for(0.2)
        start = perf_counter()
        bench.runner.start()
        stall = wait_until(lambda: bench.panel.display.has_samples or bool(bench.runner.message))
        bench.panel.repaint()
        seconds = perf_counter() - start
        assert not bench.runner.message, bench.runner.message
        print(f"  {name:<36}{seconds:5.2f} s {1e3 * max(stall, wait_for(1)):4.0f} ms")
    bench.finish()


# Memory goes first, since its measure is a peak that the long runs would set.
PARTS = {
    "memory": report_memory,
    "frames": report_frames,
    "stalls": report_stalls,
    "start": report_first_points,
}

if __name__ == "__main__":
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QApplication([])
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
