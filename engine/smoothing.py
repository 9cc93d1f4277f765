"""Better estimates once a run is over, when each sample can draw on the later ones too."""

from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from ..blocks.estimators.bounded_estimator import BoundedEstimator, fit_bounds
from ..blocks.estimators.gaussian_estimator import GaussianEstimator
from ..blocks.estimators.mhe import Mhe, window_settings
from ..blocks.estimators.model_estimator import ModelEstimator
from ..blocks.execution import Frame
from ..estimators.gaussian import Belief
from ..estimators.horizon.solver import Outcome
from ..estimators.smoother import Record, batch, rts
from ..estimators.system import System
from ..models.arrays import Array
from ..models.errors import InputError, unknown, within
from .diagram import Diagram, signal_key
from .metrics import own_samples
from .result import Result
from .sheet import plain

_BOUNDS = ("x_min", "x_max", "H", "Hx_min", "Hx_max", "w_min", "w_max", "v_min", "v_max")
_PROBLEMS = {
    Outcome.SOLVED: "",
    Outcome.INFEASIBLE: "no trajectory meets every bound, so those on w and v gave way",
    Outcome.FAILED: "the solve failed, so this is the RTS smoother's estimate, cut to the bounds",
}


@dataclass(frozen=True)
class Smoothed:
    """
    The states `x`, named by `names`, and their covariances `P`, at each of the estimator's own
    sample times `t`. `problem` is empty unless a batch solve went wrong.
    """

    t: Array
    x: Array
    P: Array
    names: tuple[str, ...]
    problem: str = ""

    @property
    def ok(self) -> bool:
        return not self.problem


def smoothable(diagram: Diagram) -> dict[str, ModelEstimator]:
    return {name: b for name, b in diagram.blocks.items() if isinstance(b, ModelEstimator)}


def smooth(result: Result, estimator: str | None = None) -> Smoothed:
    """
    The Rauch–Tung–Striebel smoother over one estimator's recorded `x` and `P`. The name may be
    left out if there is only one. Bounds play no part; `estimate_batch` keeps to them.
    """
    block = _find(result, estimator)
    record, filtered = _record(result, block), _filtered(result, block)
    Q = block.Q
    if "Q" in block.outputs:
        # An adaptive filter gives the Q behind each prior, without that of estimated parameters.
        adapted = _own(result, block, f"{block.name}.Q")
        Q, size = np.tile(Q, (len(adapted), 1, 1)), adapted.shape[-1]
        Q[:-1, :size, :size] = adapted[1:]
    x, P = rts(_system(block, as_filtered=True), record, filtered, Q)
    return Smoothed(record.t, x, P, block.believed.states)


def estimate_batch(result: Result, estimator: str | None = None, **bounds: Any) -> Smoothed:
    """
    Least squares over all the data at once, with an estimator's model, prior, Q, R and bounds;
    one without bounds takes its model's. Any of x_min, x_max, H, Hx_min, Hx_max, w_min, w_max,
    v_min and v_max replaces the estimator's own, and is written as in a scene.
    """
    block = _find(result, estimator)
    settings = window_settings(block, fit_bounds(block, _bound_values(block, bounds)))
    record, prior = _record(result, block), Belief(block.x0, block.P0)
    if record.t[0] > 0:
        # The run's start is gone, so the first estimate stands in for it and for its own reading.
        prior = Belief(*(values[0] for values in _filtered(result, block)))
        record.y[0] = np.nan
    try:
        guess = smooth(result, block.name).x
    except _Diverged:
        guess = np.tile(prior.x, (len(record.t), 1))
    (x, P), outcome = batch(_system(block, as_filtered=False), record, prior, settings, guess)
    return Smoothed(record.t, x, P, block.believed.states, _PROBLEMS[outcome])


class _Diverged(InputError):
    pass


def _find(result: Result, name: str | None) -> ModelEstimator:
    blocks = smoothable(result.diagram)
    if not blocks:
        raise InputError("the scene has no estimator with a model, so there is nothing to smooth")
    if name is None and len(blocks) > 1:
        raise InputError(f"say which estimator to smooth: {', '.join(blocks)}")
    if name is not None and name not in blocks:
        raise InputError(unknown("estimator with a model", name, blocks))
    block = blocks[name or next(iter(blocks))]
    if not len(result.t[own_samples(block, result.t)]):
        raise InputError(f"{block.name}: there are no samples to smooth")
    return block


def _own(result: Result, block: ModelEstimator, key: str) -> Array:
    if key not in result:
        raise InputError(f"{block.name}: smoothing needs {key}, which was not recorded")
    return result[key][own_samples(block, result.t)].copy()


def _record(result: Result, block: ModelEstimator) -> Record:
    t = result.t[own_samples(block, result.t)]
    y, u = (
        _own(result, block, signal_key(block.sources[port])).reshape(len(t), -1)
        if names
        else np.zeros((len(t), 0))
        for port, names in (("y", block.believed.outputs), ("u", block.believed.inputs))
    )
    return Record(t, y, u)


def _filtered(result: Result, block: ModelEstimator) -> Belief:
    x, P = (_own(result, block, f"{block.name}.{port}") for port in ("x", "P"))
    if not np.isfinite(P).all():
        raise _Diverged(f"{block.name}: it diverged, so its estimates cannot be smoothed")
    return Belief(x, P)


def _system(block: ModelEstimator, as_filtered: bool) -> System:
    """With symbols for u and t. A filter may have used a linearisation in place of the model."""
    s, p = block.believed.symbols(), block.believed.parameter_values
    if as_filtered and isinstance(block, GaussianEstimator):
        return block.system(Frame(s.t, None, {"u": s.u}, {}, {"p": ca.DM(p)}, None))
    return System(block.sampled, s.u, ca.DM(p), s.t)


def _bound_values(block: ModelEstimator, changes: dict[str, Any]) -> dict[str, Any]:
    own = block.values if isinstance(block, BoundedEstimator) else {}
    values = {name: own.get(name) for name in _BOUNDS}
    for name, raw in changes.items():
        if name not in _BOUNDS:
            raise InputError(unknown("bound", name, _BOUNDS))
        with within(name):
            parse = Mhe.declared()[name].parse
            values[name] = None if raw is None else parse(plain(raw), block.context.variables)
    return values
