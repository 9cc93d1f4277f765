import math
from typing import ClassVar

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import run
from statecanvas.models.functions import FUNCTIONS, OPERATORS
from statecanvas.models.vectorised import vectorise
from support.estimator_contract import EstimatorContract
from support.scenes import block, make, one_error

# From N independent points, an entry of P has a standard error of up to √(2/N) in the contract's
# units, and the mean less. Four of those are allowed, as a test makes hundreds of comparisons.


class TestEnkf(EstimatorContract):
    spec: ClassVar = block("enkf", members=20_000)
    # Each sample adds its own error, and these filters remember about ten samples.
    tolerance = 4 * math.sqrt(10 * 2 / 20_000)


class TestParticle(EstimatorContract):
    spec: ClassVar = block("particle", particles=40_000)
    # The same ten samples; and an innovation of three sigma leaves a fifth of the points at work.
    tolerance = 4 * math.sqrt(10 * 5 * 2 / 40_000)


def once(estimator, model, y, duration=0, **settings):
    blocks = {"y": block("constant", value=y), "it": {**estimator, "model": "m", **settings}}
    return make(blocks, "y.out -> it.y", step=1, duration=duration or 1, models={"m": model})


SQUARE = {"equations": ["x+ = x"], "outputs": ["y = x^2"]}


def test_particles_give_the_posterior_with_two_peaks():
    result = run(once(block("particle", particles=100_000), SQUARE, 4, x0=0.3, P0=2, R=0.5, Q=0))
    x, dx = np.linspace(-8, 8, 4001, retstep=True)
    joint = np.exp(-((x - 0.3) ** 2) / 4 - (4 - x**2) ** 2) / (2 * np.pi)
    mean = np.average(x, weights=joint)
    variance = np.average((x - mean) ** 2, weights=joint)
    error = 4 / math.sqrt(result["it.ess"][0, 0])
    assert result["it.x"][0, 0] == pytest.approx(mean, abs=error * math.sqrt(variance))
    assert result["it.P"][0, 0, 0] == pytest.approx(variance, rel=error)
    assert result["it.likelihood"][0, 0] == pytest.approx(np.log(joint.sum() * dx), abs=error)


def test_a_reading_far_from_every_particle_picks_the_nearest_and_is_reported():
    result = run(once(block("particle"), {"equations": ["x+ = x"]}, 1e4, P0=1, R=1e-4, Q=1))
    assert result["it.ok"].all()
    assert result["it.x"][0, 0] > 2.5
    assert "one particle took nearly all the weight at 2 samples" in result.notes[0]


def test_particles_outside_the_models_domain_are_dropped():
    model = {"equations": ["x+ = x"], "outputs": ["y = log(x)"]}
    result = run(once(block("particle"), model, 0, duration=20, x0=0.5, P0=1, R=0.01, Q=0.01))
    assert result["it.ok"].all()
    assert result["it.x"][-1, 0] == pytest.approx(1, abs=0.05)


def test_without_resampling_the_effective_size_dwindles():
    scene = once(block("particle"), {"equations": ["x+ = x"]}, 0, duration=60, P0=1, R=1, Q=1)
    assert run(scene)["it.ess"].min() > 200
    assert run(scene, overrides={"it.threshold": 0})["it.ess"][-1] < 10


def test_inflation_acts_as_a_fading_factor():
    settings = {"duration": 10, "P0": 1, "R": 1, "Q": 0}
    model = {"equations": ["x+ = x"]}
    ensemble = run(once(block("enkf", members=20_000, inflation=1.3), model, 1, **settings))
    faded = run(once(block("kf", fading=1.3), model, 1, **settings))
    assert_allclose(ensemble["it.P"], faded["it.P"], rtol=TestEnkf.tolerance)


@pytest.mark.parametrize("kind", ["enkf", "particle"])
def test_a_diverged_cloud_repeats_its_last_estimate(kind):
    model = {"equations": ["x+ = 1e100*x"], "outputs": ["y = 1"]}
    result = run(once(block(kind), model, 1, duration=6, x0=1, P0=0.01, R=1, Q=0))
    assert_array_equal(result["it.ok"][:, 0], [1, 1, 0, 0, 0, 0, 0])
    assert_array_equal(result["it.x"][-1], result["it.x"][1])
    assert result.metrics["it"]["verdict"] == "diverged"


@pytest.mark.parametrize("kind", ["enkf", "particle"])
def test_the_seed_decides_the_draws(kind):
    scene = once(block(kind), SQUARE, 4, P0=1, R=1, Q=1)
    first, again, other = (run(scene, seed=seed)["it.x"] for seed in (1, 1, 2))
    assert_array_equal(first, again)
    assert (first != other).all()


@pytest.mark.parametrize(
    "estimator", [block("enkf", members=1e6), block("particle", particles=1e6)]
)
def test_too_many_points_are_refused(estimator):
    assert "limit of 100,000" in one_error(once(estimator, SQUARE, 4, R=1, Q=1))


def test_every_function_of_the_language_is_vectorised():
    x, shared = ca.SX.sym("x", 3), ca.SX.sym("shared")
    values = [f.apply(*x.elements()[: f.arities[-1]]) for f in FUNCTIONS.values()]
    values += [f(x[0], shared) for name, f in OPERATORS.items() if name != "negate"]
    values += [-x[0], 2 * x[1], x[2] ** 2, x[2] ** 2.5, 1 / x[0], 0, 7, shared, x[1]]
    function = ca.Function("all", [x, shared], [ca.densify(ca.vertcat(*values))])
    points = np.random.default_rng(0).normal(size=(20, 3))
    points[0] = 0
    expected = function.map(20)(points.T, 0.5).full().T
    assert_allclose(vectorise(function, [0], 20)(points, 0.5).full(), expected, rtol=1e-14)


@pytest.mark.parametrize(("solver", "substeps"), [("rk4", 1), ("rk4", 200), ("radau", 1)])
def test_a_cloud_without_noise_follows_the_model_under_any_solver(solver, substeps):
    model = {"equations": ["a' = b", "b' = -sin(a) + 0.1*t"], "x0": [1, 0]}
    scene = once(block("enkf", members=3), model, [0, 0], duration=3, P0=0, R=1, Q=0)
    scene.add("plant", "plant", model="m")
    result = run(scene, overrides={"solver": solver, "substeps": substeps})
    assert_allclose(result["it.x"], result["plant.x"], atol=1e-9)
