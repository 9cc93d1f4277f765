"""
Machine code for CasADi functions, made in memory by LLVM, with no C compiler.

It does the same operations in the same order as CasADi's interpreter, so the numbers are the same
to the last bit and a run may change over at any step. Callers do so once the time spent
interpreting would have paid for compiling, and go on interpreting where that is not possible.
"""

from .branch import only_if
from .cost import calls_to_break_even
from .library import NativeFunction, compile_natively

__all__ = ["NativeFunction", "calls_to_break_even", "compile_natively", "only_if"]
