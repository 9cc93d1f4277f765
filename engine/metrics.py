"""The error measures of one run. A measure whose signals were not recorded is left out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..blocks.estimators.estimator import Estimator
from ..models.arrays import Array
from . import consistency
from .diagram import Diagram, signal_key
from .truth import Errors, estimation_errors, estimators_of

ERROR_MEASURES = ("mse", "rmse", "mae", "ise", "iae", "itae")


def measure(diagram: Diagram, t: Array, signals: Mapping[str, Array]) -> dict[str, dict[str, Any]]:
    with np.errstate(all="ignore"):  # a diverging filter overflows, and the figures say so
        return {e.name: _measure(e, t, signals) for e in estimators_of(diagram)}


def own_samples(estimator: Estimator, t: Array) -> slice:
    """Of consecutive samples, those at which the estimator ran instead of holding its outputs."""
    first = round(t[0] / estimator.context.step) if len(t) else 0
    return slice(-first % estimator.every, None, estimator.every)


def _measure(estimator: Estimator, t: Array, signals: Mapping[str, Array]) -> dict[str, Any]:
    due = own_samples(estimator, t)
    keys = {port: f"{estimator.name}.{port}" for port in estimator.outputs}
    own = {port: signals[key][due] for port, key in keys.items() if key in signals}
    times = t[due]
    figures: dict[str, Any] = {"samples": len(times)}
    if not len(times):
        return figures
    if errors := estimation_errors(estimator, signals):
        errors = errors._replace(values=errors.values[due])
        figures |= _error_measures(errors, times, estimator.dt)
        if "P" in own:
            figures |= _nees(errors, own["P"][:, errors.indices][:, :, errors.indices])
    if "innovation" in own and "nis" in own:
        figures |= _innovation_measures(own["innovation"], own["nis"][:, 0], estimator)
    if "likelihood" in own:
        figures["log_likelihood"] = float(own["likelihood"].sum())
    if "x" in own:
        figures["violations"] = _violations(own["x"], *estimator.state_bounds())
    if "u" in estimator.sources and (key := signal_key(estimator.sources["u"])) in signals:
        variation = np.abs(np.diff(signals[key], axis=0)).sum(axis=0).ravel()
        labels = estimator.inputs["u"].labels()
        figures["total_variation"] = dict(zip(labels, variation.tolist(), strict=True))
    figures["verdict"] = consistency.verdict(
        *((figures.get(name), figures.get(f"{name}_bounds")) for name in ("nees", "nis"))
    )
    if "ok" in own:
        figures |= _failures(own, times)
    return figures


def _error_measures(errors: Errors, t: Array, dt: float) -> dict[str, dict[str, float]]:
    """Each by state. Samples without a truth are skipped, and integrals are sums times dt."""
    known = ~np.isnan(errors.values)
    size, samples = np.where(known, np.abs(errors.values), 0), known.sum(axis=0)
    squares, total = (size**2).sum(axis=0), size.sum(axis=0)
    mse = squares / samples
    columns = (mse, np.sqrt(mse), total / samples, squares * dt, total * dt, t @ size * dt)
    return {
        name: dict(zip(errors.names, column.tolist(), strict=True))
        for name, column in zip(ERROR_MEASURES, columns, strict=True)
    }


def _nees(errors: Errors, P: Array) -> dict[str, Any]:
    values = consistency.nees(errors.values, P)
    usable = np.isfinite(values)
    if not usable.any():
        return {}
    scaled, correlation = consistency.standardise(errors.values[usable], P[usable])
    freedom = float(np.trace(correlation, axis1=1, axis2=2).mean())
    if freedom == 0:
        return {}
    worth = consistency.independent_samples(scaled / np.abs(scaled).max(initial=1e-300))
    low, high = consistency.chi_square_bounds(freedom * worth)
    return {"nees": float(values[usable].mean()), "nees_bounds": (low / worth, high / worth)}


def _innovation_measures(innovations: Array, nis: Array, estimator: Estimator) -> dict[str, Any]:
    usable = np.isfinite(nis) & np.isfinite(innovations).any(axis=1)
    if not usable.any():
        return {}
    present = np.isfinite(innovations[usable])
    rms = np.sqrt(
        (np.where(present, innovations[usable], 0) ** 2).sum(axis=0) / present.sum(axis=0)
    )
    low, high = consistency.chi_square_bounds(int(present.sum()))
    labels, samples = estimator.outputs["innovation"].labels(), int(usable.sum())
    return {
        "innovation_rms": dict(zip(labels, rms.tolist(), strict=True)),
        "nis": float(nis[usable].mean()),
        "nis_bounds": (low / samples, high / samples),
        "whiteness": consistency.whiteness(innovations, nis),
    }


def _violations(x: Array, low: Array, high: Array) -> int:
    """Samples outside the bounds by more than a solver's round-off."""
    slack = 1e-8 * np.median(np.abs(x), axis=0)
    return int(((x < low - slack) | (x > high + slack)).any(axis=1).sum())


def _failures(own: Mapping[str, Array], t: Array) -> dict[str, Any]:
    failed = own["ok"][:, 0] == 0
    figures: dict[str, Any] = {"failures": int(failed.sum())}
    figures["first_failure"] = float(t[failed][0]) if failed.any() else None
    # A failed solve leaves a usable covariance; a filter that has blown up does not.
    figures["diverged"] = bool(failed[-1] and not ("P" in own and np.isfinite(own["P"][-1]).all()))
    if figures["diverged"]:
        figures["verdict"] = "diverged"
    return figures
