"""Opening and saving, and all that keeps work from being lost."""

import json
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QFileDialog, QMenu, QMessageBox

from statecanvas.app.window.preferences import Preferences
from statecanvas.app.window.start import offer_recovery, show_exception
from statecanvas.engine import load
from support.scenes import block, make


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "mine.scene.json"
    make({"one": block("constant")}, layout={"one": [0, 0]}).save(path)
    return path


@pytest.fixture
def user(drive, file):
    """With an unsaved change."""
    user = drive(load(file))
    user.click(user.block("one"))
    user.press("Right")
    assert user.window.isWindowModified()
    return user


def is_changed(path):
    return load(path).layout["one"] == [10, 0]


def test_save_as_then_cancel_writes_nothing_and_save_keeps_the_old_path(user, file):
    user.press("Ctrl+Shift+S")
    user.name_file(None)
    assert list(file.parent.iterdir()) == [file] and not is_changed(file)
    user.press("Ctrl+S")
    assert list(file.parent.iterdir()) == [file] and is_changed(file)
    assert not user.window.isWindowModified()


def test_a_shipped_scene_is_saved_elsewhere_and_still_finds_its_log_after_undo(drive, tmp_path):
    user = drive(load("nile"))
    shipped = user.scene.path
    before = shipped.read_bytes()
    user.press("Ctrl+L")
    user.press("Ctrl+S")
    user.name_file(shipped.with_name("other.scene.json"))
    assert "choose another folder" in user.answer("OK")
    user.press("Ctrl+S")
    user.name_file(tmp_path / "river")
    assert shipped.read_bytes() == before and user.scene.path == tmp_path / "river.scene.json"
    user.press("Ctrl+Z")
    assert user.document.diagram.errors == []


def test_a_failed_save_gives_a_message_and_keeps_the_window_and_the_changes(user, file):
    file.unlink()
    file.parent.rmdir()
    user.window.close()
    user.answer("Save")
    assert "cannot write" in user.answer("OK")
    assert user.window.isVisible() and user.window.isWindowModified()


@pytest.mark.parametrize(
    ("answer", "closes", "saves"),
    [("Save", True, True), ("Discard", True, False), ("Cancel", False, False)],
)
def test_closing_asks_about_unsaved_changes(user, file, answer, closes, saves):
    user.press("Ctrl+W")
    assert user.answer(answer) == "Save the changes to mine?"
    assert (not user.window.isVisible(), is_changed(file)) == (closes, saves)


def test_cancelling_the_save_that_new_asked_for_keeps_the_scene(drive):
    user = drive(make({"one": block("constant")}))
    user.press("Ctrl+L")
    user.press("Ctrl+N")
    user.answer("Save")
    user.name_file(None)
    assert list(user.scene.blocks) == ["one"]


def test_a_broken_file_gives_a_message_and_keeps_the_scene(user, tmp_path):
    (tmp_path / "bad.scene.json").write_text("{")
    user.press("Ctrl+O")
    user.name_file(tmp_path / "bad.scene.json")
    user.answer("Discard")
    assert "broken JSON" in user.answer("OK")
    assert user.scene.layout["one"] == [10, 0] and user.window.isWindowModified()


def test_recent_files_outlast_the_window(drive, file, tmp_path):
    drive(load(file), Preferences(tmp_path / "home")).window.close()
    user = drive(load("nile"), Preferences(tmp_path / "home"))
    (recent,) = [menu for menu in user.window.findChildren(QMenu) if menu.title() == "Open Recent"]
    recent.aboutToShow.emit()
    (action,) = recent.actions()
    action.trigger()
    assert user.scene.path == file


def test_an_unknown_block_is_a_placeholder_and_saves_back_intact(drive, tmp_path):
    alien = {"type": "warp_drive", "factor": [9, {"deep": None}]}
    wires = "one.out -> alien.fuel; alien.speed -> scope.in1"
    path = tmp_path / "alien.scene.json"
    make({"one": block("constant"), "alien": alien, "scope": block("scope")}, wires).save(path)
    user = drive(load(path))
    assert user.drawing.shapes["alien"].caption == "warp_drive?" and len(user.drawing.wires) == 2
    user.click(user.block("alien"))
    user.press("Down")
    user.press("Ctrl+S")
    saved = json.loads(path.read_text())
    assert saved["blocks"]["alien"] == alien and saved["wires"] == wires.split("; ")
    assert "alien" in saved["layout"]


def test_an_unexpected_exception_is_shown_once_and_the_scene_survives(
    user, file, monkeypatch, capsys
):
    def faulty():
        with user.document.edit("Break") as scene:
            scene.remove("one")
            raise ZeroDivisionError("a slip")

    action = user.window.add_action("Tools", "Break", faulty)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", show_exception)
        action.trigger()
        action.trigger()
    assert "ZeroDivisionError: a slip" in user.answer("OK")
    assert "Traceback" in capsys.readouterr().err
    user.press("Ctrl+S")
    assert is_changed(file)


CRASH = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QCoreApplication, QTimer
from statecanvas.app.document import Document
from statecanvas.app.window.recovery import Recovery
from statecanvas.engine import load

application, document, folder = QCoreApplication(), Document(load(sys.argv[1])), Path(sys.argv[2])
recovery = Recovery(document, folder)
with document.edit("Move") as scene:
    scene.layout["one"] = [10, 0]
watch = QTimer(interval=20, timeout=lambda: any(folder.glob("*.json")) and os._exit(9))
watch.start()
application.exec()
"""


def test_work_is_recovered_after_a_crash(drive, file, tmp_path):
    folder = tmp_path / "home" / "recovery"
    assert subprocess.run([sys.executable, "-c", CRASH, file, folder], timeout=120).returncode == 9
    (folder / "damaged.json").write_text("{")
    user = drive(None, Preferences(folder.parent))
    offer_recovery(user.window)
    assert "unsaved changes to mine" in user.answer("Recover")
    assert user.window.isWindowModified() and not is_changed(file)
    user.press("Ctrl+S")
    user.window.close()
    assert is_changed(file) and [path.name for path in folder.iterdir()] == ["damaged.json"]


def test_the_work_of_a_living_window_is_not_offered(drive, tmp_path):
    first = drive(make({"one": block("constant")}), Preferences(tmp_path))
    first.press("Ctrl+L")
    first.window.recovery.keep()
    second = drive(None, Preferences(tmp_path))
    offer_recovery(second.window)
    assert len(list(tmp_path.glob("recovery/*.json"))) == 1 and not second.shown(QMessageBox)


def test_a_dropped_file_goes_to_the_handlers_and_a_dropped_scene_opens(drive, file, tmp_path):
    user, seen = drive(), []
    user.window.file_drop_handlers[:] = [lambda *arguments: seen.append(arguments)]
    user.drop(tmp_path / "song.mp3", user.at(50, 70))
    assert seen == [(tmp_path / "song.mp3", "", (50, 70))] and "song.mp3" in user.answer("OK")
    user.drop(file, user.at(50, 70))
    assert user.scene.path == file


def test_the_diagram_is_exported_in_the_chosen_form(user, tmp_path):
    export = user.window.menus["Export"].actions()[0]
    export.trigger()
    user.name_file(tmp_path / "picture")
    assert QImage(tmp_path / "picture.png").width() > 100
    export.trigger()
    user.shown(QFileDialog)[0].filterSelected.emit("SVG drawing (*.svg)")
    user.name_file(tmp_path / "picture")
    assert ">one</text>" in (tmp_path / "picture.svg").read_text()
