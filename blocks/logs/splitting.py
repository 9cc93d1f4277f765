"""Cuts lines of text into rows of cells, and works out which separator does that."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from ...models.errors import InputError, quote
from .cells import is_gap
from .hints import AUTO, SEPARATORS, Format
from .layout import Row, find_layout

COMMENT = re.compile(r"\s*(?:#+|%+|//)[ ]*")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: ?[(\[][^()\[\]]{0,40}[)\]])?)')
_DECLARED = re.compile(r'(?i)"?sep=(.)"?[;,\t]*')
# A separator is judged by this many cells or so.
_JUDGED_CHARACTERS = 60_000


def split_rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """`first` is the number of the first line. A comment is split too, for it may hold names."""
    numbered = enumerate(lines, first)
    for number, line in numbered:
        comment = COMMENT.match(line)
        if comment and is_gap(line.partition(separator)[0]):
            comment = None
        line = line[comment.end() :] if comment else line
        if separator == " ":
            yield Row(number, _words(line), bool(comment), line)
        elif '"' in line and not comment:
            rest = (text for _, text in numbered)
            yield Row(number, _quoted(line, rest, separator, number))
        else:
            cells = line.replace('"', "").split(separator) if line.strip() else []
            yield Row(number, cells, bool(comment))


def _words(line: str) -> list[str]:
    if not any(mark in line for mark in '"(['):
        return line.split()
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _quoted(line: str, rest: Iterator[str], separator: str, number: int) -> list[str]:
    """A quoted cell may go on over lines, but a stray quote must not swallow samples."""

    def lines() -> Iterator[str]:
        yield line + "\n"
        for text in rest:
            if re.match(rf"\s*[-+.,:/\d ]*\d[{re.escape(separator)}]\s*[-+.]?\d", text[:200]):
                raise InputError(f"line {number} opens a quote that it does not close")
            yield text + "\n"

    try:
        return next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"line {number} opens a quote that is never closed") from None


def find_separator(lines: Sequence[str], form: Format) -> str:
    """The one that leaves the most digits in whole numbers and times, and fits the names."""
    if form.separator != AUTO:
        return SEPARATORS[form.separator]
    if lines and (declared := _DECLARED.fullmatch(lines[0])) and declared[1] in SEPARATORS.values():
        return declared[1]
    share = max(_JUDGED_CHARACTERS // (len(lines) + 1), 4000)
    lines = [line[:share] for line in lines]
    text = "".join(lines)
    # One that does not occur stands for a file of one column.
    absent = next((mark for mark in ";|\t" if mark not in text), "")
    present = [mark for mark in SEPARATORS.values() if mark in text or mark == " "]
    scores = {mark: _score(lines, mark, form) for mark in (*present, *absent)}
    best = max(scores, key=lambda mark: scores[mark])
    if best == "," and absent and scores[absent][0] == scores[best][0] > 0:
        if form.decimal == AUTO and scores[absent] == scores[best]:
            example = quote(next(line for line in reversed(lines) if "," in line))
            reason = f"{example} may be two columns or one number with a decimal comma"
            raise InputError(f"{reason}; set `decimal` to point or comma", "decimal")
        return absent if form.decimal == "comma" else best
    is_one_column = scores.get(absent) == scores[best] and best not in text
    return absent if is_one_column else best


def _score(lines: Sequence[str], separator: str, form: Format) -> tuple[int, int]:
    try:
        rows = list(split_rows(lines, separator))
        layout = find_layout(rows, form.header)
    except InputError:
        rows, layout = list(split_rows((line.replace('"', "") for line in lines), separator)), None
    # The later half, less a footer's worth, is free of any preamble.
    valued = [row for row in rows if not row.comment and any(map(str.isdigit, "".join(row.cells)))]
    body = valued[len(valued) // 2 :]
    digits = sum(sum(map(str.isdigit, row.cells[index])) for row in body for index in row.values)
    return digits, min(layout.widest, 2) if layout and layout.is_named_in_full else 0
