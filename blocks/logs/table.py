"""A file cut into columns, whose cells are made sense of only when they are asked for."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.errors import InputError, count, quote, unknown
from .cells import is_gap, is_time, read_number
from .headings import simplified

TEXT = np.dtypes.StringDType()
_LOOKED_AT = 200


@dataclass(eq=False)
class Column:
    name: str
    unit: str = ""
    # Runs of rows: floats where all were plainly numbers, and otherwise text.
    pieces: list[NDArray[Any]] = field(default_factory=list)
    # Other names that it answers to.
    aliases: tuple[str, ...] = ()
    # The array that it is a column of.
    parent: str = ""
    # The decimal marks that its cells have proved to use.
    marks: set[str] = field(default_factory=set)
    unnamed: bool = False
    # The words in rows next to its name: one of them may be the real name, or a unit.
    nearby: tuple[str, ...] = ()

    def texts(self) -> Iterator[str]:
        """The cells that are kept as text, without the gaps."""
        for piece in self.pieces:
            if piece.dtype == TEXT:
                yield from (cell for cell in piece if not is_gap(cell))

    @property
    def holds_times(self) -> bool:
        cells = list(islice(self.texts(), _LOOKED_AT))
        return 2 * sum(map(is_time, cells)) > len(cells)

    @property
    def holds_numbers(self) -> bool:
        floats = (piece for piece in self.pieces if piece.dtype != TEXT)
        return any(not np.isnan(piece).all() for piece in floats) or any(
            map(read_number, islice(self.texts(), _LOOKED_AT))
        )


@dataclass(eq=False)
class Table:
    columns: list[Column]
    # The line or row of the file that each sample came from.
    lines: NDArray[np.int64]
    line_word: str = "line"
    sheet: str = ""
    # How the file was read, in words.
    summary: str = ""
    separator: str = ""
    # The time between rows, if the file states it.
    period: float | None = None
    guessed_encoding: str = ""
    warnings: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def matches(self, entry: str | int) -> list[Column]:
        """By the most exact kind of match that there is."""
        if isinstance(entry, int):
            return self.columns[entry - 1 : entry] if entry >= 1 else []
        for spelling in (str, simplified):
            wanted = spelling(entry)
            for names_of in (lambda c: (c.name, c.parent), lambda c: c.aliases, lambda c: c.nearby):
                found = [c for c in self.columns if wanted in map(spelling, names_of(c))]
                if found and wanted:
                    return found
        return []

    def find(self, entry: str | int, parameter: str) -> list[Column]:
        """One column, or all those of an array."""
        found = self.matches(entry)
        if isinstance(entry, int) and not found:
            reason = f"no column {entry}: there are {count(len(self.columns), 'column')}"
            raise InputError(f"{reason}, counted from 1", parameter)
        if not found:
            raise InputError(self._unknown(entry), parameter)
        if len({column.parent or id(column) for column in found}) > 1:
            numbers = " and ".join(str(self.columns.index(column) + 1) for column in found[:5])
            reason = f"{quote(entry)} could be columns {numbers}; give the number instead"
            raise InputError(reason, parameter)
        return found

    def _unknown(self, entry: object) -> str:
        message = unknown("column", entry, [column.name for column in self.columns])
        if all(column.unnamed for column in self.columns):
            return f"{message}. No names were found: give numbers, or set `header`"
        if self.guessed_encoding:
            return f"{message}. If names are garbled, set `encoding`"
        return message
