"""A window's data and unknowns, and the compiled functions that act on all its stages."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ...models.buffered import BufferedFunction
from ..active_set import Trial
from .stage import Settings, Stage, Transcription
from .sweep import Sweep
from .tape import column, compiled


class _Linearised(NamedTuple):
    tangents: Expr
    belief: Expr
    cost: Expr
    flaws: Expr
    give: Expr


class Window:
    """
    Each array in `samples` and `iterate` has a row per stage, oldest first. A row of `iterate`
    is a Point followed by the sides of the stage's inequality rows.
    """

    def __init__(self, transcription: Transcription, settings: Settings, length: int) -> None:
        self.transcription, self.length = transcription, length
        self.stage = stage = Stage(transcription, settings)
        self._sweep = Sweep(stage)
        self.operations = length * self._sweep.operations
        self.point_size, self.row_count = column(*stage.point).numel(), self._sweep.sides.numel()
        self.iterate = np.zeros((length, self.point_size + self.row_count))
        self.samples = np.zeros((length, column(*stage.sample).numel()))
        self.arrival = np.zeros(stage.shared[0].numel())
        self.settings = settings.numbers()
        self.softened = np.zeros(1)
        self.proposal = self.iterate.copy()
        self.arrays = [self.iterate, self.samples, self.arrival, self.settings]
        self.symbols = [self.symbol_for(array) for array in self.arrays]

    @staticmethod
    def symbol_for(array: Array) -> Expr:
        """CasADi stores by columns, so it sees a column per stage."""
        return ca.MX.sym("array", *array.shape[::-1])

    def bind(
        self,
        name: str,
        inputs: Sequence[tuple[Expr, Array]],
        outputs: Sequence[tuple[Expr, Array | None]],
    ) -> BufferedFunction:
        """A function of the window's arrays and `inputs`. An output without an array gets one."""
        symbols = [*self.symbols, *(symbol for symbol, _ in inputs)]
        function = compiled(name, symbols, [value for value, _ in outputs], self.operations)
        results = [np.zeros(v.numel()) if array is None else array.ravel() for v, array in outputs]
        arguments = [array.ravel() for array in (*self.arrays, *(array for _, array in inputs))]
        return BufferedFunction(function, arguments, results)

    def over_stages(self, function: ca.Function, *arguments: Expr) -> list[Expr]:
        """Run `function` from stage to stage; arguments with one column are the same for all."""
        return function.mapaccum(self.length).call(list(arguments))

    def cost(self) -> Expr:
        """The weighted sum of squares at `iterate`."""
        stage, (iterate, samples, *shared) = self.stage, self.symbols
        inputs = [column(*stage.point), column(*stage.sample), *stage.shared]
        of_stage = ca.Function("cost", inputs, [stage.cost]).map(self.length)
        return ca.sum2(of_stage(iterate[: self.point_size, :], samples, *shared)) + self._start[2]

    @cached_property
    def _start(self) -> tuple[Expr, Expr, Expr]:
        """The state before the first stage, the belief about its step, and the arrival cost."""
        stage, point, arrival = self.stage, self.stage.point, self.stage.arrival
        pull = point.pull_x * self.transcription.has_arrival
        dx = ca.mtimes(arrival.P, pull)
        before = arrival.x + dx if self.transcription.has_arrival else point.x
        results = [before, column(ca.densify(-dx), ca.triu(arrival.P)), ca.dot(pull, dx)]
        start = ca.Function("start", [column(*point), stage.shared[0]], results)
        return start(self.symbols[0][: self.point_size, 0], self.symbols[2])

    def _linearise(self) -> _Linearised:
        iterate, samples, *shared = self.symbols
        before, belief, arrival_cost = self._start
        _, tangents, costs, flaws, give = self.over_stages(
            self._sweep.linearise, before, iterate[: self.point_size, :], samples, *shared
        )
        return _Linearised(tangents, belief, ca.sum2(costs) + arrival_cost, flaws, give)

    def _solve(self, tangents: Expr, belief: Expr, sides: Expr, softened: Expr) -> tuple:
        """The new points, the size of the step to them, and the rows there."""
        forward, backward = self._sweep.forward, self._sweep.backward
        _, memos = self.over_stages(forward, belief, tangents, sides, softened, *self.symbols[2:])
        back = list(reversed(range(self.length)))
        pull = ca.DM.zeros(backward.size1_in(0))
        _, points, sizes, *trial = self.over_stages(backward, pull, memos[:, back])
        return points[:, back], ca.sqrt(ca.sum2(sizes)), Trial(*(part[:, back] for part in trial))

    @cached_property
    def full_step(self) -> BufferedFunction:
        """
        Writes to `proposal` a Gauss–Newton step on the present active set, with a new guess of
        that set. Its second result is the step's size, and whether any row is still amiss.
        """
        linearised, sides = self._linearise(), self.symbols[0][self.point_size :, :]
        softened = ca.MX.sym("softened")
        points, size, trial = self._solve(linearised.tangents, linearised.belief, sides, softened)
        guess = trial.guess(sides)
        amiss = ca.sumsqr(guess - sides) + (1 - trial.is_feasible())
        outputs = [(ca.vertcat(points, guess), self.proposal), (ca.vertcat(size, amiss), None)]
        return self.bind("full_step", [(softened, self.softened)], outputs)

    @cached_property
    def linearise(self) -> BufferedFunction:
        """Its results are the tangents, the first belief, the cost, the flaws and their give."""
        return self.bind("linearise", [], [(part, None) for part in self._linearise()])

    @cached_property
    def revise(self) -> BufferedFunction:
        """
        One change of the active set in the last `linearise`d programme. The last two arguments
        are the sides and the multipliers. The results are `proposal`, the next multipliers, and
        the step's size, whether the sides have changed and whether the hard rows are met.
        """
        arrays = [*self.linearise.results[:2], self.softened]
        arrays += [np.zeros(self.length * self.row_count) for _ in range(2)]
        widths = (self.length, 1, 1, self.length, self.length)
        symbols = [ca.MX.sym("given", a.size // w, w) for a, w in zip(arrays, widths, strict=True)]
        tangents, belief, softened, sides, previous = symbols
        points, size, trial = self._solve(tangents, belief, sides, softened)
        revised, multipliers = (
            trial.revise(sides, previous) if self.row_count else (sides, previous)
        )
        status = ca.vertcat(size, ca.sumsqr(revised - sides), trial.is_feasible())
        outputs = [
            (ca.vertcat(points, revised), self.proposal),
            (multipliers, None),
            (status, None),
        ]
        return self.bind("revise", list(zip(symbols, arrays, strict=True)), outputs)
