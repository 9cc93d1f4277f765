"""The smoothers' switches and the MHE's window, on the plots of the main window."""

import numpy as np
import pytest
from PySide6.QtGui import QImage

from statecanvas.app.features.smoothing import Smoothing
from statecanvas.app.plots import PlotPanel
from statecanvas.app.running.runner import FLAT_OUT
from statecanvas.engine import load
from support.scenes import block, make


def finish_run(qtbot, window):
    window.runner.speed = FLAT_OUT
    with qtbot.waitSignal(window.runner.finished, timeout=60_000):
        window.runner.start()


def switch(qtbot, window, method):
    smoothing = window.findChild(Smoothing)
    with qtbot.waitSignal(smoothing.background.done, timeout=60_000):
        smoothing.switches[method].trigger()


def picture(window):
    panel = window.findChild(PlotPanel)
    panel.draw()
    image = panel.view.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1).copy()


def overlay_keys(window):
    picture(window)
    return {
        key.label
        for plot in window.findChild(PlotPanel).view.plots.values()
        for key in plot.extra_keys()
    }


def test_the_switches_add_and_remove_estimates_in_hindsight(qtbot, drive):
    window = drive(load("nile")).window
    finish_run(qtbot, window)
    plain = picture(window)
    switch(qtbot, window, "smoothed")
    assert overlay_keys(window) == {"filter smoothed"}
    assert (picture(window) != plain).mean() > 0.05
    switch(qtbot, window, "batch")
    switch(qtbot, window, "smoothed")
    assert overlay_keys(window) == {"filter batch"}

    # The switch stays on for the next run.
    with qtbot.waitSignal(window.findChild(Smoothing).background.done, timeout=60_000):
        finish_run(qtbot, window)
    assert "filter batch" in overlay_keys(window)


def test_a_scene_without_an_estimator_says_so(qtbot, drive):
    window = drive(make({"one": block("constant")})).window
    finish_run(qtbot, window)
    switch(qtbot, window, "smoothed")
    assert "nothing to smooth" in window.statusBar().currentMessage()


def test_the_mhe_window_follows_the_cursor(qtbot, drive):
    window = drive(load("batch_reactor")).window
    finish_run(qtbot, window)
    display = window.findChild(PlotPanel).display

    def shaded_columns(cursor):
        display.cursor, display.hidden = cursor, {"mhe window"}
        without = picture(window)
        display.hidden = set()
        changed = (picture(window) != without)[60:]  # below the legend
        columns = np.flatnonzero(changed.mean(axis=0) > 0.2)
        # Plots may stand side by side; take the first.
        return np.split(columns, np.flatnonzero(np.diff(columns) > 5) + 1)[0]

    early, late = shaded_columns(3.0), shaded_columns(7.0)
    # The window is one second wide.
    assert np.median(late) - np.median(early) == pytest.approx(4 * len(early), rel=0.1)
