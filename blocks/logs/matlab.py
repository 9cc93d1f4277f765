"""Reads a MATLAB file in a process of its own, for one wrong byte can crash SciPy's reader."""

import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np

from ...models import limits
from ...models.errors import InputError, quote
from .arrays import Arrays

_HEADER_BYTES, _COMPRESSED = 128, 15
_PATIENCE_S = 120


def read_mat(data: bytes) -> Arrays:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's -v7.3 format cannot be read; save the file with -v7")
    if data.startswith(b"MATLAB") and _unpacked_size(data) > limits.LOG_BYTES:
        raise InputError(f"unpacked, it passes the limit of {limits.LOG_BYTES // 10**6} MB")
    # -P keeps this folder's modules from hiding those of the same name elsewhere.
    command = [sys.executable, "-P", str(Path(__file__).with_name("matlab_process.py"))]
    process = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_S)
    if process.returncode:
        raise InputError("it is damaged or incomplete, or not a MATLAB file")
    names, *arrays = np.load(io.BytesIO(process.stdout), allow_pickle=False).values()
    reason = "is a MATLAB object, such as a table or a timeseries; save its plain arrays"
    return {
        name: array if array.ndim else InputError(f"{quote(name)} {reason}")
        for name, array in zip(names.tolist(), arrays, strict=True)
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
