import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from statecanvas.app.plots.export import save_plots
from statecanvas.app.theme import LIGHT
from statecanvas.app.window import MainWindow
from statecanvas.engine import InputError, RunError, Scene, run
from support.running import pixels_of, spring_loop, with_rival
from support.scenes import block, make

pytestmark = pytest.mark.usefixtures("qapp")


def words_in(path):
    tree = ElementTree.parse(path)
    assert not tree.findall(".//{*}image")
    return [element.text for element in tree.findall(".//{*}text")]


def test_the_command_draws_a_scene_without_a_scope_or_a_display(tmp_path):
    scene = spring_loop()
    scene.remove("compare")
    scene.save(tmp_path / "s.scene.json")
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    done = subprocess.run(
        [sys.executable, "-m", "statecanvas.app", "run", "s.scene.json", "--plot", "s.png"],
        cwd=tmp_path,
        env={name: value for name, value in os.environ.items() if name not in screens},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert pixels_of(QImage(str(tmp_path / "s.png")), LIGHT.series[0]).any(axis=0).mean() > 0.8


def test_an_svg_has_the_scopes_the_overlays_and_the_table(tmp_path):
    save_plots(run(with_rival(x0=[1e4, 0], P0=0, Q=0)), tmp_path / "s.svg", "A title")
    expected = {"A title", "position (m)", "truth", "rival not ok", "error in velocity (m/s)"}
    assert expected | {"diverged", "RMSE position"} <= set(words_in(tmp_path / "s.svg"))


def test_no_word_of_an_svg_is_clipped_away(tmp_path):
    sinks = {"map": block("xy_plot"), "now": block("readout")}
    scene = spring_loop(more=sinks, wires="filter.x -> map.in1; filter.x -> now.in")
    save_plots(run(scene), tmp_path / "s.svg", "A title")
    tree = ElementTree.parse(tmp_path / "s.svg")

    def numbers(text):
        return np.array(re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", text), float).reshape(-1, 2)

    clips = {f"url(#{c.get('id')})": numbers(c[0].get("d")) for c in tree.findall(".//{*}clipPath")}
    checked = 0
    for clipped in tree.findall(".//*[@clip-path]"):
        corners = clips[clipped.get("clip-path")]
        for group in clipped.findall(".//*[@transform]"):
            for text in group.findall("{*}text"):
                place = [float(text.get("x")), float(text.get("y")), 1]
                place = place @ numbers(group.get("transform"))
                assert (corners.min(axis=0) <= place).all(), text.text
                assert (place <= corners.max(axis=0)).all(), text.text
                checked += 1
    assert checked > 50


def test_users_text_stays_text(tmp_path):
    model = {"equations": ["x' = -x"], "outputs": ["x"], "units": {"x": "<b>m</b>&amp;"}}
    result = run(make({"p": block("plant", model="m")}, models={"m": model}))
    save_plots(result, tmp_path / "s.svg", "<img src=x>\x00]]>")
    assert {"x (<b>m</b>&amp;)", "<img src=x> ]]>"} <= set(words_in(tmp_path / "s.svg"))


def test_a_fault_is_written_on_the_figure(tmp_path):
    model = {"equations": ["x' = x^2"], "outputs": ["x"], "x0": [1]}
    with pytest.raises(RunError) as stopped:
        run(make({"p": block("plant", model="m")}, duration=5, models={"m": model}))
    save_plots(stopped.value.result, tmp_path / "s.svg")
    assert words_in(tmp_path / "s.svg")[0].startswith("The run stopped: p.x")


@pytest.mark.parametrize("samples", [0, 1])
def test_next_to_no_samples_still_make_a_figure(tmp_path, samples):
    scene = spring_loop(more={"map": block("xy_plot")}, wires="filter.x -> map.in1")
    save_plots(run(scene).rows(slice(samples)), tmp_path / "s.svg")
    assert "map" in words_in(tmp_path / "s.svg")


def test_signals_that_were_not_recorded_are_left_out(tmp_path):
    save_plots(run(spring_loop(), record=["filter.x"]), tmp_path / "s.png")
    assert pixels_of(QImage(str(tmp_path / "s.png")), LIGHT.series[0]).any(axis=0).mean() > 0.8


def test_an_empty_scene_and_a_wrong_suffix(tmp_path):
    save_plots(run(Scene()), tmp_path / "s.svg")
    assert words_in(tmp_path / "s.svg") == ["There is nothing to plot."]
    with pytest.raises(InputError, match=r"must end in \.png or \.svg"):
        save_plots(run(Scene()), tmp_path / "s.pdf")


def export(rig, text, path):
    next(action for action in rig.panel.tools.exports if action.text() == text).trigger()
    dialog = next(dialog for dialog in rig.findChildren(QFileDialog) if dialog.isVisible())
    field = dialog.findChild(QLineEdit, "fileNameEdit")
    field.setText(str(path or "unwanted"))
    QTest.keyClick(field, Qt.Key_Return if path else Qt.Key_Escape)


def test_the_window_exports_samples_and_what_is_on_show(rig_for, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rig, failures = rig_for(with_rival()), []
    rig.panel.tools.failed.connect(failures.append)
    assert not any(action.isEnabled() for action in rig.panel.tools.exports)
    result = rig.run_to_end()
    export(rig, "Samples…", None)
    assert not list(tmp_path.iterdir())
    export(rig, "Samples…", tmp_path / "r.npz")
    np.testing.assert_array_equal(np.load("r.npz")["rival.x"], result["rival.x"])
    export(rig, "All plots…", tmp_path / "all")
    assert pixels_of(QImage("all.png"), LIGHT.series[1]).any()
    rig.open_tab("NIS")
    rig.panel.display.zoom = (1.2, 1.4)
    export(rig, "This plot…", tmp_path / "nis.svg")
    assert {"NIS of rival", "1.30"} <= set(words_in("nis.svg"))
    assert "position (m)" not in words_in("nis.svg")
    export(rig, "Samples…", tmp_path / "r.doc")
    assert "must end in" in failures[0]


def test_the_exports_are_in_the_windows_menu(qtbot):
    window = MainWindow(spring_loop())
    qtbot.addWidget(window)
    texts = {action.text() for action in window.menus["Export"].actions()}
    assert {"Samples…", "All plots…", "This plot…"} <= texts
