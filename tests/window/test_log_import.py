import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from statecanvas.app.inspector.log_dialog import LogDialog
from statecanvas.engine import Scene, load, run
from support.driver import LEFT

LOG = "Zeit (ms);<b>Höhe;Strom;Notiz\n1000;1,5;7;a\n1251;2,5;8;b\n1499;3,5;9;c\n"


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "tank 1.csv").write_text(LOG, encoding="utf-8")
    return path


def preview(user, qtbot):
    (dialog,) = user.shown(LogDialog)
    qtbot.waitUntil(lambda: dialog.summary.text() != "Reading…")
    return dialog


def test_a_dropped_log_is_previewed_and_becomes_a_block(drive, qtbot, log):
    user = drive(Scene())
    user.drop(log, user.at(50, 70))
    dialog = preview(user, qtbot)
    table = dialog.preview
    assert table.horizontalHeaderItem(1).text() == "<b>Höhe"
    assert [table.item(2, column).text() for column in (0, 1)] == ["1251  →  0.251 s", "2.5"]
    tick = table.visualItemRect(table.item(0, 2))
    QTest.mouseClick(table.viewport(), LEFT, pos=QPoint(tick.left() + 9, tick.center().y()))
    qtbot.waitUntil(lambda: dialog.main.fields["log.columns"].editor.box.text() == "<b>Höhe")
    QTest.mouseClick(dialog.ok, LEFT)
    assert user.document.selection == ("tank_1",)
    np.testing.assert_array_equal(run(user.scene)["tank_1.out"], [[1.5], [2.5], [3.5]])
    user.document.undo_stack.undo()
    assert user.scene.dumps() == Scene().dumps()


def test_an_ambiguous_log_is_settled_in_the_preview(drive, qtbot, log):
    log.write_text("t;x\n0;1,234\n1;2,345\n")
    user = drive(Scene())
    user.drop(log, user.at(50, 70))
    dialog = preview(user, qtbot)
    assert "1.234 or 1234" in dialog.errors.words.text() and not dialog.ok.isEnabled()
    choice = dialog.advanced.fields["log.decimal"].editor.box
    qtbot.waitUntil(choice.isVisible)
    QTest.keyClicks(choice, "c")
    qtbot.waitUntil(dialog.ok.isEnabled)
    QTest.mouseClick(dialog.ok, LEFT)
    assert run(user.scene)["tank_1.out"].ravel().tolist() == [1.234, 2.345]


def test_the_menu_imports_too_and_leaves_a_plants_timing_alone(drive, qtbot, log):
    user = drive(load("first_kalman_filter"))
    next(a for a in user.window.menus["File"].actions() if "log" in a.text()).trigger()
    user.name_file(log)
    QTest.mouseClick(preview(user, qtbot).ok, LEFT)
    assert user.scene.spec("tank_1")["time"] == "Zeit"
    assert (user.scene.step, user.scene.duration) == (0.1, 30)


def test_the_inspector_opens_the_preview_and_cancel_leaves_no_trace(drive, qtbot):
    user = drive(load("nile"))
    user.document.select(["flow"])
    QTest.mouseClick(user.window.workspace.inspector.findChild(QPushButton), LEFT)
    dialog = preview(user, qtbot)
    assert "100 over 99 s" in dialog.summary.text()
    QTest.keyClicks(dialog.main.fields["log.between"].editor.box, "m")
    dialog.reject()
    assert user.document.undo_stack.count() == 0
