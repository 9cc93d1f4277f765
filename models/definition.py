"""Builds a Model from its definition, as written in a scene or a plant's data file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .arrays import Array
from .equations import read_equations
from .errors import InputError, count, quote, unknown, within
from .linear import read_matrices
from .model import Model
from .values import Variables, describe_shape, evaluate, evaluate_finite, evaluate_number

TEXT_KEYS = ("title", "description")
LIST_KEYS = ("states", "inputs", "noises", "equations", "outputs", "angles")
TABLE_KEYS = ("parameters", "units", "bounds")
VALUE_KEYS = ("x0", "x_op", "u_op", "A", "B", "C", "D")
_KEYS = (*TEXT_KEYS, *LIST_KEYS, *TABLE_KEYS, *VALUE_KEYS, "discrete")


def build_model(
    name: str, definition: Mapping[str, Any], variables: Variables | None = None
) -> Model:
    """Raises InputError, saying which part of the definition is wrong."""
    _check_keys(definition)
    variables = variables or {}
    parameters = evaluate_parameters(definition.get("parameters", {}), variables)
    variables = {**variables, **{key: np.array(value) for key, value in parameters.items()}}
    inputs, noises = (tuple(definition.get(key, ())) for key in ("inputs", "noises"))
    if "A" in definition:
        equations, inputs = read_matrices(definition, variables)
    else:
        lines, outputs = (tuple(definition.get(key, ())) for key in ("equations", "outputs"))
        equations = read_equations(lines, outputs, inputs, noises, tuple(parameters))

    states = equations.states
    everything = (*states, *equations.outputs, *inputs, *noises, *parameters)
    for key in ("units", "bounds", "angles"):
        for used in definition.get(key, ()):
            if used not in everything:
                raise InputError(f"{key}: {unknown('name', used, dict.fromkeys(everything))}")
    units, angles = dict(definition.get("units", {})), set(definition.get("angles", ()))
    for output, state in equations.copied_states.items():
        if state in units:
            units.setdefault(output, units[state])
        if state in angles:
            angles.add(output)

    return Model(
        name=name,
        states=states,
        inputs=inputs,
        noises=noises,
        outputs=equations.outputs,
        parameters=parameters,
        dynamics=equations.dynamics,
        output=equations.output,
        discrete=equations.discrete,
        disturbed=() if noises else tuple(range(len(states))),
        x0=_point(definition, "x0", states, variables),
        x_op=_point(definition, "x_op", states, variables),
        u_op=_point(definition, "u_op", inputs, variables),
        units=units,
        bounds={
            key: _bound(key, pair, variables) for key, pair in definition.get("bounds", {}).items()
        },
        angles=frozenset(angles),
        from_matrices="A" in definition,
    )


def evaluate_parameters(table: Mapping[str, object], variables: Variables) -> dict[str, float]:
    values = {}
    for name, value in table.items():
        with within(f"parameter {quote(name)}"):
            values[name] = evaluate_number(value, variables)
    return values


def _check_keys(definition: Mapping[str, Any]) -> None:
    for key, value in definition.items():
        if key not in _KEYS:
            raise InputError(unknown("key", key, _KEYS))
        if key in TEXT_KEYS and not isinstance(value, str):
            raise InputError(f"{key}: expected text")
        if key in LIST_KEYS and not (isinstance(value, list) and _all_text(value)):
            raise InputError(f"{key}: expected a list of texts")
        if key in TABLE_KEYS and not isinstance(value, dict):
            raise InputError(f"{key}: expected a table of names and values")
    if not _all_text(list(definition.get("units", {}).values())):
        raise InputError("units: expected text for each name")
    if not isinstance(definition.get("discrete", False), bool):
        raise InputError("discrete: expected true or false")
    linear = "A" in definition
    foreign = (
        ("equations", "noises", "parameters") if linear else ("B", "C", "D", "discrete", "states")
    )
    for key in foreign:
        if key in definition:
            needs = "equations, not matrices" if linear else "the matrix A"
            raise InputError(f"'{key}' belongs to a model given by {needs}")


def _all_text(values: list[object]) -> bool:
    return all(isinstance(value, str) for value in values)


def _point(
    definition: Mapping[str, Any], key: str, names: Sequence[str], variables: Variables
) -> Array:
    """A value for each name: a list, one number for all, or a table that leaves the rest zero."""
    value = definition.get(key, 0)
    with within(key):
        if isinstance(value, dict):
            for name in value.keys() - set(names):
                raise InputError(unknown("name", name, names))
            value = [value.get(name, 0) for name in names]
        point = evaluate_finite(value, variables)
        if point.ndim and point.size != len(names):
            wanted = count(len(names), "number")
            raise InputError(f"expected {wanted}, not {describe_shape(point.shape)}")
        return np.broadcast_to(point.ravel(), len(names)).copy()


def _bound(name: str, pair: object, variables: Variables) -> tuple[float, float]:
    with within(f"bounds of '{name}'"):
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError("expected [lowest, highest], with null for none")
        low, high = evaluate(pair[0], variables, -np.inf), evaluate(pair[1], variables, np.inf)
        if low.size != 1 or high.size != 1 or not low.item() <= high.item():
            raise InputError("expected two numbers, the lower first")
        return low.item(), high.item()
