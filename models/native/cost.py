"""When compiling is worth its time."""

import math
import os

import casadi as ca

SWITCH = "STATECANVAS_NATIVE"

# Rough seconds; only their ratios matter.
_INTERPRETING_AN_OPERATION = 3e-9
_COMPILING_AN_OPERATION = 2.5e-5
_STARTING_LLVM = 0.04
_MOST_OPERATIONS = 300_000


def calls_to_break_even(function: ca.Function) -> float:
    """STATECANVAS_NATIVE can be "never" or "always" to overrule this."""
    choice = os.environ.get(SWITCH)
    if choice == "never" or not function.is_a("SXFunction"):
        return math.inf
    if choice == "always":
        return 0
    operations = max(function.n_instructions(), 1)
    if operations > _MOST_OPERATIONS:
        return math.inf
    compiling = _STARTING_LLVM + operations * _COMPILING_AN_OPERATION
    return compiling / (operations * _INTERPRETING_AN_OPERATION)
