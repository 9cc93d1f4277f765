import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from statecanvas.app.plots.scoreboard import Scoreboard
from statecanvas.app.plots.style import short_number
from statecanvas.app.plots.views.xy import ellipse
from statecanvas.app.theme import LIGHT
from statecanvas.engine import load
from support.running import pixels_of, spring_loop, wait_until, with_rival
from support.scenes import block, make


@pytest.mark.parametrize("covariance", [[[4, 0], [0, 1]], [[2, -1.5], [-1.5, 3]]])
def test_an_ellipse_lies_two_deviations_out(covariance):
    offsets = ellipse(np.array([5.0, -2]), np.array(covariance, float)).T - [5, -2]
    assert ((offsets @ np.linalg.inv(covariance)) * offsets).sum(axis=1) == pytest.approx(4)
    assert ellipse(np.zeros(2), np.full((2, 2), np.nan)) is None


def test_a_map_shows_the_whole_track_at_one_scale(rig_for):
    rig = rig_for(load("first_kalman_filter"))
    track = rig.run_to_end()["target.x"][:, :2]
    view = rig.open_tab("map")
    box = view.frame.box
    ranges = np.array(box.viewRange())
    assert ((ranges[:, 0] < track) & (track < ranges[:, 1])).all()
    assert np.ptp(ranges[0]) / box.width() == pytest.approx(np.ptp(ranges[1]) / box.height())
    assert pixels_of(view.canvas.grab(box.geometry().toRect()).toImage(), LIGHT.series[0]).any()


def test_a_readout_shows_the_last_sample_or_the_one_at_the_cursor(rig_for):
    rig = rig_for(spring_loop(more={"now": block("readout", digits=2)}, wires="plant.x -> now.in"))
    readout = rig.panel.side_views[0]
    assert readout.lines() == [("position (m)", "–"), ("velocity (m/s)", "–")]
    x = rig.run_to_end()["plant.x"]
    assert [text for _, text in readout.lines()] == [short_number(value, 2) for value in x[-1]]
    rig.panel.display.cursor = 0
    assert [text for _, text in readout.lines()] == ["2", "0"]


@pytest.mark.parametrize(
    ("model", "inputs"),
    [
        ("four_tanks", [5, 5]),
        ("ball_and_beam", 1),
        ("mass_spring_damper", 0),
        ("pendulum", 0),
        ("cart_pole", 0),
    ],
)
def test_a_plant_moves_with_its_estimate_as_a_ghost(rig_for, model, inputs):
    blocks = {
        "u": block("constant", value=inputs),
        "p": block("plant", model=model),
        "f": block("ekf", Q=1e-4, R=1e-2),
    }
    rig = rig_for(make(blocks, "u.out -> p.u; u.out -> f.u; p.y -> f.y", step=0.01))
    (animation,) = rig.panel.side_views
    result = rig.run_to_end()
    end = animation.grab().toImage()
    for name, state in animation.poses().items():
        assert list(state.values()) == result[f"{name}.x"][-1].tolist()
    assert pixels_of(end, LIGHT.series[0], 50).any()
    rig.panel.display.cursor = 0
    assert animation.grab().toImage() != end
    rig.panel.display.hidden = {"f"}
    assert not pixels_of(animation.grab().toImage(), LIGHT.series[0], 50).any()


def cells(rig, heading):
    table = rig.panel.scoreboard.table
    for column in range(table.columnCount()):
        if table.horizontalHeaderItem(column).text() == heading:
            return [table.item(row, column).text() for row in range(table.rowCount())]
    return None


def test_the_table_measures_the_times_on_show(rig_for):
    rig = rig_for(with_rival(R=1e-5))
    result = rig.run_to_end()

    def rmse(rows):
        errors = [(result[f"{n}.x"] - result["plant.x"])[rows, 0] for n in ("filter", "rival")]
        return [short_number(np.sqrt(np.mean(error**2)), 3) for error in errors]

    wait_until(lambda: cells(rig, "RMSE position") == rmse(slice(None)))
    assert cells(rig, "Verdict")[1] == "overconfident"
    assert all(text.endswith("s") for text in cells(rig, "Time a step"))
    rig.panel.display.zoom = (1, 2)
    rig.panel.draw()
    wait_until(lambda: cells(rig, "RMSE position") == rmse(slice(50, 101)))
    rig.click(rig.bar.reset)
    wait_until(lambda: cells(rig, "Verdict") == ["–", "–"])


def test_the_old_table_is_gone_as_soon_as_another_scene_shows(rig_for):
    rig = rig_for(with_rival())
    rig.run_to_end()
    rig.document.replace(spring_loop())
    rig.panel.draw()
    assert rig.findChildren(Scoreboard) == [rig.panel.scoreboard]
    assert cells(rig, "Estimator") == ["filter"]


def test_the_table_and_the_animation_give_way_in_a_small_panel_unless_asked_for(rig_for):
    panel = rig_for(spring_loop()).panel
    assert panel.scoreboard.isVisible()
    assert panel.side.isVisible()
    panel.setFixedSize(480, 200)
    assert not panel.scoreboard.isVisible()
    assert not panel.side.isVisible()
    QTest.mouseClick(panel.tools.table, Qt.LeftButton)
    wait_until(panel.scoreboard.isVisible)
