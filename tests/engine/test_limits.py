"""Each limit is tried in a process that is killed if it needs much memory or processor time."""

import json
import subprocess
import sys

import pytest

from support.scenes import block

pytest.importorskip("resource")

# Imports come first, so that the cap of two seconds applies to each refusal alone.
CAPPED = """
import contextlib, io, json, resource, signal, sys
import scipy.linalg, jsonschema
import statecanvas.app.commands.run
from statecanvas.app.cli import main
from statecanvas.blocks import block_types
block_types()
with contextlib.suppress(ValueError):
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
for path in sys.argv[1:]:
    signal.setitimer(signal.ITIMER_PROF, 2)
    with contextlib.redirect_stderr(io.StringIO()) as message:
        status = main(["run", path])
    print(json.dumps([status, message.getvalue()[-2000:]]), flush=True)
"""


def scene(blocks=None, **more):
    return json.dumps({"statecanvas": 1, "step": 1, "duration": 1, "blocks": blocks or {}, **more})


def constant(value):
    return scene({"c": block("constant", value=value)})


def nested(depth):
    return {"s": block("subsystem", blocks=nested(depth - 1))} if depth else {}


def estimator(kind, **settings):
    blocks = {"p": block("plant", model="constant_velocity"), "f": block(kind, **settings)}
    return scene(blocks, wires=["p.y -> f.y"])


def doubling(count):
    blocks = {"m0": block("constant")} | {f"m{n + 1}": block("mux") for n in range(count)}
    return scene(blocks, wires=[f"m{n}.out -> m{n + 1}.in{i}" for n in range(count) for i in "12"])


CASES = {
    "file size": (scene(title="x" * 10_000_000), "limit of 10 MB"),
    "blocks": (scene({f"b{n}": block("clock") for n in range(5001)}), "limit of 5,000 blocks"),
    "wires": (scene(wires=["a.b -> c.d"] * 500_000), "limit of 20,000"),
    "subsystems": (scene(nested(21)), "limit of 20"),
    "json depth": ("[" * 1_000_000, "limit"),
    "value depth": (constant(json.loads("[" * 200 + "]" * 200)), "limit of 60 levels"),
    "expression length": (constant("1" + "+1" * 5000), "limit is 10,000"),
    "expression depth": (constant("(" * 101 + "1" + ")" * 101), "limit is 100 levels"),
    "signs": (constant("-" * 5000 + "1"), "limit is 100 levels"),
    "tower": (constant("9^9^9^9"), "not a finite number"),
    "identity": (constant("eye(1e9)"), "limit of 100,000 entries"),
    "outer product": (constant("ones(90000, 1)*ones(1, 90000)"), "limit of 100,000 entries"),
    "arithmetic": (constant("+".join(["eye(300)^99"] * 800)), "limit on arithmetic"),
    "many variables": (scene(variables={f"v{n}": "eye(300)" for n in range(9999)}), "limit"),
    "long list": (constant(["eye(300)"] * 100_000), "limit"),
    "many blocks": (
        scene({f"c{n}": block("constant", value="eye(300)^99") for n in range(5000)}),
        "limit on arithmetic",
    ),
    "signal": (doubling(60), "limit of 1,000 entries"),
    "states": (
        scene(models={"m": {"equations": [f"x{n}' = 0" for n in range(201)]}}),
        "limit of 200",
    ),
    "matrix states": (scene(models={"m": {"A": "eye(201)"}}), "limit of 200"),
    "substeps": (scene(substeps=10**9), "limit of 1,000"),
    "period": (estimator("ekf", period=1e9), "limit of 1,000"),
    "horizon": (estimator("mhe", horizon=1001), "limit of 1,000"),
    "particles": (estimator("particle", particles=100_001), "limit of 100,000"),
    "samples": (scene({"c": block("clock")}, duration=1e9), "record fewer signals"),
    "steps": (scene(step=1e-300, duration=1e300), "limit"),
    "log": (scene({"d": block("data", file="huge.csv")}), "500 MB"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    with (folder / "huge.csv").open("wb") as log:
        log.truncate(500_000_001)
    for name, (text, _) in CASES.items():
        (folder / name).write_text(text)
    command = [sys.executable, "-c", CAPPED, *(folder / name for name in CASES)]
    lines = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout
    return dict(zip(CASES, map(json.loads, lines.splitlines()), strict=False))


@pytest.mark.parametrize("name", CASES)
def test_a_limit_is_named_quickly(refusals, name):
    status, message = refusals[name]
    assert status == 2
    assert CASES[name][1] in message
