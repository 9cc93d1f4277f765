from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Array, Expr
from ..block import Block, Port
from ..execution import Frame
from ..math.sum import Sum
from ..parameters import Covariance, Period, Vector
from ..signal import Signal
from ..sizing import as_vector


class Noise(Block):
    """
    Adds a random vector to `in`, or gives that vector alone. Its width is that of `in`, of its
    lists, or of the port that it feeds, and its entries are independent unless it says otherwise.
    """

    category = "Noise"
    takes: ClassVar[tuple[Port, ...]] = (Port("in", "The noise is added to this.", optional=True),)
    random = True
    draws_per_entry: ClassVar[int] = 1

    period = Period("Time between samples, over which the whole output is held.")

    def signals(self) -> dict[str, Signal] | None:
        if "in" in self.sources:
            return {"out": self.inputs["in"]} if "in" in self.inputs else None
        size = self.written_size(*self.declared_as(Vector, Covariance)) or self.wanted_downstream(
            "out"
        )
        return {"out": size} if size else None

    def guess(self) -> dict[str, Signal] | None:
        """Summed with a vector, each entry gets its own noise."""
        if "in" in self.sources:
            return None
        sums = [link.block for link in self.targets.get("out", ()) if isinstance(link.block, Sum)]
        widths = [block.outputs["out"].width for block in sums if block.outputs]
        return {"out": Signal.vector(max(widths, default=1))}

    def prepare(self) -> None:
        out = self.outputs["out"]
        self.width = out.width
        self.feed_width = self.draws_per_entry * out.width
        for name in self.declared_as(Vector, Covariance):
            is_vector = isinstance(self.declared()[name], Vector)
            fit = self.fit_vector if is_vector else self.fit_covariance
            fit(name, out.labels() if out.names else out.width)

    def noise(self, port: str, width: int) -> Array | None:
        before, own = self.noise_at("in", width), self.own_covariance(width)
        return None if before is None or own is None else before + own

    def feed(self, steps: NDArray[np.int64], rng: np.random.Generator) -> Array:
        return rng.standard_normal((len(steps), self.feed_width))

    def output(self, frame: Frame) -> dict[str, Expr]:
        return {"out": frame.inputs.get("in", 0) + self.sample(frame)}

    def sample(self, frame: Frame) -> Expr:
        """The random vector, from the standard normal numbers in `frame.feed`."""
        raise NotImplementedError

    def own_covariance(self, width: int) -> Array | None:
        """What an estimator should assume that this block adds. Faults count as nothing."""
        return np.zeros((width, width))


def variances(std: Array, width: int) -> Array:
    return np.diag(as_vector(std, width) ** 2)
