"""The named arrays that the C code takes and gives, and the one function behind them."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ...blocks.block import Link
from ...models.arrays import Array
from ...models.merging import merged_function
from ..diagram import signal_key
from ..packing import Packing
from ..trace import Slot, Trace


class Field(NamedTuple):
    name: str
    size: int
    comment: str
    values: Array | None = None


def identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")[:40]
    return name if name[:1].isalpha() else f"x{name}"


def comment(text: str) -> str:
    """`text` without anything that could end or continue a C comment."""
    return re.sub(r"[^A-Za-z0-9 .,:;()_=+\-]+", " ", text).strip()[:200]


def literal(value: float) -> str:
    if math.isfinite(value):
        return repr(float(value))
    return "NAN" if math.isnan(value) else "INFINITY" if value > 0 else "-INFINITY"


def _distinct(fields: Iterable[Field]) -> list[Field]:
    """Identifiers have no double underscore, so a number after one cannot collide."""
    named: dict[str, Field] = {}
    for field in fields:
        name = f"{field.name}__{len(named)}" if field.name in named else field.name
        named[name] = field._replace(name=name)
    return list(named.values())


def _field_name(path: str, part: str) -> str:
    return f"{identifier(path)}_{identifier(part)}"


def _signal_field(link: Link) -> Field:
    signal = link.block.outputs[link.port]
    detail = signal.describe().replace("×", " by ") + (", row by row" * (len(signal.shape) == 2))
    return Field(
        _field_name(link.block.name, link.port), signal.width, f"{signal_key(link)}: {detail}"
    )


def _slot_field(slot: Slot, packing: Packing[Slot]) -> Field:
    form, values = packing.forms[slot], packing.values[packing.slices[slot]]
    if isinstance(form, tuple):
        detail = f"{form[0]} by {form[1]}, row by row" if len(form) == 2 else ""
    else:
        detail = "its diagonal" if form.is_diag() else "its nonzeros, column by column"
    name = _field_name(*slot) if slot[0] else "steps_done"
    return Field(name, values.size, detail, values)


class Interface:
    """`kernel` takes memory, parameters and inputs, and gives the next memory and the outputs."""

    def __init__(self, trace: Trace, name: str) -> None:
        self.input_links = list(trace.external.slices)
        given = [Link(block, port.name) for block in trace.blocks for port in block.output_ports]
        memory, parameters, inputs = (
            {
                key: trace.arguments[index][part]
                for key, part in packing.slices.items()
                if part.stop > part.start
            }
            for index, packing in _packings(trace)
        )
        self.memory = _distinct(_slot_field(slot, trace.state) for slot in memory)
        self.parameters = _distinct(_slot_field(slot, trace.tuned) for slot in parameters)
        self.inputs = _distinct(map(_signal_field, self.input_links))
        self.outputs = _distinct(map(_signal_field, given))
        self.kernel = merged_function(
            f"{name}_kernel",
            [*memory.values(), *parameters.values(), *inputs.values()],
            [
                *(trace.next_state[trace.state.slices[slot]] for slot in memory),
                *(trace.signals[link] for link in given),
            ],
        )


def _packings(trace: Trace) -> list[tuple[int, Packing[Any]]]:
    return [(0, trace.state), (2, trace.tuned), (3, trace.external)]
