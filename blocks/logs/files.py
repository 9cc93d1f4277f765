"""Opens a log of any kind, told by its content, and picks the table that is wanted."""

import io
import zipfile
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from ...models import limits
from ...models.errors import InputError, quote, unknown
from .arrays import read_npy, read_npz, tables_of
from .delimited import read_text
from .headings import simplified
from .hints import Format, Selection
from .matlab import read_mat
from .table import Table
from .workbook import read_workbook

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".xlsx", ".xlsm", ".npz", ".npy", ".mat")
_LIMIT = f"the limit of {limits.LOG_BYTES // 10**6} MB"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "it is an old or locked Excel workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "it is compressed; unpack it first",
    b"\x89HDF": "HDF5 cannot be read; save it as CSV, npz or a MATLAB -v7 file",
}


class Version(NamedTuple):
    """A file as it is now."""

    path: Path
    size: int
    modified: int


class Contents(NamedTuple):
    """A file's tables, or why one cannot be read: by sheet, or else by the arrays in them."""

    tables: dict[str, Table | InputError]
    has_sheets: bool = False


def version_of(path: Path) -> Version:
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        missing = isinstance(error, FileNotFoundError | ValueError)
        raise InputError(f"no such file in {path.parent}" if missing else _why(error)) from None
    if not S_ISREG(status.st_mode):
        raise InputError("it is not a file")
    if status.st_size > limits.LOG_BYTES:
        raise InputError(f"at {status.st_size / 1e6:,.0f} MB it passes {_LIMIT}")
    return Version(path.absolute(), status.st_size, status.st_mtime_ns)


def read_file(path: Path, form: Format) -> Contents:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(_why(error)) from None
    for signature, reason in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(reason)
    is_matlab = data.startswith(b"MATLAB ") or path.suffix.lower() == ".mat"
    if not (data.startswith((b"PK\3\4", b"PK\5\6", b"\x93NUMPY")) or (is_matlab and b"\0" in data)):
        return Contents({"": read_text(data, form)})
    try:
        return _read_binary(data, path.stem, form)
    except InputError:
        raise
    except Exception as error:  # the libraries raise all kinds on a damaged file
        raise InputError(f"it is damaged or incomplete ({quote(str(error))})") from None


def _why(error: Exception) -> str:
    return f"it cannot be opened: {getattr(error, 'strerror', error)}"


def _read_binary(data: bytes, name: str, form: Format) -> Contents:
    if data.startswith(b"\x93NUMPY"):
        return Contents(tables_of(read_npy(data, name), form.samples, "NumPy array"))
    if not data.startswith(b"PK"):
        return Contents(tables_of(read_mat(data), form.samples, "MATLAB arrays"))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.LOG_BYTES:
            raise InputError(f"unpacked, it passes {_LIMIT}")
        if "[Content_Types].xml" in archive.namelist():
            return Contents(read_workbook(data, form), has_sheets=True)
        if arrays := read_npz(archive):
            return Contents(tables_of(arrays, form.samples, "NumPy arrays"))
    raise InputError("it is an archive, but not xlsx or npz; unpack it, or save it as CSV")


def choose_table(contents: Contents, selection: Selection) -> Table:
    """The only one there is, or the only one with the columns that are named."""
    tables = contents.tables
    if selection.sheet is not None:
        wanted = simplified(selection.sheet)
        tables = {name: table for name, table in tables.items() if simplified(name) == wanted}
        if not (tables and contents.has_sheets):
            reason = unknown("sheet", selection.sheet, contents.tables)
            raise InputError(reason if contents.has_sheets else "it has no sheets", "sheet")
    names = [entry for entry in (*selection.columns, selection.time) if isinstance(entry, str)]
    hits = {
        key: sum(bool(table.matches(name)) for name in names)
        if isinstance(table, Table)
        else sum(name in (key, key.rpartition(".")[2]) for name in names) * len(names)
        for key, table in tables.items()
    }
    if not hits:
        raise InputError("there are no rows of numbers in it")
    best = [key for key in hits if hits[key] == max(hits.values())]
    if not contents.has_sheets:
        _check_lengths(tables, hits, len(names))
        # Notes and objects beside the arrays do not count; arrays that may run either way do.
        best = [k for k in best if getattr(tables[k], "parameter", True)] or best[:1]
    if len(best) > 1 and contents.has_sheets:
        raise InputError(f"set `sheet` to one of {', '.join(map(quote, best[:12]))}", "sheet")
    for key in best:
        if isinstance(table := tables[key], InputError):
            raise InputError(str(table), table.parameter)
    if len(best) > 1:
        groups = "; ".join(quote(key) for key in best[:12])
        reason = f"its arrays differ in length; name some of one length in `columns`: {groups}"
        raise InputError(reason, "columns")
    assert isinstance(table, Table)
    return table


def _check_lengths(tables: dict[str, Table | InputError], hits: dict[str, int], names: int) -> None:
    named = [t for key, t in tables.items() if hits[key] and isinstance(t, Table)]
    if len(named) > 1 and max(hits.values()) < names:
        lengths = " and ".join(f"{len(table.lines):,}" for table in named)
        raise InputError(f"the arrays that are named differ in length: {lengths}", "columns")
