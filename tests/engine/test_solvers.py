import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

from statecanvas.engine import run
from support.scenes import block, make


def solve(equations, x0, **settings):
    models = {"m": {"equations": equations, "x0": x0}}
    return run(make({"p": block("plant", model="m")}, models=models, **settings))


@pytest.mark.parametrize(("solver", "order"), [("euler", 1), ("rk4", 4), ("radau", 5)])
@pytest.mark.parametrize(
    ("equation", "exact"),
    [
        ("x' = x*(1 - x)", lambda t: 1 / (1 + 9 * np.exp(-t))),
        ("x' = x*cos(t)", lambda t: 0.1 * np.exp(np.sin(t))),
    ],
)
def test_order_of_convergence(solver, order, equation, exact):
    # With shorter steps, radau's error would sink to the tolerance of its Newton iteration.
    results = (solve([equation], 0.1, solver=solver, step=h, duration=2) for h in (0.2, 0.1))
    coarse, fine = (np.abs(result["p.x"][:, 0] - exact(result.t)).max() for result in results)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("solver", ["euler", "rk4", "radau"])
def test_substeps_equal_shorter_steps(solver):
    equations = ["x' = sin(t) - x^3"]
    parts = solve(equations, 1, solver=solver, step=0.2, substeps=4)["p.x"]
    assert_allclose(parts, solve(equations, 1, solver=solver, step=0.05)["p.x"][::4], rtol=1e-10)


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_radau_handles_a_stiff_plant_in_any_unit(unit):
    result = solve([f"x' = -1e6*(x - {unit}*cos(t)) - {unit}*sin(t)"], unit, solver="radau")
    assert_allclose(result["p.x"][:, 0] / unit, np.cos(result.t), atol=1e-8)


def test_states_of_different_blocks_are_integrated_together():
    scene = make(
        {
            "speed": block("integrator"),
            "place": block("integrator", x0=1),
            "spring": block("gain", gain=-1),
        },
        "speed.out -> place.in; place.out -> spring.in; spring.out -> speed.in",
        step=0.01,
        duration=5,
    )
    result = run(scene)
    assert_allclose(result["place.out"][:, 0], np.cos(result.t), atol=1e-9)


def test_the_size_of_a_loop_comes_from_its_gain():
    A = np.array([[0, 1], [-2, -0.5]])
    scene = make(
        {"x": block("integrator", x0=1), "A": block("gain", gain=A)},
        "x.out -> A.in; A.out -> x.in",
        step=0.01,
    )
    assert_allclose(run(scene)["x.out"][-1], expm(A) @ [1, 1], atol=1e-9)


def test_a_sine_is_followed_within_a_step():
    scene = make(
        {"s": block("sine", frequency="1/(2*pi)"), "i": block("integrator")}, "s.out -> i.in"
    )
    result = run(scene)
    assert_allclose(result["i.out"][:, 0], 1 - np.cos(result.t), atol=1e-7)


@pytest.mark.parametrize("solver", ["rk4", "radau"])
def test_a_step_edge_is_not_smeared(solver):
    blocks = {"s": block("step", time=1), "i": block("integrator")}
    integral = run(make(blocks, "s.out -> i.in", duration=2, solver=solver))["i.out"][:, 0]
    assert_array_equal(integral[:11], 0)
    assert integral[-1] == pytest.approx(1)


def test_noise_on_the_state_is_added_after_each_sample():
    blocks = {"w": block("constant", value=1), "p": block("plant", model="m")}
    scene = make(blocks, "w.out -> p.w", models={"m": {"equations": ["x' = -x"]}}, substeps=10)
    assert_allclose(run(scene)["p.x"][:3, 0], [0, 1, 1 + np.exp(-0.1)])
