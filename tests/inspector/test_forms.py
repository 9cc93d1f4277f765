import control
import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QLineEdit, QToolButton

from statecanvas.app.inspector.facts import describe
from statecanvas.app.running.knob import Knob
from statecanvas.blocks import Block, block_types, registry
from statecanvas.blocks.parameters import Parameter
from statecanvas.engine import Scene, check, load
from statecanvas.engine.shipped import shipped_scenes
from support.scenes import block, make

TANKS = "four_tanks_lqr"


def test_every_type_of_block_has_a_whole_form_that_fits(inspect):
    scene = Scene()
    for kind in block_types():
        scene.add(kind, kind)
    user = inspect(scene)
    for name, kind in block_types().items():
        user.document.select([name])
        form = user.inspector.form
        shown = {target.split(".")[1] for target in form.fields()}
        assert shown | {"parameters"} == {*kind.declared(), "parameters"}
        assert form.minimumSizeHint().width() <= 285, name
    assert user.document.undo_stack.count() == 0


def test_the_blocks_of_the_shipped_scenes_can_be_shown(inspect):
    user, seen = inspect(Scene()), set()
    for name in shipped_scenes():
        user.document.replace(load(name))
        for path, spec in user.scene.walk():
            if spec["type"] not in seen:
                seen.add(spec["type"])
                user.document.select([path])
                assert user.inspector.form.heading.text() == path.rpartition("/")[2]


def test_a_typed_value_is_one_undo_step(inspect):
    user = inspect(TANKS, "filter")
    before = user.scene.dumps()
    user.enter("filter.R", "[1e-3 2e-3]")
    assert user.scene.spec("filter")["R"] == [0.001, 0.002]
    assert user.box("filter.R").text() == "[1e-3 2e-3]"
    user.press("Ctrl+Z")
    assert user.scene.dumps() == before
    assert user.box("filter.R").text() == ""


def test_inferred_values_are_greyed_and_clearing_returns_to_them(inspect):
    user = inspect(TANKS, "filter")
    assert user.box("filter.model").placeholderText() == "four_tanks"
    with user.document.edit("") as scene:
        scene.set("sensor.covariance", None)
        scene.set("sensor.std", [2, 3])
    assert (user.box("filter.R").text(), user.box("filter.R").placeholderText()) == (
        "",
        "diag(4, 9)",
    )
    user.enter("filter.P0", "")
    assert "P0" not in user.scene.spec("filter")
    assert user.box("filter.P0").placeholderText() == "eye(4)"


def test_a_problem_is_shown_at_its_parameter(inspect):
    user = inspect(TANKS, "filter")
    user.enter("filter.Q", "2*sigmaa")
    assert "column 3: unknown variable 'sigmaa'" in user.problem("filter.Q")
    assert user.field("filter.Q").messages.pointer.text() == "2*sigmaa\n  ^"
    assert not user.inspector.form.errors.isVisible()
    user.enter("filter.Q", "2")
    assert user.problem("filter.Q") == ""


def test_advanced_parameters_are_folded_until_one_has_a_problem(inspect):
    user = inspect(TANKS, "lqr")
    assert not user.box("lqr.Qi").isVisible()
    with user.document.edit("") as scene:
        scene.set("lqr.Qi", -1)
    assert "semidefinite" in user.problem("lqr.Qi")


def test_typing_survives_changes_of_the_document(inspect):
    user = inspect(TANKS, "filter")
    user.type(box := user.box("filter.R"), "0.1")
    for target, value in (("filter.R", 7), ("plant.model", "pendulum"), ("filter.typo", None)):
        with user.document.edit("") as scene:
            scene.spec(target.split(".")[0])[target.split(".")[1]] = value
    QApplication.processEvents()
    assert QApplication.focusWidget() is box
    QTest.keyClicks(box, "25")
    assert box.text() == "0.125"
    user.press("Escape")
    assert box.text() == "7"


def test_typed_text_is_stored_before_a_shortcut_a_click_or_another_selection(inspect):
    user, seen = inspect(TANKS, "filter"), []

    def look():
        seen.append(user.scene.spec("filter").get("R"))

    user.window.addAction("Save", QKeySequence("Ctrl+S"), look)
    bar = user.window.addToolBar("")
    run = bar.widgetForAction(bar.addAction("Run", look))
    user.type(user.box("filter.R"), "1")
    user.press("Ctrl+S")
    user.type(user.box("filter.R"), "2")
    QTest.mouseClick(run, Qt.MouseButton.LeftButton)
    user.type(user.box("filter.R"), "3")
    user.document.select(["lqr"])
    look()
    assert seen == [1, 2, 3]


def test_typed_text_never_reaches_another_scene(inspect):
    user = inspect(TANKS, "filter")
    user.type(user.box("filter.R"), "1")
    user.document.replace(load(TANKS))
    QApplication.processEvents()
    assert user.scene.dumps() == load(TANKS).dumps()


def test_tab_goes_down_the_form(inspect):
    user = inspect(TANKS, "filter")
    user.type(user.box("filter.x0"), "2")
    user.press("Tab")
    assert QApplication.focusWidget() is user.box("filter.P0")
    assert user.scene.spec("filter")["x0"] == 2


def test_choices_flags_and_menus(inspect):
    user = inspect(TANKS, "lqr")
    user.box("lqr.design").setFocus()
    user.press("Up")
    user.click(flag := user.box("lqr.equilibrium"), QPoint(6, flag.height() // 2))
    menu = user.field("lqr.integrate").editor.menu_button.menu()
    menu.popup(QPoint())
    QTest.mouseClick(
        menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(menu.actions()[1]).center()
    )
    spec = user.scene.spec("lqr")
    assert (spec["design"], spec["equilibrium"], spec["integrate"]) == ("discrete", True, ["h2"])


def test_a_models_parameters_have_rows_with_units(inspect):
    user = inspect(TANKS, "filter")
    target = "filter.parameters.g"
    assert (user.box(target).placeholderText(), user.field(target).unit.text()) == ("981", " cm/s²")
    user.enter(target, "moon")
    assert "unknown variable 'moon'" in user.problem(target)
    assert user.box("filter.parameters.k1").isVisible()
    user.enter(target, "162")
    assert user.scene.spec("filter")["parameters"] == {"g": 162}
    user.enter(target, "")
    assert "parameters" not in user.scene.spec("filter")


def test_an_unknown_key_can_be_removed(inspect):
    user = inspect(make({"c": block("constant", vlaue=2)}), "c")
    assert "did you mean 'value'" in user.problem("c.vlaue")
    user.click(user.field("c.vlaue").remove)
    assert check(user.scene) == []


def test_kinds_of_parameter_from_elsewhere_get_editors(inspect, monkeypatch):
    class Anything(Parameter):
        def parse(self, raw, variables):
            return raw

    class Records(Anything):
        def schema(self):
            return {"type": "array", "items": {"type": "object"}}

    class Odd(Block):
        kind, title, takes, gives = "odd", "Odd", (), ()
        shape, records = Anything(None, ""), Records([{"a": 1}], "")

    monkeypatch.setattr(registry, "_plug_ins", lambda: {"odd": Odd})
    user = inspect(make({"o": block("odd")}), "o")
    user.enter("o.shape", '{"sides": 3}')
    user.type(user.box("o.records"), '[{"a": 2')
    user.press("Tab")
    assert "column 9" in user.problem("o.records")
    QTest.keyClicks(user.box("o.records"), "}]")
    user.click(user.box("o.shape"))
    assert user.scene.spec("o") == block("odd", shape={"sides": 3}, records=[{"a": 2}])


def test_a_file_is_chosen_relative_to_the_scene(inspect, tmp_path):
    (tmp_path / "log.csv").write_text("t,x\n0,1\n1,2\n")
    scene = make({"log": block("data")})
    scene.save(tmp_path / "a.scene.json")
    user = inspect(scene, "log")
    buttons = user.field("log.file").findChildren(QToolButton)
    user.click(next(button for button in buttons if button.toolTip() == "Choose a file"))
    name = user.window.findChild(QFileDialog).findChild(QLineEdit, "fileNameEdit")
    name.setText("log.csv")
    QTest.keyClick(name, Qt.Key.Key_Return)
    assert user.scene.spec("log")["file"] == "log.csv"
    assert user.field("log.time").setting.options == ("t", "x")


def test_an_lqr_shows_its_gain_and_poles_and_follows_an_edit(inspect, qtbot):
    A, B = [[0, 1], [2, -1]], [[0], [1]]
    blocks = {"plant": block("plant", model="m"), "lqr": block("lqr", design="continuous")}
    wires = "plant.x -> lqr.x; lqr.u -> plant.u"
    user = inspect(make(blocks, wires, models={"m": {"A": A, "B": B, "C": [[2, 1]]}}), "lqr")
    labels = user.inspector.form.facts.labels
    assert labels["Poles (s)"].text() == "-2\n1  unstable"
    assert (labels["Observable"].text(), labels["Controllable"].text()) == (
        "1 of 2 states",
        "2 of 2 states",
    )
    before = labels["Gain K"].text()
    user.enter("lqr.R", "0.01")
    qtbot.waitUntil(lambda: labels["Gain K"].text() != before)
    K, _, poles = control.lqr(A, B, np.eye(2), 0.01)
    for label, expected in (("Gain K", K[0]), ("Closed-loop poles (s)", np.sort(poles.real))):
        assert list(map(float, labels[label].text().split())) == pytest.approx(expected, rel=1e-3)


def test_a_pair_of_poles_takes_one_line():
    assert describe("Poles (z)", np.array([1 - 1j, 1 + 1j, 0.5]))[0] == "1 ± 1j  unstable\n0.5"


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("filter.R", (4e-6, 0.04, True)),
        ("lqr.Q", (0.1, 1000, True)),
        ("plant.parameters.k1", (0, 6.3, False)),
    ],
)
def test_a_pin_adds_a_slider_and_takes_it_away(inspect, target, expected):
    scene = load(TANKS)
    scene.data.pop("sliders")
    user = inspect(scene, target.split(".")[0])
    before = user.scene.dumps()
    user.click(user.field(target).pin)
    (knob,) = map(Knob.pinned, user.scene.data["sliders"])
    assert knob == Knob(target, *expected)
    assert knob.low < knob.read(user.scene, user.document.diagram).max() < knob.high
    user.click(user.field(target).pin)
    assert user.scene.dumps() == before


def test_a_sliders_range_and_scale_can_be_changed(inspect):
    user = inspect(make({"c": block("constant", value="k")}, variables={"k": 5}), "c")
    user.click(user.field("c.value").pin)
    limits = user.field("c.value").range
    limits.scale.setFocus()
    user.press("Down")
    user.type(limits.ends["max"], "0.001")
    user.press("Return")
    assert "below the maximum" in user.problem("c.value")
    user.type(limits.ends["max"], "50")
    user.press("Return")
    assert user.scene.data["sliders"] == [{"target": "k", "min": 0.01, "max": 50, "scale": "log"}]


def test_the_scenes_own_settings(inspect, qtbot):
    user = inspect(make({}))
    user.enter("title", "Mine")
    user.enter("duration", "5*60")
    user.enter("step", "-1")
    assert "greater than 0" in user.problem("step")
    user.enter("seed", "1.5")
    assert "whole number" in user.problem("seed")
    assert user.box("seed").text() == "1.5"
    steps = user.document.undo_stack.count()
    user.type(user.box("description"), "Watch")
    qtbot.waitUntil(lambda: user.scene.description == "Watch")
    QTest.keyClicks(QApplication.focusWidget(), " this")
    user.press("Tab")
    assert (user.scene.title, user.scene.duration) == ("Mine", "5*60")
    assert user.scene.description == "Watch this"
    assert user.document.undo_stack.count() == steps + 1


def test_variables_are_added_pinned_and_removed(inspect):
    user = inspect(make({}))
    new = user.inspector.form.new_variable
    for text in ("sigma = 0.1", "sigma = 2"):
        user.type(new, text)
        user.press("Return")
    assert (user.scene.variables, new.text()) == ({"sigma": 0.1}, "sigma = 2")
    user.click(user.field("sigma").pin)
    assert user.scene.data["sliders"][0]["target"] == "sigma"
    user.click(user.field("sigma").remove)
    assert user.scene.dumps() == make({}).dumps()


def test_names_stay_text(inspect):
    name = "<b>x<b>"
    user = inspect(make({name: block("plant", model="<img src=x>", **{name: 1})}), name)
    labels = user.inspector.findChildren(QLabel)
    assert any("<img src=x>" in label.text() for label in labels)
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in labels)
