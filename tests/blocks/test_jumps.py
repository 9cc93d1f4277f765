import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import RunError, Simulation, load, run
from support.estimator_contract import CART, Q, R
from support.jumps import TRANSITIONS, A, B, C, D, G, samples
from support.scenes import block, make, one_error


def chain(steps, **settings):
    return make({"chain": block("markov_chain", **settings)}, step=1, duration=steps)


def test_the_chain_jumps_as_often_as_it_is_told():
    transitions = np.array([[0.5, 0.5, 0], [0.1, 0.7, 0.2], [0.6, 0, 0.4]])
    result = run(chain(100_000, transitions=transitions, start=3))
    modes = result["chain.mode"][:, 0].astype(int) - 1
    counts = np.zeros((3, 3))
    np.add.at(counts, (modes[:-1], modes[1:]), 1)
    assert modes[0] == 2
    assert not counts[transitions == 0].any()
    assert_allclose(counts / counts.sum(axis=1, keepdims=True), transitions, atol=0.015)
    shares = result.diagram.blocks["chain"].facts()["Long-run shares"]
    assert_allclose(np.bincount(modes) / len(modes), shares, atol=0.015)


def test_the_chain_keeps_its_period():
    result = run(chain(6, transitions=[[0, 1], [1, 0]], period=3))
    assert_array_equal(result["chain.mode"][:, 0], [1, 1, 1, 2, 2, 2, 1])


def test_the_plant_follows_the_matrices_of_its_mode():
    result = run(load("cerri_jumps"))
    x = result["plant.x"][0]
    assert set(result["chain.mode"].ravel()) == {1, 2}
    for k, (i, u, y) in enumerate(samples(result)):
        assert_allclose(result["plant.x"][k], x, atol=1e-10)
        assert_allclose(y, C[i] @ x + D[i] @ result["v.out"][k], atol=1e-10)
        x = A[i] @ x + B[i] @ u + G[i] @ result["w.out"][k]


def test_the_plant_draws_its_start_anew_for_each_seed():
    P0, starts = [[4, -3], [-3, 9]], []
    changes = {"plant.x0": [5, 0], "plant.P0": P0, "duration": 0}
    simulation = Simulation(load("cerri_jumps"), overrides=changes, record=["plant.x"])
    for seed in range(2000):
        simulation.reset(seed)
        starts.append(simulation.run()["plant.x"][0])
    assert_allclose(np.mean(starts, axis=0), [5, 0], atol=0.25)
    assert_allclose(np.cov(np.transpose(starts)), P0, rtol=0.15)


def test_a_mode_that_does_not_exist_stops_the_plant():
    blocks = {"mode": block("step", before=1, after=3, time=0.5), "plant": block("jump_plant")}
    with pytest.raises(RunError, match=r"plant\.x at t = 0\.6"):
        run(make(blocks, "mode.out -> plant.mode"))


def beside_kf(kind, unit=1, sensor=None, **plant):
    """Two modes that are the same, so that every filter must be the Kalman filter."""
    noises = {"Q": unit**2 * np.array(Q), "R": unit**2 * np.array(R)}
    mode = {letter: CART[letter] for letter in "ABC"}
    return make(
        {
            "chain": block("markov_chain"),
            "push": block("sine", amplitude=unit),
            "w": block("gaussian_noise", covariance=noises["Q"]),
            "v": block("gaussian_noise", covariance=noises["R"]),
            "plant": block("jump_plant", modes=[mode, {}], **plant),
            "sensor": sensor or block("dropout", probability=0.4),
            "it": block(kind, P0=unit**2),
            "kf": block("kf", model="cart", P0=unit**2, period=plant.get("period"), **noises),
        },
        "chain.mode -> plant.mode; w.out -> plant.w; v.out -> plant.v; plant.y -> sensor.in;"
        "sensor.out -> it.y; sensor.out -> kf.y; push.out -> plant.u; push.out -> it.u;"
        "push.out -> kf.u;" + "chain.mode -> it.mode" * (kind == "jump_filter"),
        duration=6,
        models={"cart": CART},
    )


@pytest.mark.parametrize("kind", ["jump_filter", "imm"])
class TestBothFilters:
    @pytest.mark.parametrize("settings", [{}, {"unit": 1e-9}, {"period": 0.3}])
    def test_equal_the_kalman_filter_on_the_channels_that_are_present(self, kind, settings):
        result = run(beside_kf(kind, **settings))
        assert {0, 1, 2} == set(np.isnan(result["sensor.out"]).sum(axis=1))
        for port in ("x", "P", "innovation", "nis", "likelihood", "ok"):
            ours, theirs = result[f"it.{port}"], result[f"kf.{port}"]
            assert_allclose(ours, theirs, rtol=1e-8, atol=1e-12 * np.nanmax(np.abs(theirs)))

    def test_count_noise_that_is_added_after_the_plant(self, kind):
        result = run(beside_kf(kind, sensor=block("gaussian_noise", std=2)))
        assert_allclose(result.diagram.blocks["it"].R, R + 4 * np.eye(2))

    def test_take_their_names_and_their_truth_from_the_plant(self, kind):
        result = run(beside_kf(kind, states=["place", "speed"], units=["m", "m/s"]))
        assert result.diagram.signals["it.x"].units == ("m", "m/s")
        assert result.names("it.innovation") == ("place", "y2")
        assert list(result.metrics["it"]["rmse"]) == ["place", "speed"]

    def test_give_the_same_after_a_reset_and_in_any_chunks(self, kind):
        simulation = Simulation(beside_kf(kind))
        whole = simulation.run()
        simulation.reset()
        while not simulation.finished:
            simulation.step(7)
        assert_array_equal(simulation.result()["it.x"], whole["it.x"])

    def test_survive_an_exact_sensor(self, kind):
        result = run(beside_kf(kind), overrides={"v.covariance": 0, "it.P0": 1e6})
        assert result["it.ok"].all()


@pytest.mark.parametrize(
    ("target", "value", "complaint"),
    [
        ("chain.transitions", [[0.5, 0.4], [0, 1]], "row 1 must add up to 1, not 0.9"),
        ("chain.transitions", [[1.5, -0.5], [0, 1]], "at least 0"),
        ("chain.transitions", [0.5, 0.5], "must be square"),
        ("chain.transitions", "eye(21)", "limit of 20"),
        ("chain.transitions", "eye(3)", "chain has 3 modes"),
        ("chain.start", 3, "no mode 3"),
        ("plant.modes", [], "expected a list of tables"),
        ("plant.modes", [[1]], "expected a list of tables"),
        ("plant.modes", [{"A": 1}] * 21, "limit of 20"),
        ("plant.modes", [{"B": 1}], "mode 1: the matrix A is missing"),
        ("plant.modes", [{"A": 1, "E": 1}], "matrix 'E'"),
        ("plant.modes", [{"A": [1, 2]}], "A must be square"),
        ("plant.modes", [{"A": "1/0"}], "mode 1: A"),
        ("plant.modes", [{"A": "eye(2)", "C": [1, 2, 3]}], "C needs 2 columns, not 3"),
        ("plant.modes", [{"A": 1}, {"A": "eye(2)"}], "mode 2: A is 2×2, but in mode 1 it is 1×1"),
        ("plant.states", ["a"], "expected 2 names"),
        ("plant.units", ["m"], "expected 2 units"),
        ("plant.x0", [1, 2, 3], "expected 2 numbers"),
        ("optimal.modes", [{"A": "eye(101)"}, {}], "limit of 100"),
        ("optimal.mu", 0, "greater than 0"),
        ("optimal.Q", [1, 2, 3], "a diagonal of 2"),
        ("optimal.period", 2, "hold for a period of 1"),
        ("suboptimal.transitions", "eye(3)", "expected 2 rows"),
    ],
)
def test_bad_input_is_refused_by_name(target, value, complaint):
    scene = load("cerri_jumps")
    scene.set(target, value)
    assert complaint in one_error(scene)


@pytest.mark.parametrize("missing", ["modes", "Q", "R", "transitions"])
def test_a_filter_without_a_plant_says_what_to_set(missing):
    settings = {"modes": [{"A": 1}, {"A": 0}], "Q": 1, "R": 1, "transitions": TRANSITIONS}
    del settings[missing]
    scene = make({"y": block("constant"), "it": block("imm", **settings)}, "y.out -> it.y")
    assert f"set `{missing}`" in one_error(scene)
