from typing import ClassVar

import numpy as np
import pytest
from filterpy.kalman import ExtendedKalmanFilter, KalmanFilter
from numpy.testing import assert_allclose
from scipy import optimize, stats

from statecanvas.blocks.estimators.ekf import Ekf
from statecanvas.blocks.estimators.kalman_estimator import KalmanEstimator
from statecanvas.engine import Simulation, check, run
from statecanvas.engine.diagram import analyse
from statecanvas.models import builtin_definitions
from support.estimator_contract import CART, EstimatorContract, Q, R
from support.scenes import block, make, one_error


class TestEkf(EstimatorContract):
    spec: ClassVar = block("ekf")


class TestIteratedEkf(EstimatorContract):
    spec: ClassVar = block("ekf", iterations=3)


class TestDenseEkf(EstimatorContract):
    spec: ClassVar = block("ekf", iterations=2)

    @pytest.fixture(autouse=True)
    def dense_at_any_size(self, monkeypatch):
        def resolve(estimator):
            KalmanEstimator.resolve(estimator)
            estimator.stepped = True

        monkeypatch.setattr(Ekf, "resolve", resolve)


@pytest.mark.parametrize(
    "estimator",
    [block("ekf", iterations=3, fading=1.01), block("kf"), block("steady_kf"), block("luenberger")],
)
def test_the_dense_form_equals_the_traced_one(estimator, monkeypatch):
    model = builtin_definitions()["pendulum"] | {"outputs": ["angle", "sin(angle) + rate"]}
    scene = watched(model, estimator | {"R": 0.04}, sensor=block("dropout"))
    traced = run(scene)
    monkeypatch.setattr("statecanvas.blocks.estimators.kalman_estimator.DENSE_FROM", 1)
    dense = run(scene)
    assert dense.diagram.blocks["filter"].stepped
    for key in traced:
        assert_allclose(dense[key], traced[key], rtol=1e-8, atol=1e-11, err_msg=key)


def test_a_settled_gain_is_given_up_for_a_gap_or_a_new_noise_level(monkeypatch):
    def retuned():
        rare_gaps = block("dropout", probability=0.002)
        simulation = Simulation(watched(CART, block("kf", R=1), sensor=rare_gaps, duration=400))
        simulation.step(2000)
        simulation.set("filter.R", 9)
        return simulation.run()

    traced = retuned()
    monkeypatch.setattr("statecanvas.blocks.estimators.kalman_estimator.DENSE_FROM", 1)
    dense = retuned()
    assert np.isnan(dense["sensor.out"]).any()
    assert (np.diff(dense["filter.P"], axis=0) == 0).mean() > 0.3
    for key in ("filter.x", "filter.P", "filter.likelihood"):
        assert_allclose(dense[key], traced[key], rtol=1e-11, atol=1e-12)


def filterpy_run(peer, result, predict, update):
    estimates, covariances, likelihoods = [], [], []
    for y, u in zip(result["sensor.out"], result["push.out"], strict=True):
        update(y)
        estimates.append(peer.x.copy())
        covariances.append(peer.P.copy())
        likelihoods.append(stats.multivariate_normal(cov=peer.S).logpdf(peer.y))
        predict(u)
    assert_allclose(result["filter.x"], estimates, rtol=1e-9, atol=1e-12)
    assert_allclose(result["filter.P"], covariances, rtol=1e-9, atol=1e-14)
    assert_allclose(result["filter.likelihood"][:, 0], likelihoods, rtol=1e-8)


def watched(model, estimator, w=None, sensor=None, **settings):
    named = isinstance(model, str)
    blocks = {
        "push": block("sine"),
        "w": w or block("gaussian_noise", std=0.3),
        "plant": block("plant", model=model if named else "m"),
        "sensor": sensor or block("gaussian_noise", std=0.2),
        "filter": estimator,
    }
    wires = (
        "push.out -> plant.u; push.out -> filter.u; w.out -> plant.w; "
        "plant.y -> sensor.in; sensor.out -> filter.y"
    )
    return make(
        blocks, wires, **{"duration": 10, "models": {} if named else {"m": model}, **settings}
    )


@pytest.mark.parametrize("fading", [1, 1.1])
def test_the_kf_matches_filterpy(fading):
    noises = (block("gaussian_noise", covariance=covariance) for covariance in (Q, R))
    result = run(watched(CART, block("kf", x0=[1, -1], P0=[2, 3], fading=fading), *noises))
    peer = KalmanFilter(2, 2, 1)
    peer.x, peer.P, peer.alpha = np.array([1.0, -1.0]), np.diag([2.0, 3.0]), fading
    peer.F, peer.H, peer.Q, peer.R = map(np.array, (CART["A"], CART["C"], Q, R))
    peer.B = np.array(CART["B"]).reshape(2, 1)
    filterpy_run(peer, result, peer.predict, peer.update)


def test_the_ekf_matches_filterpy():
    model = builtin_definitions()["mass_spring_damper"] | {
        "outputs": ["y = sin(position) + position"]
    }
    result = run(watched(model, block("ekf", x0=[1, 0]), solver="euler", step=0.02))
    peer = ExtendedKalmanFilter(2, 1)
    peer.x, peer.R, peer.Q = (
        np.array([1.0, 0.0]),
        np.array([[0.04]]),
        np.diag([0, (0.3 * 0.01) ** 2]),
    )

    def predict(u):
        p, v = peer.x
        peer.F = np.array([[1, 0.02], [-0.01 * (3 + 3 * p**2), 0.99]])
        peer.predict()
        peer.x = np.array([p + 0.02 * v, v + 0.01 * (u[0] - 3 * p - p**3 - v)])

    def update(y):
        peer.update(y, lambda x: np.array([[np.cos(x[0]) + 1, 0]]), lambda x: np.sin(x[:1]) + x[:1])

    filterpy_run(peer, result, predict, update)


def one_reading(y, estimator, **model):
    blocks = {"y": block("constant", value=y), "filter": estimator | {"model": "m"}}
    return make(blocks, "y.out -> filter.y", models={"m": model})


def test_a_missing_channel_leaves_the_other_to_correct():
    result = run(one_reading([1, None], block("kf", Q=0, R=1), A="eye(2)", discrete=True))
    assert_allclose(result["filter.x"][0], [0.5, 0])
    assert_allclose(result["filter.P"][0], np.diag([0.5, 1]))


def test_iterating_finds_the_most_likely_state():
    estimator = block("ekf", x0=1, P0=1, Q=0, R=0.5, iterations=30)
    result = run(one_reading(8, estimator, equations=["x+ = x"], outputs=["x^3"]))
    best = optimize.brentq(lambda x: (x - 1) - 3 * x**2 * (8 - x**3) / 0.5, 1, 3)
    assert result["filter.x"][0, 0] == pytest.approx(best)


def test_the_steady_gain_is_the_filter_gain():
    result = run(one_reading(1, block("steady_kf", Q=1, R=1), A=0, discrete=True))
    assert_allclose(result["filter.x"], 0.5)


def test_the_steady_filter_is_where_the_kalman_filter_settles():
    steady, kalman = (run(watched(CART, block(kind), duration=30)) for kind in ("steady_kf", "kf"))
    for key in ("filter.x", "filter.P"):
        assert_allclose(steady[key][-1], kalman[key][-1], rtol=1e-8)


@pytest.mark.parametrize("observer", [block("steady_kf"), block("luenberger", poles=[0.5])])
def test_observers_wrap_angles_and_skip_missing_readings(observer):
    def estimate(y):
        estimator = observer | {"x0": "rad(179)", "Q": 1, "R": 1}
        return np.degrees(
            run(one_reading(y, estimator, equations=["a+ = a"], angles=["a"]))["filter.x"]
        )

    assert -180 < estimate("rad(-177)")[-1, 0] < -177
    assert_allclose(estimate([None]), 179)


@pytest.mark.parametrize(
    ("model", "poles", "expected"),
    [
        (CART, [0.5, 0.6], [0.5, 0.6]),
        ("mass_spring_damper", [-4, -4], np.exp([-0.4, -0.4])),
        ("mass_spring_damper", [[-3, 2]], np.exp([-0.3 - 0.2j, -0.3 + 0.2j])),
    ],
)
def test_a_luenberger_observer_has_the_poles_asked_for(model, poles, expected):
    observer = analyse(watched(model, block("luenberger", poles=poles))).blocks["filter"]
    assert_allclose(observer.error_poles, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["kf", "steady_kf", "luenberger"])
def test_linear_estimators_learn_a_bias(kind):
    model = {"parameters": {"b": 2}, "inputs": ["u"], "equations": ["x' = u + b - x"]}
    quiet = block("gaussian_noise", std=1e-3)
    estimator = block(kind, parameters={"b": 0.5}, estimate=["b"])
    result = run(watched(model, estimator, quiet, quiet, duration=60))
    assert result["filter.x"][-1, 1] == pytest.approx(2, abs=0.05)


def test_a_kf_on_a_nonlinear_model_says_that_it_linearises():
    scene = watched("pendulum", block("kf"))
    (problem,) = check(scene)
    assert problem.warning
    linear = {
        "equations": ["a' = r", "r' = u + w - 0.1*r - 9.81*a"],
        "inputs": ["u"],
        "noises": ["w"],
        "outputs": ["a"],
    }
    scene.models["linear"] = linear
    assert_allclose(
        run(scene)["filter.P"],
        run(scene, overrides={"filter.model": "linear"})["filter.P"],
        rtol=0.05,
        atol=1e-9,
    )


@pytest.mark.parametrize("model", [CART, {"A": -0.01, "B": 1}, "dc_motor"])
def test_a_slower_filter_infers_noise_levels_that_keep_it_honest(model):
    result = run(watched(model, block("ekf", period=0.05), step=0.01, duration=200))
    assert result.metrics["filter"]["nis"] / result["sensor.out"].shape[1] == pytest.approx(
        1, abs=0.1
    )


@pytest.mark.parametrize("kind", ["kf", "steady_kf", "luenberger"])
def test_a_point_without_a_slope_is_refused_before_the_run(kind):
    scene = one_reading(1, block(kind, Q=1, R=1), equations=["h' = 1 - sqrt(h)"])
    assert one_error(scene).startswith("filter.x_op: the model has no finite slope at [0.0]")
