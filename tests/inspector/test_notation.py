import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from statecanvas.app.inspector import notation
from statecanvas.app.inspector.pasting import read_grid
from statecanvas.engine import InputError
from statecanvas.models.values import evaluate

CELLS = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-99, 99)
ENTRIES = CELLS | st.none() | st.sampled_from(["sigma", "max(a, b)", "1 - p"])


@settings(deadline=None, derandomize=True)
@given(CELLS | st.lists(ENTRIES, max_size=3) | st.lists(st.lists(ENTRIES, max_size=3), max_size=3))
def test_a_value_reads_back_as_it_was(raw):
    assert notation.read_value(notation.write_value(raw)) == raw


@settings(deadline=None, derandomize=True)
@given(st.lists(st.text(max_size=6) | st.integers(1, 9), min_size=1, max_size=3))
def test_names_read_back_as_they_were(names):
    assert notation.read_names(notation.write_names(names, True), True) == names


@pytest.mark.parametrize(
    ("text", "raw"),
    [
        ("", None),
        (" 1e-4 ", 1e-4),
        ("1 2 3", [1, 2, 3]),
        ("[1 0; 0 −1]", [[1, 0], [0, -1]]),
        ("[0 null]", [0, None]),
        ("1 - 2", "1 - 2"),
        ("0,5", "0,5"),
        ("1e999", "1e999"),
        ("[NaN]", "[NaN]"),
    ],
)
def test_typed_values(text, raw):
    assert notation.read_value(text) == raw


@pytest.mark.parametrize(
    "value", [np.eye(3) / 4, np.diag([1.0, 2]), np.array([[1.0, 2], [3, 4]]), np.array([1.0, 2])]
)
def test_what_is_shown_greyed_could_be_typed(value):
    np.testing.assert_array_equal(evaluate(notation.brief(value), {}), value)


@pytest.mark.parametrize(
    "text",
    [
        "1500\t-2\r\n0.25\t4\r\n",
        "1500\t-2\n0,25\t4\n",
        "1,500.0\t−2\n0.25\t4",
        "1.500,0\t-2\n0,25\t4",
        "1500, -2\n0.25, 4",
        "[1500 -2; .25 4]",
        "A = [1500, ...\n -2 % first\n 0.25, 4];",
        "A =\n\n   1.0e+03 *\n\n    1.5000   -0.0020\n    0.00025    0.0040\n",
        "ans =\n\n  Column 1\n\n  1500\n  0.25\n\n  Column 2\n\n  -2\n  4\n",
        "array([[ 1.5e+03, -2.0e+00],\n       [ 2.5e-01,  4.0e+00]])",
        "[[1500.   -2.]\n [   0.25  4.]]",
    ],
)
def test_pasted_matrices(text):
    assert read_grid(text) == [[1500, -2], [0.25, 4]]


def test_the_computers_own_custom_settles_a_pasted_comma():
    assert read_grid("1,500\n2\n") == [[1500], [2]]
    assert read_grid("1,500\n2\n", decimal_comma=True) == [[1.5], [2]]


def test_expressions_survive_a_paste():
    assert read_grid("[a - b max(1, 2); 0 -k/m]") == [["a-b", "max(1, 2)"], [0, "-k/m"]]


@pytest.mark.parametrize("text", ["", "1\t2\n3", "2*[1 2\n3 4]", "[1 2\n3 4]'"])
def test_what_is_not_a_matrix_is_refused(text):
    with pytest.raises(InputError):
        read_grid(text)
