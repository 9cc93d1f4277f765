from dataclasses import fields
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ...models.errors import InputError, count, quote
from ...models.values import Variables
from ..block import Block
from ..execution import Frame
from ..logs.files import Contents, choose_table, version_of
from ..logs.hints import AUTO, DATE_ORDERS, DECIMAL_MARKS, SECONDS_IN, SEPARATORS, Format, Selection
from ..logs.playback import Playback, playback_of
from ..logs.recording import Recording, contents_of, recording_of
from ..logs.table import Table
from ..logs.times import likely_time
from ..parameters import Choice, Entries, FileName, Integer, Names, Number, Parameter, Text
from ..signal import Signal

Hints = TypeVar("Hints", Format, Selection)


class _Column(Parameter[str | int]):
    def parse(self, raw: Any, variables: Variables) -> str | int:
        if not isinstance(raw, str | int) or isinstance(raw, bool):
            raise InputError(f"expected a column's name or its number from 1, not {quote(raw)}")
        return raw

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "integer"]}


class Data(Block):
    """Plays back columns of a log. Each row goes to the step nearest to its time."""

    kind = "data"
    title = "Data"
    category = "Sources"
    icon = "mdi6.file-table-outline"
    takes: ClassVar = ()
    held = True

    file = FileName(None, "A CSV, TSV, xlsx, npz or MATLAB file, found relative to the scene.")
    columns = Entries(None, "Names, or numbers from 1; left out, all with numbers but the time.")
    time = _Column(None, "The column of times; the run starts at the earliest.")
    period = Number(
        None, "With no `time`, the time between rows; left out, the step.", unit="s", positive=True
    )
    between = Choice(
        ("hold", "linear", "missing"),
        "What a step without a reading gives; missing is NaN, which estimators skip.",
    )
    time_unit = Choice((AUTO, *SECONDS_IN), "The unit of the times.", advanced=True)
    date_order = Choice((AUTO, *DATE_ORDERS), "How to read 01/02/2024.", advanced=True)
    decimal = Choice((AUTO, *DECIMAL_MARKS), "The decimal mark, for 1,234.", advanced=True)
    separator = Choice((AUTO, *SEPARATORS), "What parts the cells of a line.", advanced=True)
    encoding = Text(None, "Such as cp1251; left out, it is detected.", advanced=True)
    header = Integer(
        None,
        "The line with the names, or 0 for none; left out, it is detected.",
        minimum=0,
        maximum=100_000,
        advanced=True,
    )
    gaps = Names([], "Further marks for no reading, such as ERR or -9999.", advanced=True)
    sheet = Text(None, "The sheet of a workbook that has several.", advanced=True)
    samples = Choice((AUTO, "rows", "columns"), "Which of these is one sample.", advanced=True)

    recording: Recording
    playback: Playback
    # The time between rows, if they have no times of their own.
    spacing: float

    @property
    def is_periodic(self) -> bool:
        """The rows of a log need not be a whole number of steps apart."""
        return False

    def resolve(self) -> None:
        if not self.file:
            raise InputError("choose a file", "file")
        if self.time is not None and self.period is not None:
            raise InputError("give `time` or `period`, not both", "period")
        try:
            version = version_of(self.context.folder / self.file)
            self.recording = recording_of(version, self._hints(Format), self._hints(Selection))
        except InputError as error:
            raise InputError(f"{self.file}: {error}", error.parameter or "file") from None
        self.infer("columns", self.recording.names)
        self.spacing = self.period or self.context.step
        self.playback = playback_of(version, self.recording, self.spacing, self.context.step)
        self.feed_width = len(self.recording.names)
        self.warnings += [f"{self.file}: {text}" for text in self._doubts()]

    def contents(self) -> Contents:
        """The file's tables, which can often be had while the choice among them is still wrong."""
        version = version_of(self.context.folder / (self.file or ""))
        return contents_of(version, self._hints(Format))

    def table(self) -> Table:
        return choose_table(self.contents(), self._hints(Selection))

    def signals(self) -> dict[str, Signal]:
        return {"out": Signal((self.feed_width,), self.recording.names, self.recording.units)}

    def facts(self) -> dict[str, Any]:
        table, times = self.recording.table, self.recording.times
        span = self.playback.last_step * self.context.step
        return {
            "Read as": table.summary,
            "Samples": f"{len(table.lines):,} over {span:.10g} s",
            "Time": times.kind if times else f"a row every {self.spacing:g} s",
            "Gaps": f"{sum(self.playback.gaps):,}",
        }

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        return self.playback.at(steps, self.between)

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.feed}

    def _hints(self, kind: type[Hints]) -> Hints:
        given = (field.name for field in fields(kind) if field.name in self.given)
        return kind(**{name: self.values[name] for name in given if self.values[name] is not None})

    def _doubts(self) -> list[str]:
        """Whatever makes the signal differ from the file in a way that may not be meant."""
        recording, playback, step = self.recording, self.playback, self.context.step
        table, doubts = recording.table, list(recording.warnings)
        counted = not recording.times or recording.times.columns[0].unit.lower() == "sequence"
        if table.period and counted and self.period is None:
            if recording.times or self.spacing != table.period:
                doubts.append(f"it gives its period as {table.period:g} s; set `period` to that")
        elif self.time is None and self.period is None and (clock := likely_time(table)):
            doubts.append(f"it plays a row a step; set `time` to {quote(clock.name)}, or `period`")
        if playback.crowded_out:
            crowded = count(playback.crowded_out, "row")
            doubts.append(f"a step of {step:g} s leaves out {crowded}; a shorter one keeps more")
        if self.between != "missing":
            if gaps := sum(playback.gaps):
                filled = f"`between` fills {count(gaps, 'gap')}"
                doubts.append(f"{filled}; set it to missing for estimators to skip gaps")
            if self.context.samples - 1 > playback.last_step + self.spacing / step:
                end = playback.last_step * step
                doubts.append(f"it ends at {end:.10g} s, and its last row is held after that")
        return doubts
