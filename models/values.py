"""Turns a value in a scene (a number, a list or an expression) into an array."""

import graphlib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import casadi as ca
import numpy as np

from . import limits
from .arrays import Array
from .errors import InputError, quote, unknown, within
from .functions import CONSTANTS, OPERATORS, find_function
from .syntax import NAME, Operation, parse

Variables = Mapping[str, Array]

# Entries that may be touched, weighted by cost: well under a second of arithmetic.
_WORK = 40_000_000
_work_left: ContextVar[list[int] | None] = ContextVar("work_left", default=None)


@contextmanager
def shared_work_limit() -> Iterator[list[int]]:
    """All evaluation inside draws on one allowance, so many costly values cannot add up."""
    left = _work_left.get() or [_WORK]
    token = _work_left.set(left)
    try:
        yield left
    finally:
        _work_left.reset(token)


def evaluate(value: object, variables: Variables, blank: float | None = None) -> Array:
    """An array of up to two dimensions. `blank` stands for null, which is otherwise refused."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    entries = value if isinstance(value, list | tuple) else [value]
    if all(type(entry) in (int, float) for entry in entries):
        try:
            return np.array(value, float)
        except OverflowError:
            raise InputError("the number is too large") from None
    if value is None and blank is not None:
        return np.array(blank)
    with shared_work_limit() as left, np.errstate(all="ignore"):
        if isinstance(value, str):
            return parse(value).run(_Arithmetic(variables, left).apply)
        if isinstance(value, list | tuple):
            return _stack([evaluate(entry, variables, blank) for entry in value])
    raise InputError(f"expected a number, a list or an expression, not {quote(value)}")


def evaluate_finite(value: object, variables: Variables) -> Array:
    result = evaluate(value, variables)
    if not np.isfinite(result).all():
        raise InputError(f"{quote(value)} is not finite")
    return result


def evaluate_number(value: object, variables: Variables) -> float:
    result = evaluate_finite(value, variables)
    if result.size != 1:
        raise InputError(f"expected one number, not {describe_shape(result.shape)}")
    return float(result.item())


def evaluate_variables(
    definitions: Mapping[str, object],
) -> tuple[dict[str, Array], dict[str, str]]:
    """The values of variables that may use one another, and the error of each that failed."""
    values: dict[str, Array] = {}
    errors: dict[str, str] = {}
    uses = {name: _names_in(value) & definitions.keys() for name, value in definitions.items()}
    try:
        order = dependency_order(uses)
    except InputError as error:
        return values, {str(error.parameter): str(error)}
    for name in order:
        if uses[name] & errors.keys():
            errors[name] = f"it uses '{min(uses[name] & errors.keys())}', which has an error"
            continue
        try:
            check_name(name)
            values[name] = evaluate(definitions[name], values)
        except InputError as error:
            errors[name] = str(error)
    return values, errors


def dependency_order(uses: Mapping[str, Iterable[str]]) -> list[str]:
    """Names ordered so that each follows those it uses."""
    try:
        graph = {name: sorted(used) for name, used in uses.items()}
        return list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        path = " -> ".join(cycle[:20])
        raise InputError(f"'{cycle[0]}' depends on itself: {path}", cycle[0]) from None


def check_name(name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(NAME, name):
        raise InputError(f"{quote(name)} is not a name: use letters, digits and underscores")
    return name


def describe_shape(shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return f"a {shape[0]}×{shape[1]} matrix"
    return "one number" if math.prod(shape) == 1 else f"{shape[0]} numbers"


def _names_in(value: object) -> set[str]:
    if isinstance(value, list):
        return set().union(*map(_names_in, value))
    try:
        return parse(value).names if isinstance(value, str) else set()
    except InputError:
        return set()  # reported when the value is evaluated


def _stack(entries: list[Array]) -> Array:
    if len({entry.shape for entry in entries}) > 1:
        raise InputError("the rows differ in length")
    if entries[0].ndim == 2:
        raise InputError("a value has at most two dimensions")
    return np.stack(entries)


def _check_entries(entries: float) -> None:
    if entries > limits.COMPUTED_ENTRIES:
        raise InputError(f"the result passes the limit of {limits.COMPUTED_ENTRIES:,} entries")


def _dimensions(arguments: list[Array]) -> tuple[int, ...]:
    whole = all(a.size == 1 and a.item() >= 1 and a.item() % 1 == 0 for a in arguments)
    if not whole or len(arguments) not in (1, 2):
        raise InputError("expected one or two whole sizes of 1 or more")
    _check_entries(math.prod(a.item() for a in arguments))
    return tuple(int(a.item()) for a in arguments)


def _eye(arguments: list[Array]) -> Array:
    rows, columns = _dimensions(arguments * 2 if len(arguments) == 1 else arguments)
    return np.eye(rows, columns)


def _diag(arguments: list[Array]) -> Array:
    if len(arguments) == 1 and arguments[0].ndim == 2 and min(arguments[0].shape) > 1:
        return np.diag(arguments[0])
    _check_entries(sum(argument.size for argument in arguments) ** 2)
    return np.diag(np.concatenate([argument.ravel() for argument in arguments]))


def _inverse(arguments: list[Array]) -> Array:
    if len(arguments) != 1:
        raise InputError("takes one matrix")
    try:
        return np.asarray(np.linalg.inv(np.atleast_2d(arguments[0])), float)
    except np.linalg.LinAlgError:
        raise InputError("the matrix is singular or not square") from None


_MATRIX_FUNCTIONS: dict[str, Callable[[list[Array]], Array]] = {
    "eye": _eye,
    "zeros": lambda arguments: np.zeros(_dimensions(arguments)),
    "ones": lambda arguments: np.ones(_dimensions(arguments)),
    "diag": _diag,
    "inv": _inverse,
}


class _Arithmetic:
    def __init__(self, variables: Variables, work_left: list[int]) -> None:
        self.variables = variables
        self.work_left = work_left

    def apply(self, step: Operation, arguments: list[Array]) -> Array:
        if self.work_left[0] < 0:
            raise InputError("the scene's expressions pass the limit on arithmetic")
        try:
            result = np.asarray(self.compute(step, arguments), float)
        except InputError:
            raise
        except ValueError:
            shapes = " and ".join(describe_shape(argument.shape) for argument in arguments[:4])
            raise InputError(f"the sizes do not fit: {shapes}") from None
        is_costly = step.kind == "call" or step.text in ("^", "*")
        self.work_left[0] -= 100 + result.size * (20 if is_costly else 2)
        overflowed = step.kind != "name" and not np.isfinite(result).all()
        if overflowed and all(np.isfinite(argument).all() for argument in arguments):
            raise InputError("the result is not a finite number")
        return result

    def compute(self, step: Operation, arguments: list[Array]) -> Any:
        if step.kind == "number":
            return float(step.text)
        if step.kind == "name":
            if step.text not in self.variables and step.text not in CONSTANTS:
                raise InputError(unknown("variable", step.text, [*self.variables, "pi"]))
            return self.variables.get(step.text, CONSTANTS.get(step.text))
        if step.kind == "operator":
            return _operate(step.text, arguments)
        if step.kind == "call":
            return _call(step.text, arguments)
        _check_entries(sum(argument.size for argument in arguments))
        if step.kind == "stack":
            return _stack(arguments)
        return np.hstack(arguments) if step.kind == "row" else np.vstack(arguments)


def _operate(symbol: str, arguments: list[Array]) -> Any:
    left, right = arguments[0], arguments[-1]
    if symbol == "'":
        return np.atleast_2d(left).T if left.ndim else left
    if symbol == "*" and min(left.size, right.size) > 1 and 2 in (left.ndim, right.ndim):
        if left.ndim == 2 and left.shape[1] == 1:
            right = np.atleast_2d(right)
        _check_entries(np.atleast_2d(left).shape[0] * (right.shape[1] if right.ndim == 2 else 1))
        return left @ right
    if symbol == "^" and left.ndim == 2 and left.shape[0] == left.shape[1] > 1:
        if right.size != 1 or right.item() not in range(101):
            raise InputError("the power of a matrix must be a whole number from 0 to 100")
        return np.linalg.matrix_power(left, int(right.item()))
    return OPERATORS[symbol](*_same_shape(arguments))


def _call(name: str, arguments: list[Array]) -> Array:
    if name in _MATRIX_FUNCTIONS:
        with within(name):
            if not arguments:
                raise InputError("needs an argument")
            return _MATRIX_FUNCTIONS[name](arguments)
    function = find_function(name, len(arguments), _MATRIX_FUNCTIONS)
    arguments = _same_shape(arguments)
    result = function(*(ca.DM(argument.ravel()) for argument in arguments))
    return result.full().reshape(arguments[0].shape)


def _same_shape(arguments: list[Array]) -> list[Array]:
    """Spread single numbers; a row beside a column is a mistake, not an outer sum."""
    if len({argument.shape for argument in arguments if argument.size != 1}) > 1:
        raise ValueError
    return list(np.broadcast_arrays(*arguments))
