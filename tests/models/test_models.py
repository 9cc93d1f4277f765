import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.models import InputError, build_model, builtin_definitions
from statecanvas.models.analysis import linearise
from statecanvas.models.library import builtin_model
from statecanvas.models.sampled import SampledModel


@pytest.mark.parametrize("solver", ["euler", "rk4", "radau"])
@pytest.mark.parametrize("name", ["four_tanks", "cart_pole", "ball_and_beam", "dc_motor"])
def test_jacobians_match_central_differences(name, solver):
    model = builtin_model(name)
    sampled = SampledModel(model, 0.02, solver, substeps=2)
    x, u, p = model.x0 + 0.3, model.u_op + 0.2, model.parameter_values
    w = np.zeros(len(model.noise_names))
    _, A, W = sampled.transition(x, u, w, p, 0)

    def slope(function, point):
        nudges = 1e-5 * np.eye(len(point))
        return np.hstack(
            [(function(point + d) - function(point - d)).full() / 2e-5 for d in nudges]
        )

    assert_allclose(A.full(), slope(lambda x: sampled.step(x, u, w, p, 0), x), atol=1e-7)
    assert_allclose(W.full(), slope(lambda w: sampled.step(x, u, w, p, 0), w), atol=1e-7)


@pytest.mark.parametrize("name", builtin_definitions())
def test_every_built_in_model_is_described_and_finite_at_its_start(name):
    definition, model = builtin_definitions()[name], builtin_model(name)
    assert definition["title"]
    assert definition["description"]
    assert np.isfinite(linearise(model, model.x0, model.u_op, 0.1).A).all()


def test_states_keep_their_order_and_helpers_need_none():
    model = build_model("m", {"equations": ["b' = twice", "twice = 2*once", "a+ = 1", "once = a"]})
    assert model.states == model.outputs == ("b", "a")
    assert_allclose(SampledModel(model, 0.5).step([0, 3], [], 0, [], 0).full().ravel(), [3, 1])


def test_ball_and_beam_constant():
    linear = linearise(builtin_model("ball_and_beam"), np.zeros(4), np.zeros(1), 0.01)
    assert linear.A[1, 2] == pytest.approx(0.41786, abs=1e-5)


def test_observability_and_controllability():
    definition = {"A": "diag(-1, -2, -3)", "B": [1, 1, 0], "C": [1, 0, 0]}
    linear = linearise(build_model("m", definition), np.zeros(3), np.zeros(1), 0.1)
    assert (linear.controllable_states, linear.observable_states) == (2, 1)
    assert_allclose(linear.poles, [-3, -2, -1])


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ({"equations": ["x' = -k*x"]}, "equation 1: column 7: unknown name 'k'"),
        ({"equations": ["x' = 1", "x' = 2"]}, "'x' is defined twice"),
        ({"equations": ["t' = 1"]}, "t is time"),
        ({"equations": ["x' = a", "a = b", "b = a"]}, "depends on itself"),
        ({"equations": ["a = 1"]}, "there is no state"),
        ({"equations": ["x' + 1"]}, "should start with"),
        ({"equations": ["x' = x(x + 1)"]}, "to multiply, write x*"),
        ({"equations": ["x' = w"], "noises": ["w"], "outputs": ["y = w"]}, "cannot use a noise"),
        ({"equation": ["x' = 1"]}, "did you mean 'equations'"),
        ({"equations": "x' = 1"}, "expected a list"),
        ({"equations": ["x' = 1"], "x0": [1, 2]}, "x0: expected 1 number, not 2"),
        ({"equations": ["x' = 1"], "angles": ["z"]}, "angles: unknown name 'z'"),
        ({"equations": ["x' = 1"], "bounds": {"x": [1, 0]}}, "the lower first"),
        ({"A": [[1, 2]]}, "A: expected a 1×1 matrix"),
        ({"A": "eye(2)", "B": [1, 2, 3]}, "B: expected 2 rows"),
        ({"A": 1, "equations": []}, "'equations' belongs to"),
    ],
)
def test_a_wrong_definition_says_where(definition, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build_model("m", definition)
