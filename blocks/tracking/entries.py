from collections.abc import Sequence

from ...models.errors import InputError
from ..signal import Signal


def find_entries(signal: Signal, names: Sequence[str], port: str = "in") -> list[int]:
    """Where a signal holds these quantities: under their names if it has them all, else first."""
    labels = [label.lower() for label in signal.labels()]
    if set(names) <= set(labels):
        return [labels.index(name) for name in names]
    if signal.width < len(names):
        raise InputError(f"input '{port}' takes {', '.join(names)}, but has {signal.describe()}")
    return list(range(len(names)))
