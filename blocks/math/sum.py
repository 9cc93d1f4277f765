from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...models.arrays import Array, Expr
from ...models.errors import InputError
from ..block import Port
from ..execution import Frame
from ..parameters import Text
from .entrywise import Entrywise

_MOST_INPUTS = 1000


def ports_for_signs(signs: object, default: object) -> tuple[Port, ...]:
    text = signs if isinstance(signs, str) and signs else str(default)
    return tuple(Port(f"in{number}", sign) for number, sign in enumerate(text[:_MOST_INPUTS], 1))


def check_signs(signs: str, allowed: str) -> None:
    if not 0 < len(signs) <= _MOST_INPUTS or set(signs) - set(allowed):
        raise InputError(f"write one {allowed[0]} or {allowed[1]} for each input", "signs")


class Sum(Entrywise):
    """out = ± in1 ± in2 ..."""

    kind = "sum"
    title = "Sum"
    icon = "mdi6.sigma"

    signs = Text("++", "One + or - for each input.")

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        return ports_for_signs(spec.get("signs"), cls.signs.default), cls.gives

    def resolve(self) -> None:
        check_signs(self.signs, "+-")

    def noise(self, port: str, width: int) -> Array | None:
        total = np.zeros((width, width))
        for name in self.sources:
            if (part := self.noise_at(name, width)) is None:
                return None
            total += part
        return total

    def output(self, frame: Frame) -> dict[str, Expr]:
        total: Expr = 0
        for port, sign in zip(self.input_ports, self.signs, strict=True):
            term = frame.inputs[port.name]
            total = total + term if sign == "+" else total - term
        return {"out": total}
