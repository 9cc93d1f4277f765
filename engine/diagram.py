"""A scene checked and made ready to compile: real blocks, linked, sized and ordered."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..blocks.block import Block, Link, Undecided
from ..blocks.context import Context
from ..blocks.registry import find_block_type
from ..blocks.signal import Signal
from ..models.errors import InputError
from ..models.values import shared_work_limit
from .flatten import End, Flat, flatten
from .inference import infer_signals
from .ordering import Stage, order_stages
from .problems import Problem, SceneError
from .scene import Scene
from .settings import read_context
from .sheet import plain
from .structure import check_structure


@dataclass(eq=False)
class Diagram:
    """With problems, it still holds all that could be worked out. Blocks are keyed by path."""

    context: Context
    blocks: dict[str, Block]
    problems: list[Problem]
    # Subsystems' outputs and inports, by the real output behind each.
    aliases: dict[str, str] = field(default_factory=dict)
    stages: list[Stage] = field(default_factory=list)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.warning]

    @cached_property
    def signals(self) -> dict[str, Signal]:
        """Every output whose size is known, by "block.port"; aliases too."""
        real = {
            f"{path}.{port.name}": block.outputs[port.name]
            for path, block in self.blocks.items()
            for port in block.output_ports
            if port.name in block.outputs
        }
        return real | {alias: real[key] for alias, key in self.aliases.items() if key in real}

    @cached_property
    def canonical(self) -> list[Block]:
        """The blocks in an order that neither the file's order nor grouping changes."""
        return sorted(self.blocks.values(), key=_canonical_key)


def signal_key(link: Link) -> str:
    return f"{link.block.name}.{link.port}"


def _canonical_key(block: Block) -> tuple[str, int, str]:
    return block.name.rpartition("/")[2], block.name.count("/"), block.name


class _Unknown(Block):
    """Stands in for a block whose type is not installed."""

    takes = gives = ()


@shared_work_limit()
def analyse(scene: Scene) -> Diagram:
    """Never raises for a scene whose structure is sound; see the diagram's `problems`."""
    context, problems = read_context(scene)
    flat = flatten(scene)
    diagram = Diagram(context, {}, problems + flat.problems)
    diagram.aliases = {str(alias): str(real) for alias, real in flat.aliases.items()}
    with np.errstate(all="ignore"):
        _create_blocks(diagram, flat)
        for block in diagram.canonical:
            with suppress(Undecided):
                block.settle()
        for block in diagram.canonical:
            _check_wired(block, flat)
        diagram.stages, loops = order_stages(b for b in diagram.canonical if not b.broken)
        infer_signals(diagram.canonical)
        unchecked = [block for block in diagram.canonical if not _prepare(block)]
    for path, block in diagram.blocks.items():
        diagram.problems += [Problem(str(error), path, error.parameter) for error in block.errors]
        diagram.problems += [Problem(text, path, warning=True) for text in block.warnings]
    diagram.problems = list(dict.fromkeys(diagram.problems + loops))
    if unchecked and not diagram.errors:
        message = "its size or its defaults cannot be worked out from its wires; set its parameters"
        diagram.problems += [Problem(message, block.name) for block in unchecked]
    return diagram


def _create_blocks(diagram: Diagram, flat: Flat) -> None:
    blocks = diagram.blocks
    for path, spec in flat.specs.items():
        kind = find_block_type(spec["type"])
        wired = flat.wired.get(path, ())
        blocks[path] = (
            kind(path, spec, wired, diagram.context)
            if kind
            else _Unknown(path, {}, (), diagram.context)
        )
        blocks[path].broken |= kind is None
    for target, source in sorted(flat.sources.items()):
        reader, writer = blocks[target.path], blocks[source.path]
        reader.sources[target.port] = Link(writer, source.port)
        writer.targets.setdefault(source.port, []).append(Link(reader, target.port))


def _check_wired(block: Block, flat: Flat) -> None:
    if block.broken:
        return
    for port in block.input_ports:
        faulty = End(block.name, port.name) in flat.faulty
        if port.name in block.sources or not (faulty or block.requires(port)):
            continue
        wanted = block.wanted(port.name)
        if not faulty:
            needs = f"; it takes {wanted.describe()}" if wanted else ""
            block.errors.append(InputError(f"input '{port.name}' is not wired{needs}"))
        # A block with a model knows its outputs anyway, so those after it can still be checked.
        block.broken |= wanted is None


def _prepare(block: Block) -> bool:
    """Whether the block could be checked to the end."""
    if block.broken:
        return False
    for port, signal in block.inputs.items():
        if not block.accepts(port, signal):
            wanted, source = block.wanted(port), signal_key(block.sources[port])
            if wanted is None:
                message = f"input '{port}' cannot take the {signal.describe()} of {source}"
            elif wanted.width:
                found = f"{source} has {signal.describe()}"
                message = f"input '{port}' takes {wanted.describe()}, but {found}"
            else:
                message = f"input '{port}' must stay unwired: the model takes nothing there"
            block.errors.append(InputError(message))
    if block.errors or not block.knows_inputs or len(block.outputs) < len(block.output_ports):
        return False
    with block.checking(), suppress(Undecided):
        block.prepare()
        return True
    return False


def runnable(scene: Scene) -> Diagram:
    """The diagram, or a SceneError with every problem that keeps it from running."""
    diagram = analyse(scene)
    if diagram.errors:
        raise SceneError(diagram.errors)
    return diagram


def check(scene: Scene) -> list[Problem]:
    """Every problem of a scene, warnings included."""
    try:
        check_structure(plain(scene.data))
    except SceneError as error:
        return list(error.problems)
    return analyse(scene).problems
