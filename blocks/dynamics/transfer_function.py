from collections.abc import Collection
from typing import Any, ClassVar

import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ...models.model import check_state_count
from ..block import Block
from ..execution import CONTINUOUS, Frame
from ..parameters import Flag, Period, Vector
from ..signal import Signal


class TransferFunction(Block):
    """out = numerator(s) / denominator(s) · in, for each entry, starting at rest"""

    kind = "transfer_function"
    title = "Transfer function"
    category = "Dynamics"
    icon = "mdi6.division"
    watched: ClassVar = ("out",)

    numerator = Vector([1], "Coefficients, the highest power first.")
    denominator = Vector([1, 1], "Coefficients, the highest power first.")
    discrete = Flag(False, "Whether the polynomials are in z, not s.")
    period = Period("For a discrete one, the time between samples; left out, the scene's step.")

    def resolve(self) -> None:
        top = np.trim_zeros(np.atleast_1d(self.numerator), "f")
        bottom = np.trim_zeros(np.atleast_1d(self.denominator), "f")
        if not bottom.size:
            raise InputError("must not be zero", "denominator")
        if top.size > bottom.size:
            raise InputError("its degree must not pass the denominator's", "numerator")
        if self.is_periodic and not self.discrete:
            raise InputError("only a discrete transfer function has a period", "period")
        check_state_count(bottom.size - 1)
        self.b = np.pad(top, (bottom.size - top.size, 0)) / bottom[0]
        self.a = bottom / bottom[0]
        self.held = self.discrete
        self.store = "past" if self.discrete else CONTINUOUS

    def signals(self) -> dict[str, Signal] | None:
        return {"out": Signal(self.inputs["in"].shape)} if self.knows_inputs else None

    def guess(self) -> dict[str, Signal]:
        return {"out": Signal.vector(1)}

    def feedthrough(self, port: str) -> Collection[str]:
        return ("in",) if self.b[0] else ()

    def facts(self) -> dict[str, Any]:
        return {
            "Poles": np.sort_complex(np.roots(self.a)),
            "Zeros": np.sort_complex(np.roots(self.b)),
        }

    def initial_state(self) -> dict[str, Array]:
        return {self.store: np.zeros((len(self.a) - 1) * self.outputs["out"].width)}

    def output(self, frame: Frame) -> dict[str, Expr]:
        # Observable canonical form: the state is a run of vectors, the output's part first.
        direct = float(self.b[0]) * frame.inputs["in"]
        first = frame.state[self.store][: direct.numel()] if len(self.a) > 1 else 0
        return {"out": first + direct}

    def derivative(self, frame: Frame) -> Expr:
        u, y = frame.inputs["in"], self.output(frame)["out"]
        shifted = ca.vertcat(frame.state[self.store], ca.SX.zeros(u.numel()))[u.numel() :]
        return shifted + ca.kron(ca.DM(self.b[1:]), u) - ca.kron(ca.DM(self.a[1:]), y)

    def update(self, frame: Frame) -> dict[str, Expr]:
        return {self.store: self.derivative(frame)} if self.discrete and len(self.a) > 1 else {}
