import csv
from functools import lru_cache
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ...models.errors import InputError, within
from ..block import Block
from ..execution import Frame
from ..parameters import Choice, Entries, FileName, Text
from ..signal import Signal


@lru_cache(maxsize=8)
def _read(path: Path, size: int, modified: int) -> tuple[Signal, Array]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        names = tuple(name.strip() for name in next(csv.reader(file)))
        rows = [[float(cell or "nan") for cell in row] for row in csv.reader(file) if row]
    return Signal((len(names),), names), np.array(rows).reshape(len(rows), len(names))


class Data(Block):
    """Plays back columns of a log. Each row goes to the step nearest to its time."""

    kind = "data"
    title = "Data"
    category = "Sources"
    icon = "mdi6.file-table-outline"
    takes: ClassVar = ()
    held = True

    file = FileName(None, "The log, found relative to the scene.")
    columns = Entries([], "Names, or numbers from 1; left out, all but the time.")
    time = Text(None, "The column of times; the run starts at its first value.")
    between = Choice(("hold", "linear", "missing"), "What a step without a reading gives.")

    def resolve(self) -> None:
        if self.file is None:
            raise InputError("choose a file", "file")
        path = self.context.folder / self.file
        try:
            status = path.stat()
            header, rows = _read(path, status.st_size, status.st_mtime_ns)
        except (OSError, ValueError, StopIteration) as error:
            raise InputError(f"cannot read {self.file}: {error}", "file") from None
        with within(self.file):
            clock = None if self.time is None else header.index(self.time)
            chosen = [header.index(entry) for entry in self.columns]
        chosen = chosen or [index for index in range(header.width) if index != clock]
        self.steps = np.arange(len(rows), dtype=float)
        if clock is not None:
            self.steps = np.rint((rows[:, clock] - rows[0, clock]) / self.context.step)
        self.rows, self.feed_width = rows[:, chosen], len(chosen)
        self.signal = Signal((len(chosen),), tuple(header.names[index] for index in chosen))

    def signals(self) -> dict[str, Signal]:
        return {"out": self.signal}

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        if self.between == "linear":
            return np.column_stack([np.interp(steps, self.steps, c) for c in self.rows.T])
        last = np.searchsorted(self.steps, steps, side="right") - 1
        stale = (self.steps[last] != steps) & (self.between == "missing")
        return np.where(stale[:, None], np.nan, self.rows[last])

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.feed}
