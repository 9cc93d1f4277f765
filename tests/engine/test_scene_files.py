import json
import os
import subprocess
import sys

import numpy as np
import pytest

from statecanvas.engine import InputError, Scene, SceneError, check, load, run
from statecanvas.engine.shipped import shipped_scenes


@pytest.fixture
def saved(tmp_path):
    scene = load("four_tanks_lqr")
    scene.title = "Níveis ±2σ"
    scene.save(tmp_path / "tanks.scene.json")
    return scene.path


@pytest.mark.parametrize("name", shipped_scenes())
def test_a_shipped_scene_is_in_canonical_form(name):
    assert load(name).dumps() == shipped_scenes()[name].read_text(encoding="utf-8")


def test_save_open_save_gives_identical_bytes(saved):
    before = saved.read_bytes()
    load(saved).save()
    assert saved.read_bytes() == before


def test_a_scene_built_in_code_has_a_matrix_row_to_a_line():
    scene = Scene(step=0.5, duration=1)
    scene.add("c", "constant", value=np.array([1.0, 2.0]))
    scene.add("g", "gain", gain=np.array([[1, 2], [3, 4]]))
    scene.connect("c.out", "g.in")
    assert "\n        [1, 2],\n        [3, 4]\n" in scene.dumps()
    assert run(Scene.from_dict(json.loads(scene.dumps())))["g.out"][0].tolist() == [5, 11]


def test_renaming_and_removing_carry_the_wires():
    scene = load("four_tanks_lqr")
    scene.rename("filter", "my filter")
    scene.remove("input")
    assert not check(scene)
    assert "my filter" in run(scene).metrics


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_from_a_windows_editor_opens(saved, encoding):
    text = saved.read_text(encoding="utf-8")
    saved.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load(saved).dumps() == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"statecanvas": 1,\n "step" 1}', "broken JSON at line 2, column 9"),
        (b"", "broken JSON at line 1"),
        (b"[1]", "this is not a scene"),
        (b'{"statecanvas": 2, "future": []}', "format 2, newer than this StateCanvas"),
        (b'{"statecanvas": 1, "step": 1, "blocks": {}}', "'duration' is missing"),
        (
            b'{"statecanvas": 1, "step": 1, "duration": 1, "blocks": {"a": 3}}',
            "a: expected a table",
        ),
        (b'{"statecanvas": 1, "blocks": {"a": {}, "a": {}}}', "'a' appears twice"),
        ('{\n"title": "Höhe"}'.encode("cp1252"), "line 2 is not UTF-8"),
    ],
)
def test_a_broken_file_says_why(tmp_path, content, message):
    (tmp_path / "x.scene.json").write_bytes(content)
    with pytest.raises(SceneError, match=message):
        load(tmp_path / "x.scene.json")


def test_what_is_unknown_is_saved_back_intact(saved):
    data = json.loads(saved.read_bytes())
    data["blocks"]["odd"] = {"type": "from_a_plug_in", "table": {"a": [[1, None]], "b": []}}
    data["wires"].append("plant.x -> odd.anything")
    data["mine"] = {"kept": True}
    saved.write_text(json.dumps(data))
    load(saved).save()
    assert json.loads(saved.read_bytes()) == data


@pytest.mark.parametrize(
    "failure", [OSError(28, "No space left on device"), PermissionError(13, "Permission denied")]
)
def test_a_failed_save_gives_a_message_and_keeps_the_old_file(saved, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    before, scene = saved.read_bytes(), load(saved)
    scene.title = "changed"
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=f"cannot write .*{failure.strerror}"):
        scene.save()
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_save_into_a_missing_folder_keeps_the_old_path(saved):
    scene = load(saved)
    with pytest.raises(InputError, match="cannot write"):
        scene.save(saved.parent / "nowhere" / "x.scene.json")
    assert scene.path == saved


def test_dying_during_a_save_leaves_the_old_file_whole(saved):
    program = (
        "import os, sys; from statecanvas.engine import load; os.fsync = lambda _: os._exit(9); "
        "scene = load(sys.argv[1]); scene.title = 'changed'; scene.save()"
    )
    before = saved.read_bytes()
    assert subprocess.run([sys.executable, "-c", program, saved], check=False).returncode == 9
    assert saved.read_bytes() == before


def test_a_data_file_stays_found_after_saving_elsewhere(tmp_path):
    scene = load("nile")
    scene.save(tmp_path / "mine.scene.json")
    assert run(load(scene.path)).metrics == run(load("nile")).metrics
