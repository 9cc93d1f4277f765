import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ..block import Block
from ..execution import Frame
from ..parameters import Matrix
from ..signal import Signal


class Gain(Block):
    """out = gain · in"""

    kind = "gain"
    title = "Gain"
    category = "Math"
    icon = "mdi6.triangle-outline"

    gain = Matrix(1, "A number, a list to multiply entry by entry, or a matrix.", tunable=True)

    def wanted(self, port: str) -> Signal | None:
        return Signal.vector(self.gain.shape[-1]) if self.gain.ndim else None

    def accepts(self, port: str, signal: Signal) -> bool:
        return super().accepts(port, signal) or (self.gain.ndim == 1 and signal.width == 1)

    def signals(self) -> dict[str, Signal] | None:
        if self.gain.ndim:
            return {"out": Signal.vector(len(self.gain))}
        if not self.knows_inputs:
            return None
        return {"out": Signal(self.inputs["in"].shape, self.inputs["in"].names)}

    def noise(self, port: str, width: int) -> Array | None:
        matrix = self.gain if self.gain.ndim == 2 else np.diag(np.resize(self.gain, width))
        before = self.noise_at("in", matrix.shape[1])
        return None if before is None or len(matrix) != width else matrix @ before @ matrix.T

    def output(self, frame: Frame) -> dict[str, Expr]:
        gain, signal = frame.tuned["gain"], frame.inputs["in"]
        return {"out": ca.mtimes(gain, signal) if self.gain.ndim == 2 else gain * signal}
