"""Finds, in the first rows of a table, the names, the units and the start of the data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...models.errors import InputError
from .cells import is_gap, is_value, read_number
from .headings import bare_unit, is_unit, split_unit, tidy
from .table import Column

# The rows that a layout is judged by.
HEAD_ROWS = 400
_FAULT = re.compile(r"\s*(ERR(OR)?|OVL|OL|OVER(LOAD)?|FAIL|[-+]?(?i:inf(inity)?))\s*")


@dataclass
class Row:
    line: int
    cells: Sequence[str]
    comment: bool = False
    # The whole line, if spaces part its cells: they may also be inside its names.
    spaced: str = ""

    @cached_property
    def values(self) -> frozenset[int]:
        """Where its numbers and times are."""
        return frozenset(index for index, cell in enumerate(self.cells) if is_value(cell))

    @cached_property
    def filled(self) -> frozenset[int]:
        return frozenset(index for index, cell in enumerate(self.cells) if cell.strip())

    @cached_property
    def words(self) -> frozenset[int]:
        return frozenset(i for i in self.filled - self.values if not is_gap(self.cells[i]))

    @property
    def width(self) -> int:
        return max(self.filled, default=-1) + 1

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass
class Layout:
    # The position, among the rows, of the first sample.
    start: int
    # The columns that hold numbers or times, and how far across the samples' values reach.
    measured: frozenset[int]
    reach: int
    # The most cells that a sample has.
    widest: int
    names: Row | None = None
    units: Row | None = None
    # Other rows of words next to those two, any of which may be the names that the user sees.
    others: Sequence[Row] = ()

    @property
    def is_named_in_full(self) -> bool:
        if self.names is None or (self.names.spaced and self.names.width > self.widest):
            return False
        return len(self.names.cells) >= self.reach

    def columns(self, width: int) -> list[Column]:
        headings = [tidy(self.names.cell(index)) if self.names else "" for index in range(width)]
        repeats = Counter(split_unit(heading)[0] for heading in headings)
        columns = []
        for index, heading in enumerate(headings):
            name, unit = split_unit(heading)
            below = self.units.cell(index) if self.units else ""
            unit = unit or ("" if is_value(below) else bare_unit(below).strip("-"))
            others = (tidy(row.cell(index)) for row in self.others)
            columns.append(
                Column(
                    (name if repeats[name] == 1 else heading) or f"column {index + 1}",
                    unit,
                    aliases=(heading, name, f"{name} ({unit})", f"{name} [{unit}]"),
                    nearby=tuple(others),
                    unnamed=not heading,
                )
            )
        return columns

    def stated_period(self) -> float | None:
        """Oscilloscopes write it under the heading 'Increment'."""
        for index, heading in enumerate(self.names.cells if self.names else ()):
            reading = self.units and read_number(self.units.cell(index))
            if reading and heading.strip().lower() == "increment":
                period = next(iter(reading.by_mark.values()))
                return period if 0 < period < float("inf") else None
        return None


def find_layout(rows: Sequence[Row], header: int | None) -> Layout | None:
    """None if there are no samples. `header` is the line of the names, with 0 for none."""
    first = sum(row.line <= header for row in rows) if header else 0
    measured = _measured_columns([row for row in rows[first:] if row.values and not row.comment])

    def is_heading(row: Row) -> bool:
        named = len((row.filled - row.values) & measured)
        enough = named >= min(len(measured), 2) or (named and not row.cell(0).strip())
        return bool(enough and row.words and not row.values & measured and not _is_faults(row))

    samples = [
        index
        for index, row in enumerate(rows)
        if index >= first and row.values & measured and not row.comment
    ]
    if not samples:
        return None
    clean = [index for index in samples if not rows[index].words & measured] or samples
    headings = [index for index, row in enumerate(rows[: clean[-1]]) if is_heading(row)]
    start = samples[0] if header else clean[0]
    if header is None and headings:
        # A preamble may have a few rows of bare numbers, but never most of them.
        after = [i for i in headings if i > start and not rows[i].comment]
        lead = [i for i in clean if after and i < after[0]]
        whole = any(rows[i].values >= measured for i in lead)
        if after and 2 * len(lead) < len(clean) and not (whole and headings[0] < start):
            start = clean[len(lead)]
        if above := [index for index in headings if index < start]:
            start = next(index for index in samples if index > above[-1])
    reach = Counter(max(rows[i].values) + 1 for i in samples if i >= start).most_common(1)[0][0]
    layout = Layout(start, measured, reach, max(rows[i].width for i in samples if i >= start))
    if header:
        _name_as_told(layout, rows, header)
    elif header is None:
        _find_names(layout, rows, [rows[index] for index in headings if index < start])
    _include_leading_gaps(layout, rows)
    if (names := layout.names) and names.spaced and names.width > layout.widest:
        wider = Row(names.line, re.split(r"\s{2,}|\t", names.spaced.strip()))
        layout.names = wider if wider.width == layout.widest else names
    return layout


def _measured_columns(rows: list[Row]) -> frozenset[int]:
    """Judged from the commonest pattern of values on, so that a preamble has no say."""
    patterns = Counter(row.values for row in rows)
    usual = max(patterns, key=lambda values: patterns[values] * len(values) ** 3, default=None)
    body = rows[[row.values for row in rows].index(usual) :] if usual else []
    balance = Counter(index for row in body for index in row.values)
    balance.subtract(index for row in body for index in row.words)
    return frozenset(+balance).union(usual or ())


def _name_as_told(layout: Layout, rows: Sequence[Row], header: int) -> None:
    above = [row for row in rows[: layout.start] if row.line >= header and row.filled]
    if not above or above[0].line != header:
        raise InputError(f"there are no names on line {header}", "header")
    layout.names, layout.units = above[0], next(filter(_is_units, above[1:]), None)


def _find_names(layout: Layout, rows: Sequence[Row], headings: list[Row]) -> None:
    before = [row for row in rows[: layout.start] if row.filled and not _is_faults(row)]
    written = [row for row in headings if not row.comment and not _is_units(row)]
    full = [row for row in written or headings if len(row.cells) >= layout.reach]
    if candidates := full or written or headings:
        timed = [row for row in candidates if _names_time(row) and row in headings[-3:]]
        names = (timed or [row for row in candidates if not _is_units(row)] or candidates)[-1]
        # Names such as "h, V" look like units, but units come right below their names.
        if headings[-1].line > names.line + 2 and not headings[-1].comment:
            names = next(row for row in headings if row.line > names.line)
        layout.names = names
    # Names may be numbers, as in "time, 1, 2", with or without units below them.
    has_units = layout.names is not None and _is_units(layout.names) and len(headings) == 1
    for row in before[-2:-1] if has_units else () if headings else before[-1:]:
        if len(row.cells) >= layout.reach and row.values and row.words & layout.measured:
            layout.names = row
    if layout.names:
        below = (row for row in before if row.line > layout.names.line)
        layout.units = next(filter(_is_units, below), None)
        layout.others = [row for row in headings[-4:] if row is not layout.names]


def _include_leading_gaps(layout: Layout, rows: Sequence[Row]) -> None:
    """Samples that are all gaps have no values, but they do take time."""
    for index in range(layout.start - 1, -1, -1):
        row = rows[index]
        dashes = all(set(cell.strip()) <= {"-"} for cell in row.cells)
        is_other = row.comment or ((row.words or row.values) and not _is_faults(row))
        if row is layout.names or row is layout.units or is_other:
            return
        if not dashes or list(row.cells) == [""]:
            layout.start = index


def _is_units(row: Row) -> bool:
    cells = [row.cells[index] for index in row.filled - row.values]
    mostly = 2 * sum(map(is_unit, cells)) > len(cells) - (len(cells) > 2)
    return bool(row.words) and mostly and not _names_time(row)


def _names_time(row: Row) -> bool:
    return any(cell.strip().lower() in ("t", "time", "date", "timestamp") for cell in row.cells)


def _is_faults(row: Row) -> bool:
    """Whether it is a sample in which every reading failed, though it looks like names."""
    return bool(row.words) and all(_FAULT.fullmatch(row.cells[index]) for index in row.words)
