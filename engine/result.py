"""The samples of a run."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..models.arrays import Array
from ..models.errors import unknown
from .diagram import Diagram
from .metrics import measure
from .resultfile import save_signals
from .span import samples_within


@dataclass(frozen=True)
class Fault:
    """Why a run stopped early."""

    block: str
    signal: str
    time: float
    reason: str

    def __str__(self) -> str:
        return f"{self.signal} at t = {self.time:g}: {self.reason}"


class Result(Mapping[str, Array]):
    """
    Maps "block.port" to an array shaped (samples, width) or (samples, rows, columns), beside the
    times `t`. `notes` holds the scene's warnings and what blocks reported while running.
    """

    def __init__(
        self,
        diagram: Diagram,
        t: Array,
        signals: dict[str, Array],
        fault: Fault | None = None,
        notes: tuple[str, ...] = (),
    ) -> None:
        self.diagram = diagram
        self.t = t
        self.fault = fault
        self.notes = notes
        self._signals = signals

    def __getitem__(self, key: str) -> Array:
        if key not in self._signals:
            raise KeyError(unknown("recorded signal", key, self._signals))
        return self._signals[key]

    def __contains__(self, key: object) -> bool:
        return key in self._signals

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)

    def __repr__(self) -> str:
        return f"<Result: {len(self.t)} samples of {len(self)} signals>"

    def names(self, key: str) -> tuple[str, ...]:
        """A label for each entry of a signal."""
        return self.diagram.signals[key].labels()

    def between(self, start: float, stop: float = float("inf")) -> "Result":
        """The samples from `start` to `stop` inclusive, for measures over that span."""
        return self.rows(samples_within(self.t, (start, stop), self.diagram.context.step))

    def rows(self, span: slice) -> "Result":
        """Some consecutive samples, by their places."""
        signals = {key: values[span] for key, values in self.items()}
        return Result(self.diagram, self.t[span], signals, self.fault, self.notes)

    @cached_property
    def metrics(self) -> dict[str, dict[str, Any]]:
        """The error measures of each estimator, by its name."""
        return measure(self.diagram, self.t, self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .npz, .csv or .mat file."""
        save_signals(path, self.diagram, self.t, self)
