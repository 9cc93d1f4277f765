"""Turns a column's cells into numbers, and settles what 1,234 means."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array
from ...models.errors import InputError, quote
from .cells import Reading, is_gap, read_number
from .hints import DECIMAL_MARKS
from .table import TEXT, Column, Table

# A mark that cannot be grouping thousands, by what follows it or what comes before.
_PROOF = {
    mark: re.compile(rf"[{mark}](?:(?!\d{{3}}(?![\deE]))|(?<=\d{{4}}.)|(?<!\d.)|(?<=(?<!\d)0.))")
    for mark in ".,"
}
_COORDINATE = re.compile(r"(?i)\b(lat|lon)")
_HEMISPHERES = {"N": 1, "E": 1, "S": -1, "W": -1}


def usual_mark(cells: Iterable[str], decimal: str, separator: str) -> str:
    """The decimal mark that the setting or the first cells of a file leave no doubt about."""
    proved = _proved(filter(None, map(read_number, cells))) or {"." * (separator == ",")}
    return DECIMAL_MARKS.get(decimal, proved.pop() if len(proved) == 1 else "")


def add_cells(column: Column, cells: Sequence[str], usual: str) -> None:
    """Keep them as floats where that can be done at once and beyond doubt."""
    joined = "\n".join(cells)
    marks = [mark for mark in _PROOF if mark in joined]
    proved = {mark for mark in marks if _PROOF[mark].search(joined)}
    settled = proved or not marks or marks == [usual]
    if settled and len(marks) < 2 and "_" not in joined:
        plain = joined.replace(",", ".").split("\n") if marks == [","] else cells
        values = _floats(plain) if len(plain) == len(cells) else None
        if values is not None:
            column.pieces.append(values)
            column.marks |= proved
            return
    column.pieces.append(np.array(cells, TEXT))


def _floats(cells: Sequence[str]) -> Array | None:
    with suppress(ValueError):
        return np.fromiter(map(float, cells), float, len(cells))
    with suppress(ValueError):
        return np.fromiter(map(float, [cell or "nan" for cell in cells]), float, len(cells))
    with suppress(ValueError):
        filled = (float("nan" if is_gap(cell) else cell) for cell in cells)
        return np.fromiter(filled, float, len(cells))
    return None


class Numbers:
    """Reads the columns of one table. `gaps` are the user's own marks for no reading."""

    def __init__(self, table: Table, decimal: str, gaps: Collection[str]) -> None:
        self.table, self._mark = table, DECIMAL_MARKS.get(decimal)
        self._gaps = {gap.strip().lower() for gap in gaps}
        readings = filter(None, map(read_number, gaps))
        self._gap_values = [next(iter(reading.by_mark.values())) for reading in readings]
        self._gap_values += [float(gap) for gap in self._gaps & {"inf", "-inf"}]

    def is_gap(self, cell: str) -> bool:
        return is_gap(cell) or cell.strip().lower() in self._gaps

    def read(self, column: Column) -> tuple[Array, str]:
        """The values, with NaN for a gap, and their unit."""
        cells = dict.fromkeys(cell for cell in column.texts() if not self.is_gap(cell))
        readings = {cell: self._reading(column, cell) for cell in cells}
        mark = self._decimal_mark(column, readings)
        signs, unit = self._suffixes(column, readings)
        meaning = {
            cell: by_mark.get(mark, next(iter(by_mark.values()))) * signs.get(suffix, 1)
            for cell, (by_mark, suffix) in readings.items()
        }

        def convert(piece: NDArray[Any]) -> Array:
            if piece.dtype != TEXT:
                return piece
            return np.array([meaning.get(cell, np.nan) for cell in piece.tolist()])

        values = np.concatenate([convert(piece) for piece in column.pieces])
        values[np.isin(values, self._gap_values)] = np.nan
        if np.isinf(values).any():
            row = int(np.argmax(np.isinf(values)))
            raise self._not_a_number(f"{self.table.place(row)}: {quote(column.name)}", "inf")
        return values, unit or column.unit

    def _reading(self, column: Column, cell: str) -> Reading:
        if reading := read_number(cell):
            return reading
        if not column.holds_numbers:
            kind = "times" if column.holds_times else "text"
            reason = f"{quote(column.name)} holds {kind}, such as {quote(cell)}, not numbers"
            raise InputError(reason, "columns")
        raise self._not_a_number(self.locate(column, cell), cell)

    def _not_a_number(self, place: str, cell: str) -> InputError:
        reason = f"{place} holds {quote(cell)}, which is not a finite number"
        return InputError(f"{reason}; if it means no reading, list it in `gaps`", "gaps")

    def locate(self, column: Column, cell: str) -> str:
        row = 0
        for piece in column.pieces:
            if piece.dtype == TEXT and cell in (cells := piece.tolist()):
                row += cells.index(cell)
                break
            row += len(piece)
        return f"{self.table.place(row)}: {quote(column.name)}"

    def _decimal_mark(self, column: Column, readings: dict[str, Reading]) -> str:
        """From the setting, or else the column's other cells, or else the other columns."""
        doubtful = [cell for cell, r in readings.items() if len(set(r.by_mark.values())) > 1]
        if self._mark or not doubtful:
            return self._mark or "."
        marks = column.marks | _proved(readings.values())
        for other in () if marks else self.table.columns:
            samples = map(read_number, islice(other.texts(), 200))
            marks |= other.marks | _proved(r for r in samples if r and not r.suffix)
        if len(marks) == 1:
            return marks.pop()
        # Three decimals in every cell are a number format. A comma or semicolons cast doubt on it.
        only_points = not marks and all("." in cell for cell in doubtful)
        all_alike = len(doubtful) == len(readings) and self.table.separator != ";"
        if only_points and (all_alike or self.table.separator == ","):
            return "."
        low, high = sorted(readings[doubtful[0]].by_mark.values(), key=abs)
        raise InputError(
            f"{self.locate(column, doubtful[0])} holds {quote(doubtful[0])}, which may be "
            f"{low:g} or {high:g}; set `decimal` to point or comma",
            "decimal",
        )

    def _suffixes(self, column: Column, readings: dict[str, Reading]) -> tuple[dict[str, int], str]:
        """The sign that each suffix stands for, and the unit that they name."""
        examples = {reading.suffix: cell for cell, reading in readings.items()}
        if _COORDINATE.search(column.name) and examples and examples.keys() <= _HEMISPHERES.keys():
            return _HEMISPHERES, "°"
        if any(piece.dtype != TEXT and not np.isnan(piece).all() for piece in column.pieces):
            examples.setdefault("", "")
        if len(examples) > 1:
            cell = next(cell for suffix, cell in reversed(examples.items()) if suffix)
            reason = f"holds {quote(cell)}, but other cells there have another unit or none"
            raise InputError(f"{self.locate(column, cell)} {reason}", "columns")
        return {}, next(iter(examples), "")


def _proved(readings: Iterable[Reading]) -> set[str]:
    return {mark for reading in readings if len(reading.by_mark) == 1 for mark in reading.by_mark}
