import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from statecanvas.app.plots.legend import PREVIOUS_RUN
from statecanvas.app.plots.style import short_number
from statecanvas.app.theme import DARK, LIGHT, appearance
from statecanvas.engine import Scene, load
from support.running import inked_columns, pixels_of, spring_loop, wait_until, with_rival
from support.scenes import block, make

FIRST, SECOND = LIGHT.series[:2]


def place_of(plot, time):
    return plot.box.mapViewToScene(QPointF(time, np.mean(plot.box.viewRange()[1]))).toPoint()


def labels(view):
    return [key.label for key in view.legend.keys]


def test_compare_has_a_chart_per_state_with_the_measurements_on_theirs(rig_for):
    rig = rig_for(load("four_tanks_lqr"))
    assert [t.title for t in rig.panel.tabs] == ["compare", "input", "Error", "Innovation", "NIS"]
    assert {c.title: [t.label for t in c.traces] for c in rig.panel.view.charts} == {
        "h1 (cm)": ["truth", "measured", "filter"],
        "h2 (cm)": ["truth", "measured", "filter"],
        "h3 (cm)": ["truth", "filter"],
        "h4 (cm)": ["truth", "filter"],
    }


def test_a_measurement_joins_the_state_that_it_reads_or_gets_a_chart(rig_for):
    model = {"equations": ["a' = -a", "b' = a - b"], "outputs": ["level = b", "power = a^2"]}
    blocks = {"p": block("plant", model="m"), "f": block("ekf", Q=1, R=1)}
    charts = rig_for(make(blocks, "p.y -> f.y", models={"m": model})).panel.view.charts
    assert {chart.title: [trace.label for trace in chart.traces] for chart in charts} == {
        "a": ["truth", "f"],
        "b": ["truth", "measured", "f"],
        "power": ["measured"],
    }


@pytest.mark.parametrize("step", [0.1, 1e-4])
def test_nan_leaves_a_gap_and_blanks_nothing_else(rig_for, step):
    blocks = {
        "clock": block("clock"),
        "holed": block("expression", expression="sqrt((u - 1)*(u - 4)*(u - 6))"),
        "scope": block("scope"),
    }
    wires = "clock.out -> holed.u; holed.out -> scope.in1"
    rig = rig_for(make(blocks, wires, step=step, duration=8))
    assert np.isnan(rig.run_to_end()["holed.out"][0, 0])
    view = rig.panel.view
    wait_until(lambda: view.plots[0].curves.all[0].reading(8))
    inked = inked_columns(view, view.plots[0], FIRST)
    times = np.linspace(0, 8, len(inked))
    assert not inked[(times < 0.9) | ((times > 4.1) & (times < 5.9))].any()
    assert inked[((times > 1.2) & (times < 3.8)) | (times > 6.2)].all()


def test_one_spike_in_many_samples_is_drawn(rig_for):
    blocks = {"spike": block("schedule", times=[0, 5, 5.0001], levels=[0, 1, 0])}
    rig = rig_for(make(blocks, step=1e-4, duration=10))
    rig.run_to_end()
    view = rig.panel.view
    wait_until(lambda: view.plots[0].curves.all[0].reading(10))
    area = view.plots[0].box.geometry().toRect()
    upper = pixels_of(view.canvas.grab(area).toImage(), FIRST, 60)[: area.height() // 4]
    assert np.flatnonzero(upper.any(axis=0)).mean() == pytest.approx(area.width() / 2, abs=2)


def test_the_cursor_reads_every_chart(rig_for):
    rig = rig_for(spring_loop())
    result, view = rig.run_to_end(), rig.panel.view
    QTest.mouseMove(view.canvas.viewport(), place_of(view.plots[0], 2))
    rig.panel.draw()
    assert view.legend.note == "t = 2"
    band = short_number(2 * np.sqrt(result["filter.P"][100, 1, 1]), 2)
    assert [text for text, _ in view.plots[1].heading.readings] == [
        short_number(result["plant.x"][100, 1]),
        f"{short_number(result['filter.x'][100, 1])} ±{band}",
    ]


def test_zoom_and_pan_are_shared_and_a_double_click_undoes_them(rig_for, qtbot):
    rig = rig_for(spring_loop())
    rig.run_to_end()
    view = rig.panel.view
    port, at = view.canvas.viewport(), place_of(view.plots[0], 2)
    turn = (QPoint(), QPoint(0, 480), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    QApplication.sendEvent(port, QWheelEvent(at, port.mapToGlobal(at), *turn))
    start, stop = rig.panel.display.zoom
    assert 0 < start < 2 < stop < 4
    QTest.mousePress(port, Qt.LeftButton, pos=at)
    for shift in (20, 40, 60):
        qtbot.wait(15)  # pyqtgraph drops moves that come faster than a hand's
        QTest.mouseMove(port, at + QPoint(shift, 0))
    QTest.mouseRelease(port, Qt.LeftButton, pos=at + QPoint(60, 0))
    zoom = rig.panel.display.zoom
    assert zoom[0] < start
    assert zoom[1] - zoom[0] == pytest.approx(stop - start)
    errors = rig.open_tab("Error")
    assert [tuple(plot.box.viewRange()[0]) for plot in errors.plots.values()] == [zoom, zoom]
    for send in (QTest.mouseClick, QTest.mouseDClick, QTest.mouseRelease):
        send(errors.canvas.viewport(), Qt.LeftButton, pos=place_of(errors.plots[1], 2))
    rig.panel.draw()
    assert errors.plots[0].box.viewRange()[0] == [0, 4]


def test_a_click_on_the_legend_hides_an_estimate(rig_for):
    rig = rig_for(with_rival(R=1))
    rig.run_to_end()
    view = rig.panel.view
    assert inked_columns(view, view.plots[1], SECOND).any()
    at = view.legend.mapToScene(view.legend.places["rival"].center()).toPoint()
    QTest.mouseClick(view.canvas.viewport(), Qt.LeftButton, pos=at)
    rig.panel.draw()
    assert not inked_columns(view, view.plots[1], SECOND).any()
    assert inked_columns(view, view.plots[1], FIRST).any()


def test_the_previous_run_stays_as_a_ghost(rig_for):
    rig = rig_for(spring_loop())
    first = rig.run_to_end()
    assert PREVIOUS_RUN not in labels(rig.panel.view)
    rig.set("filter.R", 5)
    rig.run_to_end()
    ghosts = {ghost.trace.label: ghost for ghost in rig.panel.view.plots[0].ghosts.all}
    assert PREVIOUS_RUN in labels(rig.panel.view)
    assert ghosts["filter"].reading(1) == short_number(first["filter.x"][50, 0])


def test_a_diverged_filter_is_marked_and_flattens_nothing(rig_for):
    rig = rig_for(with_rival(x0=[1e4, 0], P0=0, Q=0))
    result, view = rig.run_to_end(), rig.panel.view
    failed = result["rival.ok"][:, 0] == 0
    assert failed[-1]
    low, high = view.plots[0].box.viewRange()[1]
    assert high - low < 2 * np.ptp(result["plant.x"][:, 0])
    assert "rival not ok" in labels(view)
    assert "filter not ok" not in labels(view)
    strip = view.plots[0].box.geometry().toRect()
    strip.setHeight(12)
    marked = pixels_of(view.canvas.grab(strip).toImage(), SECOND, 50).any(axis=0)
    assert all(part.any() for part in np.array_split(marked, 20)[1:])


def test_a_bound_in_view_is_drawn(rig_for):
    rig = rig_for(spring_loop(more={"filter": block("cekf", x_min=[-0.5, None])}))
    rig.run_to_end()
    view, plot = rig.panel.view, rig.panel.view.plots[0]
    assert "bound" in labels(view)
    row = plot.box.mapViewToScene(QPointF(0, -0.5)).toPoint().y()
    grey = pixels_of(view.canvas.grab().toImage(), LIGHT.muted, 80)
    assert grey[row - 1 : row + 2].any(axis=0).sum() > plot.box.width() / 3


def test_error_innovation_and_nis_read_what_they_say(rig_for):
    rig = rig_for(spring_loop(more={"filter": block("ekf", period=0.04)}))
    result = rig.run_to_end()
    error = rig.open_tab("Error").charts[1].traces[0]
    np.testing.assert_array_equal(
        error.read(result), (result["filter.x"] - result["plant.x"])[:, 1]
    )
    innovations = rig.open_tab("Innovation").charts[0].traces[0].read(result)
    np.testing.assert_array_equal(innovations[::2], result["filter.innovation"][::2, 0])
    assert np.isnan(innovations[1::2]).all()
    nis, limit = rig.open_tab("NIS").charts[0].traces
    np.testing.assert_array_equal(nis.read(result)[::2], result["filter.nis"][::2, 0])
    assert limit.read(result) == pytest.approx(1.959964**2)


def test_charts_that_do_not_fit_are_scrolled_to(rig_for):
    rig = rig_for(make({"many": block("constant", value=list(range(40)))}))
    rig.run_to_end()
    view = rig.panel.view
    assert len(view.plots) <= 12
    QTest.keyClick(view.scroll_bar, Qt.Key_End)
    assert view.plots[39].curves.all[0].reading(0) == "39"


def test_a_slider_keeps_the_views_and_a_theme_keeps_the_tab(rig_for):
    rig = rig_for(spring_loop())
    rig.take_steps(2)
    view = rig.open_tab("Error")
    rig.set("filter.R", 2)
    rig.run_to_end()
    assert rig.panel.view is view
    appearance().choose(dark=True, presenting=True)
    rig.panel.draw()
    assert rig.panel.view.charts[0].quantity == "error"
    assert pixels_of(rig.panel.view.grab().toImage(), DARK.surface, 2).mean() > 0.3


@pytest.mark.parametrize("scene", [Scene(), make({"g": block("gain")})])
def test_a_scene_with_nothing_to_plot_says_what_to_do(rig_for, scene):
    assert rig_for(scene).panel.placeholder.isVisible()
