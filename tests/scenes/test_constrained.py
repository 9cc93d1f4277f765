"""What the lessons of the constrained scenes claim, and the exact values of Tonel's cases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from statecanvas.engine import RunError, Simulation, load, run


def play(name, **overrides):
    """Keywords are targets, with "__" for the dot."""
    changes = {target.replace("__", "."): value for target, value in overrides.items()}
    result = run(load(name), overrides=changes)
    for estimator, figures in result.metrics.items():
        assert figures["failures"] == 0
        assert estimator == "ekf" or figures["violations"] == 0
    return result


def mse(result, state):
    return {name: figures["mse"][state] for name, figures in result.metrics.items()}


def assert_same(result, *names, atol=1e-9):
    for name in names[1:]:
        assert_allclose(result[f"{name}.x"], result[f"{names[0]}.x"], atol=atol)


def test_the_batch_reactor_loses_the_ekf_and_not_the_mhe():
    simulation, lost = Simulation(load("batch_reactor")), 0
    for seed in range(1, 21):
        simulation.reset(seed)
        result = simulation.run()
        assert result["ekf.x"].min() < 0
        assert min(result["cekf.x"].min(), result["mhe.x"].min()) >= 0
        assert result["mhe.ok"].all()
        assert np.sqrt(np.mean((result["mhe.x"] - result["plant.x"])[50:] ** 2)) < 0.03
        lost += result["ekf.x"][-1, 0] < -2
    assert 12 <= lost <= 18


def test_the_batch_reactor_lesson():
    result = play("batch_reactor")
    assert result["ekf.x"][-1, 0] < -10 * np.sqrt(result["ekf.P"][-1, 0, 0])
    assert result["cekf.x"][:, 0].max() < 1e-9
    assert np.abs(result["mhe.x"] - result["plant.x"])[10:].max() < 0.5
    assert play("batch_reactor", Q=0.01)["ekf.x"][-1, 0] > 0


def test_the_mhe_leaves_the_local_minimum_on_the_bound_as_ipopt_does():
    usual, interior = (
        play("batch_reactor", duration=1, mhe__optimiser=name) for name in ("gauss_newton", "ipopt")
    )
    assert_allclose(usual["mhe.cost"], interior["mhe.cost"], atol=1e-4)


def test_the_unstable_scalar_has_its_exact_errors():
    result = play("unstable_scalar")
    assert len(result.t) == 36
    exact = {"ekf": 2.034, "cekf": 2.034, "mhe2": 0.945, "mhe5": 1.123}
    assert mse(result, "x") == pytest.approx(exact, abs=5e-4)
    assert_same(play("unstable_scalar", mhe5__arrival="filtered"), "ekf", "cekf", "mhe5")
    assert_same(play("unstable_scalar", R=1), "ekf", "mhe2", "mhe5", atol=0.05)


def test_the_filtered_arrival_cost_cycles():
    result = play("arrival_cycling")
    x = result["filtered.x"][:, 0]
    assert (np.flatnonzero((x[1:-1] < x[:-2]) & (x[1:-1] < x[2:])) + 1).tolist() == [
        *range(13, 70, 14)
    ]
    assert (np.diff(result["smoothed.x"][5:, 0]) < 0).all()
    assert max(mse(play("arrival_cycling", weight=0.01), "x").values()) < 0.05


@pytest.mark.parametrize("name", ["second_order", "oscillating"])
def test_the_smoothed_arrival_cost_forgets_sooner(name):
    result = play(name)
    assert_same(result, "ekf", "cekf")
    assert mse(result, "x1")["mhe"] < 0.7 * mse(result, "x1")["ekf"]
    trusting = play(name, R=1)
    if name == "second_order":
        assert result["ekf.x"].max() == pytest.approx(11, abs=0.5)
        assert result["ekf.x"][0, 0] > 10 * np.sqrt(result["ekf.P"][0, 0, 0])
        assert mse(trusting, "x1")["ekf"] > 0.5 * mse(result, "x1")["ekf"]
    else:
        assert np.abs(trusting["ekf.x"][6:]).max() < 0.05


def test_a_bound_on_the_disturbance_is_what_helps():
    errors = mse(play("one_sided_disturbance"), "x2")
    assert errors["mhe10"] < errors["mhe2"] < errors["ekf"] / 5 < errors["cekf"] / 10
    assert mse(play("one_sided_disturbance", mhe10__w_min=None), "x2")["mhe10"] > errors["ekf"] / 2


def test_the_tanks_with_level_and_outflow_sensors():
    levels, outflows = play("valve_tanks_levels"), play("valve_tanks_outflows")
    assert_same(levels, "ekf", "cekf", "mhe")
    assert_same(outflows, "ekf", "cekf")
    assert 1e-3 < np.abs(outflows["mhe.x"] - outflows["ekf.x"]).max() < 0.5
    for state in ("z1", "z2"):
        assert mse(levels, state)["ekf"] < mse(outflows, state)["ekf"]
    for name, usual in (("valve_tanks_levels", levels), ("valve_tanks_outflows", outflows)):
        assert mse(play(name, Q=0.01), "z1")["ekf"] < mse(usual, "z1")["ekf"] / 3


def test_a_wrong_sensor_fools_all_but_bounded_corrections():
    wrong = play("valve_tanks_wrong_sensor")
    for name in wrong.metrics:
        bias = (wrong[f"{name}.x"] - wrong["plant.x"])[10:, :2].mean()
        assert -5 < bias < -4
    assert max(mse(play("valve_tanks_wrong_sensor", power=0.5), "z1").values()) < 0.5
    bounded = play("valve_tanks_bounded_corrections")
    for name in ("cekf", "mhe"):
        error = (bounded[f"{name}.x"] - bounded["plant.x"])[:, 0]
        assert error[0] < -5
        assert abs(error[-1]) < 0.05
    assert min(mse(play("valve_tanks_bounded_corrections", power=0.7), "z1").values()) > 50


def test_the_strategies_give_one_estimate():
    result = play("valve_tanks_strategies")
    assert_same(result, "multiple", "single", atol=1e-3)
    assert_same(result, "multiple", "collocation", atol=0.02)
    assert result["ekf.x"][:, 2:].min() < 0


def test_the_van_de_vusse_reactor():
    usual = play("van_de_vusse")
    assert max(mse(usual, "cB").values()) < 0.05**2
    assert max(mse(usual, "cA").values()) < 1.2 * min(mse(usual, "cA").values())
    assert mse(play("van_de_vusse", Q=1e-3), "cA")["mhe"] < mse(usual, "cA")["mhe"] / 4
    horizons = play("van_de_vusse_horizons")
    assert_same(horizons, "ekf", "mhe0")
    errors = mse(horizons, "cB")
    assert max(errors["mhe2"], errors["mhe4"]) < 0.6 * errors["mhe0"]
    assert_same(play("van_de_vusse_horizons", R=0.1), "mhe0", "mhe2", "mhe4", atol=0.02)


def test_the_exothermic_reactor():
    simulation = Simulation(load("exothermic_reactor"))
    result = simulation.run()
    assert result["ekf.x"][:, 0].min() < 0 <= result["cekf.x"].min()
    assert result["mhe.ok"].all()
    assert result.metrics["mhe"]["violations"] == 0
    assert max(mse(result, "x3").values()) < 0.3**2
    simulation.set("sensor.std", 0)
    simulation.reset()
    assert simulation.run().metrics["ekf"]["violations"] == 0
    with pytest.raises(RunError, match="radau"):
        play("exothermic_reactor", solver="rk4")


def test_the_exothermic_reactor_has_its_exact_values():
    scene = load("exothermic_reactor")
    for name in ("ekf", "cekf", "mhe"):
        scene.remove(name)
    result = run(scene, overrides={"substeps": 20})
    assert_allclose(result["plant.x"][5], [0.00366, 0.28260, 7.68450, 1.62809], atol=5e-6)
    model = result.diagram.blocks["plant"].equations

    def rates(x3):
        """With the other three states at rest."""
        rate = 0.133 * np.exp(x3 / (1 + x3 / 1000))
        x = [1 / (1 + rate), rate / (1 + rate) / (1 + 0.01 * rate), x3, (x3 - 2.3) / 3.3]
        return model.dynamics(x, 2.3, [], model.parameter_values, 0, 1).full().ravel()

    edges = [0, 1, 3, 5, 7.5, 9]
    roots = [brentq(lambda x3: rates(x3)[2], *edges[i : i + 2]) for i in range(5)]
    assert_allclose(roots, [0.3209, 2.2697, 4.0036, 7.0503, 7.9833], atol=5e-5)
    assert_allclose([rates(root) for root in roots], 0, atol=1e-9)
