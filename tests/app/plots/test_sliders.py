import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QStyle, QStyleOptionSlider

from statecanvas.app.running.knob import Knob
from statecanvas.app.running.range_dialog import RangeDialog
from statecanvas.engine import Simulation, load, run
from statecanvas.engine.diagram import analyse
from statecanvas.engine.shipped import shipped_scenes
from support.running import assert_identical, spring_loop


def pinned(target, low=0.01, high=100, scale="log", **settings):
    return spring_loop(
        sliders=[{"target": target, "min": low, "max": high, "scale": scale}], **settings
    )


def drag(slider, *shifts):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    handle = slider.style().subControlRect(QStyle.CC_Slider, option, QStyle.SC_SliderHandle, slider)
    QTest.mousePress(slider, Qt.LeftButton, pos=handle.center())
    for shift in shifts:
        QTest.mouseMove(slider, handle.center() + QPoint(shift, 0))
    QTest.mouseRelease(slider, Qt.LeftButton, pos=handle.center() + QPoint(shifts[-1], 0))


def type_into(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key_Return)


def test_each_drag_is_one_undo_step(rig_for):
    rig = rig_for(pinned("sensor.std"))
    row, history, before = rig.sliders.rows[0], rig.document.undo_stack, rig.document.scene.dumps()
    start = row.slider.value()
    drag(row.slider, 20, 50, 90)
    raised = rig.document.scene.blocks["sensor"]["std"]
    drag(row.slider, 30, 2000)
    assert 0.1 < raised < rig.document.scene.blocks["sensor"]["std"] == 100
    assert history.count() == 2
    history.undo()
    assert float(row.number.text()) == raised
    history.undo()
    assert (rig.document.scene.dumps(), row.slider.value()) == (before, start)


@pytest.mark.parametrize("target", ["filter.R", "plant.parameters.c", "push.amplitude", "level"])
def test_a_slider_acts_during_the_run(rig_for, target):
    scene = pinned(target, high=10, variables={"level": 0.2}).changed({"gusts.std": "level"})
    rig, expected = rig_for(scene.copy()), Simulation(scene)
    rig.take_steps(4)
    expected.step(4)
    drag(rig.sliders.rows[0].slider, 60)
    expected.set(target, float(rig.sliders.rows[0].number.text()))
    result = rig.run_to_end()
    assert_identical(result, expected.run())
    assert not np.array_equal(result["filter.x"], run(scene)["filter.x"])


def test_after_a_run_a_drag_replays_it_with_the_old_run_as_the_ghost(rig_for):
    rig = rig_for(pinned("filter.R"))
    before = rig.run_to_end()
    rig.choose_speed("0.01×")
    drag(rig.sliders.rows[0].slider, 40, 80, 160)
    assert_identical(rig.ending(), run(rig.document.scene))
    assert rig.runner.previous is before


def test_a_list_keeps_its_proportions_even_through_zero(rig_for):
    rig = rig_for(pinned("filter.P0", 0, 10, "linear").changed({"filter.P0": [1, 4]}))
    row = rig.sliders.rows[0]
    assert row.number.text() == "4"
    drag(row.slider, -2000, 2000)
    assert rig.document.scene.blocks["filter"]["P0"] == [2.5, 10]


def test_a_typed_number_may_pass_the_ends_and_nonsense_is_dropped(rig_for):
    rig = rig_for(pinned("sensor.std"))
    row = rig.sliders.rows[0]
    for text in ("250", "much", "nan"):
        type_into(row.number, text)
        assert (rig.document.scene.blocks["sensor"]["std"], row.number.text()) == (250, "250")
    assert row.slider.value() == row.slider.maximum()


@pytest.mark.parametrize(
    ("slider", "reason"),
    [
        (("<b>gone</b>.R",), "no such block"),
        (("plant.model",), "plant.model"),
        (("plant.parameters.nothing",), "no number"),
        (("sensor.std", 0, 1), "above 0"),
        (("sensor.std", 2, 1, "linear"), "below the maximum"),
    ],
)
def test_an_unusable_slider_is_disabled_and_says_why(rig_for, slider, reason):
    (row,) = rig_for(pinned(*slider)).sliders.rows
    assert not row.slider.isEnabled()
    assert reason in row.toolTip()
    assert "<b>" not in row.toolTip()


def test_the_menu_changes_the_range_and_unpins(rig_for):
    rig = rig_for(pinned("sensor.std"))
    rig.sliders.rows[0].menu.actions()[0].trigger()
    dialog = rig.findChild(RangeDialog)
    type_into(dialog.low, "0")
    assert "above 0" in dialog.problem.text()
    QTest.keyClick(dialog.logarithmic, Qt.Key_Space)
    type_into(dialog.high, "1/2")
    assert rig.sliders.rows[0].knob == Knob("sensor.std", 0, 0.5, logarithmic=False)
    rig.sliders.rows[0].menu.actions()[1].trigger()
    assert not rig.sliders.rows
    assert not rig.document.scene.data.get("sliders")


def test_the_middle_of_a_slider():
    assert Knob("", 0.01, 100, logarithmic=True).number_at(0.5) == 1
    assert Knob("", -2, 8, logarithmic=False).number_at(0.5) == 3


@pytest.mark.parametrize("name", shipped_scenes())
def test_every_shipped_slider_has_a_number(name):
    scene = load(name)
    diagram = analyse(scene)
    for entry in scene.data.get("sliders", ()):
        knob = Knob.pinned(entry)
        knob.check_range()
        assert np.isfinite(knob.read(scene, diagram)).any()
