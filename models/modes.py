"""The modes of a jump system: x⁺ = A x + B u + G w, y = C x + D v, each with its own matrices."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .arrays import Array, Expr
from .errors import InputError, count, quote, unknown, within
from .model import check_state_count
from .values import Variables, describe_shape, evaluate_finite

MOST_MODES = 20


class Mode(NamedTuple):
    A: Expr
    B: Expr
    G: Expr
    C: Expr
    D: Expr

    def following(self, x: Expr, u: Expr = None, w: Expr = None) -> Expr:
        return _combine((self.A, x), (self.B, u), (self.G, w))

    def measured(self, x: Expr, v: Expr = None) -> Expr:
        return _combine((self.C, x), (self.D, v))

    def sparse(self) -> "Mode":
        """With its zeros marked, so that the compiled step skips them."""
        return Mode(*(ca.sparsify(ca.DM(matrix)) for matrix in self))


def _combine(*terms: tuple[Expr, Expr]) -> Expr:
    return sum(ca.mtimes(matrix, vector) for matrix, vector in terms if vector is not None)


def pick(matrices: Sequence[Expr], number: Expr) -> Expr:
    """The matrix with this number, from 1. For any other number, its entries are NaN."""
    chosen = [number == index + 1 for index in range(len(matrices))]
    total: Expr = sum(is_it * matrix for is_it, matrix in zip(chosen, matrices, strict=True))
    return ca.project(ca.if_else(sum(chosen), total, np.nan), total.sparsity())


def active_mode(modes: Sequence[Mode], number: Expr) -> Mode:
    by_letter = zip(*(mode.sparse() for mode in modes), strict=True)
    return Mode(*(pick(matrices, number) for matrices in by_letter))


def read_modes(tables: Any, variables: Variables) -> tuple[Mode, ...]:
    """What a later mode leaves out is as in the first. There G, C and D default to the identity."""
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise InputError(f'expected a list of tables such as [{{"A": 0.9}}], not {quote(tables)}')
    if len(tables) > MOST_MODES:
        raise InputError(f"{len(tables):,} modes pass the limit of {MOST_MODES}")
    modes: list[Mode] = []
    for number, table in enumerate(tables, 1):
        with within(f"mode {number}"):
            modes.append(_read_mode({**tables[0], **table}, variables))
            for letter, own, first in zip(Mode._fields, modes[-1], modes[0], strict=True):
                if own.shape != first.shape:
                    found, wanted = ("×".join(map(str, m.shape)) for m in (own, first))
                    raise InputError(f"{letter} is {found}, but in mode 1 it is {wanted}")
    return tuple(modes)


def _read_mode(table: Mapping[str, Any], variables: Variables) -> Mode:
    given = {}
    for letter, raw in table.items():
        if letter not in Mode._fields:
            raise InputError(unknown("matrix", letter, Mode._fields))
        with within(letter):
            given[letter] = evaluate_finite(raw, variables)
            if not given[letter].size:
                raise InputError("the list is empty")
    if "A" not in given:
        raise InputError("the matrix A is missing")
    A = np.atleast_2d(given["A"])
    if A.shape[0] != A.shape[1]:
        raise InputError(f"A must be square, not {describe_shape(given['A'].shape)}")
    n = len(A)
    check_state_count(n)
    B = _fit("B", given.get("B", np.zeros((n, 0))), n)
    G = _fit("G", given.get("G", np.eye(n)), n)
    C = _fit("C", given.get("C", np.eye(n)).T, n, "column").T
    return Mode(A, B, G, C, _fit("D", given.get("D", np.eye(len(C))), len(C)))


def _fit(letter: str, value: Array, rows: int, line: str = "row") -> Array:
    """A single number is a multiple of the identity, and a flat list is whichever way fits."""
    if value.ndim == 0:
        return value * np.eye(rows)
    if value.ndim == 1:
        value = value[None, :] if rows == 1 else value[:, None]
    if len(value) != rows:
        raise InputError(f"{letter} needs {count(rows, line)}, not {len(value)}")
    return value
