from functools import cache

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ..execution import Frame
from ..parameters import Integer, Period, Vector
from .source import Source

# Stages that feed back in a maximal-length shift register, besides the last.
_TAPS = {
    2: (1,), 3: (2,), 4: (3,), 5: (3,), 6: (5,), 7: (6,), 8: (6, 5, 4), 9: (5,), 10: (7,),
    11: (9,), 12: (6, 4, 1), 13: (4, 3, 1), 14: (5, 3, 1), 15: (14,), 16: (15, 13, 4),
}  # fmt: skip


@cache
def _sequence(order: int) -> Array:
    """One full cycle. SciPy's max_len_seq would add a second to start-up."""
    bits = [1] * order
    while len(bits) < 2**order - 1:
        bits.append(sum(bits[-tap] for tap in (order, *_TAPS[order])) % 2)
    return np.array(bits, float)


class Prbs(Source):
    """A pseudo-random binary sequence of 2^order − 1 bits. Channels are shifted copies of it."""

    kind = "prbs"
    title = "PRBS"
    icon = "mdi6.barcode"
    held = True

    low = Vector(-1, "The value of a zero bit.", tunable=True)
    high = Vector(1, "The value of a one bit.", tunable=True)
    period = Period("How long each bit lasts; left out, the scene's step.")
    order = Integer(7, "The length of the shift register.", minimum=2, maximum=max(_TAPS))

    def prepare(self) -> None:
        super().prepare()
        self.feed_width = self.outputs["out"].width

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        bits = _sequence(self.order)
        shifts = np.arange(self.feed_width) * len(bits) // self.feed_width
        return bits[(steps[:, None] // self.every + shifts) % len(bits)]

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": ca.if_else(frame.feed, frame.tuned["high"], frame.tuned["low"])}
