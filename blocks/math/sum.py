import numpy as np

from ...models.arrays import Array
from ..parameters import Text
from .signed import Signed


class Sum(Signed):
    """out = ± in1 ± in2 ..."""

    kind = "sum"
    title = "Sum"
    icon = "mdi6.sigma"
    allowed = "+-"
    neutral = 0

    signs = Text("++", "One + or - for each input.")

    def noise(self, port: str, width: int) -> Array | None:
        total = np.zeros((width, width))
        for name in self.sources:
            if (part := self.noise_at(name, width)) is None:
                return None
            total += part
        return total
