"""Automatic layout and routing."""

import random
from itertools import combinations, pairwise

import pytest

from statecanvas.app.canvas.layout import sheet_places
from statecanvas.app.canvas.routing import Router
from statecanvas.app.canvas.shapes import Terminal, sheet_shapes
from statecanvas.engine import load
from statecanvas.engine.flatten import sheet_ports
from statecanvas.engine.shipped import shipped_scenes
from support.scenes import block, make


def route(sheet, router=None, hurried=False):
    shapes, places, router = sheet_shapes(sheet), sheet_places(sheet), router or Router()
    boxes = [box for n, s in shapes.items() for box in s.boxes(places[n])]
    pins = {
        Terminal(name, slot.port.name, slot.is_output): shape.pin(slot, places[name])
        for name, shape in shapes.items()
        for slot in shape.slots
    }
    router.update(set(boxes), pins, sheet.wires, hurried)
    return boxes, pins, router.routes


def assert_tidy(sheet, router=None):
    boxes, pins, routes = route(sheet, router)
    assert not any(one.meets(other) for one, other in combinations(boxes, 2))
    assert set(routes) == set(sheet.wires)
    for wire, path in routes.items():
        assert path.points[0] == pins[Terminal(*wire[:2], True)][:2]
        assert path.points[-1] == pins[Terminal(*wire[2:], False)][:2]
        assert all((a[0] == b[0]) != (a[1] == b[1]) for a, b in pairwise(path.points))
        assert not any(part.meets(box) for part in path.segments() for box in boxes), wire
    return routes


def shared_length(one, other):
    across = min(one.right, other.right) - max(one.left, other.left)
    down = min(one.bottom, other.bottom) - max(one.top, other.top)
    return across + down if min(across, down) >= 0 else 0


@pytest.mark.parametrize("name", shipped_scenes())
def test_no_block_covers_another_and_no_wire_runs_through_one_or_along_another(name):
    routes = assert_tidy(load(name))
    for one, other in combinations(routes, 2):
        if one[:2] != other[:2]:
            pairs = ((a, b) for a in routes[one].segments() for b in routes[other].segments())
            assert not any(shared_length(a, b) for a, b in pairs), (one, other)


@pytest.mark.parametrize("seed", range(25))
def test_any_wiring_is_laid_out_and_routed(seed):
    rng = random.Random(seed)
    kinds = [
        "plant",
        "ekf",
        "lqr",
        "pid",
        "sum",
        "gain",
        "gaussian_noise",
        "step",
        "compare",
        "scope",
    ]
    scene = make({f"b{index}": block(rng.choice(kinds)) for index in range(rng.randint(2, 10))})
    ports = sheet_ports(scene)
    outputs = [f"{name}.{port.name}" for name in ports for port in ports[name][1][:2]]
    for name, (inputs, _) in ports.items():
        for port in inputs:
            if outputs and rng.random() < 0.7:
                scene.connect(rng.choice(outputs), f"{name}.{port.name}")
    assert_tidy(scene)


def test_state_feedback_returns_beneath_the_forward_path():
    scene = load("four_tanks_lqr")
    places, routes = sheet_places(scene), assert_tidy(scene)
    forward = [places[name] for name in ("disturbance", "plant", "sensor", "filter", "compare")]
    assert forward == sorted(forward) and not any(place.flipped for place in forward)
    assert places["lqr"].flipped and places["lqr"].y > max(place.y for place in forward)
    straight = {wire.input for wire, path in routes.items() if len(path.points) == 2}
    assert straight >= {"w", "in", "truth", "measured", "estimate1"}


def test_a_classical_loop_runs_from_the_reference_to_the_plant():
    kinds = {"plant": "plant", "h": "gain", "pid": "pid", "error": "sum", "ref": "step"}
    scene = make(
        {name: block(kind) for name, kind in kinds.items()},
        "ref.out -> error.in1; error.out -> pid.in; pid.out -> plant.u;"
        "plant.y -> h.in; h.out -> error.in2",
    )
    places = sheet_places(scene)
    assert places["ref"].x < places["error"].x < places["pid"].x < places["plant"].x
    assert [name for name, place in places.items() if place.flipped] == ["h"]


def test_blocks_without_a_place_keep_clear_of_those_with_one():
    scene = load("four_tanks_lqr")
    scene.layout["filter"] = [120, 0]
    assert sheet_places(scene)["filter"][:2] == (120, 0)
    assert_tidy(scene)


def test_a_wire_goes_round_a_block_put_in_its_way_and_straightens_again():
    blocks = {"a": block("step"), "b": block("gain"), "wall": block("clock")}
    scene = make(blocks, "a.out -> b.in", layout={"a": [0, 0], "b": [400, 0], "wall": [200, 200]})
    router, corners = Router(), []
    for y in (200, 0, 200):
        scene.layout["wall"] = [200, y]
        route(scene, router, hurried=True)
        (path,) = assert_tidy(scene, router).values()
        corners.append(len(path.points) - 2)
    assert corners == [0, 4, 0]


def test_blocks_far_apart_or_on_top_of_each_other_are_still_joined():
    for place in ([9e6, -9e6], [10, 0]):
        blocks, layout = {"a": block("step"), "b": block("gain")}, {"a": [0, 0], "b": place}
        _, pins, routes = route(make(blocks, "a.out -> b.in", layout=layout))
        assert next(iter(routes.values())).points[-1] == pins[Terminal("b", "in", False)][:2]
