"""Makes tables of named arrays, as NumPy and MATLAB files hold them: one for each length."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.errors import InputError, quote
from .assembly import check_size, runs_across
from .headings import tidy
from .hints import AUTO
from .table import TEXT, Column, Table

Arrays = dict[str, NDArray[Any] | InputError]


def read_npz(archive: zipfile.ZipFile) -> Arrays:
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    return {
        key: array
        for name in names
        for key, array in read_npy(archive.read(name), name.removesuffix(".npy")).items()
    }


def read_npy(data: bytes, name: str) -> Arrays:
    """Arrays of Python objects are pickles, which can run code, so they stay unread."""
    file = io.BytesIO(data)
    reader = np.lib.format
    first = reader.read_magic(file) == (1, 0)
    shape, _, kind = (reader.read_array_header_1_0 if first else reader.read_array_header_2_0)(file)
    if kind.hasobject:
        reason = "holds Python objects, which are never loaded; save it as plain numbers"
        return {name: InputError(f"{quote(name)} {reason}")}
    if math.prod(max(size, 1) for size in shape) * max(kind.itemsize, 1) > len(data):
        raise InputError(f"{quote(name)} is cut short")
    array = reader.read_array(io.BytesIO(data), allow_pickle=False)
    return dict(_fields(name, array))


def _fields(name: str, array: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    if array.dtype.names is None:
        yield name, array
    for field in array.dtype.names or ():
        yield from _fields(f"{name}.{field}", array[field])


def tables_of(arrays: Arrays, samples: str, summary: str) -> dict[str, Table | InputError]:
    """What cannot be a table is kept under its own name, as the reason why."""
    tables: dict[str, Table | InputError] = {}
    series = {}
    for name, array in arrays.items():
        if isinstance(array, InputError):
            tables[name] = array
        elif array.dtype.kind == "c":
            tables[name] = InputError(f"{quote(name)} is complex; save its parts apart")
        elif array.size > 1 and array.dtype.kind in "biufmMUS":
            series[name] = array
    lengths = {array.size for array in series.values() if array.size == max(array.shape)}
    by_length: dict[int, list[Column]] = {}
    for name, array in series.items():
        try:
            rows = _samples_first(name, array, lengths, samples)
            check_size(*rows.shape)
            by_length.setdefault(len(rows), []).extend(_columns(tidy(name), rows))
        except InputError as error:
            tables[name] = error
    for length, columns in by_length.items():
        table = Table(columns, np.arange(1, length + 1), "sample", summary=summary, separator=",")
        table.period = _stated_period(arrays)
        tables[", ".join(dict.fromkeys(c.parent or c.name for c in columns))] = table
    return tables


def _samples_first(name: str, array: NDArray[Any], lengths: set[int], samples: str) -> NDArray[Any]:
    """A vector of the same length, such as the time, shows which way a matrix runs."""
    if array.size == max(array.shape):
        return array.reshape(-1, 1)
    down, across = array.shape[0], array.shape[-1]
    if samples == AUTO and down not in lengths and across not in lengths and across > down:
        raise runs_across(quote(name), down, across)
    if samples == "columns" or (samples == AUTO and down not in lengths and across in lengths):
        array = np.moveaxis(array, -1, 0)
    return array.reshape(len(array), -1)


def _columns(name: str, rows: NDArray[Any]) -> Iterator[Column]:
    unit = "s" if rows.dtype.kind == "m" else ""
    if rows.dtype.kind == "m":
        rows = rows / np.timedelta64(1, "s")
    elif rows.dtype.kind == "S":
        rows = np.strings.decode(rows, "latin-1")
    rows = rows.astype(str).astype(TEXT) if rows.dtype.kind in "MU" else rows.astype(float)
    short = name.rpartition(".")[2]
    if rows.shape[1] == 1:
        yield Column(name, unit, [rows[:, 0]], (short,))
        return
    for number, piece in enumerate(rows.T, 1):
        yield Column(f"{name}[{number}]", unit, [piece], (short, f"{short}[{number}]"), name)


def _stated_period(arrays: Mapping[str, Any]) -> float | None:
    for name in ("dt", "Ts"):
        value = arrays.get(name)
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf":
            return float(value.item()) if 0 < value.item() < np.inf else None
    return None
