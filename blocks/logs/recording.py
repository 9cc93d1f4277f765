"""The chosen columns of a log as numbers against time, kept for as long as the file is."""

from dataclasses import dataclass

import numpy as np

from ...models import limits
from ...models.arrays import Array
from ...models.errors import InputError, quote
from .cache import Remembered
from .files import Contents, Version, choose_table, read_file
from .headings import split_unit
from .hints import Format, Selection
from .numeric import Numbers
from .table import Column, Table
from .times import Times, check_order, read_times


@dataclass(frozen=True, eq=False)
class Recording:
    """`values` has a row for each sample, with NaN for a gap."""

    table: Table
    columns: tuple[Column, ...]
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: Array
    times: Times | None
    warnings: tuple[str, ...]


@Remembered
def contents_of(file: Version, form: Format) -> Contents:
    return read_file(file.path, form)


@Remembered
def recording_of(file: Version, form: Format, selection: Selection) -> Recording:
    table = choose_table(contents_of(file, form), selection)
    numbers = Numbers(table, form.decimal, selection.gaps)
    times, warnings = None, list(table.warnings)
    if selection.time is not None:
        clock, *others = table.find(selection.time, "time")
        if others:
            reason = (
                f"{quote(selection.time)} has several columns; name one, as {quote(clock.name)}"
            )
            raise InputError(reason, "time")
        times = read_times(numbers, clock, selection)
        warnings += check_order(table, times.seconds)
    chosen = _chosen(table, selection, times.columns if times else [])
    values, units = np.empty((len(table.lines), len(chosen)), order="F"), []
    for index, (_, column) in enumerate(chosen):
        values[:, index], unit = numbers.read(column)
        units.append(unit)
        if np.isnan(values[:, index]).all():
            raise InputError(f"{quote(column.name)} holds no numbers", "columns")
    names = _distinct([name for name, _ in chosen])
    if not (selection.columns or table.period):
        empty = [c for c in table.columns if not (c.unnamed or c.holds_numbers or any(c.texts()))]
        warnings += [f"{quote(column.name)} is empty, and was left out" for column in empty[:3]]
    if table.guessed_encoding and not "".join((*names, *units)).isascii():
        guess = f"the file does not say its encoding, so {table.guessed_encoding} was assumed"
        warnings.append(f"{guess}; if names or units are garbled, set `encoding`")
    columns = tuple(column for _, column in chosen)
    return Recording(table, columns, names, tuple(units), values, times, tuple(warnings))


def usual_columns(table: Table, clocks: list[Column]) -> list[Column]:
    """Those with numbers, but for the time and an index that has no name."""
    columns = [column for column in table.columns if column.holds_numbers and column not in clocks]
    has_index = table.columns[0].unnamed and not all(column.unnamed for column in table.columns)
    return [column for column in columns if not (has_index and column is table.columns[0])]


def _chosen(table: Table, selection: Selection, clocks: list[Column]) -> list[tuple[str, Column]]:
    """A column that is asked for by name goes by that, however the file spells it."""
    chosen = []
    for entry in selection.columns:
        found = table.find(entry, "columns")
        if isinstance(entry, str) and len(found) == 1:
            name, unit = split_unit(entry)
            chosen.append((name if unit and found[0].name != entry else entry.strip(), found[0]))
        else:
            chosen += [(column.name, column) for column in found]
    chosen = chosen or [(column.name, column) for column in usual_columns(table, clocks)]
    if not chosen:
        raise InputError("it has no column of numbers to play", "columns")
    if len(chosen) > limits.SIGNAL_WIDTH:
        reason = f"it passes the limit of {limits.SIGNAL_WIDTH:,} columns; name some in `columns`"
        raise InputError(reason, "columns")
    return chosen


def _distinct(names: list[str]) -> tuple[str, ...]:
    return tuple(
        f"{name} #{names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    )
