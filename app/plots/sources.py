"""What a wire into a scope carries: a truth, a measurement, an estimate or just a signal."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Literal

from ...blocks.block import Block, Link
from ...blocks.estimators.estimator import Estimator
from ...blocks.signal import Signal
from ...engine.diagram import Diagram, signal_key
from ...engine.truth import estimators_of
from ..theme import Theme

Role = Literal["truth", "measured", "estimate", "signal"]


@dataclass(frozen=True)
class Source:
    link: Link
    role: Role
    label: str
    colour: str

    @property
    def key(self) -> str:
        return signal_key(self.link)

    @property
    def signal(self) -> Signal:
        return self.link.block.outputs[self.link.port]

    @property
    def estimator(self) -> Estimator | None:
        """The block, if this is the very estimate that its P describes."""
        block = self.link.block
        return block if isinstance(block, Estimator) and self.link.port == "x" else None


def wired_inputs(block: Block) -> dict[str, Link]:
    """In the order of the ports."""
    return {p.name: block.sources[p.name] for p in block.input_ports if p.name in block.sources}


def role_of(link: Link) -> Role:
    if isinstance(link.block, Estimator):
        return "estimate" if link.port == "x" else "signal"
    if link.block.category == "Plants" and link.port == "x":
        return "truth"
    readers = link.block.targets.get(link.port, ())
    measured = any(isinstance(r.block, Estimator) and r.port == "y" for r in readers)
    return "measured" if measured else "signal"


class Palette:
    """Gives estimators their blocks' colours, and other signals the colours that are left."""

    def __init__(self, diagram: Diagram, theme: Theme) -> None:
        self._theme = theme
        self._estimators = theme.estimator_colours(diagram)
        self._spare: Iterator[int] = count(len(estimators_of(diagram)))

    def spare(self) -> str:
        return self._theme.series_colour(next(self._spare))

    def source(self, link: Link, role: Role | None = None) -> Source:
        """With a `role` that the port dictates, a truth or a measurement is labelled by it."""
        block, dictated, role = link.block, role is not None, role or role_of(link)
        label = block.name if link.port == block.output_ports[0].name else signal_key(link)
        if role in ("truth", "measured"):
            colour = self._theme.text if role == "truth" else self._theme.muted
            return Source(link, role, role if dictated else label, colour)
        own = self._estimators.get(block.name) if link.port == "x" else None
        return Source(link, role, label, own or self.spare())
