"""
The error measures of one run, or of many at once. A measure whose signals were not recorded is
left out.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..blocks.estimators.estimator import Estimator
from ..models.arrays import Array
from . import consistency
from .diagram import Diagram, signal_key
from .truth import Errors, estimation_errors, estimators_of

ERROR_MEASURES = ("mse", "rmse", "mae", "ise", "iae", "itae")
CONSISTENCY_TESTS = ("nees", "nis")


@dataclass
class Measures:
    """
    Of one estimator. Each array has a row per run, and NaN where the run gives no value. Those
    with an entry in `labels` have a last axis for states, outputs or inputs.
    """

    # Beside each consistency test are its degrees of freedom, such as "nees_freedom", and the
    # independent samples behind it, "nees_worth".
    figures: dict[str, Any] = field(default_factory=dict)
    # With a column for each of the estimator's own samples.
    series: dict[str, Array] = field(default_factory=dict)
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)


def measure(diagram: Diagram, t: Array, signals: Mapping[str, Array]) -> dict[str, dict[str, Any]]:
    one_run = {key: values[None] for key, values in signals.items()}
    return {
        estimator.name: {"samples": len(t[own_samples(estimator, t)])}
        | _only_run(measure_runs(estimator, t, one_run))
        for estimator in estimators_of(diagram)
    }


def own_samples(estimator: Estimator, t: Array) -> slice:
    """Of consecutive samples, those at which the estimator ran instead of holding its outputs."""
    first = round(t[0] / estimator.context.step) if len(t) else 0
    return slice(-first % estimator.every, None, estimator.every)


def judge(figures: Mapping[str, Any]) -> str | None:
    """The verdict on figures such as "nees" and "nees_bounds"."""
    return consistency.verdict(
        *((figures.get(test), figures.get(f"{test}_bounds")) for test in CONSISTENCY_TESTS)
    )


@np.errstate(all="ignore")  # a diverging filter overflows, and the figures say so
def measure_runs(estimator: Estimator, t: Array, signals: Mapping[str, Array]) -> Measures:
    """`signals` have a first axis for the runs, which share the times `t`."""
    due = own_samples(estimator, t)
    keys = {port: f"{estimator.name}.{port}" for port in estimator.outputs}
    own = {port: signals[key][:, due] for port, key in keys.items() if key in signals}
    times, measures = t[due], Measures()
    if not len(times):
        return measures
    if errors := estimation_errors(estimator, signals):
        errors = errors._replace(values=errors.values[:, due])
        _add_errors(measures, errors, times, estimator.dt)
        if "P" in own:
            _add_nees(measures, errors, own["P"])
    if "innovation" in own and "nis" in own:
        _add_innovations(measures, own["innovation"], own["nis"][..., 0])
        measures.labels["innovation_rms"] = estimator.outputs["innovation"].labels()
    if "likelihood" in own:
        measures.figures["log_likelihood"] = own["likelihood"].sum(axis=(1, 2))
    if "x" in own:
        measures.figures["violations"] = _violations(own["x"], *estimator.state_bounds())
    if "u" in estimator.sources and (key := signal_key(estimator.sources["u"])) in signals:
        variation = np.abs(np.diff(signals[key], axis=1)).sum(axis=1)
        measures.figures["total_variation"] = variation.reshape(len(variation), -1)
        measures.labels["total_variation"] = estimator.inputs["u"].labels()
    if "ok" in own:
        measures.figures |= _failures(own, times)
    return measures


def _only_run(measures: Measures) -> dict[str, Any]:
    if not measures.figures:
        return {}
    figures = {name: values[0].tolist() for name, values in measures.figures.items()}
    for test in CONSISTENCY_TESTS:
        freedom, worth = figures.pop(f"{test}_freedom", 0), figures.pop(f"{test}_worth", 0)
        if freedom > 0:
            figures[f"{test}_bounds"] = consistency.mean_bounds(freedom, worth)
        else:
            figures.pop(test, None)
    if "nis" not in figures:
        figures = {k: v for k, v in figures.items() if k not in ("innovation_rms", "whiteness")}
    for name, value in figures.items():
        if name in measures.labels:
            figures[name] = dict(zip(measures.labels[name], value, strict=True))
        elif name in ("whiteness", "first_failure") and math.isnan(value):
            figures[name] = None
    return figures | {"verdict": "diverged" if figures.get("diverged") else judge(figures)}


def _add_errors(measures: Measures, errors: Errors, t: Array, dt: float) -> None:
    """Samples without a truth are skipped, and integrals are sums times dt."""
    known = ~np.isnan(errors.values)
    size, samples = np.where(known, np.abs(errors.values), 0), known.sum(axis=1)
    squares, total = (size**2).sum(axis=1), size.sum(axis=1)
    mse = squares / samples
    columns = (mse, np.sqrt(mse), total / samples, squares * dt, total * dt, t @ size * dt)
    measures.figures |= zip(ERROR_MEASURES, columns, strict=True)
    measures.series["error"] = errors.values
    measures.labels |= dict.fromkeys((*ERROR_MEASURES, "error"), tuple(errors.names))


def _add_nees(measures: Measures, errors: Errors, P: Array) -> None:
    if len(errors.indices) < P.shape[-1]:
        P = P[..., errors.indices, :][..., errors.indices]
    values, freedom, scaled = consistency.nees_terms(errors.values, P)
    samples = _add_test(measures, "nees", values, freedom)
    measures.figures["nees_worth"] = consistency.independent_samples(scaled, samples)
    measures.series["variance"] = np.diagonal(P, axis1=-2, axis2=-1)
    measures.labels["variance"] = tuple(errors.names)


def _add_innovations(measures: Measures, innovations: Array, nis: Array) -> None:
    present = np.isfinite(innovations) & np.isfinite(nis)[..., None]
    squares = (np.where(present, innovations, 0) ** 2).sum(axis=1)
    measures.figures["innovation_rms"] = np.sqrt(squares / present.sum(axis=1))
    measures.figures["nis_worth"] = _add_test(measures, "nis", nis, present.sum(axis=-1))
    measures.figures["whiteness"] = consistency.whiteness(innovations, nis)


def _add_test(measures: Measures, test: str, values: Array, freedom: Array) -> Array:
    """Returns the number of samples that each run's mean rests on."""
    usable = np.isfinite(values) & (freedom > 0)
    samples = usable.sum(axis=1)
    for name, series in ((test, values), (f"{test}_freedom", freedom)):
        measures.series[name] = np.where(usable, series, np.nan)
        measures.figures[name] = np.where(usable, series, 0).sum(axis=1) / samples
    return samples


def _violations(x: Array, low: Array, high: Array) -> Array:
    """Samples outside the bounds by more than a solver's round-off."""
    if not ((x < low).any() or (x > high).any()):
        return np.zeros(len(x), int)
    slack = 1e-8 * np.median(np.abs(x), axis=1, keepdims=True)
    return ((x < low - slack) | (x > high + slack)).any(axis=-1).sum(axis=1)


def _failures(own: Mapping[str, Array], t: Array) -> dict[str, Any]:
    failed = own["ok"][..., 0] == 0
    # A failed solve leaves a usable covariance; a filter that has blown up does not.
    usable = np.isfinite(own["P"][:, -1]).all(axis=(1, 2)) if "P" in own else np.False_
    return {
        "failures": failed.sum(axis=1),
        "first_failure": np.where(failed.any(axis=1), t[failed.argmax(axis=1)], np.nan),
        "diverged": failed[:, -1] & ~usable,
    }
