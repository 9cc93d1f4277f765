"""The JSON Schema of a scene file, made from the declarations. Editors use it for completion."""

from typing import Any

from ..blocks.block import Block
from ..blocks.registry import block_types
from ..models import definition
from .settings import DECLARED
from .sheet import SUBSYSTEM
from .structure import FORMAT, REQUIRED, SCENE_PROPERTIES, SHEET_PROPERTIES

_BLOCKS = {"type": "object", "additionalProperties": {"$ref": "#/$defs/block"}}


def _closed(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _or_null(schema: dict[str, Any]) -> dict[str, Any]:
    """Null stands for a parameter's default."""
    if "enum" in schema:
        return schema | {"enum": [*schema["enum"], None]}
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    return schema | {"type": list(dict.fromkeys([*kinds, "null"]))}


def _block_schema(kind: type[Block]) -> dict[str, Any]:
    properties: dict[str, Any] = {"type": {"const": kind.kind}}
    for name, parameter in kind.declared().items():
        default = {} if parameter.default is None else {"default": parameter.default}
        properties[name] = {
            "description": parameter.help,
            **default,
            **_or_null(parameter.schema()),
        }
    if kind.kind == SUBSYSTEM:
        properties |= SHEET_PROPERTIES | {"blocks": _BLOCKS}
    return {"title": kind.title, **_closed(properties)}


def _model_schema() -> dict[str, Any]:
    groups: list[tuple[tuple[str, ...], dict[str, Any]]] = [
        (definition.TEXT_KEYS, {"type": "string"}),
        (definition.LIST_KEYS, {"type": "array", "items": {"type": "string"}}),
        (definition.TABLE_KEYS, {"type": "object"}),
        (definition.VALUE_KEYS, {"type": ["number", "string", "array", "object", "null"]}),
        (("discrete",), {"type": "boolean"}),
    ]
    return _closed({key: schema for keys, schema in groups for key in keys})


def scene_schema() -> dict[str, Any]:
    """It covers the form of a scene; sizes, wires and expressions are left to `check`."""
    kinds = dict(sorted(block_types().items()))
    properties = SCENE_PROPERTIES | {
        "solver": DECLARED["solver"].schema(),
        "models": {"type": "object", "additionalProperties": _model_schema()},
        "blocks": _BLOCKS,
    }
    block = {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"type": "string", "examples": list(kinds)}},
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}}, "then": _block_schema(kind)}
            for name, kind in kinds.items()
        ],
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"StateCanvas scene, format {FORMAT}",
        "required": REQUIRED,
        **_closed(properties),
        "$defs": {"block": block},
    }
