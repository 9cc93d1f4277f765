import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import InputError, RunError, Scene, Simulation, load, run
from support.scenes import block, make, one_error


def assert_same(first, second):
    assert_array_equal(first.t, second.t)
    for key in first:
        assert_array_equal(first[key], second[key], key)


@pytest.fixture
def tanks():
    scene = load("four_tanks_lqr")
    scene.duration = 60
    return scene


def test_time_is_a_whole_number_of_steps():
    t = run(make({"c": block("clock")}, step=0.005, duration=0.1)).t
    assert_array_equal(t, np.arange(21) * 0.005)


def test_no_tick_is_lost_in_an_hour():
    blocks = {"one": block("constant"), "add": block("sum"), "n": block("unit_delay", period=0.045)}
    scene = make(
        blocks, "one.out -> add.in1; n.out -> add.in2; add.out -> n.in", step=0.015, duration=3600
    )
    assert_array_equal(run(scene, record=["n.out"])["n.out"][:, 0], np.arange(240_001) // 3)


def test_a_period_must_be_on_the_grid():
    def held(period):
        return make(
            {"c": block("clock"), "h": block("hold", period=period)}, "c.out -> h.in", step=0.01
        )

    assert "nearest valid periods are 0.01 and 0.02" in one_error(held(0.012))
    assert_allclose(run(held(0.03))["h.out"][:7, 0], [0, 0, 0, 0.03, 0.03, 0.03, 0.06])


def test_a_scene_without_state_runs():
    scene = make({"c": block("constant", value=2), "g": block("gain", gain=3)}, "c.out -> g.in")
    assert_array_equal(run(scene)["g.out"], np.full((11, 1), 6))


def test_an_empty_scene_runs():
    assert len(run(Scene(step=1, duration=3)).t) == 4


def test_reset_leaves_nothing_behind(tanks):
    simulation = Simulation(tanks)
    first = simulation.run()
    simulation.reset(seed=9)
    assert_same(simulation.run(), run(tanks, seed=9))
    assert not np.array_equal(simulation.result()["plant.x"], first["plant.x"])
    simulation.reset(seed=tanks.seed)
    assert_same(simulation.run(), first)


@pytest.mark.parametrize("chunk", [1, 17, 300])
def test_results_do_not_depend_on_the_chunk(tanks, chunk):
    simulation = Simulation(tanks)
    pieces = []
    while not simulation.finished:
        pieces.append(simulation.step(chunk)["filter.x"])
    assert_same(simulation.result(), run(tanks))
    assert_array_equal(np.vstack(pieces), simulation.result()["filter.x"])


def test_results_do_not_depend_on_other_blocks_or_their_order(tanks):
    other = tanks.copy()
    other.add("another", "gaussian_noise")
    other.data["blocks"] = dict(reversed(other.blocks.items()))
    assert_same(run(tanks), run(other))


def test_grouping_changes_no_noise():
    flat = make({"n": block("gaussian_noise")})
    inner = block(
        "subsystem",
        blocks={"n": block("gaussian_noise"), "y": block("outport")},
        wires=["n.out -> y.in"],
    )
    assert_array_equal(run(make({"group": inner}))["group.y"], run(flat)["n.out"])
    twins = run(make({"a": inner, "b": inner}))
    assert not np.array_equal(twins["a.y"], twins["b.y"])


def test_overrides_leave_the_scene_alone(tanks):
    before = tanks.dumps()
    result = run(tanks, overrides={"filter.R": 0.1, "plant.parameters.g": 900, "duration": 1})
    assert tanks.dumps() == before
    assert len(result.t) == 11
    assert_allclose(result["filter.P"][0, 0, 0], 0.05)


def test_a_tunable_value_acts_at_once_without_compiling():
    scene = make({"c": block("constant", value="2*level")}, variables={"level": 1})
    simulation = Simulation(scene)
    program = simulation._program
    simulation.step(2)
    simulation.set("level", 5)
    assert_array_equal(simulation.run()["c.out"][:4, 0], [2, 2, 10, 10])
    assert simulation._program is program


@pytest.mark.parametrize(
    ("target", "value"),
    [
        ("lqr.R", 1),
        ("sensor.std", 0.2),
        ("plant.parameters.k1", 2),
        ("filter.x0", 2),
        ("filter.Q", [[1, 0.5], [0.5, 1]]),
        ("filter.iterations", 2),
        ("solver", "rk4"),
    ],
)
def test_set_then_reset_equals_a_fresh_run(tanks, target, value):
    simulation = Simulation(tanks)
    simulation.step(5)
    simulation.set(target, value)
    assert_array_equal(simulation.step()["plant.x"], run(tanks)["plant.x"][5:6])
    simulation.reset()
    assert_same(simulation.run(), run(tanks, overrides={target: value}))


@pytest.mark.parametrize(
    ("target", "value"), [("filter.R", -1), ("step", 0.2), ("filter.estimate", ["g"])]
)
def test_a_refused_change_leaves_the_run_as_it_was(tanks, target, value):
    simulation = Simulation(tanks)
    simulation.step(5)
    with pytest.raises(InputError):
        simulation.set(target, value)
    assert_same(simulation.run(), run(tanks))


def test_a_fault_names_its_place_and_keeps_the_samples():
    models = {"m": {"equations": ["level+ = sqrt(level) - 1"], "x0": 4}}
    with pytest.raises(RunError, match=r"tank.x at t = 0.4: level became NaN") as caught:
        run(make({"tank": block("plant", model="m")}, models=models))
    assert_array_equal(caught.value.result["tank.x"][:, 0], [4, 1, 0, -1])


def test_a_diverging_estimator_is_reported_while_the_others_go_on():
    models = {
        "m": {"equations": ["x+ = 0.5*x"]},
        "wrong": {"equations": ["x+ = exp(x)"], "outputs": ["y = 0*x"]},
    }
    blocks = {
        "plant": block("plant", model="m"),
        "good": block("ekf", Q=1, R=1),
        "bad": block("ekf", model="wrong", Q=1, R=1),
    }
    result = run(make(blocks, "plant.y -> good.y; plant.y -> bad.y", models=models))
    assert result["good.ok"].all()
    assert_array_equal(result["bad.ok"][:, 0], [1] * 5 + [0] * 6)
    assert np.isfinite(result["bad.x"]).all()
    assert result.metrics["bad"]["verdict"] == "diverged"
    assert result.metrics["bad"]["first_failure"] == 0.5


def test_a_stop_block_ends_the_run():
    blocks = {
        "t": block("clock"),
        "late": block("expression", expression="u > 0.35"),
        "end": block("stop"),
    }
    assert run(make(blocks, "t.out -> late.u; late.out -> end.in")).t[-1] == 0.4


def test_an_endless_run_keeps_only_recent_samples(monkeypatch):
    monkeypatch.setattr("statecanvas.engine.recorder._ENDLESS_BYTES", 1600)
    simulation = Simulation(make({"t": block("clock")}), endless=True)
    for steps in [7] * 100 + [500, 3]:
        assert len(simulation.step(steps).t) == steps
    result = simulation.result()
    assert len(result.t) <= 100
    assert_array_equal(result["t.out"][:, 0], result.t)
    assert simulation.steps_done == 1203


def test_only_the_recorded_signals_are_kept(tanks):
    result = run(tanks, record=["filter.x", "sensor"])
    assert list(result) == ["filter.x", "sensor.out"]
    assert_same(result, run(tanks))
    with pytest.raises(InputError, match=r"did you mean 'filter\.x'"):
        run(tanks, record=["filtr.x"])
