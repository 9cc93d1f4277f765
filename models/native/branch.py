"""A call that is really skipped, unlike the unused side of CasADi's if_else."""

import casadi as ca

from ..arrays import Expr

# Machine code knows a function of this name, and tests the condition without leaving.
NAME = "only_if"


def only_if(condition: Expr, function: ca.Function, *arguments: Expr) -> list[Expr]:
    """The results of `function` where `condition` is not zero, and zeros elsewhere."""
    flag, inputs = ca.MX.sym("condition"), function.mx_in()
    zeros = [ca.MX.zeros(function.sparsity_out(index)) for index in range(function.n_out())]
    switch = ca.Function.if_else("either", function, ca.Function("skip", inputs, zeros))
    guarded = ca.Function(
        NAME, [flag, *inputs], switch.call([flag != 0, *inputs]), {"never_inline": True}
    )
    return guarded.call([condition, *arguments])
