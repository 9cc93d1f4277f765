"""Reads a model given as the matrices A, B, C and D."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from . import limits
from .arrays import Array
from .equations import Equations
from .errors import InputError, within
from .model import Symbols, check_state_count
from .values import Variables, describe_shape, evaluate_finite


def read_matrices(
    definition: Mapping[str, Any], variables: Variables
) -> tuple[Equations, tuple[str, ...]]:
    """The equations and the input names. Without B there is no input; without C, y = x."""

    def matrix(key: str, default: Array, rows: int | None, columns: int | None) -> Array:
        with within(key):
            if definition.get(key) in (None, []):
                return default
            return fit_matrix(evaluate_finite(definition[key], variables), rows, columns)

    with within("A"):
        n = len(np.atleast_1d(evaluate_finite(definition["A"], variables)))
        check_state_count(n)
        if n == 0:
            raise InputError("the matrix is empty")
    A = matrix("A", np.zeros((n, n)), n, n)
    B = matrix("B", np.zeros((n, 0)), n, None)
    C = matrix("C", np.eye(n), None, n)
    if max(B.shape[1], len(C)) > limits.STATES:
        raise InputError(f"a model's limit is {limits.STATES} inputs or outputs")
    D = np.zeros((len(C), B.shape[1]))
    if definition.get("D") != 0:
        D = matrix("D", D, *D.shape)

    s = Symbols.sized(n, B.shape[1], 0, 0)
    A, B, C, D = (ca.sparsify(ca.DM(M)) if M.size else ca.DM(*M.shape) for M in (A, B, C, D))
    equations = Equations(
        _names(definition, "states", "x", n),
        _names(definition, "outputs", "y", C.shape[0]),
        tuple(range(n)) if definition.get("discrete") else (),
        *s.functions(ca.mtimes(A, s.x) + ca.mtimes(B, s.u), ca.mtimes(C, s.x) + ca.mtimes(D, s.u)),
        {},
    )
    return equations, _names(definition, "inputs", "u", B.shape[1])


def fit_matrix(value: Array, rows: int | None, columns: int | None) -> Array:
    """`value` as a matrix of this size (None: any); a flat list is the row or column that fits."""
    candidates = [value] if value.ndim == 2 else [value.reshape(1, -1), value.reshape(-1, 1)]
    if value.ndim < 2 and columns is None:
        candidates.reverse()
    for matrix in candidates:
        if rows in (None, matrix.shape[0]) and columns in (None, matrix.shape[1]):
            return matrix
    if rows is None or columns is None:
        wanted = f"{rows} rows" if columns is None else f"{columns} columns"
    else:
        wanted = describe_shape((rows, columns))
    raise InputError(f"expected {wanted}, not {describe_shape(value.shape)}")


def _names(definition: Mapping[str, Any], key: str, letter: str, size: int) -> tuple[str, ...]:
    names = tuple(definition.get(key) or (f"{letter}{index + 1}" for index in range(size)))
    if len(set(names)) != size or len(names) != size:
        raise InputError(f"{key}: the matrices need {size} different names")
    return names
