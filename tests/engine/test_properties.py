"""Seeded property tests: the same examples on every run."""

import json
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from statecanvas.blocks import block_types
from statecanvas.engine import InputError, Scene, Simulation, check, load
from statecanvas.engine.shipped import shipped_scenes
from statecanvas.models import build_model
from statecanvas.models.functions import FUNCTIONS
from statecanvas.models.values import evaluate
from support.scenes import block

pytestmark = pytest.mark.filterwarnings("error")


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


SOURCES = [block(kind) for kind in ("sine", "pulse", "prbs", "gaussian_noise", "coloured_noise")]
# Each with its inputs, and whether it may read from later blocks without closing an algebraic loop.
FOLLOWERS = [
    (block("gain", gain=-0.7), ["in"], False),
    (block("sum", signs="+-"), ["in1", "in2"], False),
    (block("switch"), ["in1", "control", "in2"], False),
    (block("expression", expression="tanh(u)"), ["u"], False),
    (block("uniform_noise"), ["in"], False),
    (block("hold", period=0.3), ["in"], False),
    (block("pid", ki=0.1, u_min=-1, u_max=1), ["in"], False),
    (block("integrator", x0=0.5), ["in"], True),
    (block("unit_delay", period=0.2), ["in"], True),
    (block("transfer_function"), ["in"], True),
    (block("plant", model="lag"), ["u", "w"], True),
    (block("ekf", model="lag", Q=0.1, R=1), ["y", "u"], False),
    (block("enkf", model="lag", Q=0.1, R=1), ["y", "u"], False),
]


@st.composite
def diagrams(draw):
    scene = Scene(step=0.1, duration=3)
    scene.solver = draw(st.sampled_from(["euler", "rk4"]))
    scene.title = draw(st.text(st.characters(), max_size=10))
    scene.models["lag"] = {"A": -1, "B": 1}
    sources = [
        (spec, [], False)
        for spec in draw(st.lists(st.sampled_from(SOURCES), min_size=1, max_size=3))
    ]
    parts = sources + draw(st.lists(st.sampled_from(FOLLOWERS), min_size=1, max_size=10))
    outputs = [
        f"b{n}.{block_types()[part[0]['type']].gives[0].name}" for n, part in enumerate(parts)
    ]
    for number, (spec, inputs, remembers) in enumerate(parts):
        scene.blocks[f"b{number}"] = dict(spec)
        for port in inputs:
            source = draw(st.sampled_from(outputs if remembers else outputs[:number]))
            scene.connect(source, f"b{number}.{port}")
    return scene


@seeded(40)
@given(diagrams(), st.data())
def test_a_result_survives_saving_reordering_and_chunking(tmp_path_factory, scene, data):
    expected = Simulation(scene).run()
    scene.save(tmp_path_factory.getbasetemp() / "random.scene.json")
    reopened = load(scene.path)
    assert reopened.dumps() == scene.dumps()
    reopened.data["blocks"] = dict(data.draw(st.permutations(list(reopened.blocks.items()))))
    reopened.data["wires"] = data.draw(st.permutations(reopened.data["wires"]))
    simulation = Simulation(reopened)
    while not simulation.finished:
        simulation.step(data.draw(st.integers(1, 20)))
    for key, values in simulation.result().items():
        assert_array_equal(values, expected[key], key)


WORDS = [
    *FUNCTIONS,
    "eye",
    "diag",
    "inv",
    "ones",
    "x",
    "pi",
    "inf",
    "nan",
    "0",
    "1",
    "2.5",
    "1e308",
]
EXPRESSIONS = st.lists(st.sampled_from([*WORDS, *"+-*/^()[],;'<> " * 3]), max_size=14).map("".join)
ODD_VALUES = st.recursive(
    st.sampled_from(
        [None, True, 0, -1, 1, 2, 0.5, 1e-300, 1e300, 10**400, float("nan"), "", "x", "inf"]
    )
    | EXPRESSIONS,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["type", "x", "A", ""]), inner, max_size=2)
    ),
    max_leaves=6,
)


@seeded(500)
@given(EXPRESSIONS | st.text(max_size=20))
def test_any_expression_gives_a_value_or_our_error(text):
    with suppress(InputError):
        assert evaluate(text, {}).ndim <= 2
    with suppress(InputError):
        assert build_model("m", {"equations": [f"x' = {text}"]}).states == ("x",)


def places(node):
    """Every (container, key) below `node`."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@seeded(250)
@given(st.sampled_from(sorted(shipped_scenes())), st.data())
def test_a_damaged_scene_gives_problems_or_runs(name, data):
    original = load(name)
    damaged = json.loads(original.dumps())
    spec = data.draw(st.sampled_from(list(damaged["blocks"].values())))
    unset = [(spec, key) for key in block_types()[spec["type"]].declared()]
    container, key = data.draw(
        st.sampled_from(unset or [(spec, "type")]) | st.sampled_from(list(places(damaged)))
    )
    container[key] = data.draw(ODD_VALUES)
    with suppress(InputError):
        scene = Scene.from_dict(damaged)
        scene.path = original.path
        assert Scene.from_dict(json.loads(scene.dumps())).dumps() == scene.dumps()
        if all(problem.warning for problem in check(scene)):
            result = Simulation(scene, endless=True).step(3)
            assert result.metrics.keys() <= result.diagram.blocks.keys()
