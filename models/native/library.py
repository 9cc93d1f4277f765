"""Compiles a function and calls it on NumPy memory."""

import ctypes
import threading
from collections.abc import Sequence

import casadi as ca
import numpy as np

from ..arrays import Array
from .operations import Unsupported
from .translate import Module, pointers_to

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
_LLVM = threading.Lock()

# Between repeats the first result and argument change places, and the second of each moves on.
_REPEAT = """
define void @repeat(ptr %arguments, ptr %results, i64 %count) nounwind {{
start:
  br label %step
step:
  %left = phi i64 [%count, %start], [%rest, %between]
  call void {function}(ptr %arguments, ptr %results)
  %rest = sub i64 %left, 1
  %done = icmp sle i64 %rest, 0
  br i1 %done, label %end, label %between
between:
  %old = load ptr, ptr %arguments
  %new = load ptr, ptr %results
  store ptr %new, ptr %arguments
  store ptr %old, ptr %results
  %feed.at = getelementptr ptr, ptr %arguments, i64 1
  %feed = load ptr, ptr %feed.at
  %feed.next = getelementptr double, ptr %feed, i64 {feed}
  store ptr %feed.next, ptr %feed.at
  %row.at = getelementptr ptr, ptr %results, i64 1
  %row = load ptr, ptr %row.at
  %row.next = getelementptr double, ptr %row, i64 {row}
  store ptr %row.next, ptr %row.at
  br label %step
end:
  ret void
}}
"""


class NativeFunction:
    """Not for two threads at once. Arrays are flat, contiguous and of the function's sizes."""

    def __init__(self, function: ca.Function) -> None:
        import llvmlite.binding as llvm

        self._module = Module()
        repeat = _REPEAT.format(
            function=self._module.define(function),
            feed=function.nnz_in(1) if function.n_in() > 1 else 0,
            row=function.nnz_out(1) if function.n_out() > 1 else 0,
        )
        with _LLVM:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            # Optimising would triple the compile time, for a third off the run time.
            machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
                opt=0, jit=True
            )
            self._engine = llvm.create_mcjit_compiler(
                llvm.parse_assembly(self._module.text + repeat), machine
            )
            self._engine.finalize_object()
            self._entry = _ENTRY(self._engine.get_function_address("repeat"))
        self._module.parts.clear()
        self._arguments = np.zeros(function.n_in(), np.uintp)
        self._results = np.zeros(function.n_out(), np.uintp)
        self._tables = self._arguments.ctypes.data, self._results.ctypes.data

    def bind(self, arguments: Sequence[Array], results: Sequence[Array]) -> None:
        """The caller keeps the arrays alive."""
        self._arguments[:], self._results[:] = pointers_to([*arguments]), pointers_to([*results])

    def evaluate(self, repeats: int = 1) -> None:
        """After more than one repeat, the arrays must be bound again."""
        self._entry(*self._tables, repeats)
        if errors := self._module.errors:
            first = errors[0]
            errors.clear()
            raise first


def compile_natively(function: ca.Function, arguments: Sequence[Array]) -> NativeFunction | None:
    """None if this machine cannot, or if here the code differs from the interpreter."""
    try:
        native = NativeFunction(function)
    except (ImportError, OSError, RuntimeError, Unsupported):
        return None
    results = [np.zeros(function.nnz_out(index)) for index in range(function.n_out())]
    native.bind(arguments, results)
    native.evaluate()
    given = [
        ca.DM(function.sparsity_in(i), ca.DM(array.ravel())) for i, array in enumerate(arguments)
    ]
    pairs = zip(results, function.call(given), strict=True)
    agrees = all(np.array_equal(ours, theirs.nonzeros(), equal_nan=True) for ours, theirs in pairs)
    return native if agrees else None
