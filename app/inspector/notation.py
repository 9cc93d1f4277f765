"""Turns what a scene holds into text for a form, and typed text back. Empty text is None."""

import json
import math
import re
from typing import Any

import numpy as np

from ...models.errors import InputError

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"[+-]?[0-9]{1,40}")
# Past this many entries, a value that is only shown is described by its size.
_MOST_SHOWN = 144


def read_cell(text: str) -> Any:
    """A number if it is one, None for null, and otherwise an expression."""
    text = text.strip().replace("−", "-")
    if _WHOLE.fullmatch(text):
        return int(text)
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return float(text)
    return None if text in ("", "null") else text


def write_cell(raw: Any) -> str:
    if isinstance(raw, float):
        return re.sub(r"e\+?(-?)0*", r"e\1", repr(raw)).removesuffix(".0")
    return raw if isinstance(raw, str) else as_json(raw)


def read_value(text: str) -> Any:
    """Plain numbers become JSON's own lists; anything else stays an expression."""
    text = text.strip().replace("−", "-")
    if text.startswith(("[", "{")):
        try:
            return read_json(text)
        except InputError:
            pass
    bracketed = text.startswith("[") and text.endswith("]")
    # Outside brackets "0,5" may be meant as a half, so it is left for the check to refuse.
    between = r"\s*,\s*|\s+" if bracketed else r",?\s+"
    lines = (text[1:-1] if bracketed else text).strip().rstrip(";").split(";")
    rows = [re.split(between, line.strip()) for line in lines]
    words = [word for row in rows for word in row]
    plain = all(word == "null" or _NUMBER.fullmatch(word) for word in words)
    if not plain or len({len(row) for row in rows}) > 1 or (len(words) == 1 and not bracketed):
        return read_cell(text)
    cells = [[read_cell(word) for word in row] for row in rows]
    return cells if len(cells) > 1 else cells[0]


def write_value(raw: Any) -> str:
    """In MATLAB's notation, where that reads back as the same thing."""
    if not isinstance(raw, list):
        return "" if raw is None else write_cell(raw)
    rows = raw if all(isinstance(row, list) for row in raw) else [raw]
    text = "[" + "; ".join(", ".join(map(write_cell, row)) for row in rows) + "]"
    return text if read_value(text) == raw else as_json(raw)


def read_names(text: str, numbers: bool) -> Any:
    """A list separated by commas; with `numbers`, digits count entries instead of naming them."""
    if text.lstrip().startswith(('["', "[]")) or re.match(r"\s*\[\d", text):
        return read_json(text)
    words = [word.strip() for word in text.split(",") if word.strip()]
    return [int(word) if numbers and _WHOLE.fullmatch(word) else word for word in words] or None


def write_names(raw: Any, numbers: bool) -> str:
    if raw is None or raw == []:
        return ""
    names = raw if isinstance(raw, list) else [raw]
    text = ", ".join(map(str, names))
    try:
        return text if read_names(text, numbers) == names else as_json(names)
    except InputError:
        return as_json(names)


def read_json(text: str) -> Any:
    try:
        raw = json.loads(text) if text.strip() else None
        json.dumps(raw, allow_nan=False)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("a number is not finite, or the value nests too deeply") from None
    return raw


def as_json(raw: Any) -> str:
    return json.dumps(raw, ensure_ascii=False)


def write_records(raw: Any) -> str:
    """JSON with a line for each key of a table, or of the tables in a list."""

    def table(entries: Any, indent: str) -> str:
        if not isinstance(entries, dict) or not entries:
            return as_json(entries)
        lines = (f"{as_json(key)}: {as_json(value)}" for key, value in entries.items())
        return "{" + f",\n{indent} ".join(lines) + "}"

    if isinstance(raw, list) and any(isinstance(entry, dict) for entry in raw):
        return "[" + ",\n ".join(table(entry, " ") for entry in raw) + "]"
    return "" if raw is None else table(raw, "")


def brief(value: Any) -> str:
    """A value that was worked out, rounded to be read at a glance."""
    if isinstance(value, str) or value is None:
        return value or ""
    if hasattr(value, "_asdict") or isinstance(value, dict):
        fields = value if isinstance(value, dict) else value._asdict()
        return "{" + ", ".join(f"{key}: {brief(entry)}" for key, entry in fields.items()) + "}"
    if isinstance(value, tuple | list):
        return ", ".join(map(brief, value))
    if not isinstance(value, float | np.ndarray):
        return str(value)
    array = np.asarray(value)
    if not array.size:
        return "[]"
    if (array == array.flat[0]).all() and (array.ndim < 2 or array.size == 1):
        return rounded(array.flat[0])
    if array.ndim == 2 and np.array_equal(array, np.diag(diagonal := np.diag(array))):
        if (diagonal == diagonal[0]).all():
            factor = "" if diagonal[0] == 1 else f"{rounded(diagonal[0])}*"
            return f"{factor}eye({len(array)})"
        return f"diag({', '.join(map(rounded, diagonal))})"
    if array.size > _MOST_SHOWN or array.ndim > 2:
        return "×".join(map(str, array.shape)) + " numbers"
    return "[" + "; ".join(", ".join(map(rounded, row)) for row in np.atleast_2d(array)) + "]"


def rounded(number: float, digits: int = 5) -> str:
    return write_cell(float(f"{number:.{digits}g}") + 0.0)
