"""Each gesture of the canvas, by real mouse and key events."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from statecanvas.engine import load, run
from support.driver import LEFT, PLAIN, SHIFT
from support.scenes import block, make


def chain(wires="source.out -> gain.in; gain.out -> scope.in1"):
    blocks = {"source": block("sine"), "gain": block("gain", gain=2), "scope": block("scope")}
    layout = {"source": [0, 0], "gain": [240, 0], "scope": [480, 90]}
    return make(blocks, wires, layout=layout)


@pytest.fixture
def user(drive):
    return drive(chain())


def choose_in_menu(text):
    menu = QApplication.activePopupWidget()
    (action,) = [action for action in menu.actions() if action.text().startswith(text)]
    QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())


def test_the_closed_loop_built_by_mouse_matches_the_headless_run(drive, qtbot, tmp_path):
    user = drive()
    user.canvas.zoom_by(0.8)
    for title, x, y in [
        ("Gaussian noise", -160, 40),
        ("Four tanks", 0, 20),
        ("Gaussian noise", 150, 40),
        ("EKF", 320, 100),
        ("LQR", 150, 200),
        ("Compare", 530, 60),
    ]:
        user.drag(user.palette(title), user.at(x, y))
    wires = [
        ("noise.out", "plant.w"),
        ("plant.y", "noise2.in"),
        ("noise2.out", "ekf.y"),
        ("ekf.x", "lqr.x"),
        ("lqr.u", "plant.u"),
        ("lqr.u", "ekf.u"),
        ("plant.x", "compare.truth"),
        ("noise2.out", "compare.measured"),
        ("ekf.x", "compare.estimate1"),
    ]
    for source, target in wires:
        user.connect(source, target)
    assert user.document.diagram.problems == [] and user.window.workspace.plots.isHidden()
    user.window.run_bar.speed.setCurrentText("Flat out")
    with qtbot.waitSignal(user.window.runner.finished, timeout=60_000):
        user.press("F5")
    assert user.window.workspace.plots.isVisible()
    user.press("Ctrl+S")
    user.name_file(tmp_path / "loop")
    typed = make(
        {
            "compare": block("compare"),
            "lqr": block("lqr"),
            "ekf": block("ekf"),
            "noise2": block("gaussian_noise"),
            "plant": block("plant", model="four_tanks"),
            "noise": block("gaussian_noise"),
        },
        ";".join(f"{source} -> {target}" for source, target in wires),
        step=0.01,
        duration=10,
    )
    shown = user.window.runner.result()
    assert len(shown.t) == 1001 and np.ptp(shown["ekf.x"]) > 0
    for headless in (run(load(tmp_path / "loop.scene.json")), run(typed)):
        for key in headless.diagram.signals:
            np.testing.assert_array_equal(shown[key], headless[key])


def test_the_palette_is_searched_and_enter_adds_the_best_match(user):
    field = user.window.workspace.blocks.field
    user.click(user.within(field, field.rect().center()))
    user.type("cart")
    assert user.scene.blocks["plant"] == {"type": "plant", "model": "cart_pole"}


def test_a_double_click_in_the_palette_adds_one_block_clear_of_the_rest(user):
    wires = user.wires
    user.double_click(user.palette("Saturation"))
    assert list(user.scene.blocks) == ["source", "gain", "scope", "saturation"]
    boxes = [shape.footprint(user.drawing.places[n]) for n, shape in user.drawing.shapes.items()]
    assert user.wires == wires and not any(boxes[-1].meets(box) for box in boxes[:-1])


def test_a_block_dragged_back_to_the_palette_is_not_added(user):
    start = user.palette("Step")
    user.pull(start, user.at(100, 120))
    user.hover(start)
    user.release(start)
    assert user.document.undo_stack.count() == 0
    assert len(user.drawing.items()) == 5


def test_double_click_and_type_adds_a_block_there(user):
    user.double_click(user.at(130, 120))
    user.type("integ")
    assert user.scene.layout["integrator"] == [100, 100]
    assert user.document.selection == ("integrator",)


def test_the_arrow_keys_choose_among_the_matches(user):
    user.double_click(user.at(130, 120))
    popup = QApplication.activePopupWidget()
    QTest.keyClicks(popup.search.field, "noise")
    first = popup.search.current
    QTest.keyClick(popup.search.field, Qt.Key.Key_Down)
    second = popup.search.current
    user.type("")
    assert first.spec == {"type": "gaussian_noise"} != second.spec == user.scene.blocks[second.name]


def test_wires_are_drawn_from_either_end_and_onto_a_block(drive):
    user = drive(chain(""))
    user.drag(user.input("gain.in"), user.output("source.out"))
    user.drag(user.output("gain.out"), user.block("scope"))
    assert user.wires == {"source.out -> gain.in", "gain.out -> scope.in1"}


def test_dragging_from_a_wire_branches_it(user):
    user.drag(user.wire("gain.in"), user.input("scope.in2"))
    assert "source.out -> scope.in2" in user.wires and len(user.wires) == 3
    assert sum(bool(item.look.route.junction) for item in user.drawing.wires.values()) == 1


def test_an_arrowhead_is_moved_or_pulled_off(user):
    user.drag(user.input("gain.in"), user.input("scope.in2"))
    assert user.wires == {"source.out -> scope.in2", "gain.out -> scope.in1"}
    user.drag(user.input("scope.in2"), user.at(100, 140))
    assert user.wires == {"gain.out -> scope.in1"}


def test_a_new_wire_takes_the_place_of_the_old(user):
    user.connect("source.out", "scope.in1")
    assert user.wires == {"source.out -> gain.in", "source.out -> scope.in1"}


def test_a_wire_let_go_in_the_open_asks_for_its_block(user):
    user.drag(user.output("source.out"), user.at(200, 130))
    user.type("readout")
    assert "source.out -> readout.in" in user.wires


def test_only_the_ports_that_fit_light_up(drive):
    blocks = {
        "pair": block("constant", value=[1, 2]),
        "tanks": block("plant", model="four_tanks"),
        "spring": block("plant", model="mass_spring_damper"),
        "scope": block("scope"),
    }
    user = drive(make(blocks))

    def lit():
        return {
            f"{n}.{port}" for n, item in user.drawing.blocks.items() for port, _ in item.look.lit
        }

    user.pull(user.output("pair.out"), user.empty())
    assert lit() == {"tanks.u", "tanks.w", "scope.in1"}
    user.press("Esc")
    user.release(user.empty())
    assert lit() == set() and user.document.undo_stack.count() == 0


def test_a_block_from_the_palette_is_spliced_into_a_wire(user):
    user.drag(user.palette("Saturation"), user.wire("gain.in"))
    assert {"source.out -> saturation.in", "saturation.out -> gain.in"} < user.wires
    assert len(user.wires) == 3 and user.document.undo_stack.count() == 1


def test_a_loose_block_is_spliced_into_a_wire_and_lines_up_with_it(drive):
    scene = chain()
    scene.add("limit", "saturation")
    scene.layout["limit"] = [100, 120]
    user = drive(scene)
    user.drag(user.block("limit"), user.wire("gain.in") + QPoint(0, 8))
    assert {"source.out -> limit.in", "limit.out -> gain.in"} < user.wires
    assert user.scene.layout["limit"][1] == 0


def test_a_block_moves_on_the_grid_with_its_wires_following(user):
    user.pull(user.block("gain"), end := user.at(270 + 33, 18 + 58))
    assert {item.look.route.points[-1] for item in user.drawing.wires.values()} > {(270, 80)}
    user.release(end)
    assert user.scene.layout["gain"] == [270, 60]
    user.press("Ctrl+Z")
    assert user.scene.layout["gain"] == [240, 0] and user.drawing.places["gain"][:2] == (240, 0)
    user.press("Ctrl+Y")
    assert user.scene.layout["gain"] == [270, 60]


def test_escape_abandons_a_move(user):
    user.pull(user.block("gain"), end := user.at(300, 120))
    user.press("Esc")
    user.release(end)
    assert user.drawing.blocks["gain"].pos() == QPointF(240, 0)
    assert user.document.undo_stack.count() == 0


def test_a_rubber_band_selects_and_the_selection_moves_together(user):
    user.drag(user.empty(), user.at(330, 70))
    assert user.document.selection == ("gain", "source")
    user.drag(user.block("source"), user.at(30, 58))
    assert user.scene.layout == {"source": [0, 40], "gain": [240, 40], "scope": [480, 90]}
    user.click(user.block("gain"), SHIFT)
    user.click(user.block("scope"), SHIFT)
    assert user.document.selection == ("scope", "source")
    user.click(user.empty())
    assert user.document.selection == ()


def test_nudges_undo_as_one(user):
    user.click(user.block("gain"))
    for keys in ("Right", "Right", "Shift+Down"):
        user.press(keys)
    assert user.scene.layout["gain"] == [260, 50] and user.document.undo_stack.count() == 1


def test_flip_turns_the_ports_round(user):
    user.click(user.block("gain"))
    user.press("Ctrl+I")
    assert user.scene.layout["gain"] == [240, 0, "flipped"]
    assert user.output("gain.out").x() < user.input("gain.in").x()


def test_align_from_the_context_menu(user, qtbot):
    user.press("Ctrl+A")
    area = user.canvas.viewport()
    position = area.mapFrom(user.window, user.block("gain"))
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, position, area.mapToGlobal(position))
    QApplication.sendEvent(area, event)
    choose_in_menu("Align")
    qtbot.waitUntil(lambda: QApplication.activePopupWidget().title() == "Align")
    choose_in_menu("Top")
    assert [place[1] for place in user.scene.layout.values()] == [0, 0, 0]


def test_rename_in_place(user):
    user.double_click(user.at(270, 50))
    user.type("double")
    assert user.wires == {"source.out -> double.in", "double.out -> scope.in1"}
    user.press("F2")
    user.type("a.b")
    assert "double" in user.scene.blocks
    assert "cannot name a block" in user.window.workspace.notice.text()


def test_deleting_a_wired_block_then_undo_redo_undo_gives_the_scene_as_it_was(drive):
    user = drive(load("four_tanks_lqr"))
    before = user.scene.dumps()
    user.click(user.block("sensor"))
    user.press("Del")
    after = user.scene.dumps()
    assert "sensor." not in after and len(user.drawing.wires) == 7
    for keys, expected in (("Ctrl+Z", before), ("Ctrl+Shift+Z", after), ("Ctrl+Z", before)):
        user.press(keys)
        assert user.scene.dumps() == expected
    assert len(user.drawing.wires) == 10 and not user.window.isWindowModified()


def test_a_wire_is_selected_and_deleted(user):
    user.click(user.wire("gain.in"))
    user.press("Backspace")
    assert user.wires == {"gain.out -> scope.in1"}


def test_duplicate_keeps_the_wires_among_the_copies(user):
    user.drag(user.empty(), user.at(330, 70))
    user.press("Ctrl+D")
    assert "source2.out -> gain2.in" in user.wires and len(user.wires) == 3
    assert user.document.selection == ("gain2", "source2")


def test_cut_and_paste_between_windows_brings_models_and_variables(drive):
    models = {"lag": {"parameters": {"a": "rate"}, "equations": ["x' = -a*x"], "outputs": ["x"]}}
    variables = {"base": 2, "rate": "2*base", "unused": 1}
    blocks = {"plant": block("plant", model="lag", x0=[1])}
    first = drive(make(blocks, models=models, variables=variables))
    expected = run(first.scene)["plant.x"]
    first.click(first.block("plant"))
    first.press("Ctrl+X")
    second = drive(make({}))
    second.hover(second.at(100, 60))
    second.press("Ctrl+V")
    assert first.scene.blocks == {} and second.scene.layout == {"plant": [100, 60]}
    assert second.scene.variables == {"base": 2, "rate": "2*base"}
    np.testing.assert_array_equal(run(second.scene)["plant.x"], expected)


def test_pasting_other_text_says_so(user):
    QApplication.clipboard().setText("dear diary")
    user.press("Ctrl+V")
    assert "no blocks" in user.answer("OK")


def test_zoom_keeps_the_point_under_the_mouse_and_pan_and_fit_move_the_view(user):
    area, fitted, spot = user.canvas.viewport(), user.canvas.zoom, user.block("scope")
    position = QPointF(area.mapFrom(user.window, spot))
    none, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
    wheel = QWheelEvent(position, position, QPoint(), QPoint(0, 240), none, PLAIN, phase, False)
    QApplication.sendEvent(area, wheel)
    assert user.canvas.zoom > 1.3 * fitted and (user.block("scope") - spot).manhattanLength() <= 2
    user.drag(spot, spot - QPoint(80, 30), Qt.MouseButton.MiddleButton)
    assert (user.block("scope") - spot + QPoint(80, 30)).manhattanLength() <= 3
    user.press("Space")
    assert user.canvas.zoom == fitted and user.block("scope") == spot
    assert user.document.undo_stack.count() == 0


def test_arrange_lines_a_chain_up(user):
    user.press("Ctrl+L")
    assert all(len(item.look.route.points) == 2 for item in user.drawing.wires.values())


def test_a_note_is_written_moved_rewritten_and_deleted(user):
    user.hover(user.at(100, 100))
    user.press("N")
    user.type("<b>Look</b>")
    user.drag(user.at(120, 110), user.at(160, 130))
    user.double_click(user.at(160, 130))
    user.type(" here")
    assert user.scene.data["notes"] == [{"text": "<b>Look</b> here", "at": [140, 120]}]
    user.press("Del")
    assert user.drawing.notes == []


def test_group_enter_leave_and_ungroup(drive):
    user = drive(load("four_tanks_lqr"))
    wires = user.wires
    user.click(user.block("sensor"))
    user.click(user.block("filter"), SHIFT)
    user.press("Ctrl+G")
    user.double_click(user.block("subsystem"))
    assert {"sensor", "filter"} < set(user.drawing.blocks) and user.document.diagram.problems == []
    user.click(user.block("filter"))
    assert user.document.selection == ("subsystem/filter",)
    crumbs = user.window.workspace.breadcrumb
    user.click(user.within(crumbs, crumbs.actionGeometry(crumbs.actions()[0]).center()))
    user.click(user.block("subsystem"))
    user.press("Ctrl+Shift+G")
    assert user.wires == wires and user.document.selection == ("filter", "sensor")


def test_undoing_a_group_from_inside_it_returns_to_the_top(user):
    user.click(user.block("gain"))
    for keys in ("Ctrl+G", "Return"):
        user.press(keys)
    assert user.editor.path == "subsystem"
    user.press("Ctrl+Z")
    assert user.editor.path == "" and set(user.drawing.blocks) == {"source", "gain", "scope"}


def test_a_minor_port_is_tucked_away_until_asked_for(drive):
    user = drive(load("four_tanks_lqr"))
    assert user.drawing.shapes["filter"].slot("nis", True) is None
    *_, right, bottom = user.drawing.shapes["filter"].body(user.drawing.places["filter"])
    user.click(user.at(right - 12, bottom - 5))
    choose_in_menu("nis")
    user.connect("filter.nis", "input.in2")
    assert drive(user.scene.copy()).drawing.shapes["filter"].slot("nis", True)


def test_hovering_over_a_wire_shows_its_value_and_a_readout_shows_its_own(drive, qtbot):
    scene = load("four_tanks_lqr")
    scene.duration = 1
    scene.add("meter", "readout", digits=3)
    scene.connect("plant.y", "meter.in")
    user, result = drive(scene), run(scene)
    card = user.canvas.hover.card
    user.hover(user.wire("compare.truth"))
    qtbot.waitUntil(card.isVisible)
    assert card.text() == "plant.x: 4 entries (h1, h2, h3, h4)"
    user.window.run_bar.speed.setCurrentText("Flat out")
    with qtbot.waitSignal(user.window.runner.finished, timeout=60_000):
        user.press("F5")
    assert f"h3 = {result['plant.x'][-1, 2]:.5g} cm" in card.text()
    assert user.drawing.blocks["meter"].look.reading == "{:.3g}, {:.3g}".format(
        *result["plant.y"][-1]
    )


def test_an_algebraic_loop_is_highlighted_as_it_is_made(drive):
    blocks = {"one": block("constant"), "sum": block("sum"), "gain": block("gain")}
    user = drive(make(blocks, "one.out -> sum.in1; sum.out -> gain.in"))
    user.connect("gain.out", "sum.in2")
    red = user.drawing.theme.error
    assert {n for n, item in user.drawing.blocks.items() if item.look.alarm == red} == {
        "sum",
        "gain",
    }
    assert {w.source for w, i in user.drawing.wires.items() if i.look.colour == red} == {
        "sum",
        "gain",
    }
    user.drag(user.palette("Unit delay"), user.wire("sum.in2"))
    assert not user.window.workspace.problems.isVisible()


def test_a_problem_jumps_to_its_block_inside_a_subsystem(drive):
    inner = {"lost": block("gain")}
    user = drive(make({"one": block("constant"), "box": block("subsystem", blocks=inner)}))
    assert user.drawing.blocks["box"].look.alarm
    rows = user.window.workspace.problems.rows
    assert rows.item(0).text() == "box/lost: input 'in' is not wired"
    user.click(user.row(rows, rows.item(0)))
    assert user.editor.path == "box" and user.drawing.blocks["lost"].look.selected
