from PySide6.QtWidgets import QFileDialog, QMessageBox

from statecanvas.engine import load


def export(user):
    (action,) = (a for a in user.window.menus["Export"].actions() if a.text() == "C code…")
    action.trigger()


def test_the_menu_exports_the_selected_blocks(drive, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    user = drive(load("four_tanks_lqr"))
    user.click(user.block("filter"))
    export(user)
    assert " * Blocks: filter\n" in (tmp_path / "four_tanks_lqr.h").read_text()


def test_a_block_that_cannot_be_exported_is_named(drive):
    user = drive(load("four_tanks_lqr"))
    user.click(user.block("sensor"))
    export(user)
    (box,) = user.shown(QMessageBox)
    assert box.text().startswith("sensor: it cannot be exported as C")
