import pickle

import numpy as np
import pytest
from scipy import stats

from statecanvas.engine import InputError, RunError, load, run, study
from statecanvas.engine.metrics import ERROR_MEASURES
from statecanvas.engine.studies.statistics import Moments
from support.scenes import block, make
from support.studies import decay, risky


def only_case(scene, runs, **options):
    (case,) = study(scene, runs=runs, workers=1, **options).cases
    return case


def test_a_matched_filter_is_within_its_bounds_and_a_mistuned_one_outside():
    result = study(decay(), runs=200, vary={"filter.R": [1, 0.1, 10]}, workers=1)
    matched, small, large = (case.metrics["filter"] for case in result.cases)
    assert [f["verdict"] for f in (matched, small, large)] == [
        "consistent",
        "overconfident",
        "pessimistic",
    ]
    assert matched["nees_bounds"][0] < matched["nees"].mean < matched["nees_bounds"][1]
    assert small["nees"].low > small["nees_bounds"][1]
    assert large["nees"].high < large["nees_bounds"][0]
    assert matched["not_white"].mean < 0.05 < large["not_white"].low
    assert matched["rmse"]["x"].high < min(small["rmse"]["x"].low, large["rmse"]["x"].low)

    for case, least, most in ((result.cases[0], 0.94, 1), (result.cases[1], 0, 0)):
        curves = case.curves["filter"]
        nees, (low, high) = curves["nees"][1:], curves["nees_bounds"][1:].T
        assert least <= np.mean((low < nees) & (nees < high)) <= most
        assert (low[0], high[0]) == pytest.approx(stats.chi2.interval(0.99, 200) / np.array(200))


def test_the_error_settles_at_the_root_of_the_riccati_equation():
    prior = max(np.roots([1, 1 - 0.81 - 0.25, -0.25]))
    case = only_case(decay(), 1000, between=(20, 50))
    mse = case.metrics["filter"]["mse"]["x"]
    assert abs(mse.mean - prior / (prior + 1)) < mse.high - mse.low < 0.02
    assert case.curves["filter"]["t"][[0, -1]].tolist() == [20, 50]
    assert case.curves["filter"]["sigma"]["x"] ** 2 == pytest.approx(prior / (prior + 1))


def test_every_figure_is_that_of_the_single_runs():
    scene = load("spring_lqr").changed({"duration": 1})
    singles = [run(scene, seed=seed) for seed in range(7, 7 + 19)]
    case = only_case(scene, 19, seed=7)
    name = next(iter(case.metrics))
    figures, each = case.metrics[name], [single.metrics[name] for single in singles]

    def expected(values):
        return np.mean(values), *stats.ttest_1samp(values, 0).confidence_interval()

    for measure in {*ERROR_MEASURES, "innovation_rms", "total_variation"} - {"rmse"}:
        for entry, interval in figures[measure].items():
            assert interval == pytest.approx(expected([m[measure][entry] for m in each]))
    for measure in ("nees", "nis", "log_likelihood"):
        assert figures[measure] == pytest.approx(expected([m[measure] for m in each]))
    assert np.square(figures["rmse"]["position"]) == pytest.approx(figures["mse"]["position"])

    errors = np.array([single[f"{name}.x"] - single["plant.x"] for single in singles])
    curves = case.curves[name]
    assert curves["rmse"]["velocity"] == pytest.approx(np.sqrt(np.mean(errors[..., 1] ** 2, 0)))
    assert curves["error_norm"] == pytest.approx(np.linalg.norm(errors, axis=2).mean(axis=0))
    assert 0 < case.time_per_step[name] < 1


def test_moments_keep_a_small_spread_about_a_large_mean():
    values = 1e9 + np.random.default_rng(0).normal(size=(50, 2))
    values[:10, 0] = np.nan
    total = Moments.of(values[:10]) + Moments.of(values[10:33]) + Moments.of(values[33:])
    assert total.count.tolist() == [40, 50]
    assert total.deviation / total.count == pytest.approx(np.nanvar(values - 1e9, axis=0))


def test_a_nees_too_large_to_add_up_is_still_overconfident():
    scene = decay(P0=1e-307, Q=0, parameters={"a": 1}).changed({"plant.x0": 3})
    figures = only_case(scene, 16).metrics["filter"]
    assert (figures["nees"].mean, figures["verdict"]) == (np.inf, "overconfident")


def test_a_share_gets_wilsons_interval():
    share = Moments.of(np.arange(40) < 3).share()
    assert share[1:] == pytest.approx(stats.binomtest(3, 40).proportion_ci(method="wilson"))


def test_a_failed_run_is_counted_and_the_rest_go_on():
    failed, squares = [], []
    for seed in range(40):
        try:
            squares.append(run(risky(), seed=seed).metrics["filter"]["mse"]["x"])
        except RunError:
            failed.append(seed)
    case = only_case(risky(), 40)
    assert 0 < len(failed) < 40
    assert (case.runs, case.failed, list(case.failures)) == (40, len(failed), failed[:5])
    assert "plant.x at t = " in case.failures[failed[0]]
    assert case.metrics["filter"]["mse"]["x"].mean == pytest.approx(np.mean(squares))


def test_divergences_are_counted_and_left_out_of_the_means():
    scene = risky().changed({"plant.model": "decay", "filter.model": "risky", "v.std": 2})
    scene.set("filter.R", 0.5)
    each = {seed: run(scene, seed=seed).metrics["filter"] for seed in range(40)}
    diverged = [seed for seed, figures in each.items() if figures["diverged"]]
    result = study(scene, runs=40, workers=1)
    figures = result.cases[0].metrics["filter"]
    assert 0 < len(diverged) < 40
    assert (figures["diverged"], figures["diverged_seeds"]) == (len(diverged), diverged[:5])
    sound = [m["mse"]["x"] for m in each.values() if not m["diverged"]]
    assert figures["mse"]["x"].mean == pytest.approx(np.mean(sound))
    assert f"diverged in {len(diverged)} of 40 runs" in str(result)


def test_bound_violations_are_averaged():
    scene = decay()
    scene.models["decay"]["bounds"] = {"x": [0, None]}
    counts = [(run(scene, seed=seed)["filter.x"] < 0).sum() for seed in range(16)]
    assert only_case(scene, 16).metrics["filter"]["violations"].mean == np.mean(counts) > 0


def test_runs_of_different_lengths():
    scene = decay()
    scene.add("high", "expression", expression="u - 1.5")
    scene.add("end", "stop")
    scene.connect("plant.x", "high.u")
    scene.connect("high.out", "end.in")
    singles = [run(scene, seed=seed) for seed in range(24)]
    assert len({len(single.t) for single in singles}) > 5
    case = only_case(scene, 24)
    ise = [single.metrics["filter"]["ise"]["x"] for single in singles]
    assert case.metrics["filter"]["ise"]["x"].mean == pytest.approx(np.mean(ise))
    late = [single["filter.nis"][20, 0] for single in singles if len(single.t) > 20]
    assert case.curves["filter"]["nis"][20] == pytest.approx(np.mean(late))
    after_some_ended = only_case(scene, 24, between=(20, 20))
    assert after_some_ended.metrics["filter"]["nis"].mean == pytest.approx(np.mean(late))


def test_a_long_run_with_a_slow_filter_and_gaps_is_thinned_within_valid_bounds():
    scene = decay(duration=6000, period=2, Q=0.25 * (1 + 0.81))
    scene.add("gaps", "dropout", probability=0.3)
    scene.disconnect("filter.y")
    scene.connect("v.out", "gaps.in")
    scene.connect("gaps.out", "filter.y")
    case = only_case(scene, 20)
    curves = case.curves["filter"]
    assert len(curves["t"]) <= 500
    assert case.metrics["filter"]["verdict"] == "consistent"
    for test in ("nees", "nis"):
        low, high = curves[f"{test}_bounds"].T
        assert 0.97 < np.mean((low < curves[test]) & (curves[test] < high)) < 1


def test_repeating_a_log_adds_no_evidence():
    case = only_case(load("nile"), 50)
    figures = case.metrics["filter"]
    assert "rmse" not in figures
    assert figures["nis_bounds"] == pytest.approx(run(load("nile")).metrics["filter"]["nis_bounds"])
    assert "same data" in case.notes[-1]


def test_what_is_kept_does_not_grow_with_the_runs():
    few, many = (len(pickle.dumps(study(decay(), runs=n, workers=1))) for n in (10, 600))
    assert many < few + 100


def test_a_grid_takes_every_combination_and_leaves_the_scene_alone():
    scene = decay()
    before = scene.dumps()
    grid = {"v.std": np.array([1, 2]), "filter.parameters.a": (0.9, 0.5)}
    result = study(scene, runs=3, vary=grid, overrides={"duration": 9}, workers=1)
    values = [tuple(case.values.values()) for case in result.cases]
    assert values == [(1, 0.9), (1, 0.5), (2, 0.9), (2, 0.5)]
    alone = only_case(scene, 3, overrides={"duration": 9, **result.cases[3].values})
    assert alone.metrics == result.cases[3].metrics
    assert scene.dumps() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs must be a whole number from 1"),
        ({"runs": 2.5}, "runs must be a whole number"),
        ({"runs": 10**12}, "pass the limit"),
        ({"workers": 0}, "workers must be a whole number from 1"),
        ({"workers": 2, "scheduler": "unused"}, "not both"),
        ({"vary": {"filter.q": [1]}}, "cannot vary 'filter.q'.*did you mean 'Q'"),
        ({"vary": {"filter.Q": [1, -1]}}, r"filter.Q: must be positive.*with filter.Q = -1"),
        ({"vary": {"filter.Q": []}}, "no values"),
        ({"vary": {"filter.Q": 1}}, "expected a list"),
        ({"vary": {"seed": [1, 2]}}, "already has its own"),
        ({"vary": {"filter.Q": range(40), "filter.R": range(40)}}, "1,600 cases"),
        ({"between": (60, 70)}, "no sample lies between 60 and 70"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        study(decay(), **{"runs": 2, **options})


def test_a_scene_without_an_estimator_is_refused():
    with pytest.raises(InputError, match="no estimator"):
        study(make({"one": block("constant")}), runs=2)
