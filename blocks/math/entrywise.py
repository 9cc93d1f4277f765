from ..block import Block
from ..parameters import Vector
from ..signal import Signal, widest


class Entrywise(Block):
    """Treats each entry alike. A single number, as input or parameter, stands for every entry."""

    category = "Math"

    def signals(self) -> dict[str, Signal] | None:
        if any(signal.width > 1 for signal in self.inputs.values()):
            return {"out": widest(self.inputs.values())}
        written = self.written_size(*self.declared_as(Vector))
        if written and written.width > 1:
            return {"out": written}
        return super().signals()

    def prepare(self) -> None:
        widest([*self.inputs.values(), self.outputs["out"]])
        for name in self.declared_as(Vector):
            self.fit_vector(name, self.outputs["out"].width)
