"""A model: named states, inputs, noises and outputs, and the functions that relate them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from . import limits
from .arrays import Array, Expr
from .errors import InputError, unknown


class Symbols(NamedTuple):
    x: Expr
    u: Expr
    w: Expr
    p: Expr
    t: Expr
    dt: Expr

    @classmethod
    def sized(cls, states: int, inputs: int, noises: int, parameters: int) -> "Symbols":
        sizes = (states, inputs, noises, parameters, 1, 1)
        return cls(*(ca.SX.sym(name, size) for name, size in zip(cls._fields, sizes, strict=True)))

    def functions(self, dynamics: Expr, outputs: Expr) -> tuple[ca.Function, ca.Function]:
        """A Model's `dynamics` and `output`, from expressions in these symbols."""
        return (
            ca.Function("dynamics", list(self), [ca.densify(dynamics)]),
            ca.Function("output", [self.x, self.u, self.p, self.t, self.dt], [ca.densify(outputs)]),
        )


@dataclass(frozen=True, eq=False)
class Model:
    """
    `dynamics(x, u, w, p, t, dt)` gives, for each state, its derivative or (for the indices in
    `discrete`) its next value. `output(x, u, p, t, dt)` gives y.

    The process noise is `noises`, which `dynamics` takes, followed by one entry for each index
    in `disturbed`, which is added to that state after each sample.
    """

    name: str
    states: tuple[str, ...]
    inputs: tuple[str, ...]
    noises: tuple[str, ...]
    outputs: tuple[str, ...]
    parameters: Mapping[str, float]
    dynamics: ca.Function
    output: ca.Function
    discrete: tuple[int, ...]
    disturbed: tuple[int, ...]
    x0: Array
    x_op: Array
    u_op: Array
    units: Mapping[str, str] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    angles: frozenset[str] = frozenset()
    # Given by A, B, C and D: linear, with no offset, parameter or time in it.
    from_matrices: bool = False

    def symbols(self) -> Symbols:
        return Symbols.sized(
            len(self.states), len(self.inputs), len(self.noises), len(self.parameters)
        )

    @property
    def continuous(self) -> tuple[int, ...]:
        return tuple(index for index in range(len(self.states)) if index not in self.discrete)

    @property
    def noise_names(self) -> tuple[str, ...]:
        return self.noises + tuple(f"w_{self.states[index]}" for index in self.disturbed)

    @property
    def parameter_values(self) -> Array:
        return np.array(list(self.parameters.values()), float)

    @property
    def has_feedthrough(self) -> bool:
        """Whether y depends directly on u."""
        return bool(self.inputs) and self.output.jac_sparsity(0, 1).nnz() > 0

    @cached_property
    def is_linear(self) -> bool:
        """Whether the model is affine in its states and noises."""
        if self.from_matrices:
            return True
        s = self.symbols()
        everything = ca.vertcat(self.dynamics(*s), self.output(s.x, s.u, s.p, s.t, s.dt))
        return not any(ca.which_depends(everything, ca.vertcat(s.x, s.w), 2, True))

    def bounds_of(self, names: Sequence[str]) -> tuple[Array, Array]:
        """The lower and upper bounds of these states or inputs, infinite where there is none."""
        pairs = np.array([self.bounds.get(name, (-np.inf, np.inf)) for name in names], float)
        return pairs.reshape(-1, 2)[:, 0], pairs.reshape(-1, 2)[:, 1]

    def with_parameters(self, values: Mapping[str, float]) -> "Model":
        self._check_parameters(list(values))
        return replace(self, parameters={**self.parameters, **values}) if values else self

    def with_estimated(self, names: Sequence[str]) -> "Model":
        """The model with these parameters appended to the state as random walks."""
        if not names:
            return self
        self._check_parameters(names)
        n, total = len(self.states), len(self.states) + len(names)
        check_state_count(total)
        kept = {name: value for name, value in self.parameters.items() if name not in names}
        s = Symbols.sized(total, len(self.inputs), len(self.noises), len(kept))
        symbol = dict(zip([*kept, *names], ca.vertsplit(ca.vertcat(s.p, s.x[n:])), strict=True))
        p = ca.vertcat(*(symbol[name] for name in self.parameters))
        dynamics, output = s.functions(
            ca.vertcat(self.dynamics(s.x[:n], s.u, s.w, p, s.t, s.dt), s.x[n:]),
            self.output(s.x[:n], s.u, p, s.t, s.dt),
        )
        guesses = [self.parameters[name] for name in names]
        return replace(
            self,
            states=(*self.states, *names),
            parameters=kept,
            dynamics=dynamics,
            output=output,
            discrete=(*self.discrete, *range(n, total)),
            disturbed=(*self.disturbed, *range(n, total)),
            x0=np.append(self.x0, guesses),
            x_op=np.append(self.x_op, guesses),
        )

    def _check_parameters(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self.parameters:
                raise InputError(
                    f"model '{self.name}': {unknown('parameter', name, self.parameters)}"
                )


def check_state_count(states: int) -> None:
    if states > limits.STATES:
        raise InputError(f"{states:,} states pass the limit of {limits.STATES} in a model")
