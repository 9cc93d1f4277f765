"""Writes recorded signals as NumPy, CSV or MATLAB files."""

import csv
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..models.arrays import Array
from ..models.errors import InputError
from .diagram import Diagram
from .files import replacing

SUFFIXES = (".npz", ".csv", ".mat")
_ROWS_AT_ONCE = 10_000


def spreadsheet_text(text: str) -> str:
    """`text` as a CSV cell that a spreadsheet will not take for a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def check_suffix(path: str | os.PathLike[str], allowed: tuple[str, ...] = SUFFIXES) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"cannot write {path}: the name must end in {' or '.join(allowed)}")
    return suffix


def save_signals(
    path: str | os.PathLike[str], diagram: Diagram, t: Array, signals: Mapping[str, Array]
) -> None:
    suffix = check_suffix(path)
    with replacing(path) as file:
        if suffix == ".npz":
            arrays: dict[str, Any] = {"t": t, **signals}
            np.savez(file, **arrays)
        elif suffix == ".csv":
            _write_csv(file, diagram, t, signals)
        else:
            from scipy.io import savemat

            savemat(file, _matlab_names({"t": t, **signals}), oned_as="column")


def _write_csv(file: BinaryIO, diagram: Diagram, t: Array, signals: Mapping[str, Array]) -> None:
    header = ["t"]
    for key in signals:
        labels = diagram.signals[key].labels()
        header += [key] if len(labels) == 1 else [f"{key}[{label}]" for label in labels]
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(spreadsheet_text, header))
    for start in range(0, len(t), _ROWS_AT_ONCE):
        parts = [values[start : start + _ROWS_AT_ONCE] for values in (t, *signals.values())]
        writer.writerows(np.hstack([part.reshape(len(part), -1) for part in parts]).tolist())
    text.detach()


def _matlab_names(arrays: Mapping[str, Array]) -> dict[str, Array]:
    named: dict[str, Array] = {}
    for key, values in arrays.items():
        name = re.sub(r"^(?=[^A-Za-z])", "s", re.sub(r"[^A-Za-z0-9]", "_", key))[:56]
        named[f"{name}_{len(named)}" if name in named else name] = values
    return named
