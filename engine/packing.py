"""Lays many named arrays out in one flat vector, as numbers and as symbols."""

from collections.abc import Hashable, Mapping
from typing import Any, Generic, TypeVar

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr

K = TypeVar("K", bound=Hashable)


def slices_for(widths: Mapping[K, int]) -> dict[K, slice]:
    slices, start = {}, 0
    for key, width in widths.items():
        slices[key] = slice(start, start + width)
        start += width
    return slices


def flat(value: Expr, width: int, what: str) -> Expr:
    """A dense column of `width` symbols: a matrix row by row, or one number repeated."""
    if not (isinstance(value, ca.SX) and value.is_dense()):
        value = ca.densify(ca.SX(value))
    if value.numel() == width:
        return value if value.is_column() else ca.vec(value.T)
    if value.numel() == 1:
        return ca.repmat(value, width, 1)
    raise ValueError(f"{what} has {value.numel()} entries, but {width} were declared")


class Packing(Generic[K]):
    """Arrays are stored row by row; of a sparse CasADi matrix, only its nonzeros."""

    def __init__(self, values: Mapping[K, Any]) -> None:
        self.forms: dict[K, Any] = {}
        parts = {}
        for key, value in values.items():
            is_sparse = isinstance(value, ca.DM)
            self.forms[key] = value.sparsity() if is_sparse else np.shape(value)
            parts[key] = np.asarray(value.nonzeros() if is_sparse else value, float).ravel()
        self.slices = slices_for({key: part.size for key, part in parts.items()})
        self.values: Array = np.concatenate([np.zeros(0), *parts.values()])

    def matches(self, other: "Packing[K]") -> bool:
        return self.slices == other.slices and all(
            type(form) is type(other.forms[key]) and form == other.forms[key]
            for key, form in self.forms.items()
        )

    def unpack(self, vector: Expr) -> dict[K, Expr]:
        """The parts of a column of symbols, each in its own shape."""
        if not self.slices:
            return {}
        offsets = [0, *(part.stop for part in self.slices.values())]
        return {
            key: _shaped(column, form)
            for (key, form), column in zip(
                self.forms.items(), ca.vertsplit(vector, offsets), strict=True
            )
        }


def _shaped(column: Expr, form: Any) -> Expr:
    if not isinstance(form, tuple):
        return ca.SX(form, column)
    return ca.reshape(column, form[1], form[0]).T if len(form) == 2 else column
