"""Makes CasADi functions in which a repeated expression is computed once."""

from collections.abc import Sequence

import casadi as ca

from .arrays import Expr

# Around calls of these, CasADi takes ten times longer to find repeats, and they save nothing.
_SLOW_TO_COMPARE = frozenset({"radau", "product"})


def merged_function(name: str, arguments: Sequence[Expr], results: Sequence[Expr]) -> ca.Function:
    plain = ca.Function(name, arguments, results)
    if any(called.name() in _SLOW_TO_COMPARE for called in plain.find_functions()):
        return plain
    return ca.Function(name, arguments, results, {"cse": True})
