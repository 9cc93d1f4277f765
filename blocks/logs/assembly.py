"""Gathers rows of cells into a table, and accounts for every row that is not a plain sample."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat, zip_longest

import numpy as np
from numpy.typing import ArrayLike

from ...models import limits
from ...models.arrays import Array
from ...models.errors import InputError, count, quote
from .cells import is_value
from .hints import AUTO, Format
from .layout import HEAD_ROWS, Layout, Row, find_layout
from .numeric import add_cells, usual_mark
from .table import Table

MOST_COLUMNS = 10 * limits.SIGNAL_WIDTH
MOST_CELLS = limits.LOG_BYTES // 4
# The rows at the end that may be a footer.
FOOT_ROWS = 20
_CELLS_AT_ONCE = 50_000
_NO_VALUE = re.compile(r"\n(?![-+. ]{0,30}\d)")
_SUMMARY = re.compile(r"(?i)\s*(grand )?(totals?|sum|mean|average|avg|min|max|std)\W*")


def check_size(rows: int, columns: int) -> None:
    if columns > MOST_COLUMNS:
        reason = f"it passes the limit of {MOST_COLUMNS:,} columns"
        raise InputError(f"{reason}; if time runs across, set `samples` to columns", "samples")
    if rows * columns > MOST_CELLS:
        raise InputError(f"it passes the limit of {MOST_CELLS:,} cells")


def runs_across(what: str, rows: int, columns: int) -> InputError:
    reason = f"{what} has {count(rows, 'row')} and {columns:,} columns, so time may run either way"
    return InputError(f"{reason}; set `samples` to rows or columns", "samples")


class Assembly:
    """`head` is the rows that `layout` was found in; they still have to be added."""

    def __init__(
        self, head: Sequence[Row], layout: Layout, form: Format, word: str, separator: str
    ) -> None:
        self._layout, self._word, self._separator = layout, word, separator
        body = [row for row in head[layout.start :] if row.values and not row.comment]
        self._samples = form.samples
        cells = islice((row.cells[index] for row in body for index in row.values), 1000)
        self.mark = usual_mark(cells, form.decimal, separator)
        names = layout.names
        self.width = max(names.width, 1) if names else max(len(row.cells) for row in body)
        if names and layout.is_named_in_full:
            self.width = max(self.width, layout.reach)
        elif names and names.spaced and names.width > layout.widest:
            reason = f"line {names.line} has {names.width} words for {layout.widest} columns"
            advice = "part the names by two spaces, or set `header` to 0 for none"
            raise InputError(f"{reason}; {advice}", "header")
        check_size(0, self.width)
        self._usual = min(Counter(len(row.cells) for row in body).most_common(1)[0][0], self.width)
        self._unnamed_start = None if names else body[0].line
        counting = [str(index) for index in range(max(self.width, 3))]
        self._may_be_names = form.header is None and not names and list(body[0].cells) == counting
        self._first = min(layout.measured)
        self._repeats = [list(row.cells) for row in (names, layout.units) if row]
        self._columns = layout.columns(self.width)
        self._lines: list[ArrayLike] = []
        self._rows = 0
        self._first_odd: dict[str, Row] = {}
        self._counts = Counter[str]()

    def add_numbers(self, lines: ArrayLike, values: Array) -> None:
        self._count(lines, len(values))
        for column, piece in zip(self._columns, values.T, strict=True):
            column.pieces.append(piece)
            if not column.marks and (piece % 1 > 0).any():
                column.marks.add(self.mark)

    def add_columns(self, lines: Sequence[int], columns: Iterable[Sequence[str]]) -> None:
        self._count(np.array(lines), len(lines))
        padded = chain(columns, repeat([""] * len(lines)))
        for column, cells in zip(self._columns, padded, strict=False):
            add_cells(column, cells, self.mark)

    def is_plain(self, cells: Sequence[str]) -> bool:
        """A quick test that a row is a sample; `add_rows` looks closer at the others."""
        return self.are_plain([(cell,) for cell in cells])

    def are_plain(self, columns: Sequence[Sequence[str]]) -> bool:
        """The same for rows of one length, given as columns."""
        return (
            len(columns) >= max(self._usual, self._first + 1)
            and not any("".join(cells).strip() for cells in columns[self.width :])
            and not _NO_VALUE.search("\n" + "\n".join(columns[self._first]))
        )

    def add_rows(self, rows: Iterable[Row]) -> None:
        kept = (row for row in rows if self._is_sample(row))
        while batch := list(islice(kept, _CELLS_AT_ONCE // self.width + 1)):
            columns = zip_longest(*(row.cells[: self.width] for row in batch), fillvalue="")
            self.add_columns([row.line for row in batch], columns)

    def add_last_rows(self, rows: list[Row], cut_short: bool = False) -> None:
        """Leaves out a footer. `cut_short` says that the file ends in the middle of a line."""
        if cut_short and rows and rows[-1].values and len(rows[-1].cells) < self._usual:
            self._note("skipped", rows.pop())
        footer = []
        while rows and self._is_footer(rows[-1]) and (self._rows or len(rows) > 1):
            footer.append(rows.pop())
        self.add_rows(rows)
        for row in reversed(footer):
            if row.filled and not row.comment:
                self._note("skipped", row)

    def table(self) -> Table:
        if not self._rows:
            raise InputError("there are no rows of numbers in it")
        if self._samples == AUTO and not self._layout.names and self.width > max(self._rows, 12):
            raise runs_across("it", self._rows, self.width)
        lines = np.concatenate([np.asarray(part, np.int64) for part in self._lines])
        table = Table(self._columns, lines, self._word, separator=self._separator)
        table.period = self._layout.stated_period()
        for kind, verdict in (
            ("skipped", "left out, as not a whole sample"),
            ("short", "short of cells, which were taken as gaps at the end"),
        ):
            if row := self._first_odd.get(kind):
                more = self._counts[kind] - 1
                others = f" and {count(more, 'other')} were" if more else " was"
                shown = quote((self._separator or " ").join(row.cells[:20]))
                table.warnings.append(f"{self._word} {row.line} ({shown}){others} {verdict}")
        if self._may_be_names:
            table.warnings.append("the first row counts 0, 1, 2; if those are names, set `header`")
        if self.width == 1 and (jumps := np.flatnonzero(np.diff(lines) > 1)).size:
            blank = f"{self._word} {lines[jumps[0]] + 1}"
            table.warnings.append(f"{blank} was passed over; to mark a gap there, write NaN")
        return table

    def _count(self, lines: ArrayLike, rows: int) -> None:
        self._lines.append(lines)
        self._rows += rows
        check_size(self._rows, self.width)

    def _note(self, kind: str, row: Row) -> None:
        self._first_odd.setdefault(kind, row)
        self._counts[kind] += 1

    def _is_footer(self, row: Row) -> bool:
        if row.comment or not row.filled:
            return True
        first = min(row.filled)
        if _SUMMARY.fullmatch(row.cells[first]):
            return True
        # With a word in front of its values it may be a sample with a mark for no reading.
        labelled = first in self._layout.measured and first in row.words and self.width > 1
        return (labelled and not row.values) or (first in row.words and row.width < self._usual)

    def _is_sample(self, row: Row) -> bool:
        if row.comment or not row.cells:
            return False
        if self.is_plain(row.cells):
            return True
        if not row.filled:
            return self.width == 1 and list(row.cells) == [""] and bool(self._separator)
        if list(row.cells) in self._repeats:
            return False
        if any(map(is_value, row.cells[self.width :])):
            raise self._too_long(row)
        if not row.values and len({row.cells[index] for index in row.words}) >= max(self._usual, 2):
            reason = "has other names than those above; give each table a file of its own"
            raise InputError(f"{self._word} {row.line} {reason}")
        if len(row.cells) < self._usual:
            # A capture from a serial port often starts in the middle of a line.
            if row.line == self._unnamed_start or (row.words and not row.values):
                self._note("skipped", row)
                return False
            if self._separator == " ":
                reason = (
                    f"has {len(row.cells)} of {self._usual} cells, and spaces cannot show which"
                )
                raise InputError(f"line {row.line} {reason} is missing; write NaN there")
            self._note("short", row)
        return True

    def _too_long(self, row: Row) -> InputError:
        names = self._layout.names
        others = f"{self._word} {names.line} names" if names else "the first rows have"
        advice = "set `header` to the line of the names, or to 0 for none"
        if self._separator == ",":
            advice = f"decimal commas need quotes or another separator; otherwise {advice}"
        found = f"{self._word} {row.line} has {row.width} cells"
        return InputError(f"{found}, but {others} {self.width}: {advice}", "header")


def assemble(rows: Iterator[Row], form: Format, word: str, separator: str = "") -> Table | None:
    """None if the rows hold no samples."""
    if form.samples == "columns":
        rows, word = _transposed(rows), "column"
    head = list(islice(rows, HEAD_ROWS + (form.header or 0)))
    if (layout := find_layout(head, form.header)) is None:
        return None
    assembly = Assembly(head, layout, form, word, separator)
    last: deque[Row] = deque()

    def all_but_the_last() -> Iterator[Row]:
        for row in chain(head[layout.start :], rows):
            last.append(row)
            if len(last) > FOOT_ROWS:
                yield last.popleft()

    assembly.add_rows(all_but_the_last())
    assembly.add_last_rows(list(last))
    return assembly.table()


def _transposed(rows: Iterator[Row]) -> Iterator[Row]:
    series = [row.cells for row in islice(rows, MOST_COLUMNS + 1) if not row.comment]
    check_size(max(map(len, series), default=0), len(series))
    columns = zip_longest(*filter(None, series), fillvalue="")
    return (Row(number, cells) for number, cells in enumerate(columns, 1))
