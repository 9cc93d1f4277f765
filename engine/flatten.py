"""Dissolves subsystems, leaving plain blocks and the wires between them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..blocks.block import Port
from ..blocks.registry import block_types, find_block_type
from ..blocks.structure.subsystem import Inport, Outport
from ..models.errors import InputError, unknown
from .problems import Problem
from .sheet import SHEET_KEYS, SUBSYSTEM, Sheet, Wire, check_block_name


class End(NamedTuple):
    """A port of the block at `path`."""

    path: str
    port: str

    def __str__(self) -> str:
        return f"{self.path}.{self.port}"


@dataclass
class Flat:
    specs: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The output that drives each wired input, followed through subsystems' ports.
    sources: dict[End, End] = field(default_factory=dict)
    # The real output behind each output of a subsystem or an inport.
    aliases: dict[End, End] = field(default_factory=dict)
    # Inputs whose wire has a problem, so that they are not reported as unwired too.
    faulty: set[End] = field(default_factory=set)
    wired: dict[str, set[str]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def sheet_ports(sheet: Sheet) -> dict[str, tuple[tuple[Port, ...], tuple[Port, ...]]]:
    """Each block's inputs and outputs. One of unknown type has just the ports that are wired."""
    inputs: dict[str, dict[str, None]] = {name: {} for name in sheet.blocks}
    outputs: dict[str, dict[str, None]] = {name: {} for name in sheet.blocks}
    for wire in sheet.wires:
        outputs.get(wire.source, {})[wire.output] = None
        inputs.get(wire.target, {})[wire.input] = None
    return {
        name: kind.ports(spec, inputs[name])
        if (kind := find_block_type(spec["type"]))
        else (tuple(map(Port, inputs[name])), tuple(map(Port, outputs[name])))
        for name, spec in sheet.blocks.items()
    }


def flatten(scene: Sheet) -> Flat:
    flat = Flat()
    # Where each end gets its signal, one wire or one subsystem boundary at a time.
    wires: dict[End, End] = {}
    passages: dict[End, End] = {}
    _read_sheet(scene, "", flat, wires, passages)

    def origin(output: End, reader: End) -> End | None:
        seen = set()
        while output in passages:
            inner = passages[output]
            if output in seen:
                flat.problems.append(Problem("its ports are wired in a circle", output.path))
            if output in seen or inner in flat.faulty:
                flat.faulty.add(reader)
                return None
            if inner not in wires:
                return None
            seen.add(output)
            output = wires[inner]
        return output

    for target, output in wires.items():
        if target.path in flat.specs and (source := origin(output, target)):
            flat.sources[target] = source
    for output in passages:
        if source := origin(output, output):
            flat.aliases[output] = source
    return flat


def _read_sheet(
    sheet: Sheet, parent: str, flat: Flat, wires: dict[End, End], passages: dict[End, End]
) -> None:
    prefix = f"{parent}/" if parent else ""
    _read_wires(sheet, prefix, flat, wires)
    for name, spec in sheet.blocks.items():
        path, kind = prefix + name, spec["type"]
        try:
            check_block_name(name)
        except InputError as error:
            flat.problems.append(Problem(str(error), path))
        if kind not in (SUBSYSTEM, Inport.kind, Outport.kind):
            flat.specs[path] = spec
            if not find_block_type(kind):
                flat.problems.append(Problem(unknown("block type", kind, block_types()), path))
            continue
        allowed = ("type", *SHEET_KEYS) if kind == SUBSYSTEM else ("type",)
        flat.problems += [
            Problem(unknown("key", k, allowed), path, k) for k in spec if k not in allowed
        ]
        if kind == SUBSYSTEM:
            _read_sheet(Sheet(spec), path, flat, wires, passages)
        elif not parent:
            flat.problems.append(Problem(f"an {kind} belongs inside a subsystem", path))
        if kind == Inport.kind:
            passages[End(path, "out")] = End(parent, name)
        elif kind == Outport.kind and parent:
            passages[End(parent, name)] = inner = End(path, "in")
            if inner not in wires and inner not in flat.faulty:
                flat.problems.append(Problem("input 'in' is not wired", path))
                flat.faulty.add(inner)


def _read_wires(sheet: Sheet, prefix: str, flat: Flat, wires: dict[End, End]) -> None:
    ports = sheet_ports(sheet)

    def exists(name: str, port: str, side: int, wire: Wire) -> bool:
        if name not in ports:
            message = f"the wire '{wire}' has an {unknown('block', name, ports)}"
            other = next((n for n in (wire.target, wire.source) if n in ports), None)
            flat.problems.append(Problem(message, prefix + other if other else prefix[:-1] or None))
            return False
        names = [known.name for known in ports[name][side]]
        if port not in names:
            message = unknown(("input", "output")[side], port, names)
            flat.problems.append(Problem(f"the wire '{wire}' has an {message}", prefix + name))
        return port in names

    for text in sheet.data.get("wires", ()):
        try:
            wire = Wire.parse(text)
        except InputError as error:
            flat.problems.append(Problem(str(error), prefix[:-1] or None))
            continue
        target = End(prefix + wire.target, wire.input)
        flat.wired.setdefault(target.path, set()).add(wire.input)
        if not exists(wire.source, wire.output, 1, wire) & exists(wire.target, wire.input, 0, wire):
            flat.faulty.add(target)
        elif target in wires:
            message = f"input '{wire.input}' has two wires; join them with a sum or a mux"
            flat.problems.append(Problem(message, target.path))
        else:
            wires[target] = End(prefix + wire.source, wire.output)
