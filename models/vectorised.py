"""Evaluates a model's function for many points at once."""

from collections.abc import Collection

import casadi as ca

from .arrays import Expr


def vectorise(function: ca.Function, varying: Collection[int], points: int) -> ca.Function:
    """
    The scalar `function` with each operation applied to whole columns, which is several times
    faster than calling it in a loop. Its one result, and the arguments at the positions
    `varying`, get a row for each point; the other arguments are shared.
    """
    arguments = [
        ca.MX.sym("argument", points if index in varying else 1, function.nnz_in(index))
        for index in range(function.n_in())
    ]
    operations = [function.instruction_id(k) for k in range(function.n_instructions())]
    if ca.OP_CALL in operations:  # an implicit solver, or many substeps: only a loop will do
        looped = function.map(points)(*(argument.T for argument in arguments))
        return ca.Function("looped", arguments, [looped.T])
    entries = [ca.horzsplit(argument) for argument in arguments]
    results: list[Expr] = [None] * function.nnz_out(0)
    work: dict[int, Expr] = {}
    for k, operation in enumerate(operations):
        sources, targets = function.instruction_input(k), function.instruction_output(k)
        if operation == ca.OP_OUTPUT:
            value = ca.densify(work[sources[0]])
            results[targets[1]] = ca.repmat(value, points // value.numel(), 1)
        elif operation == ca.OP_INPUT:
            work[targets[0]] = entries[sources[0]][sources[1]]
        elif operation == ca.OP_CONST:
            work[targets[0]] = ca.MX(function.instruction_constant(k))
        else:
            apply = ca.MX.unary if len(sources) == 1 else ca.MX.binary
            work[targets[0]] = apply(operation, *(work[source] for source in sources))
    return ca.Function("vectorised", arguments, [ca.horzcat(*results)])
