import numpy as np
import pytest

from statecanvas.engine import load, run


def test_the_filter_gives_the_values_of_statsmodels():
    result = run(load("nile"))
    x, P = result["filter.x"][:, 0], result["filter.P"][:, 0, 0]
    assert len(x) == 100
    assert x[[0, -1]] == pytest.approx([1103.34065938, 798.37029261], abs=1e-8)
    assert P[[0, -1]] == pytest.approx([14874.41126432, 4032.15794181], abs=1e-8)
    assert result["filter.likelihood"][1:].sum() == pytest.approx(-632.537695, abs=1e-6)


@pytest.mark.parametrize("kind", ["kf", "ekf"])
def test_no_absolute_tolerance_hides_in_the_filter(tmp_path, kind):
    scene = load("nile")
    scene.set("filter.type", kind)
    usual = run(scene)
    rows = np.column_stack([usual.t, usual["flow.out"] * 1e-9])
    np.savetxt(tmp_path / "tiny.csv", rows, delimiter=",", header="year,volume", comments="")
    scene.set("flow.file", str(tmp_path / "tiny.csv"))
    for name in ("P0", "Q", "R"):
        scene.set(f"filter.{name}", scene.blocks["filter"][name] * 1e-18)
    tiny = run(scene)
    np.testing.assert_allclose(tiny["filter.x"], usual["filter.x"] * 1e-9, rtol=1e-13)
    np.testing.assert_allclose(tiny["filter.P"], usual["filter.P"] * 1e-18, rtol=1e-13)


def test_the_lesson_holds():
    scene = load("nile")
    usual, stiff, loose = (run(scene, overrides={"filter.Q": 1469.1 * k}) for k in (1, 0.01, 100))
    x = usual["filter.x"][:, 0]
    assert x[20:28].mean() - x[32:40].mean() == pytest.approx(250, abs=30)
    assert usual.metrics["filter"]["nis"] == pytest.approx(1, abs=0.05)
    assert stiff["filter.x"][47, 0] > usual["flow.out"][28:].mean() + 100
    assert np.abs(loose["filter.x"] - loose["flow.out"]).max() < 150
    verdicts = [result.metrics["filter"]["verdict"] for result in (usual, stiff, loose)]
    assert verdicts == ["consistent", "overconfident", "pessimistic"]
