import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from statecanvas.engine import Scene, load, run
from statecanvas.engine.shipped import shipped_scenes
from support.scenes import block, make

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


def listings(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(ROOT / "scripts" / "reference.py")["pages"]().items():
        assert path.read_text("utf-8") == text, "run scripts/reference.py"


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere_and_every_page_is_listed(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
    assert page.name == "README.md" or f"docs/{page.name}" in (ROOT / "README.md").read_text(
        "utf-8"
    )


def test_the_schema_accepts_the_shipped_scenes_and_refuses_a_typo():
    schema = json.loads((DOCS / "scene.schema.json").read_bytes())
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    for path in shipped_scenes().values():
        validator.validate(json.loads(path.read_bytes()))
    assert not validator.is_valid(make({"g": block("gain", gian=2)}).data)


def test_the_example_model_runs():
    result = run(Scene.from_dict(json.loads(listings("models.md", "json")[0])))
    assert result["filter.x"][-1, 0] == pytest.approx((0.4 / 0.5) ** 2, abs=0.01)


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "handins").mkdir()
    load("spring_lqr").save("handins/good.scene.json")
    (tmp_path / "handins" / "bad.scene.json").write_text("{")
    for listing in listings("python.md", "python"):
        exec(listing, {})
    bad, good = capsys.readouterr().out.splitlines()
    assert "does not run" in bad
    assert "{'filter': " in good


def test_the_example_plug_in_is_found_and_runs(tmp_path):
    (tmp_path / "my_blocks.py").write_text(listings("plug-ins.md", "python")[0])
    installed = tmp_path / "my_blocks-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: my_blocks\nVersion: 1\n")
    points = (
        listings("plug-ins.md", "toml")[0].replace("project.entry-points.", "").replace('"', "")
    )
    (installed / "entry_points.txt").write_text(points + "broken = no_such_module:Block\n")
    blocks = {
        "y": block("schedule", times=[0, 1, 2], levels=[2, 90, 2]),
        "clean": block("median"),
        "slow": block("rate_limit", rate=1.5),
    }
    make(blocks, "y.out -> clean.in; clean.out -> slow.in", step=1, duration=3).save(
        tmp_path / "s.json"
    )
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "statecanvas.app",
            "run",
            "s.json",
            "--record",
            "clean,slow",
            "--out",
            "r.csv",
        ],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "plug-in 'broken' did not load" in done.stderr
    rows = (tmp_path / "r.csv").read_text().split()[1:]
    assert rows == ["0.0,2.0,1.5", "1.0,46.0,3.0", "2.0,2.0,2.0", "3.0,2.0,2.0"]
