"""Carries many small matrices from one compiled function to another in a single column."""

from typing import Any, TypeVar

import casadi as ca

from ...models.arrays import Expr

T = TypeVar("T")

# Up to this many operations, a function over a window is unrolled, and can become machine code.
_UNROLLED_OPERATIONS = 300_000


class Tape:
    """What the writer computes as `values`, the reader finds as `symbols`."""

    def __init__(self) -> None:
        self._entries: dict[int, tuple[Expr, Expr]] = {}

    def keep(self, value: T) -> T:
        """The reader's stand-in for a matrix, or for a named tuple of them."""
        if isinstance(value, tuple):
            kind: Any = type(value)
            return kind(*map(self.keep, value))
        matrix = ca.SX(value)
        stand_ins = ca.vertcat(ca.SX(0, 1), *map(self._stand_in, matrix.nonzeros()))
        return ca.SX(matrix.sparsity(), stand_ins)

    def _stand_in(self, entry: Expr) -> Expr:
        if entry.is_constant():
            return entry
        return self._entries.setdefault(entry.element_hash(), (entry, ca.SX.sym("kept")))[1]

    def columns(self, *read: Expr) -> tuple[Expr, Expr]:
        """The values and the symbols of those entries on which `read` depends."""
        used = {symbol.element_hash() for symbol in ca.symvar(ca.veccat(*read))}
        pairs = [pair for pair in self._entries.values() if pair[1].element_hash() in used]
        values, symbols = ([pair[side] for pair in pairs] for side in (0, 1))
        return ca.vertcat(ca.SX(0, 1), *values), ca.vertcat(ca.SX(0, 1), *symbols)


def column(*parts: Expr) -> Expr:
    """The stored entries of matrices, end to end."""
    return ca.vertcat(*(ca.sparsity_cast(part, ca.Sparsity.dense(part.nnz())) for part in parts))


def compiled(name: str, inputs: list[Expr], outputs: list[Expr], operations: int) -> ca.Function:
    """A function over a window, which takes about this many operations."""
    function = ca.Function(name, inputs, [ca.densify(output) for output in outputs])
    return function.expand() if operations <= _UNROLLED_OPERATIONS else function
