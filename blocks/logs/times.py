"""Reads a column of times, in whatever form, as seconds from the earliest."""

import datetime
import re
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...models.arrays import Array
from ...models.errors import InputError, count, quote
from .dates import DAY, NotATime, read_dates
from .hints import AUTO, SECONDS_IN, Selection
from .numeric import Numbers
from .table import TEXT, Column, Table

_UNIT_WORDS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milliseconds?",
    "us": r"[uµμ]s|[uµμ]secs?|micros|microseconds?",
    "ns": r"ns|nsecs?|nanos|nanoseconds?",
    "min": r"mins?|minutes?|mm:ss",
    "h": r"h|hrs?|hours?|hh:mm",
    "day": r"d|days?",
}
_TIME_NAME = re.compile(r"(?i)^t$|^t[_ /]|time|date|^(year|zeit|tempo|temps|millis|micros|epoch)$")
# From 1990 to 2100.
_UNIX_SECONDS = (6.3e8, 4.1e9)
# The same years in the days that spreadsheets and MATLAB count.
_SERIAL_DAYS = ((32_874, 73_051), (726_834, 767_011))
# Rows may be out of order by this many of the usual intervals, as packets that arrive late are.
_JITTER = 10


class Times(NamedTuple):
    """`seconds` is NaN for a row without a time. `kind` says how the column was read."""

    seconds: Array
    columns: list[Column]
    kind: str


def likely_time(table: Table) -> Column | None:
    """The column that a person would take for the time."""
    named = (c for c in table.columns if _TIME_NAME.search(c.name) and c.holds_numbers)
    return next((column for column in table.columns if column.holds_times), next(named, None))


def read_times(numbers: Numbers, column: Column, selection: Selection) -> Times:
    unit = _unit_of(column) if selection.time_unit == AUTO else selection.time_unit
    if column.holds_times:
        columns = _with_partner(numbers.table, column)
        seconds, kind = _from_text(numbers, columns, selection.date_order, unit), "dates or clock"
    else:
        columns, (values, suffix) = [column], numbers.read(column)
        if np.isnan(values).all():
            raise InputError(f"{quote(column.name)} holds no times", "time")
        unit = _unit_named(suffix) if unit == AUTO else unit
        seconds, kind = _from_numbers(values, column, unit)
    if not np.isfinite(np.nanmax(seconds) - np.nanmin(seconds)):
        raise InputError(f"the times in {quote(column.name)} are too large", "time")
    return Times(seconds - np.nanmin(seconds), columns, kind)


def check_order(table: Table, seconds: Array) -> list[str]:
    """Newest first is as good as oldest first, but a clock that starts again is refused."""
    rows = np.flatnonzero(~np.isnan(seconds))
    warnings = []
    if untimed := len(seconds) - len(rows):
        first = table.place(int(np.argmax(np.isnan(seconds))))
        warnings.append(f"{count(untimed, 'row')} without a time left out, the first at {first}")
    steps = np.diff(seconds[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        steps = -steps
    if (steps < 0).any():
        worst = int(np.argmin(steps))
        reason = f"{table.place(rows[worst + 1])}: the time goes back by {-steps[worst]:g} s"
        restarts = seconds[rows[worst + 1]] == seconds[rows[0]]
        if restarts or -steps[worst] > _JITTER * np.median(np.abs(steps)):
            advice = "sort or split the file, or leave out `time` and set `period`"
            raise InputError(f"{reason}; {advice}", "time")
        warnings.append(f"{reason}; the rows were put in order")
    return warnings


def _unit_named(word: str) -> str:
    named = (unit for unit, words in _UNIT_WORDS.items() if re.fullmatch(words, word, re.I))
    return next(named, AUTO)


def _unit_of(column: Column) -> str:
    """From 'time (ms)', a row of units, 'time_ms', 'timeMs' or 'millis'."""
    last_word = re.split(r"[\s_/,.]+|(?<=[a-z])(?=[A-Z])", column.name)[-1]
    if len(column.name) == 1 or re.search(r"(?i)\bof[ _]|_of_", column.name):
        last_word = ""  # h is not hours, nor is the time of day in days
    units = map(_unit_named, (column.unit, last_word, *column.nearby))
    return next((unit for unit in units if unit != AUTO), AUTO)


def _with_partner(table: Table, column: Column) -> list[Column]:
    """A column of dates and a column of clock times side by side belong together."""

    def part(candidate: Column) -> str:
        if not candidate.holds_times:
            return ""
        cell = next(candidate.texts()).strip()
        is_date = ":" not in cell or all(
            text.endswith(" 00:00:00") for text in islice(candidate.texts(), 1000)
        )
        return "clock" if re.match(r"\d+:", cell) else "date" if is_date else ""

    index = table.columns.index(column)
    for start in (index, max(index - 1, 0)):
        pair = {part(other): other for other in table.columns[start : start + 2]}
        if pair.keys() == {"date", "clock"}:
            return [pair["date"], pair["clock"]]
    return [column]


def _from_text(numbers: Numbers, columns: list[Column], order: str, unit: str) -> Array:
    parts = [_cells(column) for column in columns]
    cells = parts[0]
    if len(parts) == 2:
        cells = [
            f"{date.removesuffix(' 00:00:00')} {clock}" if date and clock else ""
            for date, clock in zip(*parts, strict=True)
        ]
    # Only a short cell can be a mark for no reading.
    rows = [row for row, cell in enumerate(cells) if len(cell) > 12 or not numbers.is_gap(cell)]
    if not rows:
        raise InputError(f"{quote(columns[0].name)} holds no times", "time")
    seconds = np.full(len(cells), np.nan)
    try:
        seconds[rows] = read_dates([cells[row] for row in rows], order, unit)
    except NotATime as error:
        text, reason = error.args
        row = next((row for row in rows if text in cells[row]), rows[0])
        place = f"{numbers.table.place(row)}: {quote(columns[0].name)}"
        raise InputError(f"{place} holds {quote(cells[row])}, {reason}", "time") from None
    return seconds


def _cells(column: Column) -> list[str]:
    texts = (piece if piece.dtype == TEXT else piece.astype(TEXT) for piece in column.pieces)
    return [cell for piece in texts for cell in np.strings.strip(piece).tolist()]


def _from_numbers(values: Array, column: Column, unit: str) -> tuple[Array, str]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    kind = unit
    if unit == AUTO:
        if (seconds := _compact_dates(values, low, high)) is not None:
            return seconds, "dates"
        unit, kind = _unit_by_size(values, low, high, column)
    return (values - low) * SECONDS_IN[unit], kind


def _compact_dates(values: Array, low: float, high: float) -> Array | None:
    """20240131, perhaps with the hour, minute and second after it."""
    known = ~np.isnan(values)
    for scale in (1, 10**2, 10**4, 10**6):
        if 1900_0101 * scale <= low <= high < 2100_0000 * scale and not (values % 1 > 0).any():
            with suppress(NotATime):
                seconds = values.copy()
                seconds[known] = read_dates([f"{v:.0f}" for v in values[known]], AUTO, AUTO)
                return seconds
    return None


def _unit_by_size(values: Array, low: float, high: float, column: Column) -> tuple[str, str]:
    for unit in ("s", "ms", "us", "ns"):
        if _UNIX_SECONDS[0] < low * SECONDS_IN[unit] <= high * SECONDS_IN[unit] < _UNIX_SECONDS[1]:
            start = datetime.datetime.fromtimestamp(low * SECONDS_IN[unit], datetime.UTC)
            return unit, f"Unix time in {unit}, from {start:%Y-%m-%d %H:%M} UTC"
    if high > low and any(first < low and high < last for first, last in _SERIAL_DAYS):
        step = float(np.median(np.diff(np.unique(values[~np.isnan(values)]))))
        is_round = abs(step / float(f"{step:.2g}") - 1) < 1e-4
        whole_seconds = abs(step * DAY - round(step * DAY)) < 0.1 < step * DAY
        if re.search(r"(?i)\bdate", column.name):
            return "day", "days, as spreadsheets and MATLAB count them"
        if whole_seconds and not is_round:
            reason = f"{quote(column.name)} may count seconds, or days as spreadsheets do"
            raise InputError(f"{reason}; set `time_unit` to s or day", "time_unit")
    if column.unit and not re.fullmatch(r"(?i)years?|a|sequence|samples?|utc|unix", column.unit):
        reason = f"the unit of {quote(column.name)}, {quote(column.unit)}, is not one of time"
        raise InputError(f"{reason}; set `time_unit`", "time_unit")
    return "s", "s"
