"""Gives a parameter, which may be written in short, the full size that its block needs."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr
from ..models.errors import InputError, count
from ..models.values import describe_shape

# A size, or the names of the entries when they are known.
Size = int | Sequence[str]


def as_vector(value: Array, size: Size) -> Array:
    width, names = _measure(size)
    if value.ndim == 0:
        return np.full(width, value.item())
    if value.size != width:
        wanted = count(width, "number")
        raise InputError(f"expected {wanted}{names}, not {describe_shape(value.shape)}")
    return value.ravel()


def as_covariance(value: Array, size: Size) -> Array:
    width, names = _measure(size)
    if value.ndim and len(value) != width:
        raise InputError(
            f"expected one number, a diagonal of {width} or a {width}×{width} matrix{names}, "
            f"not {describe_shape(value.shape)}"
        )
    return value if value.ndim == 2 else np.diag(as_vector(value, width))


def compact(matrix: Array) -> Expr:
    """A diagonal matrix marked as such, so that the compiled step skips its zeros."""
    diagonal = np.diag(matrix)
    if np.count_nonzero(matrix) == np.count_nonzero(diagonal):
        return ca.diag(ca.DM(diagonal))
    return matrix


def _measure(size: Size) -> tuple[int, str]:
    if isinstance(size, int):
        return size, ""
    return len(size), f" (for {', '.join(size)})" if 0 < len(size) <= 8 else ""
