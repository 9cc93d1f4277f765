import operator
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from ...models.arrays import Expr
from ...models.errors import InputError
from ..block import Port
from ..execution import Frame
from ..parameters import Text
from .entrywise import Entrywise

_MOST_INPUTS = 1000
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class Signed(Entrywise):
    """Has an input for each of its `signs`, which says how that input joins the result."""

    allowed: ClassVar[str]
    neutral: ClassVar[int]
    signs: Text

    @classmethod
    def ports(
        cls, spec: Mapping[str, Any], wired: Collection[str]
    ) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
        signs = spec.get("signs")
        text = signs if isinstance(signs, str) and signs else str(cls.signs.default)
        numbered = enumerate(text[:_MOST_INPUTS], 1)
        return tuple(Port(f"in{number}", sign) for number, sign in numbered), cls.gives

    def resolve(self) -> None:
        if not 0 < len(self.signs) <= _MOST_INPUTS or set(self.signs) - set(self.allowed):
            raise InputError(f"write one {' or '.join(self.allowed)} for each input", "signs")

    def output(self, frame: Frame) -> dict[str, Expr]:
        total: Expr = self.neutral
        for port, sign in zip(self.input_ports, self.signs, strict=True):
            total = _OPERATIONS[sign](total, frame.inputs[port.name])
        return {"out": total}
