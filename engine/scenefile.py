"""A scene's text: reading it however an editor saved it, and writing it in a stable form."""

import json
from pathlib import Path
from typing import Any

from ..models import limits
from ..models.errors import InputError, quote
from .sheet import SHEET_KEYS, SUBSYSTEM
from .structure import SCENE_PROPERTIES

_LINE_LENGTH = 100
_ALWAYS_SPREAD = ("models", "equations", "sliders", *SHEET_KEYS)


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError("it is not a file")
        with path.open("rb") as file:
            content = file.read(limits.SCENE_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    if len(content) > limits.SCENE_BYTES:
        raise InputError(f"the file passes the limit of {limits.SCENE_BYTES // 10**6} MB")
    return content


def decode(content: bytes | str) -> Any:
    """JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        if isinstance(content, bytes):
            content = content.decode(json.detect_encoding(content))
        return json.loads(content.removeprefix("\ufeff"), object_pairs_hook=_refuse_repeats)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"broken JSON at {place}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON nests deeper than the limit allows") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {quote(key)} appears twice in one table")
        table[key] = value
    return table


def encode(data: dict[str, Any]) -> str:
    return format_json(_tidy(data, list(SCENE_PROPERTIES)))


def format_json(data: dict[str, Any]) -> str:
    text = _format(data, "", 0, spread=True) + "\n"
    # Half a surrogate pair has no UTF-8 form; its backslash form is valid JSON.
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


def _tidy(sheet: dict[str, Any], order: list[str]) -> dict[str, Any]:
    """Known keys in their order, without the empty optional ones; the layout follows the blocks."""
    tidy = {key: sheet[key] for key in order if key in sheet} | sheet
    tidy["blocks"] = {
        name: _tidy({"blocks": {}} | spec, ["type", *SHEET_KEYS])
        if spec.get("type") == SUBSYSTEM
        else {"type": spec.get("type")} | spec
        for name, spec in sheet["blocks"].items()
    }
    if layout := sheet.get("layout"):
        tidy["layout"] = {name: layout[name] for name in tidy["blocks"] if name in layout} | layout
    return {
        key: value
        for key, value in tidy.items()
        if key == "blocks" or key not in order or value not in ({}, [])
    }


def _format(value: Any, indent: str, used: int, spread: bool = False) -> str:
    """One line where that fits, but each row of a matrix on a line of its own."""
    line = json.dumps(value, ensure_ascii=False)
    if not value or not isinstance(value, dict | list):
        return line
    numbers_only = isinstance(value, list) and not any(
        isinstance(v, dict | list | str) for v in value
    )
    if numbers_only or not (
        spread or _holds_rows(value) or len(indent) + used + len(line) > _LINE_LENGTH
    ):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        rows = [
            json.dumps(entry, ensure_ascii=False)
            if isinstance(entry, list)
            else _format(entry, inner, 0)
            for entry in value
        ]
        return "[\n" + ",\n".join(inner + row for row in rows) + f"\n{indent}]"
    rows = []
    for key, entry in value.items():
        label = json.dumps(key, ensure_ascii=False) + ": "
        rows.append(inner + label + _format(entry, inner, len(label), key in _ALWAYS_SPREAD))
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


def _holds_rows(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_rows, value.values()))
    if not isinstance(value, list):
        return False
    return (len(value) > 1 and isinstance(value[0], list)) or any(map(_holds_rows, value))
