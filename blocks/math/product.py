from collections.abc import Collection, Mapping
from typing import Any

from ...models.arrays import Expr
from ..block import Port
from ..execution import Frame
from ..parameters import Text
from .entrywise import Entrywise
from .sum import check_signs, ports_for_signs


class Product(Entrywise):
    """out = in1 · in2 ..., entry by entry"""

    kind = "product"
    title = "Product"
    icon = "mdi6.close"

    signs = Text("**", "One * (multiply) or / (divide) for each input.")

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        return ports_for_signs(spec.get("signs"), cls.signs.default), cls.gives

    def resolve(self) -> None:
        check_signs(self.signs, "*/")

    def output(self, frame: Frame) -> dict[str, Expr]:
        total: Expr = 1
        for port, sign in zip(self.input_ports, self.signs, strict=True):
            factor = frame.inputs[port.name]
            total = total * factor if sign == "*" else total / factor
        return {"out": total}
