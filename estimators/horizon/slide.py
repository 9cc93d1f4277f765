"""What an MHE does around each solve: slide the window on, and keep the Riccati recursion."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from ...models.arrays import Array, Expr
from ...models.buffered import BufferedFunction
from ...models.merging import merged_function
from ..cekf import correct_within
from ..ekf import ExtendedKalmanFilter
from ..gaussian import Belief, Reading
from ..linalg import is_finite
from ..riccati import covariance_at
from ..system import System
from .stage import Arrival, Point, state_scale
from .tape import column
from .window import Window

# Without an arrival term, steps are damped by a prior this many times wider than the estimate.
_DAMPING_VARIANCE = 1e4


@dataclass(frozen=True)
class Options:
    """`arrival` is "filtered", "smoothed" or "none"; `fixed_P` replaces the Riccati covariance."""

    horizon: int
    arrival: str
    tolerance: float
    only_ipopt: bool
    forgetting: float
    fixed_P: Array | None


class Memory:
    """The arrays that outlive a Window. A belief is stored as x followed by P."""

    def __init__(self, length: int, states: int, outputs: int, inputs: int) -> None:
        self.sample = np.zeros(2 + outputs + 2 * inputs)
        self.samples = np.zeros((length, self.sample.size))
        self.posterior = np.zeros(states + states**2)
        # The prior of each sample in the window: after the last solve, and during this one.
        self.priors, self.new_priors = np.zeros((2, length, self.posterior.size))
        # The forgetting factor, whether the arrival covariance is fixed, and that or else P0.
        self.tuning = np.zeros(2 + states**2)
        self.innovation = np.zeros(outputs + 2)  # followed by the NIS and the likelihood
        self.trajectory = np.zeros((length, states))
        self.cost = np.zeros(1)
        self.is_finite, self.collocation_error = np.zeros((2, 1))


class Slide:
    """
    `begin` makes the window from `solved`, the last solution, and the newest sample in `memory`.
    `finish` reports the new solution and keeps it. Neither reads an array that it writes.
    """

    def __init__(self, window: Window, memory: Memory, arrival: str) -> None:
        self._window, self._memory, self._arrival = window, memory, arrival
        self._stage = window.stage
        self._n = n = window.stage.before.numel()
        self._belief = Belief(ca.SX.sym("x", n), ca.SX.sym("P", n, n))
        self.solved = window.iterate.copy()
        self.begin, self.finish = self._compile_begin(), self._compile_finish()

    def _compile_begin(self) -> BufferedFunction:
        window, memory, n = self._window, self._memory, self._n
        arrays = (memory.sample, memory.samples, memory.posterior, memory.priors, memory.tuning)
        inputs = [(window.symbol_for(array), array) for array in (*arrays, self.solved)]
        sample, samples, posterior, priors, tuning, solved = (symbol for symbol, _ in inputs)
        prior, point, spreads, innovation, finite = self._predict()(
            posterior, sample, window.symbols[3]
        )
        priors = ca.horzcat(priors[:, 1:], prior)
        iterate = ca.horzcat(solved[:, 1:], ca.vertcat(point, ca.DM.zeros(window.row_count)))

        first, P = ca.fmax(sample[0] - (window.length - 1), 0), priors[n:, 0]
        x = priors[:n, 0]
        if self._arrival == "smoothed" and window.length > 1:
            x = ca.if_else(first > 0, iterate[:n, 0], x)
        if self._arrival == "none":
            P = ca.vec(ca.diag(_DAMPING_VARIANCE * spreads[:, 1] ** 2 + tuning[2 :: n + 1]))
        else:
            P = ca.if_else(tuning[1], tuning[2:], P) / tuning[0]
        outputs = [
            (iterate, window.iterate),
            (ca.horzcat(samples[:, 1:], sample), window.samples),
            (ca.vertcat(*Arrival(x, P, first, spreads[:, 0])), window.arrival),
            (priors, memory.new_priors),
            (innovation, memory.innovation),
            (finite, memory.is_finite),
        ]
        return window.bind("begin", inputs, outputs)

    def _predict(self) -> ca.Function:
        """From the last posterior: the new sample's prior, its warm start, and an EKF's view."""
        stage, last, ekf = self._stage, self._belief, ExtendedKalmanFilter()
        sample, settings, sampled = stage.sample, stage.settings, stage.transcription.sampled
        before = System(sampled, sample.u_before, settings.p, sample.t - sampled.period)
        predicted = ekf.predict(before, last, settings.Q).belief
        prior = Belief(*map(ca.if_else, [sample.number > 0] * 2, predicted, last))
        x = settings.bounds.clip(stage.system.wrap_states(prior.x))
        point = Point(x, *(ca.SX.zeros(part.numel()) for part in stage.point[1:]))
        if stage.collocation:
            change = stage.system.wrap_states(x - last.x)
            point = point._replace(inner=stage.collocation.guess(change))

        reading = Reading.of(sample.y)
        (_, P), innovation, _, _ = ekf.correct(stage.system, prior, reading, settings.R)
        # Where h is not defined at the prior, it may still be so within the bounds.
        P = ca.if_else(is_finite(P), P, prior.P)
        nis = ca.if_else(ca.mmax(reading.present), innovation.nis, np.nan)
        results = [
            column(*map(ca.densify, prior)),
            column(*map(ca.densify, point)),
            ca.horzcat(state_scale(x, P, prior.P), ca.sqrt(ca.fabs(ca.diag(P)))),
            ca.vertcat(reading.marked(innovation.value), nis, innovation.log_likelihood),
            _is_sound(prior),
        ]
        inputs = [column(*last), column(*sample), stage.shared[1]]
        return merged_function("predict", inputs, results)

    def _compile_finish(self) -> BufferedFunction:
        window, memory, stage, prior = self._window, self._memory, self._stage, self._belief
        sample, settings = stage.sample, stage.settings
        x = settings.bounds.clip(stage.system.wrap_states(stage.point.x))
        P = covariance_at(stage.system, x, prior.P, Reading.of(sample.y), settings.R)
        sound = _is_sound(Belief(x, P))
        error = stage.collocation_error()
        error = ca.mmax(ca.if_else(error == 0, 0, error / stage.arrival.scale))
        report = ca.Function(
            "report",
            [column(*prior), stage.before, column(*stage.point), column(*sample), *stage.shared],
            [column(ca.if_else(sound, x, prior.x), ca.densify(P)), sound, error],
        )
        shown = ca.Function(
            "shown",
            [stage.point.x, sample.number, stage.shared[1]],
            [ca.if_else(sample.number >= 0, x, np.nan)],
        )

        iterate, samples, arrival, tuned = window.symbols
        priors, states = window.symbol_for(memory.new_priors), iterate[: self._n, :]
        before, point = states[:, max(window.length - 2, 0)], iterate[: window.point_size, -1]
        reported = report(priors[:, -1], before, point, samples[:, -1], arrival, tuned)
        outputs = [
            *zip(
                reported,
                (memory.posterior, memory.is_finite, memory.collocation_error),
                strict=True,
            ),
            (shown.map(window.length)(states, samples[0, :], tuned), memory.trajectory),
            (window.cost(), memory.cost),
            (iterate, self.solved),
            (samples, memory.samples),
            (priors, memory.priors),
        ]
        return window.bind("finish", [(priors, memory.new_priors)], outputs)

    @cached_property
    def fallback(self) -> BufferedFunction:
        """Its result is the CEKF's correction of the newest sample's prior."""
        window, stage, prior = self._window, self._stage, self._belief
        sample, settings = stage.sample, stage.settings
        correction, _ = correct_within(
            settings.bounds,
            stage.system,
            prior,
            Reading.of(sample.y),
            settings.R,
            sample.number == 0,
        )
        x = correction.belief.x
        x = ca.if_else(is_finite(ca.sum1(x)), x, settings.bounds.clip(prior.x))
        correct = ca.Function("correct", [column(*prior), column(*sample), stage.shared[1]], [x])
        priors = window.symbol_for(self._memory.new_priors)
        estimate = correct(priors[:, -1], window.symbols[1][:, -1], window.symbols[3])
        return window.bind("fallback", [(priors, self._memory.new_priors)], [(estimate, None)])


def _is_sound(belief: Belief) -> Expr:
    return is_finite(ca.sum1(belief.x) + ca.trace(belief.P))
