import numpy as np
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication

from statecanvas.app.plots.display import Display, find_tabs
from statecanvas.app.plots.globe import Camera, Globe
from statecanvas.app.plots.strokes import Strokes
from statecanvas.app.theme import LIGHT
from statecanvas.engine import load, run
from statecanvas.models.geodesy import Place
from support.scenes import block, make


def show(qtbot, result, title="Trajectory"):
    display = Display(result.diagram, LIGHT)
    display.result, display.finished = result, True
    (tab,) = [tab for tab in find_tabs(result.diagram, LIGHT) if tab.title == title]
    view = tab.build(display)
    qtbot.addWidget(view)
    view.resize(800, 500)
    view.show()
    view.draw()
    return view


def paths(view):
    return {track.source.label: path for track, path in view.space.paths.items()}


def test_shows_the_truth_the_readings_and_each_estimate_with_the_radar_in_view(qtbot):
    result = run(load("radar_reentry"))
    view = show(qtbot, result)
    shown = paths(view)
    assert list(shown) == ["measured", "truth", "ekf", "ukf", "improved"]
    assert_allclose(shown["truth"], result["capsule.x"][:, :3], atol=1e-6)
    assert_allclose(shown["ukf"], result["ukf.x"][:, :3])
    (site,) = view.space.sites
    area = view.space.rect()
    x, y, hidden = Globe(view.space.camera, area).project(
        np.vstack([site.position(), shown["truth"]])
    )
    assert not hidden.any()
    assert all(map(area.contains, x, y))


def test_a_replay_shows_the_log_and_not_the_simulated_flight(qtbot):
    changes = {"replay": 1, "start_longitude": 20, "site_latitude": 45, "duration": 600}
    result = run(load("radar_airliner"), overrides=changes)
    view = show(qtbot, result)
    assert len(view.space.paths) == 5
    assert_allclose(paths(view)["truth"], result["logged.position"], atol=1e-6)
    assert view.space.sites == {Place(45, -9.1353, 45)}


def test_only_a_scene_with_a_radar_has_the_tab(qtbot):
    alone = run(make({"it": block("plant", model="orbit")}))
    assert list(paths(show(qtbot, alone))) == ["truth"]
    other = run(load("cerri_jumps")).diagram
    assert "Trajectory" not in [tab.title for tab in find_tabs(other, LIGHT)]


def test_the_mouse_turns_zooms_and_restores(qtbot):
    view = show(qtbot, run(load("radar_orbit")))
    port, first, left = view.canvas.viewport(), view.space.camera, Qt.MouseButton.LeftButton
    qtbot.mousePress(port, left, pos=QPoint(400, 250))
    qtbot.mouseMove(port, QPoint(460, 250))
    qtbot.mouseRelease(port, left, pos=QPoint(460, 250))
    assert view.space.camera.longitude < first.longitude - 10
    at, keys = QPointF(400, 250), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    phase = Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(at, port.mapToGlobal(at), QPoint(), QPoint(0, 120), *keys, phase, False)
    QApplication.sendEvent(port, wheel)
    assert view.space.camera.reach == pytest.approx(0.8 * first.reach)
    qtbot.mouseDClick(port, left, pos=QPoint(400, 250))
    assert (view.space.camera.longitude, view.space.camera.reach) == (first.longitude, first.reach)


def test_a_runaway_estimate_does_not_move_the_camera(qtbot):
    sound = show(qtbot, run(load("radar_orbit")))
    wild = show(qtbot, run(load("radar_orbit"), overrides={"ekf.x0": [1e200] * 6}))
    assert not wild.grab().isNull()
    assert wild.space.camera.reach == sound.space.camera.reach


@pytest.mark.parametrize(
    ("latitude", "longitude", "land"),
    # The last two face away from the middle of Asia and of Africa.
    [(23, 10, True), (-85, 0, True), (30, -40, False), (-45, -95, False), (-10, -160, False)],
)
def test_the_globe_has_land_and_sea_in_their_places(qapp, latitude, longitude, land):
    image = QImage(200, 200, QImage.Format.Format_RGB32)
    image.fill(QColor(LIGHT.surface))
    with QPainter(image) as painter:
        globe = Globe(Camera(latitude, longitude, np.zeros(3), 7e6), QRectF(image.rect()))
        globe.paint(Strokes(painter, fine=False), LIGHT)
    colour = image.pixelColor(103, 103)
    assert (colour.green() > colour.blue()) == land


def test_the_track_error_tab_has_position_and_speed(qtbot):
    view = show(qtbot, run(load("radar_reentry")), "Track error")
    assert [chart.title for chart in view.charts] == ["position error (m)", "speed error (m/s)"]
    assert [trace.label for trace in view.charts[0].traces] == ["ekf", "ukf", "improved"]


def test_plots_are_shaded_exactly_where_the_second_mode_is_active(qtbot):
    result = run(load("cerri_jumps"), overrides={"duration": 45})
    view = show(qtbot, result, "compare")
    box = view.plots[0].box
    shaded = view.canvas.grab().toImage()
    view.display.hidden.add("mode 2")
    plain = view.canvas.grab().toImage()
    row = round(box.geometry().top()) + 3
    columns = [round(box.mapViewToScene(QPointF(t + 0.5, 0)).x()) for t in result.t[:-1]]
    changed = [shaded.pixel(x, row) != plain.pixel(x, row) for x in columns]
    assert any(changed)
    assert changed == list(result["chain.mode"][:-1, 0] == 2)
