"""Turns a parsed expression into CasADi symbols."""

from collections.abc import Callable, Mapping

import casadi as ca

from . import limits
from .arrays import Expr
from .errors import InputError, count, unknown
from .functions import CONSTANTS, OPERATORS, find_function
from .syntax import Expression, Operation

_REDUCTIONS: dict[str, Callable[[Expr], Expr]] = {"sum": ca.sum1, "norm": ca.norm_2}


def to_symbols(expression: Expression, scope: Mapping[str, Expr]) -> Expr:
    """A column of symbols. Operators act entry by entry, and `u(2)` is the second entry of u."""

    def apply(step: Operation, arguments: list[Expr]) -> Expr:
        if step.kind == "number":
            return ca.SX(float(step.text))
        if step.kind == "name":
            if step.text not in scope and step.text not in CONSTANTS:
                raise InputError(unknown("name", step.text, scope))
            return ca.SX(scope[step.text] if step.text in scope else CONSTANTS[step.text])
        if step.kind in ("row", "rows", "stack"):
            if sum(argument.numel() for argument in arguments) > limits.SIGNAL_WIDTH:
                raise InputError(f"the list passes the limit of {limits.SIGNAL_WIDTH:,} entries")
            return ca.vertcat(*arguments)
        if step.text == "'":
            raise InputError("a derivative can only stand on the left of '='")
        widths = sorted({argument.numel() for argument in arguments} - {1})
        if len(widths) > 1:
            raise InputError(f"the sizes do not fit: {widths[0]} and {widths[1]} entries")
        if step.kind == "operator":
            return OPERATORS[step.text](*arguments)
        if step.text in scope:
            return _entry(step.text, ca.SX(scope[step.text]), arguments)
        if step.text in _REDUCTIONS and len(arguments) == 1:
            return _REDUCTIONS[step.text](arguments[0])
        return find_function(step.text, len(arguments), _REDUCTIONS)(*arguments)

    return ca.densify(expression.run(apply))


def _entry(name: str, vector: Expr, arguments: list[Expr]) -> Expr:
    if len(arguments) != 1 or not arguments[0].is_scalar() or not arguments[0].is_constant():
        raise InputError(f"'{name}' is not a function; to multiply, write {name}*(...)")
    index = float(arguments[0])
    if index not in range(1, vector.numel() + 1):
        raise InputError(f"'{name}' has {count(vector.numel(), 'entry')}, counted from 1")
    return vector[int(index) - 1]
