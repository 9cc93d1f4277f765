"""The bounds that the CEKF, the MHE and batch estimation share."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from ...estimators.bounds import Bounds, sparse_limits
from ...models.arrays import Array, Expr
from ...models.errors import InputError, blaming, count
from ...models.model import Model
from ...models.values import describe_shape
from ..parameters import Bound, Matrix
from ..sizing import as_vector
from .model_estimator import ModelEstimator


class BoundedEstimator(ModelEstimator):
    x_min = Bound(-1, "The lowest estimate of each state; left out, the model's bounds.")
    x_max = Bound(+1, "The highest estimate of each state; left out, the model's bounds.")
    dx_min = Bound(-1, "The lowest correction of the prior; the first is free.", advanced=True)
    dx_max = Bound(+1, "The highest correction of the prior; the first is free.", advanced=True)
    v_min = Bound(-1, "The lowest residual, y − h(x).", advanced=True)
    v_max = Bound(+1, "The highest residual, y − h(x).", advanced=True)
    H = Matrix(None, "Rows of states to bound: Hx_min ≤ H x ≤ Hx_max.", tunable=True, advanced=True)
    Hx_min = Bound(-1, "The lowest value of each row of H x.", advanced=True)
    Hx_max = Bound(+1, "The highest value of each row of H x.", advanced=True)

    bounds: Bounds

    def resolve(self) -> None:
        super().resolve()
        self.bounds = fit_bounds(self, self.values)
        for name, limits in zip(("x_min", "x_max"), self.state_bounds(), strict=True):
            if np.isfinite(limits).any():
                self.infer(name, limits)

    def facts(self) -> dict[str, Any]:
        return self.describe_model(self.x0[: len(self.equations.states)], self.equations.u_op)

    def state_bounds(self) -> tuple[Array, Array]:
        return _limits(self, self.values, "x", self.believed.states)


def fit_bounds(estimator: ModelEstimator, values: Mapping[str, Any]) -> Bounds:
    """The bounds among an estimator's parameter `values`, at their full sizes."""
    model = estimator.believed
    H = _rows_of_states(estimator, values)
    names = {
        "x": model.states,
        "Hx": tuple(f"row {row + 1} of H" for row in range(len(H))),
        "dx": model.states,
        "v": model.outputs,
        "w": model.noise_names,
    }
    limits: dict[str, Expr] = {"H": ca.sparsify(ca.DM(H)) if len(H) else ca.DM(*H.shape)}
    for kind, labels in names.items():
        pair = sparse_limits(*_limits(estimator, values, kind, labels))
        limits[f"{kind}_min"], limits[f"{kind}_max"] = pair
    return Bounds(limits)


def _rows_of_states(estimator: ModelEstimator, values: Mapping[str, Any]) -> Array:
    states, H = estimator.believed.states, values.get("H")
    given = [name for name in ("Hx_min", "Hx_max") if values.get(name) is not None]
    if H is None:
        if given:
            raise InputError("there are no rows to bound: set `H`", given[0])
        return np.zeros((0, len(states)))
    if not given:
        raise InputError("its rows have no bounds: set `Hx_min` or `Hx_max`", "H")
    rows = np.atleast_2d(H)
    if rows.shape[1] not in (len(states), len(estimator.equations.states)):
        wanted = count(len(states), "column")
        raise InputError(f"expected {wanted}, one per state, not {describe_shape(H.shape)}", "H")
    return np.pad(rows, ((0, 0), (0, len(states) - rows.shape[1])))


def _limits(
    estimator: ModelEstimator, values: Mapping[str, Any], kind: str, labels: tuple[str, ...]
) -> tuple[Array, Array]:
    low, high = _defaults(estimator.believed, kind, labels)
    # A list may stop short of the estimated parameters.
    own = len(labels) - len(estimator.estimate) * (kind in ("x", "dx", "w"))
    for name, limits in ((f"{kind}_min", low), (f"{kind}_max", high)):
        if (value := values.get(name)) is not None:
            covered = labels[:own] if value.ndim and value.size == own else labels
            with blaming(name):
                limits[: len(covered)] = as_vector(value, covered)
    for i in np.flatnonzero(low > high):
        reason = f"the lower bound of {labels[i]}, {low[i]:g}, is above its upper one, {high[i]:g}"
        raise InputError(reason, f"{kind}_{'max' if values.get(f'{kind}_min') is None else 'min'}")
    return low, high


def _defaults(model: Model, kind: str, labels: tuple[str, ...]) -> tuple[Array, Array]:
    if kind in ("x", "w"):
        return model.bounds_of(labels)
    return np.full(len(labels), -np.inf), np.full(len(labels), np.inf)
