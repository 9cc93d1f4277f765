"""Pairs each estimator's samples with the truth that they are judged against."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..blocks.block import Link
from ..blocks.estimators.estimator import Estimator
from ..blocks.signal import Signal
from ..blocks.sinks.scopes import Compare
from ..models.arrays import Array
from .diagram import Diagram, signal_key


def estimators_of(diagram: Diagram) -> list[Estimator]:
    return [block for block in diagram.blocks.values() if isinstance(block, Estimator)]


def truth_link(estimator: Estimator) -> Link | None:
    """The truth of a compare scope that shows the estimate, or else the plant upstream."""
    for target in estimator.targets.get("x", ()):
        if isinstance(target.block, Compare) and "truth" in target.block.sources:
            return target.block.sources["truth"]
    return estimator.true_state()


def match_entries(estimate: Signal, truth: Signal) -> dict[int, int]:
    """For entries of `estimate`, the entry of `truth`: by name, or by place if none is shared."""
    shared = {
        i: truth.names.index(name) for i, name in enumerate(estimate.names) if name in truth.names
    }
    return shared or {index: index for index in range(min(estimate.width, truth.width))}


class Errors(NamedTuple):
    """Estimate less truth, for the entries `indices` of the estimate; angles are wrapped."""

    indices: list[int]
    names: list[str]
    values: Array


def estimation_errors(estimator: Estimator, signals: Mapping[str, Array]) -> Errors | None:
    """
    None where there is no truth, or where it or the estimate was not recorded. The signals may
    have a first axis for several runs.
    """
    link, key = truth_link(estimator), f"{estimator.name}.x"
    if link is None or key not in signals or signal_key(link) not in signals:
        return None
    signal, true_signal = estimator.outputs["x"], link.block.outputs[link.port]
    labels, x = signal.labels(), signals[key]
    truth = signals[signal_key(link)].reshape(*x.shape[:-1], true_signal.width)
    columns = {i: x[..., i] - truth[..., j] for i, j in match_entries(signal, true_signal).items()}
    for name, value in estimator.true_constants().items():
        columns.setdefault(labels.index(name), x[..., labels.index(name)] - value)
    indices = sorted(columns)
    for index in indices:
        if labels[index] in signal.angles:
            columns[index] -= 2 * np.pi * np.round(columns[index] / (2 * np.pi))
    return Errors(
        indices, [labels[i] for i in indices], np.stack([columns[i] for i in indices], axis=-1)
    )


def measured_signals(diagram: Diagram) -> list[str]:
    """The keys that the error measures read."""
    keys = []
    for estimator in estimators_of(diagram):
        keys += [
            f"{estimator.name}.{port}"
            for port in ("x", "P", "innovation", "nis", "likelihood", "ok")
        ]
        keys += [
            signal_key(link) for link in (truth_link(estimator), estimator.sources.get("u")) if link
        ]
    return list(dict.fromkeys(keys))
