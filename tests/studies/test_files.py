import csv
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from statecanvas.app.cli import main
from statecanvas.app.studies.grid import read_grid
from statecanvas.engine import load, study
from statecanvas.engine.studies.drawing import Chart, Line, svg
from support.studies import ODD_NAME, ODD_TITLE, decay, risky


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def odd():
    scene = decay(ODD_NAME)
    scene.title = ODD_TITLE
    scene.models["decay"]["units"] = {"x": "<i>m</i>"}
    vary = {f"{ODD_NAME}.Q": [0.25, "+1"], "plant.x0": [-1]}
    return study(scene, runs=20, vary=vary, workers=1)


def test_the_report_keeps_names_as_text_and_needs_nothing_else(odd, tmp_path):
    odd.save(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert not {"script", "img", "link", "iframe"} & set(page.tags)
    assert page.tags.count("b") == len(odd.cases)
    assert all(text in page.text for text in (ODD_TITLE, ODD_NAME, "x (<i>m</i>)", "pessimistic"))
    assert all(value[0] == "#" for name, value in page.attributes if name in ("href", "src"))
    assert page.tags.count("svg") == 3 + 2 * 3


def test_the_csv_holds_the_figures_and_no_formula_or_timing(odd, tmp_path):
    odd.save(tmp_path / "table.csv")
    rows = rows_of(tmp_path / "table.csv")
    for cell in (*rows[0], *(cell for row in rows for cell in row.values())):
        assert not cell.startswith(("=", "+", "-", "@")) or np.isfinite(float(cell))
    assert {row["estimator"] for row in rows} == {"", f"'{ODD_NAME}"}
    assert {row[f"'{ODD_NAME}.Q"] for row in rows} == {"0.25", "'+1"}
    assert not any("time" in row["measure"] for row in rows)
    first = next(row for row in rows if row["measure"] == "rmse")
    saved = [float(first[column]) for column in ("value", "low", "high")]
    assert saved == pytest.approx(odd.cases[0].metrics[ODD_NAME]["rmse"]["x"], rel=1e-9)


def test_the_json_is_strict_and_holds_the_curves(odd, tmp_path):
    odd.save(tmp_path / "data.json")
    data = json.loads((tmp_path / "data.json").read_text("utf-8"), parse_constant=pytest.fail)
    case, saved = odd.cases[1], data["cases"][1]
    assert (data["title"], data["complete"], saved["values"]) == (ODD_TITLE, True, case.values)
    assert saved["metrics"][ODD_NAME]["nis"] == case.metrics[ODD_NAME]["nis"]._asdict()
    assert saved["curves"][ODD_NAME]["nees"][:2] == [None, case.curves[ODD_NAME]["nees"][1]]
    assert saved["time_per_step"] == case.time_per_step


@pytest.mark.parametrize(
    ("scene", "options"),
    [
        (decay(), {"runs": 1}),
        (decay(duration=0), {"runs": 3}),
        (decay(P0=1e308, Q=1e308, parameters={"a": 1e9}), {"runs": 3}),
        (decay(x0=1e150), {"runs": 3}),
        (risky(), {"runs": 3, "vary": {"plant.x0": [-9, 50]}}),
        (decay(), {"runs": 3, "vary": {"filter.type": ["kf", "ekf"], "filter.R": [1, 1, [2]]}}),
        (load("nile"), {"runs": 2, "vary": {"filter.Q": [0, 1e3]}}),
    ],
    ids=["one run", "one sample", "diverged", "huge", "failed", "not numbers", "no truth"],
)
def test_every_form_can_be_written_in_odd_cases(scene, options, tmp_path):
    result = study(scene, workers=1, **options)
    texts = [str(result)]
    for suffix in ("html", "csv", "json"):
        result.save(tmp_path / f"study.{suffix}")
        texts.append((tmp_path / f"study.{suffix}").read_text(encoding="utf-8"))
    assert all("filter" in text and not re.search(r"\bnan\b", text) for text in texts)


@pytest.mark.parametrize("sizes", [[0, 2, 4], [1e-9, 1e-6, 1e-3], [1e200, 1e250, 1e300]])
def test_a_chart_draws_each_value_where_its_axis_says(sizes):
    chart = Chart("a\x00<b>", "t", [Line("#000", np.arange(4.0), np.array([*sizes, np.nan]))])
    tree = ElementTree.fromstring(svg(chart))
    heights = [float(p.split(",")[1]) for p in tree.find(".//{*}polyline").get("points").split()]
    labels = [text for text in tree.findall(".//{*}text") if text.get("text-anchor") == "end"]
    ticks, places = np.array([(label.text, label.get("y")) for label in labels], float).T
    scale = np.log10 if sizes[0] else np.array
    line = np.polyfit(scale(ticks), places - 4, 1)
    assert heights == pytest.approx(np.polyval(line, scale(sizes)), abs=0.3)
    assert tree.find(".//{*}text").text == "a<b>"


def test_values_are_split_outside_brackets():
    grid = read_grid([("a", '1, .5,1e-3, [1, 2],diag(1, 2),"[1 0; 0 1]",euler,null,')])
    assert grid == {"a": [1, 0.5, 1e-3, [1, 2], "diag(1, 2)", "[1 0; 0 1]", "euler", None]}


def test_the_command_prints_verdicts_and_writes_the_file(tmp_path, capsys):
    decay().save(tmp_path / "a.scene.json")
    words = f"--runs 30 --vary filter.R=1,0.1 --seed 5 --workers 1 --out {tmp_path / 'a.csv'}"
    assert main(["study", str(tmp_path / "a.scene.json"), *words.split(maxsplit=9)]) == 0
    printed = capsys.readouterr().out
    assert "30 runs of each of 2 cases, from seed 5" in printed
    assert re.findall(r"filter \(kf\), (\w+)", printed) == ["consistent", "overconfident"]
    assert rows_of(tmp_path / "a.csv")[-1]["value"] == "overconfident"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("--set plant.x0=-9", 1, "every run failed"),
        ("--vary filter.R", 2, "expected NAME=VALUE"),
        ("--vary filter.R=1 --vary filter.R=2", 2, "varied twice"),
        ("--out report.pdf", 2, ".html or .csv or .json"),
        ("--set duration=1e9", 2, "limit of 2 GB"),
    ],
)
def test_the_command_says_what_went_wrong(words, status, message, tmp_path, capsys):
    risky().save(tmp_path / "a.scene.json")
    assert main(["study", str(tmp_path / "a.scene.json"), "--runs", "2", *words.split()]) == status
    assert message in capsys.readouterr().err
