"""The whitelist: every operator and function that acts entry by entry."""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import casadi as ca

from .arrays import Expr
from .errors import InputError, count, unknown

CONSTANTS = {"pi": math.pi, "inf": math.inf, "Inf": math.inf, "nan": math.nan, "NaN": math.nan}


def wrap(angle: Expr) -> Expr:
    """The same angle in [−π, π); one that is already there is not touched by round-off."""
    return angle - math.tau * ca.floor((angle + math.pi) / math.tau)


def root(x: Expr, knee: Expr = 1e-6) -> Expr:
    """√x for flows: zero below zero and straight up to `knee`, so its slope stays finite."""
    return ca.if_else(x > 0, x, 0) / ca.sqrt(ca.fmax(x, knee))


class Function(NamedTuple):
    apply: Callable[..., Expr]
    arities: tuple[int, ...] = (1,)


OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "negate": operator.neg,
}

_SAME_AS_CASADI = (
    "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh "
    "exp log log10 sqrt sign floor ceil erf"
)
FUNCTIONS = {name: Function(getattr(ca, name)) for name in _SAME_AS_CASADI.split()} | {
    "abs": Function(ca.fabs),
    "ln": Function(ca.log),
    "round": Function(lambda x: ca.floor(x + 0.5)),
    "rad": Function(lambda degrees: degrees * (math.pi / 180)),
    "deg": Function(lambda radians: radians * (180 / math.pi)),
    "wrap": Function(wrap),
    "root": Function(root, (1, 2)),
    "atan2": Function(ca.atan2, (2,)),
    "hypot": Function(ca.hypot, (2,)),
    "min": Function(ca.fmin, (2,)),
    "max": Function(ca.fmax, (2,)),
    "mod": Function(lambda x, y: x - y * ca.floor(x / y), (2,)),
    "clip": Function(lambda x, low, high: ca.fmin(ca.fmax(x, low), high), (3,)),
    "if": Function(ca.if_else, (3,)),
}


def find_function(name: str, arity: int, others: Iterable[str]) -> Callable[..., Expr]:
    """The whitelisted function `name`; `others` are further names to suggest."""
    if name not in FUNCTIONS:
        raise InputError(unknown("function", name, [*FUNCTIONS, *others]))
    function = FUNCTIONS[name]
    if arity not in function.arities:
        raise InputError(f"{name} takes {count(function.arities[0], 'argument')}, not {arity}")
    return function.apply
