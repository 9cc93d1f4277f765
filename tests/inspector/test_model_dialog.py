from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox, QToolButton

from statecanvas.app.inspector.model_dialog import ModelDialog
from statecanvas.engine import check, run
from statecanvas.models.library import builtin_definitions
from support.scenes import block, make

OK, CANCEL = QDialogButtonBox.StandardButton.Ok, QDialogButtonBox.StandardButton.Cancel
DECAY = {"parameters": {"k": 2}, "equations": ["x' = -k*x"], "x0": 1, "units": {"k": "1/s"}}


def opened(user, button):
    user.click(button)
    dialog = user.window.findChild(ModelDialog)
    dialog.activateWindow()
    QApplication.processEvents()
    assert QApplication.activeWindow() is dialog
    return dialog


def edit(user, target):
    buttons = user.field(target).findChildren(QToolButton)
    return opened(user, next(b for b in buttons if b.toolTip() == "Edit the equations"))


def close(dialog, button):
    QTest.mouseClick(dialog.buttons.button(button), Qt.MouseButton.LeftButton)


def own(inspect):
    return inspect(make({"p": block("plant", model="decay")}, models={"decay": DECAY}), "p")


def test_an_error_is_pointed_at_as_one_types(inspect, qtbot):
    user = own(inspect)
    dialog = edit(user, "p.model")
    equations = dialog.boxes["equations"]
    user.press("Ctrl+End")
    user.press("Return")
    QTest.keyClicks(equations, "v' = x + drag")
    qtbot.waitUntil(lambda: "drag" in dialog.messages.words.text())
    assert dialog.messages.words.text().startswith("equation 2: column 10: unknown name 'drag'")
    assert equations.extraSelections()[-1].cursor.selectedText() == "drag"
    user.type(dialog.boxes["parameters"], "k = 2")
    user.press("Return")
    QTest.keyClicks(dialog.boxes["parameters"], "drag = 3*oops")
    qtbot.waitUntil(lambda: "oops" in dialog.messages.words.text())
    assert dialog.boxes["parameters"].extraSelections()[-1].cursor.selectedText() == "oops"
    for _ in "*oops":
        user.press("Backspace")
    qtbot.waitUntil(lambda: "States: x, v" in dialog.verdict.text())
    assert dialog.facts.labels["Poles (s)"].text() == "-2\n0"
    close(dialog, OK)
    changes = {"parameters": {"k": 2, "drag": 3}, "equations": ["x' = -k*x", "v' = x + drag"]}
    assert user.scene.models["decay"] == DECAY | changes


def test_cancel_changes_nothing_and_a_faulty_model_is_not_lost(inspect):
    user = own(inspect)
    for button, steps in ((CANCEL, 0), (OK, 1)):
        dialog = edit(user, "p.model")
        user.type(dialog.boxes["equations"], "x' = (")
        user.press("Escape")
        assert dialog.isVisible()
        user.type(dialog.boxes["inputs"], "u")
        user.press("Escape")
        close(dialog, button)
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert user.document.undo_stack.count() == steps
    assert user.scene.models["decay"] == DECAY | {"equations": ["x' = ("]}
    assert "model 'decay': equation 1" in user.problem("p.model")


def test_a_renamed_model_takes_its_blocks_along_and_drops_unused_units(inspect):
    user = own(inspect)
    dialog = edit(user, "p.model")
    user.type(dialog.name, "leak")
    user.type(dialog.boxes["parameters"], "")
    user.type(dialog.boxes["equations"], "x' = -x")
    close(dialog, OK)
    assert user.scene.models == {"leak": {"equations": ["x' = -x"], "x0": 1}}
    assert user.scene.spec("p")["model"] == "leak"


def test_an_edited_built_in_plant_reaches_every_block_that_uses_it(inspect):
    user = inspect("four_tanks_lqr", "filter")
    dialog = edit(user, "filter.model")
    user.type(dialog.boxes["outputs"], "h1")
    user.press("Return")
    QTest.keyClicks(dialog.boxes["outputs"], "h4")
    close(dialog, OK)
    assert "model" not in user.scene.spec("filter")
    assert user.document.diagram.signals["plant.y"].names == ("h1", "h4")


def test_a_new_model_can_start_from_any_built_in_plant(inspect):
    user = inspect(make({}))
    dialog = opened(user, user.inspector.form.new_model)
    dialog.start.setFocus()
    for definition in builtin_definitions().values():
        user.press("Down")
        assert dialog.check() == definition
    close(dialog, OK)
    assert user.scene.models == {"model1": definition}


def test_a_linear_model_is_pasted_and_given_a_unit(inspect):
    user = own(inspect)
    dialog = edit(user, "p.model")
    dialog.form.setFocus()
    user.press("Down")
    user.type(dialog.boxes["A"], "")
    user.paste("0.5\t1\n0\t1\n")
    dialog.discrete.setFocus()
    user.press("Space")
    dialog.tabs.setCurrentIndex(1)
    user.type(dialog.boxes["x0"], "4 1")
    dialog.check()
    dialog.details.setCurrentCell(0, 0)
    dialog.details.setFocus()
    QTest.keyClicks(dialog.details, "m")
    user.press("Tab")
    close(dialog, OK)
    assert check(user.scene) == []
    result = run(user.scene)
    assert result["p.x"][1].tolist() == [3, 1]
    assert result.diagram.signals["p.x"].units == ("m", "")
