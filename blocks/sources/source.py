from typing import ClassVar

from ..block import Block
from ..parameters import Vector
from ..signal import Signal


class Source(Block):
    """Its width is that of its lists. Until a value is set, it fits whatever it is wired to."""

    category = "Sources"
    takes: ClassVar = ()

    def signals(self) -> dict[str, Signal] | None:
        size = self.written_size(*self.declared_as(Vector))
        if not self.given.intersection(self.declared_as(Vector)):
            size = self.wanted_downstream("out")
        return {"out": size or Signal.vector(1)}

    def prepare(self) -> None:
        for name in self.declared_as(Vector):
            self.fit_vector(name, self.outputs["out"].width)
