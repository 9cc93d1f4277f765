import os
import time
from functools import partial

import pytest
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QFileDialog, QLabel, QLineEdit

from statecanvas.app.document import Document
from statecanvas.app.studies import job
from statecanvas.app.studies.study_panel import StudyPanel
from statecanvas.app.studies.tuning_dialog import TuningDialog
from statecanvas.app.window import MainWindow
from statecanvas.engine import Scene, load, study
from statecanvas.engine.studies.datafiles import csv_text
from support.studies import ODD_NAME, decay

PATIENCE = 120_000


def opened(qtbot, kind, scene):
    tool = kind(Document(scene))
    qtbot.addWidget(tool)
    tool.present()
    return tool


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def work(qtbot, tool):
    click(qtbot, tool.start_button)
    qtbot.waitUntil(lambda: not tool.job.running, timeout=PATIENCE)


def column_of(table, place):
    model = table.model()
    return [model.index(row, place).data().strip() for row in range(model.rowCount())]


def test_the_tools_menu_opens_both(qtbot):
    window = MainWindow(decay())
    qtbot.addWidget(window)
    window.show()
    for action in 2 * window.menus["Tools"].actions():
        if action.text().startswith(("Monte Carlo", "Tune")):
            action.trigger()
    tools = [*window.findChildren(StudyPanel), *window.findChildren(TuningDialog)]
    assert [tool.isVisible() for tool in tools] == [True, True]
    window.hide()
    assert not any(tool.isVisible() for tool in tools)


def test_a_study_from_the_panel_is_shown_as_text_and_saved(qtbot, tmp_path):
    panel = opened(qtbot, StudyPanel, decay(ODD_NAME))
    panel.runs.setValue(40)
    panel.workers.setValue(1)
    click(qtbot, panel.grid.add_button)
    panel.grid.rows[0].target.setEditText(f"{ODD_NAME}.R")
    qtbot.keyClicks(panel.grid.rows[0].values, "1, 0.1")
    work(qtbot, panel)
    assert column_of(panel.table, 1) == [ODD_NAME] * 2
    assert column_of(panel.table, 2) == ["consistent", "overconfident"]
    panel.table.selectRow(1)
    assert panel.remarks.text().startswith(f"With {ODD_NAME}.R = 0.1\n{ODD_NAME}: Its errors are")
    assert all(x.textFormat() == Qt.TextFormat.PlainText for x in panel.findChildren(QLabel))
    assert panel.tabs.tabText(2) == "Against +<b>R&&D.R"
    image = panel.tabs.widget(0).views[0].grab().toImage()
    colours = (image.pixelColor(image.width() // 2, y) for y in range(image.height()))
    assert any(colour.blue() > colour.red() + 80 for colour in colours)

    click(qtbot, panel.save_button)
    dialog = panel.findChild(QFileDialog)
    dialog.filterSelected.emit("Table (*.csv)")
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "table"))
    dialog.accept()
    qtbot.waitUntil(panel.save_button.isEnabled, timeout=PATIENCE)
    same = study(decay(ODD_NAME), runs=40, vary={f"{ODD_NAME}.R": [1, 0.1]}, workers=1)
    assert (tmp_path / "table.csv").read_text(encoding="utf-8") == csv_text(same)

    assert not panel.outdated.isVisible()
    with panel.document.edit("Louder") as scene:
        scene.set("v.std", 2)
    assert panel.outdated.isVisible()
    panel.document.replace(decay())
    assert not (panel.table.isVisible() or panel.save_button.isEnabled() or panel.grid.rows)


def test_stopping_a_study_keeps_its_runs(qtbot):
    panel = opened(qtbot, StudyPanel, decay())
    panel.runs.setValue(10**8)
    panel.workers.setValue(1)
    with qtbot.waitSignal(panel.job.progressed, timeout=PATIENCE):
        click(qtbot, panel.start_button)
    assert panel.start_button.text() == "Stop"
    assert panel.table.isVisible()
    work(qtbot, panel)
    assert 0 < panel.findings.done < 10**8
    assert panel.status.text().startswith("Stopped")
    assert panel.save_button.isEnabled()


def test_a_bad_grid_is_explained(qtbot):
    panel = opened(qtbot, StudyPanel, decay())
    click(qtbot, panel.grid.add_button)
    panel.grid.rows[0].target.setEditText("filter.R")
    panel.grid.rows[0].values.setText("-1")
    work(qtbot, panel)
    assert "filter.R: must be positive" in panel.problem.text()


def test_a_fit_is_offered_and_applied_as_one_undo_step(qtbot):
    dialog = opened(qtbot, TuningDialog, load("nile").changed({"filter.Q": "2*5", "filter.R": 9}))
    document = dialog.document
    before = document.scene.dumps()
    assert column_of(dialog.table, 1) == ["10", "9"]
    assert not dialog.apply_button.isEnabled()
    work(qtbot, dialog)
    assert [float(x) for x in column_of(dialog.table, 2)] == pytest.approx([1469, 15099], rel=0.005)
    assert "replaces Q = 2*5" in dialog.notes.text()
    assert document.scene.dumps() == before
    click(qtbot, dialog.apply_button)
    assert document.scene.blocks["filter"]["Q"] == pytest.approx(1469, rel=0.005)
    assert not dialog.apply_button.isEnabled()
    document.undo_stack.undo()
    assert document.scene.dumps() == before


def test_ticks_choose_what_is_fitted_and_an_edit_withdraws_the_offer(qtbot):
    dialog = opened(qtbot, TuningDialog, decay(ODD_NAME))
    assert column_of(dialog.table, 0) == ["Q[w_x]", "R[x]", "a"]
    dialog.table.item(0, 0).setCheckState(Qt.CheckState.Unchecked)
    dialog.table.item(2, 0).setCheckState(Qt.CheckState.Checked)
    dialog.keep_ratios.setChecked(True)
    work(qtbot, dialog)
    assert list(dialog.offer.fitted) == ["R*", "a"]
    assert [bool(text) for text in column_of(dialog.table, 2)] == [False, True, True]
    with dialog.document.edit("Remove") as scene:
        scene.remove(ODD_NAME)
    assert not dialog.apply_button.isEnabled()
    assert dialog.table.rowCount() == 0


@pytest.mark.parametrize(
    ("scene", "message"), [(Scene(), "no estimator"), (decay(Q="oops"), "filter.Q")]
)
def test_a_scene_that_cannot_be_tuned_says_why(qtbot, scene, message):
    dialog = opened(qtbot, TuningDialog, scene)
    work(qtbot, dialog)
    assert message in dialog.problem.text()


class Deaf:
    """A task that calls `function` as its process unpickles it, and so never looks at `stop`."""

    def __init__(self, function):
        self.function = function

    def __reduce__(self):
        return self.function, ()


@pytest.mark.parametrize(
    ("function", "cancel", "message"),
    [(partial(os._exit, 1), False, "unexpectedly"), (partial(time.sleep, 600), True, "Stopped")],
)
def test_a_job_that_dies_or_will_not_stop_still_ends(qtbot, monkeypatch, function, cancel, message):
    monkeypatch.setattr(job, "_GRACE_SECONDS", 0.1)
    owner = QObject()
    running = job.Job(owner)
    with qtbot.waitSignal(running.failed, timeout=PATIENCE) as failure:
        running.start(Deaf(function))
        if cancel:
            running.cancel()
    assert message in failure.args[0]
    assert not running.running
