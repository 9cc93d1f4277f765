"""Reads the sheets of an xlsx workbook. Formulas give their saved values and are never run."""

import datetime
import io
import warnings
from collections.abc import Iterator
from typing import Any

from ...models.errors import InputError, quote, within
from .assembly import assemble, check_size
from .hints import Format
from .layout import Row
from .table import Table


def read_workbook(data: bytes, form: Format) -> dict[str, Table | InputError]:
    """The sheets that hold numbers. A fault in one matters only if that one is wanted."""
    from openpyxl import load_workbook

    tables: dict[str, Table | InputError] = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            # Some programs state a wrong size, which would cut rows off.
            sheet.reset_dimensions()
            try:
                with within(f"sheet {quote(sheet.title)}"):
                    table = assemble(_rows(sheet), form, "row")
            except InputError as error:
                tables[sheet.title] = error
                continue
            if table:
                table.summary = f"workbook, sheet {quote(sheet.title)}"
                tables[sheet.title] = table
    return tables


def _rows(sheet: Any) -> Iterator[Row]:
    width = 1
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        check_size(number, width)
        yield Row(number, cells + [""] * (width - len(cells)))


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, float) and "e" not in repr(value):
        return f"{value!r}e0"  # so that 1.234 cannot be taken for a thousand and more
    return "" if value is None else str(value)
