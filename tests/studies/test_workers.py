import json
import os
import signal
import socket
import subprocess
import sys
import textwrap

import pytest

from statecanvas.engine import InputError, study
from statecanvas.engine.studies import workers
from statecanvas.engine.studies.datafiles import csv_text
from statecanvas.engine.studies.plan import Plan
from support.studies import decay, risky

GRID = {"runs": 50, "vary": {"filter.R": [1, 3]}}


@pytest.fixture(scope="module")
def alone():
    return study(risky(), workers=1, **GRID)


def run_script(folder, text):
    """As a user would write it: with no guard on `__main__`."""
    (folder / "script.py").write_text(textwrap.dedent(text), encoding="utf-8")
    return subprocess.run(
        [sys.executable, "script.py"],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
        start_new_session=True,
    )


def test_the_figures_are_identical_for_any_number_of_workers(alone):
    shared = study(risky(), workers=3, **GRID)
    assert csv_text(shared) == csv_text(alone)
    assert [case.metrics for case in shared.cases] == [case.metrics for case in alone.cases]
    assert [case.failures for case in shared.cases] == [case.failures for case in alone.cases]


def test_a_study_that_proves_long_moves_to_processes_with_the_same_result(alone, monkeypatch):
    sent = []
    submit = workers.Processes.submit
    monkeypatch.setattr(workers, "local_cores", lambda: 2)
    monkeypatch.setattr(workers.Processes, "submit", lambda *a: sent.append(a) or submit(*a))
    monkeypatch.setattr("statecanvas.engine.studies.running._worth_processes", lambda *a: a[2] < 80)
    assert csv_text(study(risky(), **GRID)) == csv_text(alone)
    assert sum(len(batch.seeds) for _, batch in sent) == 76


def test_stopping_keeps_the_finished_runs():
    seen = []
    result = study(
        decay(), runs=80, workers=1, progress=lambda r: seen.append(r.done), stop=lambda: seen[2:]
    )
    assert (seen, result.done, result.complete) == ([10, 20, 30], 30, False)
    whole = study(decay(), runs=30, workers=1).cases[0].metrics["filter"]
    assert result.cases[0].metrics["filter"]["nees"] == pytest.approx(whole["nees"])
    assert "30 of 80 runs finished" in str(result)


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.parametrize("count", [1, 2])
def test_ctrl_c_keeps_the_finished_runs(count, tmp_path):
    decay().save(tmp_path / "a.scene.json")
    done = run_script(
        tmp_path,
        f"""
        import os, signal, sys, tqdm
        from statecanvas.app.cli import main

        def press_ctrl_c(bar, runs):
            tqdm.tqdm.update = lambda bar, runs: None
            os.killpg(0, signal.SIGINT)  # this script's own group, as a terminal would

        signal.signal(signal.SIGINT, signal.default_int_handler)
        tqdm.tqdm.update = press_ctrl_c
        sys.exit(main("study a.scene.json --runs 10000000 --workers {count} --out a.json".split()))
        """,
    )
    data = json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))
    runs = data["cases"][0]["runs"]
    assert done.returncode == 128 + signal.SIGINT
    assert done.stderr == f"stopped after {runs} of 10,000,000 runs\n"
    assert runs >= 64 and not data["complete"]
    assert done.stdout.count("filter (kf), consistent") == 1


def test_a_run_that_kills_its_worker_is_counted_and_the_rest_go_on(tmp_path):
    (tmp_path / "fatal-1.dist-info").mkdir()
    (tmp_path / "fatal-1.dist-info" / "METADATA").write_text("Name: fatal\nVersion: 1\n")
    entry = "[statecanvas.blocks]\nfatal = fatal:Fatal\n"
    (tmp_path / "fatal-1.dist-info" / "entry_points.txt").write_text(entry)
    plug_in = """
        import os
        from statecanvas.blocks.noise.gaussian import GaussianNoise

        class Fatal(GaussianNoise):
            kind = "fatal"

            def feed(self, steps, rng):
                seed = rng.bit_generator.seed_seq.entropy
                if seed == 2:
                    os._exit(1)
                if seed == 4:
                    raise ValueError("no luck")
                return super().feed(steps, rng)
        """
    (tmp_path / "fatal.py").write_text(textwrap.dedent(plug_in))
    decay().changed({"v.type": "fatal"}).save(tmp_path / "a.scene.json")
    done = run_script(
        tmp_path,
        """
        from statecanvas.engine import load, study

        (case,) = study(load("a.scene.json"), runs=10, workers=2).cases
        print(case.metrics["filter"]["runs"], case.failures)
        """,
    )
    assert done.stdout == "8 {2: 'its worker process died', 4: 'ValueError: no luck'}\n"


def test_an_unsaved_scene_finds_its_log_from_the_workers(tmp_path, monkeypatch):
    (tmp_path / "log.csv").write_text("t,y\n" + "".join(f"{k},{k % 3}\n" for k in range(51)))
    monkeypatch.chdir(tmp_path)
    scene = decay(model="decay", Q=1, R=1)
    scene.add("log", "data", file="log.csv", time="t")
    scene.disconnect("filter.y")
    scene.connect("log.out", "filter.y")
    (batch,) = Plan(scene, 1, {}, None).batches()
    monkeypatch.chdir(os.pardir)
    assert list(workers.run_batch(batch).estimators) == ["filter"]


def test_a_dask_cluster_gives_the_same_csv_and_may_be_stopped_or_lost(alone):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        address = cluster.scheduler_address
        assert csv_text(study(risky(), scheduler=address, **GRID)) == csv_text(alone)
        seen = []
        stopped = study(
            decay(), runs=10**6, scheduler=address, progress=seen.append, stop=lambda: seen
        )
        assert 0 < stopped.done < 10**6
        lost = study(decay(), runs=10**6, scheduler=address, progress=lambda _: cluster.close())
        assert (lost.fault, lost.complete) == ("the cluster was lost", False)
        assert lost.cases[0].metrics["filter"]["runs"] >= 64


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*silent.getsockname())
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            study(decay(), runs=2, scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"statecanvas\[dask\]"):
        study(decay(), runs=2, scheduler="unused")
