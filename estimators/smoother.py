"""Estimates of a whole record in hindsight: the RTS smoother, and bounded least squares."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr
from ..models.buffered import BufferedFunction
from .ekf import ExtendedKalmanFilter
from .gaussian import Belief, Reading
from .horizon.solver import Outcome, Solver
from .horizon.stage import Settings, Transcription, state_scale
from .horizon.window import Window
from .riccati import covariance_at, smooth_step
from .system import System

_TOLERANCE = 1e-5


class Record(NamedTuple):
    """A row per sample."""

    t: Array
    y: Array
    u: Array


def _scan(system: System, step: list[Expr], results: list[Expr], *arrays: Array) -> list[Array]:
    """
    Repeat `step` -> `results` for each row of `arrays`, whose last two are u and t. The first
    array is only the start: from then on, the first result takes its place.
    """
    inputs = [*map(ca.vec, step), system.u, system.t]
    function = ca.Function("scan", inputs, [ca.densify(ca.vec(result)) for result in results])
    rows = len(arrays[-1])
    arguments = [np.ascontiguousarray(array, float).ravel() for array in arrays]
    scan = BufferedFunction(function.mapaccum(rows), arguments)
    scan.evaluate()
    return [result.reshape(rows, -1) for result in scan.results]


def rts(system: System, record: Record, filtered: Belief, Q: Array) -> Belief:
    """
    `filtered` and the result hold a row per sample, as may Q, for the step that follows it.
    `system` has symbols for u and t.
    """
    (rows, n), noises = filtered.x.shape, Q.shape[-1]
    beliefs = np.hstack([filtered.x, filtered.P.reshape(rows, -1)])
    if rows > 1:
        later, now = (ca.SX.sym("belief", n, n + 1) for _ in range(2))
        noise = ca.SX.sym("Q", noises, noises)
        filtered_now, smoothed_later = (
            Belief(belief[:, 0], belief[:, 1:]) for belief in (now, later)
        )
        smoothed = ca.horzcat(*smooth_step(system, filtered_now, smoothed_later, noise))
        series = (beliefs, np.broadcast_to(Q, (rows, noises, noises)), record.u, record.t)
        backwards = (values[-2::-1] for values in series)
        beliefs[-2::-1] = _scan(system, [later, now, noise], [smoothed], beliefs[-1], *backwards)[0]
    return Belief(beliefs[:, :n], beliefs[:, n:].reshape(rows, n, n))


def batch(
    system: System, record: Record, prior: Belief, settings: Settings, guess: Array
) -> tuple[Belief, Outcome]:
    """
    The MHE's problem over the whole record, solved from `guess`. The covariances are the
    smoother's along the solution; as in the filters, they know nothing of the bounds.
    """
    rows, n = guess.shape
    x = ca.SX.sym("x", n)
    within = ca.Function("within", [x], [settings.bounds.clip(system.wrap_states(x))]).map(rows)
    guess = within(guess.T).full().T
    scales = _along(system, record, guess, prior.P, settings)[1]

    window = Window(Transcription(system.sampled), settings, rows)
    u_before = np.roll(record.u, 1, axis=0)
    window.samples[:] = np.column_stack([np.arange(rows), record.t, record.y, record.u, u_before])
    window.arrival[:] = np.concatenate([prior.x, prior.P.ravel(), [0], np.median(scales, axis=0)])
    window.iterate[:, :n] = guess
    solver = Solver(window, _TOLERANCE)
    outcome = solver.solve()
    if outcome is Outcome.SOLVED and not system.sampled.model.is_linear:
        solver.leave_bounds(*settings.bounds.state_limits())

    states = within(window.iterate[:, :n].T).full().T
    filtered = Belief(states, _along(system, record, states, prior.P, settings)[0])
    return Belief(states, rts(system, record, filtered, settings.Q.full()).P), outcome


def _along(
    system: System, record: Record, states: Array, P0: Array, settings: Settings
) -> list[Array]:
    """The filter's covariance and the states' scale at each sample, linearised along `states`."""
    n = states.shape[1]
    prior_P, x, y = ca.SX.sym("P", n, n), ca.SX.sym("x", n), ca.SX.sym("y", record.y.shape[1])
    P = covariance_at(system, x, prior_P, Reading.of(y), settings.R)
    following = ExtendedKalmanFilter().predict(system, Belief(x, P), settings.Q).belief.P
    results = [following, P, state_scale(x, P, prior_P)]
    return _scan(system, [prior_P, x, y], results, P0, states, record.y, record.u, record.t)[1:]
