import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import Simulation, run
from statecanvas.engine.summary import summary_lines
from support.constrained import P0, X0, A, C, Q, R, cart, solve_window
from support.scenes import block, make, one_error

STRATEGIES = ("multiple_shooting", "single_shooting", "collocation")
LIMITS = {"x": (-0.5, 0.6), "w": (-0.1, 0.3), "v": (-2.5, 1.6), "dx": (-0.3, 0.3)}


def parameters(limits, unit=1):
    return {
        f"{kind}_{side}": unit * limit
        for kind, pair in limits.items()
        for side, limit in zip(("min", "max"), pair, strict=True)
    }


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"horizon": 0},
        {"horizon": 15},
        {"strategy": "single_shooting"},
        {"optimiser": "ipopt"},
        {"arrival": "smoothed"},
        {"forgetting": 0.3},
        {"arrival_weight": [[3, 1], [1, 2]], "forgetting": 0.5},
        {"arrival": "none"},
        {"arrival": "none", "optimiser": "ipopt"},
    ],
    ids=str,
)
def test_each_window_solves_its_quadratic_programme(settings):
    settings = {"horizon": 4, "arrival": "filtered", "tolerance": 1e-7} | settings
    horizon, arrival = settings["horizon"], settings["arrival"]
    limits = {kind: pair for kind, pair in LIMITS.items() if (kind, arrival) != ("dx", "none")}
    result = run(cart(block("mhe", **settings, **parameters(limits)), duration=3))
    priors, on_bounds = [(X0, P0)], 0
    for k in range(len(result.t)):
        first = max(k - horizon, 0)
        prior, P = priors[first]
        if arrival == "smoothed" and first:
            prior = result["it.window"][k - 1, 1]
        weight = np.array(settings.get("arrival_weight", np.linalg.inv(P)))
        weight = weight * settings.get("forgetting", 1) * (arrival != "none")
        bounds = limits if first else limits | {"dx": None}
        states, cost = solve_window(result["sensor.out"][first : k + 1], prior, weight, **bounds)
        assert result["it.ok"][k, 0] == (states is not None)
        if states is not None:
            assert_allclose(result["it.window"][k, -len(states) :], states, atol=1e-6)
            assert np.isnan(result["it.window"][k, : -len(states)]).all()
            assert result["it.cost"][k, 0] == pytest.approx(cost, abs=1e-5)
            on_bounds += np.isclose(states, -0.5).any() or np.isclose(states, 0.6).any()
        P = np.linalg.inv(np.linalg.inv(priors[-1][1]) + C.T @ np.linalg.inv(R) @ C)
        priors.append((A @ result["it.x"][k], A @ P @ A.T + Q))
    assert on_bounds >= 3
    assert result.metrics["it"]["violations"] == 0


@pytest.mark.parametrize("spec", [block("cekf"), block("mhe"), block("mhe", optimiser="ipopt")])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_active_bounds_do_not_depend_on_the_units(spec, unit):
    limits = {kind: LIMITS[kind] for kind in ("x", "dx", "v")}
    usual, scaled = (run(cart(spec | parameters(limits, u), unit=u))["it.x"] for u in (1, unit))
    assert_allclose(scaled / unit, usual, atol=1e-7)


@pytest.mark.parametrize("spec", [block("cekf"), block("mhe"), block("mhe", optimiser="ipopt")])
def test_bounds_hold_with_no_process_noise_and_a_singular_prior(spec):
    """The state lies on a known line, so the estimate is a clipped scalar least squares."""
    settings = {"Q": 0, "P0": [[1, 1], [1, 1]], "x0": 0, "x_max": [0.05, None], "model": "still"}
    scene = cart(spec | settings, duration=1)
    scene.models["still"] = {"A": np.eye(2).tolist(), "C": C.tolist(), "discrete": True}
    scene.set("sensor.mean", 0.5)
    result = run(scene)
    slope = C.sum(axis=1) @ np.linalg.inv(R)
    information = 1 + np.arange(1, 12) * (slope @ C.sum(axis=1))
    free = np.cumsum(result["sensor.out"] @ slope) / information
    assert result["it.ok"].all()
    assert_allclose(result["it.x"][:, 0], result["it.x"][:, 1], atol=1e-7)
    assert result["it.x"].max() == pytest.approx(0.05, abs=1e-7)
    if spec["type"] == "mhe":
        assert_allclose(result["it.x"][:, 0], np.minimum(free, 0.05), atol=1e-6)


def pendulum(estimators, duration=3, step=0.1, substeps=4, x0=(1, 0)):
    """Nonlinear in its motion and its sensor; the length is to be estimated."""
    model = {
        "parameters": {"length": 1},
        "inputs": ["push"],
        "noises": ["gust"],
        "equations": ["a' = speed", "speed' = -9.8/length*sin(a) + push + gust"],
        "outputs": ["side = sin(a)"],
    }
    blocks = {
        "push": block("sine"),
        "gust": block("gaussian_noise", std=1),
        "plant": block("plant", model="m", x0=x0),
        "sensor": block("gaussian_noise", std=0.05),
    }
    wires = "push.out -> plant.u; gust.out -> plant.w; plant.y -> sensor.in"
    for name, settings in estimators.items():
        blocks[name] = block("mhe", **{"horizon": 5, "x0": [0.5, 0], "P0": [0.3, 1]} | settings)
        wires += f"; push.out -> {name}.u; sensor.out -> {name}.y"
    return make(blocks, wires, step=step, duration=duration, substeps=substeps, models={"m": model})


def test_the_strategies_and_ipopt_agree_on_a_nonlinear_bounded_problem():
    bounds = {"x_max": [None, None, 1.02], "w_min": [-0.7], "w_max": [0.7], "v_max": 0.11}
    shared = {"estimate": ["length"], "tolerance": 1e-7, "points": 4, **bounds}
    estimators = {name: {"strategy": name, **shared} for name in STRATEGIES}
    estimators["ipopt"] = {"optimiser": "ipopt", **shared}
    estimators["both"] = {"optimiser": "ipopt", "strategy": "collocation", **shared}
    estimators["free"] = {"estimate": ["length"]}
    result = run(pendulum(estimators, duration=2, substeps=8))
    assert not result.notes
    assert np.abs(result["free.x"] - result["ipopt.x"]).max() > 0.05
    for name in (*STRATEGIES, "both"):
        assert result[f"{name}.ok"].all()
        assert_allclose(result[f"{name}.x"], result["ipopt.x"], atol=2e-6)
        assert_allclose(result[f"{name}.cost"], result["ipopt.cost"], atol=2e-5)


def test_collocation_follows_a_model_with_discrete_states_at_a_slower_period():
    estimators = {name: {"strategy": name, "x0": 0, "P0": 1, "period": 0.2} for name in STRATEGIES}
    scene = pendulum(estimators, step=0.05, duration=1, x0=[1, 0, 0])
    scene.models["m"]["equations"][1] += " - drag"
    scene.models["m"]["equations"].append("drag+ = 0.5*drag + 0.2*speed + 0.1*gust")
    result = run(scene, overrides={"collocation.points": 3})
    assert_allclose(result["collocation.x"], result["multiple_shooting.x"], atol=1e-4)


def test_collocation_bounds_the_state_between_samples():
    """The speed peaks between two samples, where only collocation looks."""
    shared = {"x_min": [None, -2.6], "x0": [1, 0], "points": 3}
    estimators = {name: {"strategy": name, **shared} for name in STRATEGIES[::2]}
    scene = pendulum(estimators, step=0.35, duration=0.7, substeps=20)
    scene.set("gust.std", 0.01)
    result = run(scene)
    assert result["multiple_shooting.window"][-1, -3:, 1].min() > -2.6
    assert result["collocation.cost"][-1] > result["multiple_shooting.cost"][-1] + 0.1


def test_collocation_refines_itself_until_it_matches_shooting():
    coarse = {"strategy": "collocation", "x0": [1, 0]}
    scene = pendulum({"it": coarse, "fine": {"x0": [1, 0]}}, step=0.6, duration=6, substeps=30)
    simulation = Simulation(scene)
    result = simulation.run()
    assert result.notes == ("it: collocation was refined to 4 elements a sample",)
    spread = np.sqrt(np.diagonal(result["fine.P"], axis1=1, axis2=2))
    assert (np.abs(result["it.x"] - result["fine.x"]) < 0.02 * spread).all()
    simulation.reset()
    assert_array_equal(simulation.run()["it.x"], result["it.x"])


def test_collocation_warns_when_it_cannot_be_refined_enough():
    rough = {"strategy": "collocation", "points": 1, "elements": 32, "R": 1e-10, "horizon": 1}
    (note,) = run(pendulum({"it": rough}, step=0.3, duration=0.6)).notes
    assert "too coarse" in note


def scalar(spec, levels, outputs=("x",), **settings):
    blocks = {
        "y": block("schedule", times=list(range(len(levels))), levels=levels),
        "it": {"model": "m", "x0": 1, "P0": 1, "Q": 0.1, "R": 0.1, **spec, **settings},
    }
    model = {"equations": ["x+ = x"], "outputs": outputs, "bounds": {"x": [0, 2]}}
    return make(blocks, "y.out -> it.y", step=1, duration=len(levels) - 1, models={"m": model})


@pytest.mark.parametrize(
    ("spec", "failures"),
    [
        (block("cekf"), [2]),
        (block("mhe", horizon=2), [2, 3, 4]),
        (block("mhe", horizon=2, optimiser="ipopt"), [2, 3, 4]),
    ],
)
def test_an_impossible_reading_softens_v_and_is_reported(spec, failures, capfd):
    result = run(scalar(spec, [1, 1, 9, 1, 1, 1, 1, 1], v_min=-0.5, v_max=0.5))
    assert np.flatnonzero(result["it.ok"] == 0).tolist() == failures
    assert result["it.x"][2, 0] == pytest.approx(2)  # the model's own bound holds
    assert np.isfinite(result["it.P"]).all()
    assert result["it.x"][-1, 0] == pytest.approx(1, abs=0.05)
    assert not result.metrics["it"]["diverged"]
    assert f"  failed at {len(failures)} samples, first at t = 2" in summary_lines(result, {})
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("spec", [block("cekf"), block("mhe", horizon=1)])
def test_hard_bounds_that_cannot_be_met_leave_a_clipped_estimate(spec, capfd):
    result = run(scalar(spec, [1, 1, 1], x0=5, P0=0, Q=0))
    assert result["it.x"][0, 0] == 2
    assert result["it.ok"][0, 0] == 0
    assert np.isfinite(result["it.P"]).all()
    if spec["type"] == "mhe":
        assert "the CEKF's correction stood in" in result.notes[0]
        assert np.isnan(result["it.cost"][0, 0])
    assert capfd.readouterr() == ("", "")


def test_a_line_search_saves_steps_that_overshoot():
    """Undamped Gauss–Newton diverges on the arctangent from here."""
    scene = scalar(block("mhe", horizon=0), [0], ["y = atan(x)"], x0=5, P0=1e6, R=1e-4)
    result = run(scene, overrides={"it.x_min": [None], "it.x_max": [None]})
    assert not result.notes
    assert result["it.x"][0, 0] == pytest.approx(0, abs=1e-6)


def test_ipopt_takes_over_where_gauss_newton_crawls():
    """No x gives a negative square, and at such a residual Gauss–Newton's curvature is far off."""
    scene = scalar(block("mhe", horizon=0), [-30], ["y = x^2"], P0=1, R=1e-4, x_min=-2)
    result = run(scene)
    assert result.notes == ("it: IPOPT took over from Gauss–Newton at 1 sample",)
    assert result["it.ok"].all()
    assert result["it.x"][0, 0] == pytest.approx(1 / (1 + 60 / 1e-4), rel=1e-3)


def test_a_diverged_estimator_holds_its_last_estimate():
    scene = scalar(block("mhe", horizon=2), [1] * 6)
    scene.models["m"]["equations"] = ["x+ = x + sqrt(2.5 - t)"]
    result = run(scene)
    assert result["it.ok"][:, 0].tolist() == [1, 1, 1, 1, 0, 0]
    assert result["it.x"][-1] == result["it.x"][3]
    assert result.metrics["it"]["diverged"]


def test_bounds_and_weights_can_be_added_during_a_run():
    simulation = Simulation(cart(block("mhe", horizon=3, Q=[1, 1])))
    simulation.step(8)
    for target, value in {"x_min": 3, "Q": Q, "arrival_weight": 2, "forgetting": 0.5}.items():
        simulation.set(f"it.{target}", value)
    result = simulation.run()
    states, _ = solve_window(
        result["sensor.out"][5:9], A @ result["it.x"][4], np.eye(2), x=(3, np.inf)
    )
    assert result["it.x"][:8].max() < 3
    assert_allclose(result["it.window"][8], states, atol=1e-7)


def test_the_longest_horizon_runs():
    result = run(cart(block("mhe", horizon=1000), duration=0.2))
    assert_allclose(result["it.x"], run(cart(block("kf"), duration=0.2))["it.x"], atol=1e-12)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizon": 1001}, "limit of 1,000"),
        ({"forgetting": 0}, "greater than 0"),
        ({"arrival_weight": [1, 0]}, "must be positive definite"),
        ({"arrival": "none", "dx_min": 0}, "needs an `arrival`"),
        ({"w_min": 1, "w_max": 0}, "is above its upper one"),
    ],
)
def test_wrong_settings_are_refused(settings, message):
    assert message in one_error(cart(block("mhe", **settings)))
