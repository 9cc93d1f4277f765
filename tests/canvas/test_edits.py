"""The edits, apart from any gesture."""

import random

import numpy as np
import pytest

from statecanvas.app.canvas.catalogue import catalogue, search
from statecanvas.app.canvas.clipboard import copy_text, paste_text
from statecanvas.app.canvas.editing import ALIGNMENTS, Selection, SheetEdit
from statecanvas.app.canvas.grouping import group, ungroup
from statecanvas.app.canvas.shapes import sheet_shapes
from statecanvas.app.document import Document
from statecanvas.engine import InputError, Scene, load, run
from statecanvas.engine.diagram import analyse
from statecanvas.engine.sheet import Wire
from support.scenes import block, errors, make


def sheets(scene):
    return ["", *(path for path, spec in scene.walk() if spec["type"] == "subsystem")]


def some(rng, things):
    return [thing for thing in things if rng.random() < 0.4]


def targets(scene):
    return [slider["target"] for slider in scene.data["sliders"]]


def edit_at_random(scene, rng):
    edit = SheetEdit(scene, rng.choice(sheets(scene)))
    names, wires, shapes = list(edit.sheet.blocks), edit.sheet.wires, sheet_shapes(edit.sheet)
    chosen = Selection.of(some(rng, names), some(rng, wires), some(rng, range(len(edit.notes))))
    entry, point = rng.choice(catalogue()), (rng.uniform(-500, 500), rng.uniform(-500, 500))
    inputs, outputs = (
        [(n, slot.port.name) for n in names for slot in shapes[n].slots if slot.is_output == side]
        for side in (False, True)
    )
    subsystems = [name for name in names if shapes[name].kind == "subsystem"]

    def add():
        return edit.add(entry.name, entry.spec, point)

    edits = [
        (True, add),
        (wires, lambda: edit.splice(add(), [rng.choice(wires)], 0, rng.random() < 0.5)),
        (inputs and outputs, lambda: edit.connect(Wire(*rng.choice(outputs), *rng.choice(inputs)))),
        (True, lambda: edit.delete(chosen)),
        (names, lambda: edit.rename(rng.choice(names), rng.choice(["a", "b", "é 1", "bad.name"]))),
        (True, lambda: edit.move(chosen, 10, -30)),
        (True, lambda: edit.flip(chosen.blocks)),
        (chosen.blocks, lambda: edit.align(chosen.blocks, rng.choice(list(ALIGNMENTS)))),
        (True, edit.arrange),
        (True, lambda: edit.write_note(None, "a note", point)),
        (True, lambda: group(edit, chosen)),
        (subsystems, lambda: ungroup(edit, rng.choice(subsystems))),
        (True, lambda: paste_text(edit, copy_text(scene, edit.path, chosen))),
        (True, lambda: scene.set("duration", rng.randint(1, 9))),
    ]
    rng.choice([action for is_possible, action in edits if is_possible])()


@pytest.mark.parametrize("seed", range(20))
def test_any_edits_undone_give_the_original_file_and_redone_the_edited_one(qapp, seed):
    rng = random.Random(seed)
    document = Document(load(rng.choice(["four_tanks_lqr", "first_kalman_filter", "nile"])))
    texts = [document.scene.path.read_text(encoding="utf-8")]
    for _ in range(30):
        try:
            with document.edit("Edit") as scene:
                edit_at_random(scene, rng)
        except InputError:
            assert document.scene.dumps() == texts[-1]
        if document.undo_stack.count() == len(texts):
            texts.append(document.scene.dumps())
    assert len(texts) > 10
    assert not [
        p
        for p in document.diagram.problems
        if "unknown block" in p.message or "two wires" in p.message
    ]
    for step, expected in (
        (document.undo_stack.undo, texts[-2::-1]),
        (document.undo_stack.redo, texts[1:]),
    ):
        for text in expected:
            step()
            assert document.scene.dumps() == text


@pytest.mark.parametrize("seed", range(6))
def test_grouping_changes_no_result_and_ungrouping_restores_the_wires(seed):
    rng, scene = random.Random(seed), load("four_tanks_lqr")
    scene.duration = 2
    expected, wires, sliders = run(scene), set(scene.wires), targets(scene)
    for _ in range(4):
        edit = SheetEdit(scene, rng.choice(sheets(scene)))
        first = next(n for n, spec in edit.sheet.blocks.items() if "port" not in spec["type"])
        group(edit, Selection.of([first, *some(rng, edit.sheet.blocks)]))
    result, paths = (
        run(scene),
        {
            path.rpartition("/")[2]: path
            for path, _ in scene.walk()
            if path in analyse(scene).blocks
        },
    )
    for key in expected.diagram.signals:
        name, port = key.split(".")
        np.testing.assert_array_equal(result[f"{paths[name]}.{port}"], expected[key])
    assert targets(scene) == [f"{paths['sensor']}.std", f"{paths['lqr']}.R"]
    while subsystems := sheets(scene)[1:]:
        parent, _, name = rng.choice(subsystems).rpartition("/")
        ungroup(SheetEdit(scene, parent), name)
    assert set(scene.wires) == wires and targets(scene) == sliders


def test_ungrouping_follows_a_wire_straight_through_and_renames_a_namesake():
    inner = {"a": block("inport"), "b": block("outport"), "one": block("constant", value=2)}
    box = block("subsystem", blocks=inner, wires=["a.out -> b.in"])
    scene = make(
        {"one": block("constant"), "box": box, "scope": block("scope")},
        "one.out -> box.a; box.b -> scope.in1",
        sliders=[{"target": "box/one.value", "min": 0, "max": 1}],
    )
    ungroup(SheetEdit(scene), "box")
    assert scene.data["wires"] == ["one.out -> scope.in1"] and targets(scene) == ["one2.value"]


def test_sliders_and_outer_wires_follow_a_rename_and_go_with_a_deletion():
    scene = load("four_tanks_lqr")
    group(SheetEdit(scene), Selection.of(["sensor"]))
    SheetEdit(scene).rename("subsystem", "rig")
    inside = SheetEdit(scene, "rig")
    for old, new in (("sensor", "probe"), ("y", "level"), ("sensor_out", "reading")):
        inside.rename(old, new)
    assert errors(scene) == [] and targets(scene) == ["rig/probe.std", "lqr.R"]
    assert {"plant.y -> rig.level", "rig.reading -> filter.y"} < set(scene.data["wires"])
    inside.delete(Selection.of(["probe", "level"]))
    assert targets(scene) == ["lqr.R"] and not any(wire.target == "rig" for wire in scene.wires)


def test_new_names_are_unique_across_subsystems_so_a_copy_has_its_own_noise():
    scene = make({"box": block("subsystem", blocks={"noise": block("gaussian_noise")})})
    edit = SheetEdit(scene)
    assert edit.add("noise", block("gaussian_noise"), (0, 0)) == "noise2"
    paste_text(edit, copy_text(scene, "", Selection.of(["box"])))
    assert list(scene.sheet("box2").blocks) == ["noise3"]


def test_a_paste_changes_neither_a_model_nor_a_variable_of_the_same_name():
    def decay(rate):
        model = {"equations": [f"x' = -{rate}*x"], "outputs": ["x"]}
        plant = block("plant", model="decay", x0="start")
        return make({"plant": plant}, models={"decay": model}, variables={"start": rate})

    scene, text = decay(1), copy_text(decay(2), "", Selection.of(["plant"]))
    for _ in range(2):
        assert paste_text(SheetEdit(scene), text).kept_variables == ["start"]
    assert list(scene.models) == ["decay", "decay2"]
    ends = [run(scene)[f"{name}.x"][-1, 0] for name in scene.blocks]
    assert ends == pytest.approx(np.exp([-1, -2, -2]), rel=1e-4)


def test_a_pasted_data_block_still_finds_its_file(tmp_path):
    nile, scene = load("nile"), Scene()
    scene.path = tmp_path / "other.scene.json"
    paste_text(SheetEdit(scene), copy_text(nile, "", Selection.of(nile.blocks)))
    scene.step = 1
    assert errors(scene) == []


@pytest.mark.parametrize(
    "entry", [e for e in catalogue() if "model" in e.spec], ids=lambda e: e.title
)
def test_each_plant_of_the_palette_needs_nothing_but_its_input(entry):
    assert all("is not wired" in message for message in errors(make({"plant": entry.spec})))


@pytest.mark.parametrize(
    ("query", "kind"),
    [
        ("ekf", "ekf"),
        ("kf", "kf"),
        ("noise", "gaussian_noise"),
        ("UNIT d", "unit_delay"),
        ("step", "step"),
    ],
)
def test_the_closest_entry_is_found_first(query, kind):
    assert search(catalogue(), query)[0].spec == {"type": kind}
