"""The true variances of a scene's noises, which an estimator's Q and R are judged against."""

from collections.abc import Mapping

import numpy as np

from ..blocks.block import Block
from ..blocks.estimators.model_estimator import ModelEstimator
from ..blocks.math.sum import Sum
from ..blocks.noise.noise import Noise
from ..models.arrays import Array
from .diagram import signal_key


def true_variances(estimator: Block, level: str, signals: Mapping[str, Array]) -> dict[str, Array]:
    """
    The diagonal of the true "Q" or "R" by the name of each noise or output, if the scene knows
    it. Each is one number or, where a wire sets a std, one for each sample of `signals`.
    """
    if not isinstance(estimator, ModelEstimator) or not (plant := estimator.plant):
        return {}
    names = estimator.equations.outputs if level == "R" else estimator.equations.noise_names
    if level == "R":
        variances, scale = _arriving(estimator, "y", len(names), signals), 1.0
    elif len(plant.equations.noise_names) == len(names):
        variances = _arriving(plant, "w", len(names), signals)
        scale = estimator.process_noise_scale(plant)
    else:
        return {}
    return {} if variances is None else dict(zip(names, scale * variances.T, strict=True))


def _arriving(block: Block, port: str, width: int, signals: Mapping[str, Array]) -> Array | None:
    if (steady := block.noise_at(port, width)) is not None:
        return np.diag(steady)[None]
    source = block.sources[port].block
    if isinstance(source, Sum):
        parts = [_arriving(source, name, width, signals) for name in source.sources]
    elif isinstance(source, Noise):
        parts = [_arriving(source, "in", width, signals), _added(source, width, signals)]
    else:
        return None
    known = [part for part in parts if part is not None]
    return sum(known, np.zeros((1, width))) if len(known) == len(parts) else None


def _added(noise: Noise, width: int, signals: Mapping[str, Array]) -> Array | None:
    if "std" in noise.sources:
        key = signal_key(noise.sources["std"])
        return signals[key] ** 2 if key in signals else np.full((1, width), np.nan)
    own = noise.own_covariance(width)
    return None if own is None else np.diag(own)[None]
