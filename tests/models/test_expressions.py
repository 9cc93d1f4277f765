import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.models import InputError
from statecanvas.models.syntax import ExpressionError
from statecanvas.models.values import evaluate, evaluate_variables

VARIABLES = {"sigma": np.array(0.5), "v": np.array([1.0, 2.0])}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3", 7),
        ("-2^2", -4),
        ("2**3**2", 512),
        ("2^-1", 0.5),
        ("8/4/2", 1),
        ("1e-3 + .5", 0.501),
        ("sigma^2", 0.25),
        ("diag(1, 2)", [[1, 0], [0, 2]]),
        ("diag([1, 2])^2", [[1, 0], [0, 4]]),
        ("1e-3*eye(2)", [[1e-3, 0], [0, 1e-3]]),
        ("[1 0; 0 1]", [[1, 0], [0, 1]]),
        ("[[1, 2], [3, 4]]", [[1, 2], [3, 4]]),
        ("[1 -2]", [1, -2]),
        ("[1 - 2]", [-1]),
        ("[sigma (1 + 1)]", [0.5, 2]),
        ("[v, 3]", [1, 2, 3]),
        ("v^2", [1, 4]),
        ("[1 2; 3 4]*v", [5, 11]),
        ("[1 2; 3 4]'", [[1, 3], [2, 4]]),
        ("v'*v", [[1, 2], [2, 4]]),
        ("inv([2 0; 0 4])", [[0.5, 0], [0, 0.25]]),
        ("zeros(3)", [0, 0, 0]),
        ("atan2(1, 1)", math.pi / 4),
        ("wrap(rad(190))", math.radians(-170)),
        ("mod(-1, 3)", 2),
        ("if(v > 1, 10, 20)", [20, 10]),
        ("root(4) + root(-1)", 2),
        ("+".join(["1"] * 4000), 4000),
    ],
)
def test_values(text, expected):
    value = evaluate(text, VARIABLES)
    assert value.shape == np.shape(expected)
    assert_allclose(value, expected)


def test_lists_may_hold_expressions():
    assert_allclose(evaluate([[1, "sigma"], ["2*sigma", 3]], VARIABLES), [[1, 0.5], [1, 3]])


@pytest.mark.parametrize(
    ("text", "column", "reason"),
    [
        ("1 + * 2", 5, "expected a number"),
        ("2*(1 + 3", 9, "expected ')'"),
        ("3 + sigm", 5, "did you mean 'sigma'"),
        ("1 + sqr(2)", 5, "did you mean 'sqrt'"),
        ("2 sigma", 3, "expected an operator"),
        ("1/0", 2, "not a finite number"),
        ("sin(1, 2)", 1, "takes 1 argument"),
        ("[1 2] + [1 2 3]", 7, "sizes do not fit"),
        ("[1 2; 3]", 1, "sizes do not fit"),
        ("1 < 2 < 3", 7, "do not chain"),
        ("", 1, "expected a number"),
    ],
)
def test_errors_point_at_the_column(text, column, reason):
    with pytest.raises(ExpressionError) as caught:
        evaluate(text, VARIABLES)
    assert caught.value.column == column
    assert reason in caught.value.reason


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "().__class__", "__import__(1)", "lambda: 1", "v.T", "open(1)", "v[0]"],
)
def test_python_is_refused(text):
    with pytest.raises(ExpressionError):
        evaluate(text, VARIABLES)


def test_variables_may_use_each_other_in_any_order():
    values, errors = evaluate_variables({"b": "2*a", "a": 3, "c": ["a", "b"]})
    assert not errors
    assert_allclose(values["c"], [3, 6])


def test_a_circle_of_variables_is_named():
    _, errors = evaluate_variables({"a": "b", "b": "a"})
    assert "depends on itself" in next(iter(errors.values()))


@pytest.mark.parametrize("value", [True, None, {"a": 1}, [[1], [1, 2]], [[[1]]], 10**400])
def test_other_values_are_refused(value):
    with pytest.raises(InputError):
        evaluate(value, {})
