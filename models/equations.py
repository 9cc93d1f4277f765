"""Reads a model's lines of equations and outputs into symbolic functions."""

import re
from functools import lru_cache
from typing import NamedTuple

import casadi as ca

from . import limits
from .arrays import Expr
from .errors import InputError, quote, within
from .model import Symbols, check_state_count
from .symbolic import to_symbols
from .syntax import NAME, Expression, parse
from .values import check_name, dependency_order

_LEFT_SIDE = re.compile(rf"\s*({NAME})\s*(['’+]?)\s*=(?!=)")


class Equations(NamedTuple):
    states: tuple[str, ...]
    outputs: tuple[str, ...]
    discrete: tuple[int, ...]
    dynamics: ca.Function
    output: ca.Function
    # Outputs that are simply a state, and so share its unit and its wrapping.
    copied_states: dict[str, str]


class _Line(NamedTuple):
    place: str
    name: str
    mark: str
    expression: Expression

    def symbols(self, scope: dict[str, Expr]) -> Expr:
        with within(self.place):
            value = to_symbols(self.expression, scope)
            if not value.is_scalar():
                raise InputError("the right side must be one number, not a list")
        return value


@lru_cache(maxsize=128)
def read_equations(
    equations: tuple[str, ...],
    outputs: tuple[str, ...],
    inputs: tuple[str, ...],
    noises: tuple[str, ...],
    parameters: tuple[str, ...],
) -> Equations:
    """With no `outputs`, every state is one."""
    if max(len(equations), len(parameters)) > limits.EQUATIONS:
        raise InputError(f"a model's limit is {limits.EQUATIONS:,} equations or parameters")
    if max(len(inputs), len(noises), len(outputs)) > limits.STATES:
        raise InputError(f"a model's limit is {limits.STATES} inputs, noises or outputs")
    lines = _read_lines("equation", equations)
    states = [line for line in lines if line.mark]
    if not states:
        raise InputError("there is no state: write an equation such as x' = -x or x+ = 0.9*x")
    check_state_count(len(states))
    names = tuple(line.name for line in states)
    _check_distinct(["t", "dt", *inputs, *noises, *parameters, *(line.name for line in lines)])

    s = Symbols.sized(len(states), len(inputs), len(noises), len(parameters))
    scope = {"t": s.t, "dt": s.dt}
    for group, vector in ((names, s.x), (inputs, s.u), (noises, s.w), (parameters, s.p)):
        scope |= {name: vector[index] for index, name in enumerate(group)}
    helpers = {line.name: line for line in lines if not line.mark}
    uses = {name: line.expression.names & helpers.keys() for name, line in helpers.items()}
    for name in dependency_order(uses):
        scope[name] = helpers[name].symbols(scope)

    measured = _read_lines("output", outputs or names)
    _check_distinct([line.name for line in measured])
    y = [line.symbols(scope) for line in measured]
    for line, value in zip(measured, y, strict=True):
        if line.mark or (noises and ca.depends_on(value, s.w)):
            raise InputError(f"{line.place}: an output is 'name = ...' and cannot use a noise")
    return Equations(
        names,
        tuple(line.name for line in measured),
        tuple(index for index, line in enumerate(states) if line.mark == "+"),
        *s.functions(ca.vertcat(*(line.symbols(scope) for line in states)), ca.vertcat(*y)),
        {
            line.name: line.expression.program[0].text
            for line in measured
            if len(line.expression.program) == 1 and line.expression.program[0].text in names
        },
    )


def _read_lines(what: str, texts: tuple[str, ...]) -> list[_Line]:
    lines = []
    for number, commented in enumerate(texts, 1):
        place, text = f"{what} {number}", commented.partition("#")[0].rstrip()
        if not text:
            continue
        with within(place):
            if left := _LEFT_SIDE.match(text):
                lines.append(_Line(place, left[1], left[2], parse(text, left.end())))
            elif what == "output" and "=" not in text:
                name = text.strip() if re.fullmatch(NAME, text.strip()) else f"y{number}"
                lines.append(_Line(place, name, "", parse(text)))
            else:
                raise InputError(f"{quote(text)} should start with x' =, x+ = or name =")
    return lines


def _check_distinct(names: list[str]) -> None:
    seen = set()
    for name in names:
        if check_name(name) in seen:
            kept = " (t is time and dt the sample period)" if name in ("t", "dt") else ""
            raise InputError(f"'{name}' is defined twice{kept}")
        seen.add(name)
