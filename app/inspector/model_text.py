"""A model's definition as the texts of the equation editor, and where its errors point."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...blocks.parameters import ModelName
from ...blocks.registry import find_block_type
from ...engine.scene import Scene
from ...models.errors import InputError, quote, within
from . import notation

LINES = ("equations", "outputs")
NAMES = ("states", "inputs", "noises", "output_names")
VALUES = ("A", "B", "C", "D", "x0", "x_op", "u_op")
WORDS = ("title", "description")
FOR_EQUATIONS = ("parameters", "noises", "equations", "outputs")
FOR_MATRICES = ("A", "B", "C", "D", "states", "output_names")


class Place(NamedTuple):
    """The text that an error is about. `line` and `column` count from 1; 0 is unknown."""

    key: str
    line: int = 0
    column: int = 0


def texts_of(definition: Mapping[str, Any]) -> dict[str, str]:
    given = dict(definition)
    if "A" in given:
        given["output_names"] = given.pop("outputs", None)
    parameters = given.get("parameters")
    pairs = parameters.items() if isinstance(parameters, dict) else ()
    return {
        "parameters": "\n".join(f"{name} = {notation.write_value(raw)}" for name, raw in pairs),
        **{key: _lines(given.get(key)) for key in LINES},
        **{key: notation.write_names(given.get(key), False) for key in NAMES},
        **{key: notation.write_value(given.get(key)) for key in (*VALUES, *WORDS)},
    }


def definition_of(texts: Mapping[str, str], linear: bool) -> dict[str, Any]:
    """Raises InputError only for texts that no scene could hold."""
    values: dict[str, Any] = {key: texts[key].strip() for key in WORDS}
    if not linear:
        values["parameters"] = _read_parameters(texts["parameters"])
    for key in NAMES:
        values[key] = texts[key].replace(",", " ").split() if not linear else _names(key, texts)
    values |= {key: texts[key].rstrip().splitlines() for key in LINES}
    values |= {key: notation.read_value(texts[key]) for key in VALUES}
    for key in FOR_EQUATIONS if linear else FOR_MATRICES:
        values.pop(key, None)
    if linear:
        values["outputs"] = values.pop("output_names")
    definition = {key: value for key, value in values.items() if value not in (None, "", [], {})}
    return {"A": []} | definition if linear and "A" not in definition else definition


def locate(message: str, texts: Mapping[str, str]) -> Place | None:
    column = re.match(r"[^:]*: column (\d+):", message)
    at = int(column[1]) if column else 0
    if line := re.match(r"(equation|output|parameter) (\d+):", message):
        return Place(f"{line[1]}s", int(line[2]), at)
    if name := re.match(r"parameter '(.*?)':", message):
        for number, text in enumerate(texts["parameters"].split("\n"), 1):
            if left := re.match(rf"\s*{re.escape(name[1])}\s*=\s*", text):
                return Place("parameters", number, at and at + left.end())
    key = message.partition(":")[0]
    return Place(key, 1, at) if key in texts else None


def put_model(scene: Scene, name: str, definition: dict[str, Any], old: str | None) -> None:
    """Store a model. If it was the scene's model `old`, the blocks that name that follow it."""
    if old not in scene.models:
        scene.models[name] = definition
        return
    scene.data["models"] = dict(
        (name, definition) if key == old else (key, value) for key, value in scene.models.items()
    )
    for _, spec in scene.walk():
        kind = find_block_type(spec["type"])
        for key, parameter in kind.declared().items() if kind else ():
            named = spec.get(key, parameter.default) == old
            if isinstance(parameter, ModelName) and named and name != old:
                spec[key] = name


def _lines(raw: Any) -> str:
    return "\n".join(map(str, raw)) if isinstance(raw, list) else notation.write_value(raw)


def _names(key: str, texts: Mapping[str, str]) -> Any:
    with within(key):
        return notation.read_names(texts[key], False)


def _read_parameters(text: str) -> dict[str, Any]:
    parameters = {}
    for number, line in enumerate(text.split("\n"), 1):
        name, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
        with within(f"parameter {number}"):
            if name in parameters:
                raise InputError(f"{quote(name)} is defined twice")
            if (name or value) and not (name and value):
                raise InputError("write a name and its value, such as k = 0.5")
        if name:
            parameters[name] = notation.read_cell(value.rstrip(";"))
    return parameters
