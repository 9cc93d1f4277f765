"""Runs the examples in the pages on studies and tuning, and checks the figures that they give."""

import re
from pathlib import Path

import numpy as np
import pytest

from statecanvas.engine import run

ROOT = Path(__file__).resolve().parents[2]
HEATER_LOG = ROOT.parent / "shared" / "data" / "tclab_mimo_3s.txt"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def fenced(text, language):
    return re.search(f"```{language}\n(.*?)```", text, re.DOTALL)[1]


def execute(text):
    names = {}
    exec(fenced(text, "python"), names)
    return names


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_studies_page(capsys):
    execute(page("studies.md").replace("runs=200", "runs=40, workers=1"))
    verdicts = re.findall(r"\} (\w+)", capsys.readouterr().out)
    assert verdicts == ["overconfident", "consistent", "pessimistic"]
    assert Path("report.html").is_file()


def test_the_tuning_page():
    text = page("tuning.md")
    for name, fitted in execute(text)["tuning"].fitted.items():
        shown = re.search(rf"{re.escape(name)} +(\S+) +(\S+) +(\S+) to (\S+)", text).groups()
        assert fitted == pytest.approx([float(number) for number in shown], rel=1e-3)


@pytest.mark.skipif(not HEATER_LOG.is_file(), reason="the heater board's log is not here")
def test_the_heater_page():
    text = page("heater.md")
    scene = fenced(text, "json").replace(HEATER_LOG.name, HEATER_LOG.as_posix())
    Path("heater.scene.json").write_text(scene, encoding="utf-8")
    names = execute(text)
    result, guessed = names["result"], run(names["scene"]).metrics["filter"]
    tuned = result.metrics["filter"]
    assert guessed["whiteness"] < 1e-50 and tuned["whiteness"] > 0.9
    assert tuned["verdict"] == "consistent"
    assert f"| {guessed['log_likelihood']:.1f} | {tuned['log_likelihood']:.1f} |" in text
    assert list(tuned["innovation_rms"].values()) == pytest.approx([0.08, 0.12], abs=0.005)

    sigmas = np.sqrt(np.diag(result["filter.P"][-1]))[4:]
    for name, sigma in zip(names["parameters"], sigmas, strict=True):
        estimate, fitted = names["estimates"][name], names["likeliest"].fitted[name]
        assert abs(estimate - fitted.value) < sigma
        row = re.search(rf"\| `{name}`[^|]*\|(.*)", text)[1]
        shown = [float(number) for number in re.findall(r"[\d.]+", row)]
        assert shown == pytest.approx([fitted.before, estimate, 2 * sigma, *fitted[1:]], rel=0.025)

    gain2 = result["filter.x"][:, 5]
    assert np.all(gain2[: np.argmax(result["heaters.out"][:, 1] > 0)] == 0.5)
