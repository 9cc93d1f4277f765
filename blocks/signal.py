"""What is known of a wire before the run: its size and the names of its entries."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..models.errors import InputError, count, unknown
from ..models.model import Model


@dataclass(frozen=True)
class Signal:
    """A vector or a matrix. `names` and `units` have one entry per row, or none."""

    shape: tuple[int, ...]
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    angles: frozenset[str] = frozenset()

    @classmethod
    def vector(cls, width: int) -> "Signal":
        return cls((width,))

    @classmethod
    def of(cls, model: Model, names: Sequence[str]) -> "Signal":
        """Some of a model's states, inputs or outputs."""
        units = tuple(model.units.get(name, "") for name in names)
        return cls((len(names),), tuple(names), units, model.angles & set(names))

    @classmethod
    def square(cls, names: Sequence[str]) -> "Signal":
        """A covariance of the named quantities."""
        return cls((len(names), len(names)), tuple(names))

    @property
    def width(self) -> int:
        return math.prod(self.shape)

    def labels(self) -> tuple[str, ...]:
        """A label for each entry, row by row; unnamed entries are counted from 1."""
        rows = self.names or tuple(str(index + 1) for index in range(self.shape[0]))
        if len(self.shape) == 1:
            return rows
        is_square = self.shape[0] == self.shape[1]
        columns = rows if is_square else [str(index + 1) for index in range(self.shape[1])]
        return tuple(f"{row},{column}" for row in rows for column in columns)

    def index(self, entry: str | int) -> int:
        """The position, from 0, of an entry given by its label or by its number from 1."""
        if isinstance(entry, str):
            if entry not in self.labels():
                raise InputError(unknown("entry", entry, self.labels()))
            return self.labels().index(entry)
        if not 1 <= entry <= self.width:
            raise InputError(f"no entry {entry}: the signal has {self.describe()}, counted from 1")
        return entry - 1

    def describe(self) -> str:
        if len(self.shape) == 2:
            return f"{self.shape[0]}×{self.shape[1]} entries"
        names = f" ({', '.join(self.names)})" if 0 < len(self.names) <= 8 else ""
        return count(self.width, "entry") + names


def widest(signals: Iterable[Signal]) -> Signal:
    """The result of combining signals entry by entry, where a single number fits any size."""
    candidates = list(signals)
    wide = {signal.shape: signal for signal in candidates if signal.width != 1}
    if len(wide) > 1:
        first, second, *_ = wide.values()
        raise InputError(f"the sizes do not fit: {first.describe()} and {second.describe()}")
    return max(candidates, key=lambda signal: (signal.width, bool(signal.names)))
