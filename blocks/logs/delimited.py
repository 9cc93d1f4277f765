"""Reads CSV, TSV and other tables in text, a run of lines at a time."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, repeat

import numpy as np

from ...models.errors import InputError
from .assembly import FOOT_ROWS, MOST_COLUMNS, Assembly, assemble, check_size
from .decoding import decode
from .hints import SEPARATORS, Format
from .layout import HEAD_ROWS, find_layout
from .splitting import COMMENT, find_separator, split_rows
from .table import Table

_CHARACTERS_AT_ONCE = 250_000


def read_text(data: bytes, form: Format) -> Table:
    text, encoding, guessed = decode(data, form.encoding)
    del data
    if text.startswith("# Created by Octave") and text.count("# name:") > 1:
        raise InputError("it is in Octave's own text format; save it with `save -v7`")
    lines = list(islice(_lines(text), HEAD_ROWS + (form.header or 0)))
    separator = find_separator(lines, form)
    if form.samples == "columns":
        table = assemble(split_rows(_lines(text), separator), form, "line", separator)
    else:
        table = _read_rows(text, lines, separator, form)
    if table is None:
        raise InputError("there are no rows of numbers in it")
    names = {mark: name for name, mark in SEPARATORS.items()}
    parted = f", {names[separator]}s between cells" if len(table.columns) > 1 else ""
    table.summary = f"text in {encoding}{parted}"
    table.guessed_encoding = encoding if guessed else ""
    return table


def _runs(text: str, start: int = 0, stop: int | None = None) -> Iterator[str]:
    """Whole lines, without the last one's end."""
    stop = len(text) if stop is None else stop
    while start < stop:
        end = text.find("\n", min(start + _CHARACTERS_AT_ONCE, stop - 1), stop)
        end = stop if end < 0 else end
        yield text[start:end]
        start = end + 1


def _lines(text: str, start: int = 0) -> Iterator[str]:
    return chain.from_iterable(run.split("\n") for run in _runs(text, start))


def _read_rows(text: str, lines: list[str], separator: str, form: Format) -> Table | None:
    delimiter = separator.strip(" ") or None
    check_size(0, max((len(line.split(delimiter, MOST_COLUMNS)) for line in lines), default=0))
    head = list(split_rows(lines, separator))
    if (layout := find_layout(head, form.header)) is None:
        return None
    assembly = Assembly(head, layout, form, "line", separator)
    number = head[layout.start].line
    start = sum(len(line) + 1 for line in lines[: number - 1])
    foot = _start_of_foot(text, start)
    unfinished = ""
    for run in _runs(text, start, foot):
        run, unfinished = unfinished + run, ""
        if run.count('"') % 2 and len(run) < 2 * _CHARACTERS_AT_ONCE:
            unfinished = run + "\n"  # perhaps in the middle of a quoted cell
        else:
            _add_run(assembly, run, number, separator)
            number += run.count("\n") + 1
    rows = list(split_rows(_lines(unfinished + text[foot:].rstrip("\n")), separator, number))
    assembly.add_last_rows(rows, cut_short=not text.endswith("\n"))
    return assembly.table()


def _start_of_foot(text: str, start: int) -> int:
    end = len(text)
    while end > start and text[end - 1].isspace():
        end -= 1
    for _ in range(FOOT_ROWS):
        if (end := text.rfind("\n", start, end)) < 0:
            return start
    return end + 1


def _add_run(assembly: Assembly, run: str, first: int, separator: str) -> None:
    """By the fastest way that is sure to give what the careful one would."""
    lines = run.split("\n")
    numbers = range(first, first + len(lines))
    delimiter = separator.strip(" ") or None
    has_commas = assembly.mark == "," != separator and "." not in run
    if (assembly.mark == "." or has_commas) and assembly.is_plain(lines[0].split(delimiter)):
        with suppress(ValueError):
            plain = run.replace(",", ".").split("\n") if has_commas else lines
            values = np.loadtxt(plain, delimiter=delimiter, comments=None, ndmin=2)
            if values.shape == (len(lines), assembly.width):
                assembly.add_numbers(np.arange(first, numbers.stop), values)
                return
    columns = _even_columns(run, lines, separator)
    if columns and assembly.are_plain(columns):
        assembly.add_columns(numbers, columns)
    else:
        assembly.add_rows(split_rows(lines, separator, first))


def _even_columns(run: str, lines: list[str], separator: str) -> list[Sequence[str]] | None:
    """The columns, if every line is a row of the same length and none is a comment."""
    if any(mark in run for mark in ("#", "%", "//")) and any(map(COMMENT.match, lines)):
        return None
    if separator == " " and any(mark in run for mark in '"(['):
        return None
    if separator == " ":
        rows = [line.split() for line in lines]
    elif '"' in run:
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return None
    else:
        width = lines[0].count(separator) + 1
        if set(map(str.count, lines, repeat(separator))) != {width - 1}:
            return None
        cells = run.replace("\n", separator).split(separator)
        return [cells[index::width] for index in range(width)]
    is_even = len(rows) == len(lines) and len(set(map(len, rows))) == 1
    return list(zip(*rows, strict=True)) if is_even else None
