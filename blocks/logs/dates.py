"""Reads dates and times of day as seconds. Each different day and minute is parsed only once."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from ...models.arrays import Array
from ...models.errors import InputError, quote
from .hints import AUTO, DATE_ORDERS
from .seconds import split_seconds

T = TypeVar("T")
DAY = 86400.0

_HOUR = re.compile(r"(?:(.*?)[ T_,]+)?(\d{1,6})")
_AFTER_HOUR = re.compile(
    r"(?i)([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?)|([.,]\d+))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:(Z|[A-Z]{2,5})?\s*(?:([+-])(\d\d?):?(\d\d)?)?)"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-./])(\d{1,2})(?:\2(\d{1,4}))?\.?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)?(\d\d(?:\.\d+)?)?(Z)?)?")
_UNIVERSAL = ("Z", "UTC", "GMT")


class NotATime(Exception):
    """Its arguments are the text that the cell at fault holds, and what is wrong with it."""


class _Minutes(NamedTuple):
    """What follows the hour."""

    seconds: float = 0
    # 0 for AM, 12 for PM, and −1 on a 24-hour clock.
    half: int = -1
    # "" for none, "offset" for one that is taken off `seconds`, or a name such as CET.
    zone: str = ""
    # 2 for 12:30, 3 for 12:30:00, and 1 for 12:30.5, which can only be minutes and seconds.
    parts: int = 0


def read_dates(cells: Sequence[str], order: str, unit: str) -> Array:
    """Seconds from about the first cell. For 12:30, `unit` is that of the first number."""
    if split := split_seconds(cells):
        with suppress(NotATime):  # the slow way finds the cell at fault
            return _read_each(split.minutes, order, unit)[split.minute_of] + split.seconds
    return _read_each(cells, order, unit)


def _read_each(cells: Sequence[str], order: str, unit: str) -> Array:
    if _COMPACT.fullmatch(cells[0]):
        cells = [_COMPACT.sub(_spread, cell) for cell in cells]
    if re.search(r"[a-zA-Z].*:\d\d [\w ]*\d{4}$", cells[0]):  # as C's ctime, with the year last
        cells = [f"{cell[-4:]} {cell[:-5]}" for cell in cells]
    pieces = [cell.partition(":") for cell in cells]
    hours, hour_of = _distinct((head + colon for head, colon, _ in pieces), _read_hour)
    minutes, minute_of = _distinct((tail for _, _, tail in pieces), _read_minutes)
    if len(zones := {m.zone for m in minutes}) > 1:
        cell = cells[
            int(np.argmax(np.array([m.zone != minutes[0].zone for m in minutes])[minute_of]))
        ]
        hint = "an offset such as +01:00" if "" not in zones else "a zone for all or for none"
        raise NotATime(cell, f"whose time zone differs from the first row's; write {hint}")
    hour = np.array([number for _, number in hours], float)[hour_of]
    half = np.array([m.half for m in minutes])[minute_of]
    clock = np.where(half < 0, hour, hour % 12 + half) * 3600
    clock += np.array([m.seconds for m in minutes])[minute_of]
    dates = [date for date, _ in hours]
    if not any(dates):
        return _without_dates(cells[0], clock, minutes, unit)
    if not all(dates) or hour.max() > 24:
        odd = np.array([not date or number > 24 for date, number in hours])[hour_of]
        raise NotATime(cells[int(np.argmax(odd))], "which is not a date as the others are")
    by_order = {
        name: (days - days[0])[hour_of] * DAY + (clock - clock[0])
        for name, days in _days_by_order(dates, order).items()
    }
    return _settle_order(by_order, dates)


def _spread(match: re.Match[str]) -> str:
    year, month, day, hour, minute, second, zone = match.groups()
    return f"{year}-{month}-{day} {hour or '00'}:{minute or '00'}:{second or '00'}{zone or ''}"


def _distinct(texts: Iterable[str], read: Callable[[str], T]) -> tuple[list[T], np.ndarray]:
    """Each different text's meaning, and each text's position among those."""
    seen: dict[str, int] = {}
    positions = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int64)
    return [read(text) for text in seen], positions


def _read_hour(text: str) -> tuple[str, int]:
    if not text.endswith(":"):
        return text, 0
    if len(text) > 100 or not (match := _HOUR.fullmatch(text[:-1])):
        raise NotATime(text, "which is not a time")
    return match[1] or "", int(match[2])


def _read_minutes(text: str) -> _Minutes:
    if not text:
        return _Minutes()
    if len(text) > 100 or not (match := _AFTER_HOUR.fullmatch(text)):
        raise NotATime(text, "which is not a time")
    minute, second, fraction, half, zone, sign, zone_hours, zone_minutes = match.groups()
    seconds = float((minute + (fraction or "")).replace(",", ".")) * 60
    seconds += float((second or "0").replace(",", "."))
    if sign:
        seconds -= int(sign + "60") * (int(zone_hours) * 60 + int(zone_minutes or 0))
    zone = "offset" if sign or (zone or "").upper() in _UNIVERSAL else zone or ""
    parts = 3 if second or half else 1 if fraction else 2
    return _Minutes(seconds, {"a": 0, "p": 12}.get((half or "").lower(), -1), zone, parts)


def _without_dates(first: str, clock: Array, minutes: list[_Minutes], unit: str) -> Array:
    """A clock that falls back by most of its dial has gone round."""
    parts, dial = {m.parts for m in minutes}, DAY
    if parts == {2} and unit not in ("h", "min"):
        reason = f"{quote(first)} may be hours and minutes, or minutes and seconds"
        raise InputError(f"{reason}; set `time_unit` to h or min", "time_unit")
    if 3 not in parts and (1 in parts or unit == "min"):
        clock, dial = clock / 60, 3600
    elif 1 in parts or (2 in parts and unit != "h"):
        raise InputError("some times have two parts and some three; write them alike", "time")
    change = np.diff(clock, prepend=clock[0])
    shortest = (change + dial / 2) % dial - dial / 2
    forwards = (shortest > 0).sum() >= (shortest < 0).sum()
    turns = np.cumsum(1.0 * (change < -dial / 2) if forwards else -1.0 * (change > dial / 2))
    return clock + turns * dial * (clock.max() <= dial) - clock[0]


def _days_by_order(dates: list[str], order: str) -> dict[str, Array]:
    """The day numbers, under each order of day, month and year that makes all of them dates."""
    distinct, fitting, failure = dict.fromkeys(dates), {}, (-1, "")
    for name in DATE_ORDERS if order == AUTO else (order,):
        days: dict[str, int] = {}
        try:
            for date in distinct:
                days[date] = _day(date, DATE_ORDERS[name], order == AUTO)
            fitting[name] = np.array([days[date] for date in dates], float)
        except (ValueError, OverflowError):
            failure = max(failure, (len(days), date))
    if not fitting:
        raise NotATime(failure[1], "which is not a date" + " in that order" * (order != AUTO))
    return fitting


def _day(text: str, order: str, by_custom: bool) -> int:
    parts = _NUMERIC_DATE.fullmatch(text)
    if parts is None:
        return _spelled_day(text, order, by_custom)
    first, mark, second, third = parts.groups()
    if len(first) == 4:
        order, third = "ymd", third or "1"
    elif third is None or (order == "ymd" and len(third) > 2):
        raise ValueError
    elif by_custom and mark == "." and order == "mdy" and int(second) <= 12:
        raise ValueError  # dates with points have the day first wherever they are written
    elif by_custom and mark != "-" and order == "ymd":
        raise ValueError
    fields = dict(zip(order, map(int, (first, second, third)), strict=True))
    year = fields["y"] + (0 if fields["y"] > 99 else 2000 if fields["y"] < 69 else 1900)
    return datetime.date(year, fields["m"], fields["d"]).toordinal()


def _spelled_day(text: str, order: str, by_custom: bool) -> int:
    from dateutil import parser

    if len(text) > 100 or not re.search(r"(?i)[a-z]{3}.*\d|\d.*[a-z]{3}", text):
        raise ValueError
    year_first = order == "ymd" and not by_custom
    start = datetime.datetime(2000, 1, 1)
    return parser.parse(text, default=start, yearfirst=year_first, ignoretz=True).toordinal()


def _settle_order(by_order: dict[str, Array], dates: list[str]) -> Array:
    """Times run one way, and a log that ticks through midnight has not leapt a month there."""

    def runs_one_way(times: Array) -> bool:
        return bool((np.diff(times) > -DAY).all() or (np.diff(times) < DAY).all())

    def is_unbroken(times: Array) -> bool:
        steps = np.abs(np.diff(times))
        return bool(steps.max(initial=0) < DAY)

    readings = list(by_order.values())
    for test in (runs_one_way, is_unbroken):
        readings = [times for times in readings if test(times)] or readings
    if all(np.array_equal(times, readings[0]) for times in readings):
        return readings[0]
    example = quote(next(date for date in dates if date != dates[0]))
    reason = f"dates such as {example} may have the day or the month first"
    raise InputError(f"{reason}; set `date_order` to {' or '.join(by_order)}", "date_order")
