"""What one cell of text holds: a number, a time, nothing, or words."""

import re
from typing import NamedTuple

from .headings import is_unit

GAPS = frozenset(
    {"", "nan", "-nan", "+nan", "nat", "na", "n/a", "n.a.", "<na>", "null", "none", "\\n", "?", "."}
    | {"-", "--", "---", "–", "—", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!"}
)
_TRUTHS = {"true": 1.0, "false": 0.0}
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
# Before the exponent: with a decimal point, and with a decimal comma.
_MANTISSAS = {
    ".": re.compile(r"\d*\.?\d*|[1-9]\d{0,2}(?:([, '])\d{3})(?:\1\d{3})*(?:\.\d*)?"),
    ",": re.compile(r"\d*(?:,\d+)?|[1-9]\d{0,2}(?:([. '])\d{3})(?:\1\d{3})*(?:,\d+)?"),
}
_NUMBER = re.compile(r"([+-]?)([\d.,](?:[\d.,' ]*[\d.])?)(?:[eEdD]([+-]?\d+))?\s*(\D.*)?")
_SAME_MEANING = str.maketrans("−–－＋．，\u00a0\u202f\u2009’", "---+.,   '")
_TIME = re.compile(
    r"(?i)(?:[a-z]{3,9},? )?(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{4}-\d\d$|\d+:\d\d|\d{8}T\d"
    r"|(?:\d{1,4}[-. ]+)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-., ]+\d)"
    r"(?:[\d:./+ TZ-]|, |(?<=:\d\d),(?=\d+$)|[a-z]{2,4}\b)*+"
)
_LONGEST = 400


class Reading(NamedTuple):
    """A number by the decimal mark that it is read with; 1,234 has two."""

    by_mark: dict[str, float]
    suffix: str = ""


def is_gap(cell: str) -> bool:
    return cell.strip().lower() in GAPS


def read_number(cell: str) -> Reading | None:
    """Also with grouped thousands, a Fortran exponent, or a unit after it."""
    text = cell.translate(_SAME_MEANING).strip().removeprefix("'")
    if text.lower() in _TRUTHS:
        return Reading(dict.fromkeys(_MANTISSAS, _TRUTHS[text.lower()]))
    parts = _NUMBER.fullmatch(text) if len(text) < _LONGEST else None
    if not parts or (parts[4] and not (parts[4] == "E" or _is_suffix(parts[4]))):
        return None
    sign, digits, exponent, suffix = parts.groups()
    by_mark = {}
    for mark, mantissa in _MANTISSAS.items():
        grouped = re.sub(rf"[^\d{mark}]", "", digits)
        plain = f"{sign}{grouped.replace(mark, '.')}e{exponent or 0}"
        fits = mantissa.fullmatch(digits) and (exponent is None or grouped == digits)
        if fits and _PLAIN.fullmatch(plain):
            by_mark[mark] = float(plain)
    return Reading(by_mark, suffix or "") if by_mark else None


def _is_suffix(text: str) -> bool:
    return text[0] not in "-([" and is_unit(text)


def is_time(cell: str) -> bool:
    return len(cell) < _LONGEST and bool(_TIME.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell[:_LONGEST]) or is_time(cell) or read_number(cell))
