"""Reads a study's grid as it is typed, on the command line or in the panel."""

from collections.abc import Iterable
from typing import Any

from ...models.errors import InputError, quote
from ..options import read_value


def read_grid(rows: Iterable[tuple[str, str]]) -> dict[str, list[Any]]:
    """From targets and their values, such as ("filter.Q", "1, [1, 2], diag(3, 4)")."""
    grid: dict[str, list[Any]] = {}
    for target, text in rows:
        if target in grid:
            raise InputError(f"{quote(target)} is varied twice; list its values together")
        grid[target] = [_number_or_value(part) for part in _split_outside_brackets(text) if part]
    return grid


def _number_or_value(text: str) -> Any:
    value = read_value(text)
    # JSON has no ".5", which would otherwise count as an expression and get no place on an axis.
    return read_value("0" + text) if text[0] == "." and text[1:].isdecimal() else value


def _split_outside_brackets(text: str) -> list[str]:
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts]
