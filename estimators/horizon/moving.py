"""Moving horizon estimation."""

import math
from collections import Counter

import numpy as np

from ..gaussian import Belief
from .slide import Memory, Options, Slide
from .solver import Outcome, Solver
from .stage import Settings, Transcription
from .window import Window

# Collocation is refined until its error over a sample is below this share of the states' scale.
_COLLOCATION_ERROR = 0.01
MOST_ELEMENTS = 32


class MovingHorizon:
    """
    Write a sample into `y` and `u`, and the input since the last one into `u_before`; then call
    `advance`. The arrays in `results` are overwritten at every sample. `counts` tallies the
    samples that were "infeasible", "failed", solved by "ipopt" or left "inexact" by collocation.
    """

    def __init__(
        self, transcription: Transcription, settings: Settings, options: Options, prior: Belief
    ) -> None:
        self._coarsest, self._settings, self._options = transcription, settings, options
        model = transcription.sampled.model
        n, ny, nu = len(model.states), len(model.outputs), len(model.inputs)
        self._memory = memory = Memory(options.horizon + 1, n, ny, nu)
        self.y, self.u, self.u_before = np.split(memory.sample[2:], [ny, ny + nu])
        self.results = {
            "x": memory.posterior[:n],
            "P": memory.posterior[n:].reshape(n, n),
            "innovation": memory.innovation[:ny],
            "nis": memory.innovation[ny:-1],
            "likelihood": memory.innovation[-1:],
            "cost": memory.cost,
            "window": memory.trajectory,
        }
        self._build(transcription)
        self.retune(settings, options, prior)
        self.reset()

    def reset(self) -> None:
        if self._window.transcription is not self._coarsest:
            self._build(self._coarsest)
        (x, P), memory = self._prior, self._memory
        memory.posterior[:] = memory.priors[:] = np.append(x, P)
        memory.sample[:] = 0
        memory.sample[0], self.y[:] = -1, np.nan
        memory.samples[:] = memory.sample
        self._slide.solved[:] = 0
        self._slide.solved[:, : x.size] = x
        self._solver.reset()
        self._number = 0
        self.counts: Counter[str] = Counter()

    def retune(self, settings: Settings, options: Options, prior: Belief) -> None:
        """Take new numbers; the prior waits for `reset`."""
        same_layout = settings.has_layout_of(self._settings)
        self._settings, self._options, self._prior = settings, options, prior
        if not same_layout:
            self._rebuild(self._window.transcription)
        self._window.settings[:] = settings.numbers()
        self._state_limits = settings.bounds.state_limits()
        fixed = options.fixed_P is not None
        P = prior.P if options.fixed_P is None else options.fixed_P
        self._memory.tuning[:] = np.append([options.forgetting, fixed], P)

    @property
    def elements(self) -> int:
        """The collocation elements in a sample, as refined so far."""
        collocation = self._window.transcription.collocation
        return collocation.elements if collocation else 0

    def advance(self, t: float) -> tuple[bool, int]:
        """Estimate the state at a new sample. Gives whether all went well, and the iterations."""
        memory = self._memory
        memory.sample[0], memory.sample[1] = self._number, t
        self._number += 1
        self._slide.begin.evaluate()
        if not memory.is_finite[0]:
            return self._diverge(), 0
        outcome, iterations = self._solve(), self._solver.iterations
        while memory.collocation_error[0] > _COLLOCATION_ERROR and outcome is not Outcome.FAILED:
            if 2 * self.elements > MOST_ELEMENTS:
                self.counts["inexact"] += 1
                break
            self._rebuild(self._window.transcription.refined())
            outcome = self._solve()
            iterations += self._solver.iterations
        if not memory.is_finite[0]:
            return self._diverge(), iterations
        if outcome is not Outcome.SOLVED:
            self.counts[outcome.value] += 1
        elif self._solver.used_ipopt:
            self.counts["ipopt"] += 1
        return outcome is Outcome.SOLVED, iterations

    def _solve(self) -> Outcome:
        outcome, slide = self._solver.solve(), self._slide
        if outcome is Outcome.FAILED:
            slide.fallback.evaluate()
            self._window.iterate[-1, : self._prior.x.size] = slide.fallback.results[0]
        slide.finish.evaluate()
        if outcome is Outcome.FAILED:
            self._memory.cost[0] = np.nan
        elif self._may_be_trapped(outcome) and self._solver.leave_bounds(*self._state_limits):
            slide.finish.evaluate()
        return outcome

    def _may_be_trapped(self, outcome: Outcome) -> bool:
        """A right fit has a chi-square cost, with at most a degree of freedom for each reading."""
        readings = self.y.size * min(self._number, self._window.length)
        unlikely = self._memory.cost[0] > readings + 2 * math.sqrt(2 * readings)
        return unlikely and outcome is Outcome.SOLVED and not self._coarsest.sampled.model.is_linear

    def _diverge(self) -> bool:
        """The last finite estimate stays, and a covariance of NaN stops every later solve."""
        for name, values in self.results.items():
            if name != "x":
                values[...] = np.nan
        return False

    def _build(self, transcription: Transcription) -> None:
        options = self._options
        self._window = Window(transcription, self._settings, options.horizon + 1)
        self._solver = Solver(self._window, options.tolerance, options.only_ipopt)
        self._slide = Slide(self._window, self._memory, options.arrival)

    def _rebuild(self, transcription: Transcription) -> None:
        """Go on in another layout; the collocation points and the active set are found anew."""
        old, solved = self._window, self._slide.solved
        self._build(transcription)
        new, kept = self._window, old.point_size - old.stage.point.inner.numel()
        new.iterate[:, :kept] = self._slide.solved[:, :kept] = solved[:, :kept]
        new.samples[:], new.arrival[:] = old.samples, old.arrival
