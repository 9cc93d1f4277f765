"""Descriptions of plots against time. They hold no Qt, and say nothing of how to draw."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...blocks.estimators.estimator import Estimator
from ...blocks.signal import Signal
from ...engine import Result
from ...engine.metrics import own_samples
from ...models.arrays import Array

# A number for each sample of a result. It is called on the new samples only, so it must work
# sample by sample. NaN leaves a gap.
Reader = Callable[[Result], Array]
Quantity = Literal["state", "error", "innovation", "nis", "signal"]


@dataclass(frozen=True)
class Trace:
    """
    One curve, made from the signal `key`. With `spread` it has a band that far to either side,
    or about zero if `band_about_zero`. The axis always covers an `anchor`; any other trace may
    leave it instead of flattening the rest. Traces with one `label` share a legend entry.
    """

    label: str
    colour: str
    key: str
    read: Reader
    style: Literal["line", "thin", "steps", "dashes", "dots"] = "line"
    spread: Reader | None = None
    band_about_zero: bool = False
    anchor: bool = False


@dataclass
class Chart:
    """
    One plot. `estimates` maps each estimator on it to the entry that is shown, of its state or,
    for innovations, of its measurement. Overlays go by that and by `quantity`.
    """

    title: str
    traces: list[Trace] = field(default_factory=list)
    quantity: Quantity = "signal"
    estimates: dict[str, int] = field(default_factory=dict)
    logarithmic: bool = False


def entry(key: str, index: int) -> Reader:
    """Reads one entry of a signal; those of a matrix are counted row by row."""

    def read(result: Result) -> Array:
        values = result[key]
        return values[:, index] if values.ndim == 2 else values[:, *divmod(index, values.shape[2])]

    return read


def two_sigma(estimator: str, index: int) -> Reader:
    """Reads twice the standard deviation of one entry of an estimate."""
    return lambda result: 2 * np.sqrt(np.maximum(result[f"{estimator}.P"][:, index, index], 0))


def when_due(estimator: Estimator, read: Reader) -> Reader:
    """Leaves gaps where an estimator with a longer period only holds its outputs."""

    def read_due(result: Result) -> Array:
        values, due = np.full(len(result.t), np.nan), own_samples(estimator, result.t)
        values[due] = read(result)[due]
        return values

    return read_due


def shared_chart(charts: dict[str, Chart], signal: Signal, index: int, quantity: Quantity) -> Chart:
    """The chart for an entry's name, made if need be. Its unit comes from whoever has one."""
    title = f"{quantity} in {entry_title(signal, index)}"
    chart = charts.setdefault(signal.labels()[index], Chart(title, quantity=quantity))
    chart.title = max(chart.title, title, key=len)
    return chart


def entry_title(signal: Signal, index: int) -> str:
    """Such as "h1 (cm)"."""
    if not signal.names:
        return f"entry {signal.labels()[index]}" if signal.width > 1 else "value"
    unit = signal.units[index] if signal.units and len(signal.shape) == 1 else ""
    return signal.labels()[index] + (f" ({unit})" if unit else "")
