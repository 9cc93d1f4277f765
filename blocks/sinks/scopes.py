"""Blocks that say what to show. They compute nothing; the window and the exports draw them."""

from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from ...models.errors import InputError, within
from ..block import Block, Port, numbered_ports
from ..parameters import Entries, Integer
from ..signal import Signal


class Sink(Block):
    category = "Sinks"
    gives: ClassVar = ()

    def signals(self) -> dict[str, Signal]:
        return {}


class Scope(Sink):
    """Plots each input against time."""

    kind = "scope"
    title = "Scope"
    icon = "mdi6.chart-line"

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        return numbered_ports("in", wired), ()


class Compare(Sink):
    """A panel per state with the truth, the measurements, and each estimate in its ±2σ band."""

    kind = "compare"
    title = "Compare"
    icon = "mdi6.chart-multiple"
    takes: ClassVar = (
        Port("truth", "The true state.", optional=True),
        Port("measured", "The measurements.", optional=True),
    )

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        return cls.takes + numbered_ports("estimate", wired, "An estimator's x."), ()


class XyPlot(Scope):
    """Plots one entry of each input against another, with an estimate's uncertainty ellipse."""

    kind = "xy_plot"
    title = "XY plot"
    icon = "mdi6.chart-scatter-plot"

    axes = Entries([1, 2], "The entries for the two axes: names, or numbers from 1.")

    def prepare(self) -> None:
        if len(self.axes) != 2:
            raise InputError("expected two entries", "axes")
        for port, signal in self.inputs.items():
            with self.checking("axes"), within(f"input '{port}'"):
                for entry in self.axes:
                    signal.index(entry)


class Readout(Sink):
    """Shows the latest value as numbers."""

    kind = "readout"
    title = "Readout"
    icon = "mdi6.counter"
    takes: ClassVar = (Port("in", optional=True),)

    digits = Integer(4, "Significant digits.", minimum=1, maximum=17)
