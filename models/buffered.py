"""Calls a CasADi function on NumPy memory, some twenty times faster than an ordinary call."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from .arrays import Array


class BufferedFunction:
    """
    `evaluate()` reads the flat arrays in `arguments` and overwrites those in `results`. Each
    holds a matrix's nonzeros column by column. Pass arrays to share them with other code.
    """

    def __init__(
        self,
        function: ca.Function,
        arguments: Sequence[Array] | None = None,
        results: Sequence[Array] | None = None,
    ) -> None:
        self._function = function
        self._buffer, self.evaluate = function.buffer()
        self.arguments = list(
            arguments or (np.zeros(function.nnz_in(i)) for i in range(function.n_in()))
        )
        self.results = list(
            results or (np.zeros(function.nnz_out(i)) for i in range(function.n_out()))
        )
        for index, array in enumerate(self.arguments):
            self.set_argument(index, array)
        for index, array in enumerate(self.results):
            self.set_result(index, array)

    def set_argument(self, index: int, array: Array) -> None:
        self.arguments[index] = array  # CasADi keeps only the address
        self._buffer.set_arg(index, array.data)

    def set_result(self, index: int, array: Array) -> None:
        self.results[index] = array
        self._buffer.set_res(index, array.data)
