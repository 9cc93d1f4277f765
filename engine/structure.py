"""The shape that a scene's JSON must have before anything else can be said of it."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from ..models import limits
from ..models.errors import quote
from .problems import Problem, SceneError
from .sheet import SUBSYSTEM

FORMAT = 1

_NUMBER, _TEXT = {"type": "number"}, {"type": "string"}
_SETTING = {"type": ["number", "string"]}


def _list_of(item: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": item}


def _table_of(value: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": value}


def _record(required: list[str], **properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "required": required, "properties": properties}


_COORDINATE = {"type": "number", "minimum": -1e7, "maximum": 1e7}
_PLACE = {
    "type": "array",
    "prefixItems": [_COORDINATE, _COORDINATE, {"const": "flipped"}],
    "minItems": 2,
    "maxItems": 3,
}
SHEET_PROPERTIES = {
    "blocks": _table_of(_record(["type"], type=_TEXT)),
    "wires": _list_of(_TEXT),
    "layout": _table_of(_PLACE),
    "notes": _list_of(_record(["text", "at"], text=_TEXT, at=_PLACE)),
}
# In the order in which they are saved.
SCENE_PROPERTIES: dict[str, dict[str, Any]] = {
    "statecanvas": {"const": FORMAT},
    "title": _TEXT,
    "description": _TEXT,
    "step": _SETTING,
    "duration": _SETTING,
    "seed": {"type": "integer"},
    "solver": _TEXT,
    "substeps": _SETTING,
    "variables": {"type": "object"},
    "models": _table_of({"type": "object"}),
    **SHEET_PROPERTIES,
    "sliders": _list_of(
        _record(
            ["target", "min", "max"],
            target=_TEXT,
            min=_NUMBER,
            max=_NUMBER,
            scale={"enum": ["linear", "log"]},
        )
    ),
}
REQUIRED = ["statecanvas", "step", "duration", "blocks"]

_NOUNS = {"object": "a table", "array": "a list", "string": "text", "integer": "a whole number"}
_MOST_LEVELS = 2 * limits.SUBSYSTEM_DEPTH + 20
_MOST_PROBLEMS = 50


def check_structure(data: object) -> None:
    """Raises SceneError. Unknown keys pass here, so that such a scene still opens and saves."""
    if not isinstance(data, dict) or "statecanvas" not in data:
        raise SceneError([Problem(f'this is not a scene: it lacks "statecanvas": {FORMAT}')])
    version = data["statecanvas"]
    if isinstance(version, int | float) and version > FORMAT:
        reason = f"the scene has format {quote(version)}, newer than this StateCanvas reads"
        raise SceneError([Problem(f"{reason} ({FORMAT}); update StateCanvas")])
    sheets = _sheets(data)
    if _depth(data) > _MOST_LEVELS:
        raise SceneError([Problem(f"values nest deeper than the limit of {_MOST_LEVELS} levels")])
    problems = []
    for path, sheet in sheets:
        for problem in _violations(path, sheet):
            problems.append(problem)
            if len(problems) == _MOST_PROBLEMS:
                raise SceneError(problems)
    if problems:
        raise SceneError(problems)


def _sheets(data: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    sheets, total = [("", data, 0)], 0
    for path, sheet, depth in sheets:
        blocks = sheet["blocks"] if isinstance(sheet.get("blocks"), dict) else {}
        total += len(blocks)
        if total > limits.BLOCKS:
            raise SceneError([Problem(f"the scene passes the limit of {limits.BLOCKS:,} blocks")])
        if depth > limits.SUBSYSTEM_DEPTH:
            reason = f"subsystems nest deeper than the limit of {limits.SUBSYSTEM_DEPTH}"
            raise SceneError([Problem(reason)])
        for key in ("wires", "layout", "notes", "sliders", "variables", "models"):
            if isinstance(sheet.get(key), list | dict) and len(sheet[key]) > limits.ENTRIES:
                reason = f"there are more than the limit of {limits.ENTRIES:,}"
                raise SceneError([Problem(reason, path or None, key)])
        for name, spec in blocks.items():
            if isinstance(spec, dict) and spec.get("type") == SUBSYSTEM:
                sheets.append((f"{path}/{name}" if path else name, spec, depth + 1))
    return [(path, sheet) for path, sheet, _ in sheets]


def _depth(data: object) -> int:
    level, depth = [data], 0
    while level and depth <= _MOST_LEVELS:
        depth += 1
        level = [
            entry
            for node in level
            for entry in (node.values() if isinstance(node, dict) else node)  # type: ignore[attr-defined]
            if isinstance(entry, dict | list)
        ]
    return depth


@cache
def _validator(is_scene: bool) -> Any:
    from jsonschema import Draft202012Validator

    schema = _record(REQUIRED, **SCENE_PROPERTIES) if is_scene else _record([], **SHEET_PROPERTIES)
    return Draft202012Validator(schema)


def _violations(path: str, sheet: dict[str, Any]) -> Iterator[Problem]:
    for error in _validator(not path).iter_errors(sheet):
        keys = [str(key + 1 if isinstance(key, int) else key) for key in error.absolute_path]
        if error.validator == "type":
            kinds = error.validator_value
            nouns = [
                _NOUNS.get(k, f"a {k}") for k in ([kinds] if isinstance(kinds, str) else kinds)
            ]
            message = f"expected {' or '.join(nouns)}, not {quote(error.instance)}"
        elif error.validator == "required":
            message = error.message.replace("is a required property", "is missing")
        else:
            message = error.message[-200:]
        block = path
        if len(keys) > 1 and keys[0] == "blocks":
            block, keys = f"{path}/{keys[1]}" if path else keys[1], keys[2:]
        yield Problem(message, block or None, ".".join(keys) or None)
