from ...models.arrays import Expr
from ...models.errors import InputError, blaming
from ..block import Block
from ..execution import Frame
from ..parameters import Entries
from ..signal import Signal


class Select(Block):
    """out = the chosen entries of in"""

    kind = "select"
    title = "Select"
    category = "Math"
    icon = "mdi6.call-split"

    entries = Entries([1], "Names, or numbers from 1; a matrix is counted row by row.")

    def signals(self) -> dict[str, Signal] | None:
        if not self.entries:
            raise InputError("choose at least one entry", "entries")
        if not self.knows_inputs:
            return None
        source = self.inputs["in"]
        with blaming("entries"):
            indices = [source.index(entry) for entry in self.entries]
        labels = source.labels()
        names = tuple(labels[index] for index in indices if source.names)
        units = tuple(source.units[index] for index in indices if source.units)
        return {"out": Signal((len(indices),), names, units, source.angles & set(names))}

    def guess(self) -> dict[str, Signal]:
        return {"out": Signal.vector(len(self.entries))}

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.inputs["in"][[self.inputs["in"].index(e) for e in self.entries]]}
