"""Reads a matrix from the clipboard's text, as spreadsheets, MATLAB and NumPy write it."""

import re
from typing import Any

from ...models.errors import InputError
from .notation import read_cell

Grid = list[list[Any]]

_ASSIGNMENT = re.compile(r"\A\s*(?:>>\s*)?[A-Za-z_]\w*\s*=(?!=)")
_COMMON_FACTOR = re.compile(r"\A\s*1\.0+e([+-]\d+)\s*\*[ \t]*$", re.MULTILINE)
_COLUMN_HEADING = re.compile(r"^\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*$", re.MULTILINE)
_WITH_COMMA = re.compile(r"[+-]?[\d.]*\d,\d[\d.,]*(?:[eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")


def read_grid(text: str, decimal_comma: bool = False) -> Grid:
    """Rows of equal length. `decimal_comma` says how this computer's spreadsheets mean 1,234."""
    text = _ASSIGNMENT.sub("", text.replace("\r\n", "\n").replace("\r", "\n").replace("−", "-"))
    if "[" in text:
        rows = _literal(text)
    elif _is_from_spreadsheet(text):
        lines = text.strip("\n").split("\n")
        rows = [[_local(cell, decimal_comma) for cell in line.split("\t")] for line in lines]
    else:
        rows = _printed(text)
    if not rows or not rows[0]:
        raise InputError("there are no numbers to paste")
    if len({len(row) for row in rows}) > 1:
        raise InputError("the pasted rows differ in length")
    return rows


def _is_from_spreadsheet(text: str) -> bool:
    """Tabs part the cells. One column has none, and may look like two that commas part."""
    lines = text.strip().split("\n")
    one_column = all(re.fullmatch(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?", line) for line in lines)
    return "\t" in text or one_column


def _local(cell: str, decimal_comma: bool) -> Any:
    cell = cell.strip()
    if _THOUSANDS.fullmatch(cell) and ("." in cell or not decimal_comma):
        cell = cell.replace(",", "")
    elif _WITH_COMMA.fullmatch(cell):
        cell = cell.replace(".", "").replace(",", ".")
    return read_cell(cell)


def _literal(text: str) -> Grid:
    """[1 2; 3 4], or nested lists as Python prints them."""
    text = re.sub(r"\.\.\..*\n|[%#].*", " ", text)
    outside = text[: text.index("[")] + text[text.rfind("]") + 1 :]
    if not re.fullmatch(r"\s*((\w+\.)?(array|matrix)\((, dtype=\w+)?\))?[\s;]*", outside):
        raise InputError("this is an expression, not a plain matrix; paste it into the text box")
    inside = text[text.index("[") + 1 : text.rfind("]")]
    lines = re.findall(r"\[([^\[\]]*)\]", inside) if "[" in inside else re.split(r"[;\n]", inside)
    return _split(lines)


def _printed(text: str) -> Grid:
    """As MATLAB prints it: perhaps under a common factor, and cut into runs of columns."""
    exponent = _COMMON_FACTOR.match(text)
    parts = _COLUMN_HEADING.split(_COMMON_FACTOR.sub("", text))
    runs = [rows for part in parts if (rows := _split(re.split(r"[;\n]", part)))]
    if len({len(rows) for rows in runs}) > 1:
        raise InputError("the pasted columns differ in length")
    rows = [[cell for piece in pieces for cell in piece] for pieces in zip(*runs, strict=True)]
    if exponent:
        return [[read_cell(f"{cell}e{exponent[1]}") for cell in row] for row in rows]
    return rows


def _split(lines: list[str]) -> Grid:
    return [[read_cell(word) for word in words] for line in lines if (words := _words(line))]


def _words(line: str) -> list[str]:
    """Commas and spaces part entries, except within brackets or around an operator."""
    line = re.sub(r"\s*([*/^])\s*|\s+([+-])\s+", lambda match: match[1] or match[2], line)
    words, depth = [""], 0
    for character in line:
        depth += (character == "(") - (character == ")")
        if depth == 0 and (character == "," or character.isspace()):
            words.append("")
        else:
            words[-1] += character
    return [word for word in words if word]
