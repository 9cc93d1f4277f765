"""Reads the arrays of a MATLAB file, those inside structures included."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models import limits
from ...models.errors import InputError, quote
from .arrays import Arrays

_HEADER_BYTES, _COMPRESSED = 128, 15


def read_mat(data: bytes) -> Arrays:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's -v7.3 format cannot be read; save the file with -v7")
    if data.startswith(b"MATLAB") and _unpacked_size(data) > limits.LOG_BYTES:
        raise InputError(f"unpacked, it passes the limit of {limits.LOG_BYTES // 10**6} MB")
    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(io.BytesIO(data))
    return {
        key: array
        for name, value in variables.items()
        if not name.startswith("__")
        for key, array in _leaves(name, value)
    }


def _unpacked_size(data: bytes) -> int:
    order = "<" if data[126:128] == b"IM" else ">"
    position, total = _HEADER_BYTES, 0
    while position + 8 <= len(data) and total <= limits.LOG_BYTES:
        kind, size = struct.unpack_from(f"{order}II", data, position)
        content, position = data[position + 8 : position + 8 + size], position + 8 + size
        if kind == _COMPRESSED:
            size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(content, 8))[1]
        total += size
    return total


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if type(value) is not np.ndarray:
        reason = "is a MATLAB object, such as a table or a timeseries; save its plain arrays"
        yield name, InputError(f"{quote(name)} {reason}")
    elif fields := value.dtype.names:
        for number, record in enumerate(value.ravel(), 1):
            owner = name if value.size == 1 else f"{name}({number})"
            for field in fields:
                yield from _leaves(f"{owner}.{field}", record[field])
    elif value.dtype.hasobject:
        cells = list(value.ravel())
        if all(isinstance(c, np.ndarray) and c.dtype.kind == "U" and c.size == 1 for c in cells):
            yield name, np.array([cell.item() for cell in cells])
        else:
            for number, cell in enumerate(cells, 1):
                yield from _leaves(f"{name}{{{number}}}", cell)
    else:
        yield name, value
