import ctypes
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.app.cli import main
from statecanvas.engine import SceneError, export_c, load, run
from support.scenes import block, make

COMPILER = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
needs_compiler = pytest.mark.skipif(COMPILER is None, reason="no C compiler")


def compile_c(files, output, *flags):
    sources = [file for file in files if file.suffix == ".c"]
    subprocess.run(
        [COMPILER, "-std=c99", "-pedantic", *flags, *sources, "-lm", "-o", output], check=True
    )


def signals_in(header, struct):
    body = re.search(rf"{{([^{{}}]*)}} \w+_{struct};", header.read_text())[1]
    return re.findall(r"/\* (.+?): ", body)


def assert_matches_simulation(scene, folder, blocks=None):
    header, *sources = export_c(scene, folder, blocks)
    compile_c(sources[:2], folder / "library.so", "-shared", "-fPIC")
    library, result = ctypes.CDLL(str(folder / "library.so")), run(scene)
    inputs, expected = (
        np.hstack([result[key].reshape(len(result.t), -1) for key in signals_in(header, struct)])
        for struct in ("inputs", "outputs")
    )
    state, outputs, peeked = np.zeros(100_000), np.zeros_like(expected), np.zeros_like(expected)
    library[f"{header.stem}_init"](state.ctypes)
    for given, peek, out in zip(inputs, peeked, outputs, strict=True):
        library[f"{header.stem}_peek"](state.ctypes, given.ctypes, peek.ctypes)
        library[f"{header.stem}_step"](state.ctypes, given.ctypes, out.ctypes)
    assert_allclose(outputs, expected, rtol=1e-9, atol=1e-12)
    assert_allclose(peeked, outputs, rtol=0)


@needs_compiler
@pytest.mark.parametrize(
    ("name", "changes", "blocks"),
    [
        ("four_tanks_lqr", {}, None),
        ("four_tanks_lqr", {"filter.period": 0.3, "lqr.integrate": [1, 2]}, ["filter", "lqr"]),
        ("spring_lqr", {"solver": "radau", "substeps": 2, "duration": 3}, ["filter"]),
        ("estimating_a_parameter", {}, ["push", "plant"]),
        ("batch_reactor", {"cekf.v_max": 0.05, "cekf.dx_max": 0.01}, ["cekf"]),
    ],
)
def test_the_c_code_matches_the_simulation(tmp_path, name, changes, blocks):
    scene = load(name)
    for target, value in changes.items():
        scene.set(target, value)
    assert_matches_simulation(scene, tmp_path, blocks)


@needs_compiler
def test_a_large_filter_with_missing_readings(tmp_path):
    blocks = {
        "w": block("gaussian_noise"),
        "p": block("plant", model="m"),
        "lost": block("dropout"),
        "f": block("kf", R=1),
    }
    models = {"m": {"A": "0.9*eye(16)", "C": "ones(2, 16)", "discrete": True}}
    assert_matches_simulation(
        make(blocks, "w.out -> p.w; p.y -> lost.in; lost.out -> f.y", models=models), tmp_path
    )


@needs_compiler
def test_the_example_prints_the_first_estimates_and_nothing_allocates(tmp_path, capsys):
    assert main(["export", "four_tanks_lqr", "--c", str(tmp_path), "--blocks", "filter,lqr"]) == 0
    files = sorted(tmp_path.iterdir())
    assert not any(
        re.search(r"alloc\(|#include <(?!math|stdio)", file.read_text()) for file in files
    )
    compile_c(files, tmp_path / "example", "-Wall", "-Werror")
    printed = subprocess.run(
        [tmp_path / "example"], capture_output=True, text=True, check=True
    ).stdout
    estimates = [line.split() for line in re.findall(r"filter_x = (.*)", printed)]
    assert_allclose(
        np.array(estimates, float), run(load("four_tanks_lqr"))["filter.x"][:10], rtol=1e-9
    )


@needs_compiler
def test_any_name_gives_valid_c(tmp_path):
    names = ["1 * int", "1 + int", "é\\"]
    scene = make({name: block("sine") for name in names}, title="*/ #error ??/\nx")
    scene.save(tmp_path / "3 main.scene.json")
    compile_c(export_c(scene, tmp_path, names), tmp_path / "example")
    assert subprocess.check_output([tmp_path / "example"], text=True).count("_out") == 30


def test_each_block_that_cannot_be_exported_is_named(tmp_path):
    with pytest.raises(SceneError) as caught:
        export_c(load("four_tanks_lqr"), tmp_path / "c", ["sensor", "filter", "compare", "lqe"])
    assert [problem.block for problem in caught.value.problems] == ["sensor", "compare", None]
    assert "did you mean 'lqr'" in str(caught.value)
    assert not (tmp_path / "c").exists()
