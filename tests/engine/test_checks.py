import pytest

from statecanvas.engine import SceneError, check, load, run
from support.scenes import block, errors, make, one_error


@pytest.mark.parametrize(
    ("target", "value", "message"),
    [
        ("filter.type", "efk", "filter: unknown block type 'efk'; did you mean 'ekf'?"),
        (
            "plant.model",
            "four_tank",
            "plant.model: unknown model 'four_tank'; did you mean 'four_tanks'?",
        ),
        (
            "plant.parameters.gama1",
            1,
            "plant.parameters: model 'four_tanks': unknown parameter 'gama1'",
        ),
        ("plant.x0", [1, 2], "plant.x0: expected 4 numbers (for h1, h2, h3, h4), not 2 numbers"),
        ("filter.R", [1, 2, 3], "filter.R: expected one number, a diagonal of 2 or a 2×2 matrix"),
        ("filter.R", [[1, 0.5], [0.4, 1]], "filter.R: must be symmetric"),
        ("filter.R", [[1, 2], [2, 1]], "filter.R: must be positive semidefinite"),
        ("filter.R", [[1e-20, 2e-20], [2e-20, 1e-20]], "filter.R: must be positive semidefinite"),
        ("filter.R", "sigma", "filter.R: column 1: unknown variable 'sigma'"),
        ("filter.Q", "__import__('os')", "filter.Q: column 12"),
        ("filter.estimate", ["gg"], "filter.estimate: model 'four_tanks': unknown parameter 'gg'"),
        ("sensor.std", [1, 2, 3], "sensor.std: expected 2 numbers (for h1, h2), not 3 numbers"),
        ("sensor.std", -1, "sensor.std: must be at least 0"),
        (
            "disturbance.std",
            [1, 2, 3],
            "plant: input 'w' takes 2 entries (w1, w2), but disturbance",
        ),
        (
            "lqr.design",
            "continous",
            "lqr.design: unknown choice 'continous'; did you mean 'continuous'?",
        ),
        ("lqr.u_max", -1, "lqr.u_max: the upper limit is below the lower one"),
        ("solver", "rk45", "solver: unknown choice 'rk45'; did you mean 'rk4'?"),
        ("step", 0, "step: must be greater than 0"),
        ("seed", -1, "seed: must be at least 0"),
    ],
)
def test_one_mistake_gives_one_message(target, value, message):
    scene = load("four_tanks_lqr")
    scene.set(target, value)
    assert one_error(scene).startswith(message)


def test_every_problem_is_reported_at_once():
    scene = load("four_tanks_lqr")
    scene.data["durration"] = 3
    scene.blocks["sensor"]["meen"] = 1
    scene.blocks["filter"] |= {"x0": [1], "Q": [1, 2, 3]}
    scene.disconnect("plant.u")
    places = {(problem.block, problem.parameter) for problem in check(scene)}
    assert places == {
        (None, None),
        ("sensor", "meen"),
        ("filter", "x0"),
        ("filter", "Q"),
        ("plant", None),
    }
    with pytest.raises(SceneError, match="did you mean 'duration'") as caught:
        run(scene)
    assert len(caught.value.problems) == 5


def test_round_off_in_a_covariance_is_accepted():
    scene = load("four_tanks_lqr")
    scene.set("filter.R", [[1, 0.3], [0.3 + 4e-16, 1]])
    assert not check(scene)


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ("c.out > g.in", "should read 'block.port -> block.port'"),
        ("cc.out -> g.in", "unknown block 'cc'; did you mean 'c'?"),
        ("c.outt -> g.in", "unknown output 'outt'; did you mean 'out'?"),
        ("c.out -> g.inn", "unknown input 'inn'"),
        ("c.out -> g.in; c.out -> g.in", "input 'in' has two wires"),
        ("", "g: input 'in' is not wired"),
    ],
)
def test_a_wrong_wire(wires, message):
    assert message in errors(make({"c": block("constant"), "g": block("gain")}, wires))[0]


def test_an_algebraic_loop_names_its_blocks():
    blocks = {"c": block("constant"), "s": block("sum"), "g": block("gain"), "after": block("gain")}
    (problem,) = check(
        make(blocks, "c.out -> s.in1; s.out -> g.in; g.out -> s.in2; g.out -> after.in")
    )
    assert "algebraic loop: g -> s -> g" in problem.message
    assert set(problem.loop) == {"g", "s"}


def test_feedthrough_is_per_port():
    def closed_through(port):
        blocks = {"p": block("plant", model="m"), "g": block("gain", gain=-1)}
        return make(
            blocks,
            f"p.{port} -> g.in; g.out -> p.u",
            models={"m": {"A": 0, "B": 1, "C": 1, "D": 2, "x0": 1}},
        )

    assert "algebraic loop" in one_error(closed_through("y"))
    assert run(closed_through("x"))["p.y"][0, 0] == -1


def test_a_loop_through_a_subsystem_with_a_delay_runs():
    inner = {"u": block("inport"), "z": block("unit_delay", x0=1), "y": block("outport")}
    blocks = {
        "group": block("subsystem", blocks=inner, wires=["u.out -> z.in", "z.out -> y.in"]),
        "g": block("gain", gain=2),
    }
    assert run(make(blocks, "group.y -> g.in; g.out -> group.u"))["group/z.out"][3, 0] == 8


def test_noise_into_a_gain_runs():
    result = run(make({"n": block("gaussian_noise"), "g": block("gain", gain=2)}, "n.out -> g.in"))
    assert (result["g.out"] == 2 * result["n.out"]).all()


def test_a_loop_that_grows_is_refused():
    blocks = {"c": block("constant"), "m": block("mux"), "z": block("unit_delay")}
    assert "the loop through this block" in one_error(
        make(blocks, "c.out -> m.in1; z.out -> m.in2; m.out -> z.in")
    )


def test_what_cannot_be_inferred_says_what_to_set():
    scene = make({"y": block("constant"), "f": block("ekf")}, "y.out -> f.y")
    assert "set `model`" in one_error(scene)
    scene.set("f.model", "constant_velocity")
    assert [message.rpartition(": ")[2] for message in errors(scene)] == ["set `Q`", "set `R`"]
