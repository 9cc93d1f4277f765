import csv
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat

from statecanvas.app.cli import main
from statecanvas.engine import load, run
from support.scenes import block, make


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return call


def test_run_prints_a_table_per_estimator(cli):
    status, out, _ = cli("run estimating_a_parameter")
    assert status == 0
    assert "fixed (ekf), overconfident" in out
    assert out.count("RMSE") == 2


def test_options_give_the_same_numbers_as_python(cli):
    status, out, _ = cli(
        "run four_tanks_lqr --set filter.R=0.1 --set lqr.Q=diag(1,2,3,4) "
        "--seed 3 --duration 5 --out r.npz --json"
    )
    changes = {"filter.R": 0.1, "lqr.Q": [1, 2, 3, 4], "duration": 5}
    expected = run(load("four_tanks_lqr"), seed=3, overrides=changes)
    assert status == 0
    assert json.loads(out)["metrics"]["filter"]["rmse"] == expected.metrics["filter"]["rmse"]
    with np.load("r.npz") as saved:
        assert set(saved) == {"t", *expected}
        assert saved["filter.P"].shape == (51, 4, 4)
        assert_array_equal(saved["filter.x"], expected["filter.x"])


def test_record_limits_the_file_but_not_the_table(cli):
    _, out, _ = cli("run four_tanks_lqr --duration 1 --record filter.x,lqr.K --out r.mat")
    assert "RMSE" in out
    saved = loadmat("r.mat")
    assert {key for key in saved if not key.startswith("_")} == {"t", "filter_x", "lqr_K"}
    assert saved["lqr_K"].shape == (11, 2, 4)


def test_csv_is_exact_and_keeps_names_as_text(cli, tmp_path):
    scene = make({"+cmd": block("gaussian_noise", std=[1, 2])})
    scene.save("s.scene.json")
    cli("run s.scene.json --out r.csv")
    header, *rows = csv.reader((tmp_path / "r.csv").read_text().splitlines())
    assert header == ["t", "'+cmd.out[1]", "'+cmd.out[2]"]
    assert_array_equal(np.array(rows, float)[:, 1:], run(scene)["+cmd.out"])


def test_a_failed_run_gives_status_1_and_the_samples_so_far(cli):
    models = {"m": {"equations": ["x+ = log(x)"], "x0": 1}}
    make({"p": block("plant", model="m")}, models=models).save("s.scene.json")
    status, _, err = cli("run s.scene.json --out r.npz")
    assert status == 1
    assert "p.x at t = 0.2" in err
    with np.load("r.npz") as saved:
        assert len(saved["t"]) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run four_tank_lqr", "did you mean 'four_tanks_lqr'"),
        ("run missing.scene.json", "no such file"),
        ("run broken.scene.json", "broken JSON at line 1"),
        ("check broken.scene.json", "broken JSON at line 1"),
        ("run .", "not a file"),
        ("rnu four_tanks_lqr", "did you mean 'run'"),
        ("run four_tanks_lqr --set filtr.R=1", "did you mean 'filter'"),
        ("run four_tanks_lqr --set filter.RR=1", "did you mean 'R'"),
        ("run four_tanks_lqr --set filter.R", "expected NAME=VALUE"),
        ("run four_tanks_lqr --set filter.R=[1,2,3]", "filter.R: expected"),
        ("run four_tanks_lqr --set filter.type=3 --record filter", "expected text"),
        ("run four_tanks_lqr --duration nan", "duration: must be finite"),
        ("run four_tanks_lqr --record plant.z", "unknown signal"),
        ("run four_tanks_lqr --out r.txt", "must end in"),
        ("run four_tanks_lqr --out no/r.csv", "no such folder"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(cli, tmp_path, line, message):
    (tmp_path / "broken.scene.json").write_text("{")
    status, _, err = cli(line)
    assert status == 2
    assert message in err


def test_check_takes_a_folder(cli):
    load("spring_lqr").save("ana.scene.json")
    make({"g": block("gian"), "s": block("sum")}).save("bo.scene.json")
    status, out, err = cli("check .")
    assert status == 2
    assert "ana.scene.json: ok" in out
    assert "bo.scene.json: 3 problems" in err
    assert "did you mean 'gain'" in err


def test_list(cli):
    status, out, _ = cli("list")
    assert status == 0
    assert {"four_tanks_lqr", "ekf", "cart_pole"} <= set(out.split())
