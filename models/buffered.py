"""Calls a CasADi function on NumPy memory, some twenty times faster than an ordinary call."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from .arrays import Array
from .native import NativeFunction, calls_to_break_even, compile_natively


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
        self._buffer, self._interpret = function.buffer()
        self._native: NativeFunction | None = None
        self._calls_to_native = calls_to_break_even(function)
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
        self._bind()

    def set_result(self, index: int, array: Array) -> None:
        self.results[index] = array
        self._buffer.set_res(index, array.data)
        self._bind()

    def evaluate(self) -> None:
        """A function that is called often enough becomes machine code."""
        if self._native:
            self._native.evaluate()
        elif self._calls_to_native > 0:
            self._calls_to_native -= 1
            self._interpret()
        else:
            self._calls_to_native = math.inf
            self._native = compile_natively(self._function, self.arguments)
            self._bind()
            self.evaluate()

    def _bind(self) -> None:
        if self._native:
            self._native.bind(self.arguments, self.results)
