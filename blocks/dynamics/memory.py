from collections.abc import Collection

from ..math.entrywise import Entrywise
from ..signal import Signal


class Memory(Entrywise):
    """Its output comes from its state alone, so it breaks an algebraic loop."""

    category = "Dynamics"

    def guess(self) -> dict[str, Signal]:
        return {"out": Signal.vector(1)}

    def feedthrough(self, port: str) -> Collection[str]:
        return ()
