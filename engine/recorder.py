"""Chooses the signals to keep, and holds their samples as the rows of one array."""

from collections.abc import Iterable

import numpy as np

from ..blocks.block import Link
from ..models import limits
from ..models.arrays import Array
from ..models.errors import InputError, unknown
from .diagram import Diagram, signal_key
from .packing import slices_for

# An endless run keeps between half of this and all of it.
_ENDLESS_BYTES = 32_000_000


def select_signals(diagram: Diagram, record: Iterable[str] | None) -> list[str]:
    """The keys that `record` asks for; a block's name stands for all its outputs."""
    if record is None:
        return list(diagram.signals)
    keys = []
    for wanted in [record] if isinstance(record, str) else record:
        found = [key for key in diagram.signals if wanted in (key, key.partition(".")[0])]
        if not found:
            raise InputError(f"cannot record an {unknown('signal', wanted, diagram.signals)}")
        keys += found
    return list(dict.fromkeys(keys))


def fits_in_memory(diagram: Diagram, keys: Iterable[str]) -> bool:
    """Whether these signals would take at most half the limit."""
    width = 1 + sum(diagram.signals[key].width for key in set(keys))
    return 8 * width * diagram.context.samples <= limits.RECORDED_BYTES / 2


class Recorder:
    def __init__(self, diagram: Diagram, record: Iterable[str] | None, endless: bool) -> None:
        self.keys = {key: diagram.aliases.get(key, key) for key in select_signals(diagram, record)}
        blocks = diagram.canonical
        self.watched = [f"{block.name}.{port}" for block in blocks for port in block.watched]
        self.halting = [f"{block.name}.{block.halts}" for block in blocks if block.halts]
        self.shapes = {
            key: diagram.signals[key].shape
            for key in (*self.keys.values(), *self.watched, *self.halting)
        }
        self.columns = slices_for({key: diagram.signals[key].width for key in self.shapes})
        self.width = sum(diagram.signals[key].width for key in self.shapes)
        self.endless = endless
        row_bytes, samples = 8 * (self.width + 1), diagram.context.samples
        self.capacity = max(_ENDLESS_BYTES // row_bytes, 16) if endless else samples
        if self.capacity * row_bytes > limits.RECORDED_BYTES:
            raise InputError(
                f"{samples:,} samples of {self.width:,} numbers need "
                f"{samples * row_bytes / 1e9:,.1f} GB, past the limit of "
                f"{limits.RECORDED_BYTES // 10**9} GB of recorded samples; "
                "record fewer signals (--record), shorten the duration or lengthen the step"
            )
        self.clear()

    def links(self, diagram: Diagram) -> list[Link]:
        """The outputs that make up a row, in order."""
        links = (Link(block, port) for block in diagram.blocks.values() for port in block.outputs)
        by_key = {signal_key(link): link for link in links}
        return [by_key[key] for key in self.columns]

    def column_indices(self, keys: list[str]) -> list[int]:
        return [i for key in keys for i in range(self.columns[key].start, self.columns[key].stop)]

    def clear(self) -> None:
        # A new array, so that results handed out earlier stay as they are.
        self._rows = np.empty((self.capacity, self.width))
        self.first = self.stop = 0

    def reserve(self, steps: int) -> Array:
        """Room for the next steps; fill it, then move `stop` on."""
        used = self.stop - self.first
        if used + steps > self.capacity:
            kept = self._rows[max(used - self.capacity // 2, 0) : used]
            self._rows = np.empty((len(kept) + max(steps, self.capacity - len(kept)), self.width))
            self._rows[: len(kept)] = kept
            self.first, used = self.stop - len(kept), len(kept)
        return self._rows[used : used + steps]

    def signals(self, start: int) -> dict[str, Array]:
        """Views of the samples from step `start` on."""
        rows = self._rows[start - self.first : self.stop - self.first]
        return {
            key: rows[:, self.columns[real]].reshape(len(rows), *self.shapes[real])
            for key, real in self.keys.items()
        }
