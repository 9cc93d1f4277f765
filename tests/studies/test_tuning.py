import math
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from statecanvas.blocks.estimators import kalman_estimator
from statecanvas.engine import InputError, load, run, tune
from support.scenes import block, make
from support.studies import decay, risky


def scalar_likelihood(y, u, a, q, r, p):
    """A Kalman filter for x⁺ = a x + u + w and y = x + v, written apart from the product's."""
    x, innovations, variances = 0.0, [], []
    for reading, push in zip(y, u, strict=True):
        innovations.append(reading - x)
        variances.append(p + r)
        x, p = a * (x + p / (p + r) * (reading - x)) + push, a * a * p * r / (p + r) + q
    return stats.norm.logpdf(innovations, scale=np.sqrt(variances)).sum()


def best_of(likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-10}
    found = optimize.minimize(
        lambda v: -likelihood(*v), start, method="Nelder-Mead", options=options
    )
    return found.x, -found.fun


def values(tuning):
    return [fitted.value for fitted in tuning.fitted.values()]


@pytest.mark.parametrize(("Q", "R"), [(1469, 15099), (1, 1), (1e9, 1e-6), (1e-8, 1e12), (0, 0)])
def test_the_nile_gives_the_published_variances_from_any_start(Q, R):
    # Durbin and Koopman's values are for a prior that says nothing.
    scene = load("nile").changed({"filter.Q": Q, "filter.R": R, "filter.P0": 1e11})
    tuning = tune(scene)
    assert tuning.changes == pytest.approx({"filter.Q": 1469.1, "filter.R": 15099}, rel=1e-3)
    assert tuning.converged and not tuning.notes
    assert scene.blocks["filter"]["Q"] == Q


def test_the_shipped_nile_scene_and_what_the_changes_give():
    scene = load("nile").changed({"filter.Q": 10})
    tuning = tune(scene)
    assert values(tuning) == pytest.approx([1469, 15099], rel=0.005)
    before, after = (run(scene, overrides=c).metrics["filter"] for c in ({}, tuning.changes))
    assert tuning.log_likelihood == pytest.approx([m["log_likelihood"] for m in (before, after)])
    assert tuning.nis == pytest.approx((before["nis"], after["nis"]), rel=1e-5)
    assert "Q[w_volume]" in str(tuning)


def test_the_fit_does_not_depend_on_the_units():
    scene = load("nile")
    scene.add("scale", "gain", gain=1e-9)
    scene.disconnect("filter.y")
    scene.connect("flow.out", "scale.in")
    scene.connect("scale.out", "filter.y")
    scaled = tune(scene.changed({"filter.P0": 1e-12, "filter.Q": 1, "filter.R": 1}))
    assert np.multiply(values(scaled), 1e18) == pytest.approx(values(tune(load("nile"))), rel=1e-3)


def closed_loop():
    return make(
        {
            "w": block("gaussian_noise", std=0.5),
            "plant": block("plant", model="unstable"),
            "v": block("gaussian_noise", std=1),
            "filter": block("kf", Q=4, R=0.1, parameters={"a": 0.8}),
            "control": block("lqr"),
            # Without it the loop would hold the state too still to tell `a` from the noise.
            "aim": block("sine", amplitude=10, frequency=0.03),
        },
        "w.out -> plant.w; plant.y -> v.in; v.out -> filter.y; filter.x -> control.x;"
        "control.u -> plant.u; control.u -> filter.u; aim.out -> control.ref",
        step=1,
        duration=100,
        models={
            "unstable": {"parameters": {"a": 1.1}, "inputs": ["u"], "equations": ["x+ = a*x + u"]}
        },
    )


@pytest.mark.parametrize("stepped", [False, True])
def test_in_a_closed_loop_the_data_stay_those_of_the_first_run(stepped, monkeypatch):
    if stepped:
        monkeypatch.setattr(kalman_estimator, "DENSE_FROM", 1)
    scene = closed_loop()
    data = run(scene, seed=3)
    likelihood = partial(scalar_likelihood, data["v.out"][:, 0], data["control.u"][:, 0], p=1)
    best, peak = best_of(lambda a, q, r: likelihood(a, abs(q), abs(r)), [1, 0.5, 1])
    tuning = tune(scene, fit=["a", "Q", "R"], seed=3)
    assert values(tuning) == pytest.approx(np.abs(best), rel=1e-3)
    assert tuning.log_likelihood == pytest.approx((likelihood(0.8, 4, 0.1), peak))
    assert set(tuning.changes) == {"filter.parameters.a", "filter.Q", "filter.R"}


def test_the_interval_of_a_lone_variance_is_that_of_theory():
    scene = decay(duration=399, Q=0, R=7).changed({"w.std": 0})
    fitted = tune(scene, fit="R").fitted["R[x]"]
    variance = np.mean(run(scene)["v.out"] ** 2)
    expected = variance * np.exp(np.array([0, -1.96, 1.96]) * math.sqrt(2 / 400))
    assert fitted == pytest.approx((7, *expected), rel=1e-3)


def test_a_parameter_can_change_sign_or_start_from_zero():
    scene = decay(duration=300).changed({"plant.parameters.a": -0.8})
    for guess in (0.5, 0):
        fitted = tune(scene.changed({"filter.parameters.a": guess}), fit="a").fitted["a"]
        assert fitted.low < -0.8 < fitted.high < -0.6


def test_a_factor_keeps_the_ratios_and_a_variance_the_correlations():
    scene = load("first_kalman_filter").changed(
        {"filter.Q": [1, 4], "filter.R": [[9, 3], [3, 4]], "duration": 10}
    )
    changes = tune(scene, fit=["Q*", "R[y]"]).changes
    (R11, R12), (R21, R22) = changes["filter.R"]
    assert changes["filter.Q"][1] / changes["filter.Q"][0] == pytest.approx(4, rel=1e-5)
    assert (R11, R12, R12 / math.sqrt(R11 * R22)) == pytest.approx((9, R21, 0.5))
    assert R22 != 4


def test_a_variance_of_zero_stays_zero_unless_it_is_named():
    scene = load("first_kalman_filter").changed({"filter.Q": [1, 0], "duration": 10})
    assert tune(scene, fit="Q").changes["filter.Q"][1] == 0
    assert tune(scene, fit=["Q", "Q[ay]"]).changes["filter.Q"][1] > 0.01


def test_gaps_a_period_and_a_span_count_only_their_readings():
    scene = decay(duration=200, period=2, Q=1, R=3)
    scene.add("gaps", "dropout")
    scene.disconnect("filter.y")
    scene.connect("v.out", "gaps.in")
    scene.connect("gaps.out", "filter.y")
    tuning = tune(scene, between=(11, 150))
    after = run(scene, overrides=tuning.changes).between(11, 150)
    assert tuning.readings == np.isfinite(after["gaps.out"][1::2]).sum() < 70
    assert tuning.log_likelihood.after == pytest.approx(after.metrics["filter"]["log_likelihood"])


def test_what_the_data_cannot_tell_is_said():
    scene = decay(duration=200)
    scene.models["decay"] = {
        "parameters": {"a": 0.9, "b": 1, "unused": 2},
        "equations": ["x+ = a*b*x"],
    }
    tuning = tune(scene, fit=["R", "a", "b", "unused"])
    assert [math.isnan(f.low) for f in tuning.fitted.values()] == [False, True, True, True]
    assert tuning.notes[0].startswith("the data do not determine a, b, unused")


def test_a_filter_with_a_fixed_gain_is_designed_anew_for_each_try():
    scene = decay(kind="steady_kf", duration=200, Q=5, R=0.2)
    tuning = tune(scene)
    after = run(scene, overrides=tuning.changes).metrics["filter"]
    assert tuning.log_likelihood.after == pytest.approx(after["log_likelihood"])
    assert tuning.fitted["R[x]"].low < 1 < tuning.fitted["R[x]"].high


def test_a_filter_that_draws_numbers_lands_near_the_exact_fit():
    scene = decay(duration=60, Q=0.25, R=9)
    exact = tune(scene, fit="R").fitted["R[x]"]
    rough = tune(scene.changed({"filter.type": "enkf"}), fit="R")
    assert exact.low < rough.fitted["R[x]"].value < exact.high
    assert "rough" in rough.notes[0]


def test_a_filter_that_adapts_q_has_only_r_fitted_by_default():
    assert list(tune(decay(kind="adaptive")).changes) == ["filter.R"]


def test_stopping_gives_the_best_so_far():
    seen = []
    scene = load("nile").changed({"filter.Q": 1, "filter.R": 1})
    tuning = tune(scene, progress=seen.append, stop=lambda: len(seen) == 3)
    assert not tuning.converged and "stopped" in tuning.notes[0]
    assert tuning.changes == seen[-1].changes == {"filter.Q": 100, "filter.R": 100}
    assert tune(scene, stop=lambda: True).changes == {}


@pytest.mark.parametrize(
    ("scene", "options", "message"),
    [
        (make({"one": block("constant")}), {}, "no estimator"),
        (load("estimating_a_parameter"), {}, "say which estimator to tune: fixed, learning"),
        (decay(), {"estimator": "filtre"}, "did you mean 'filter'"),
        (decay(), {"fit": ["k"]}, "filter: cannot fit an unknown quantity 'k'; choose from Q, R"),
        (decay(), {"fit": []}, "choose something"),
        (decay(), {"fit": ["Q*", "Q"]}, "not both"),
        (decay(), {"between": (70, 80)}, "no sample lies"),
        (decay(period=5), {"between": (1, 4)}, "no readings"),
        (risky().changed({"plant.x0": -9}), {}, "no data to fit.*plant.x"),
        (risky().changed({"filter.model": "risky", "filter.x0": -9}), {}, "diverges for every"),
    ],
)
def test_bad_requests_are_refused(scene, options, message):
    with pytest.raises(InputError, match=message):
        tune(scene, **options)
