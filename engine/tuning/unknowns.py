"""What a fit may change, each quantity as a coordinate that is 0 at its first guess."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...blocks.block import Block
from ...blocks.estimators.model_estimator import ModelEstimator
from ...blocks.modelled import Modelled
from ...models.arrays import Array
from ...models.errors import InputError, unknown

COVARIANCES = ("Q", "R")
PARAMETER = "parameters."
# Below this share of its first guess, a model parameter moves by steps instead of by factors.
_LINEAR_SHARE = 0.25


@dataclass(frozen=True)
class Unknown:
    """
    Variances of the covariance `key`, which move together, or else the model parameter `key`.
    `before` is the scene's value, and `guess` is where the search starts.
    """

    name: str
    key: str
    entries: tuple[int, ...]
    before: float
    guess: float

    @property
    def is_variance(self) -> bool:
        return bool(self.entries)

    def value(self, z: float) -> float:
        """Variances stay positive. Parameters also move by factors, but can change sign."""
        if self.is_variance:
            return self.guess * float(np.exp(z))
        unit = _LINEAR_SHARE * abs(self.guess) or 1.0
        return unit * float(np.sinh(z + np.arcsinh(self.guess / unit)))


def choices(estimator: Block) -> dict[str, Unknown]:
    """All that can be fitted singly, by name: "Q[leak]", "R[level]", and model parameters."""
    found = {}
    for key in COVARIANCES:
        variances = np.diag(_covariance(estimator, key)).tolist()
        for index, label in enumerate(_labels(estimator, key, len(variances))):
            guess = variances[index] or min(filter(None, variances), default=1.0)
            name = f"{key}[{label}]"
            found[name] = Unknown(name, key, (index,), variances[index], guess)
    if isinstance(estimator, Modelled):
        for key, value in estimator.equations.parameters.items():
            name = PARAMETER + key if key in COVARIANCES else key
            found[name] = Unknown(name, PARAMETER + key, (), value, value)
    return found


def select(estimator: Block, fit: str | Iterable[str] | None) -> list[Unknown]:
    """
    Beside the `choices`: "Q" is each of its variances, and "Q*" is one factor on all of it. None
    is Q and R, but R alone for a filter that adapts Q and so forgets the one that it is given.
    """
    single = choices(estimator)
    if fit is None:
        fit = ["R"] if "Q" in estimator.outputs else COVARIANCES
    chosen: dict[str, Unknown] = {}
    for name in [fit] if isinstance(fit, str) else fit:
        members = [each for each in single.values() if each.key == name.removesuffix("*")]
        # A variance of zero says that there is no such noise, unless all of them are zero.
        members = [each for each in members if each.before] or members
        if name in single:
            members = [single[name]]
        elif not members:
            whole = {each.key: None for each in single.values() if each.is_variance}
            raise InputError(f"cannot fit an {unknown('quantity', name, [*whole, *single])}")
        elif name.endswith("*") and members[0].is_variance:
            entries = tuple(each.entries[0] for each in members)
            members = [Unknown(name, name[:-1], entries, float(members[0].before > 0), 1.0)]
        chosen |= {each.name: each for each in members}
    if not chosen:
        raise InputError("choose something to fit")
    entries_of = [(each.key, index) for each in chosen.values() for index in each.entries]
    if len(set(entries_of)) < len(entries_of):
        raise InputError("a covariance is fitted either by one factor or entry by entry, not both")
    return list(chosen.values())


def changes_for(
    estimator: Block, unknowns: Sequence[Unknown], z: Array, digits: int = 17
) -> dict[str, Any]:
    """For `Scene.set`. A covariance keeps its correlations."""
    changes: dict[str, Any] = {}
    variances = {key: np.diag(_covariance(estimator, key)).copy() for key in COVARIANCES}
    for each, value in zip(unknowns, map(Unknown.value, unknowns, z), strict=True):
        if not each.is_variance:
            changes[each.key] = _rounded(value, digits)
        for index in each.entries:
            factor = (variances[each.key][index] or 1.0) if each.name.endswith("*") else 1.0
            variances[each.key][index] = _rounded(factor * value, digits)
    for key in dict.fromkeys(each.key for each in unknowns if each.is_variance):
        changes[key] = _with_variances(_covariance(estimator, key), variances[key])
    return {f"{estimator.name}.{key}": value for key, value in changes.items()}


def _with_variances(old: Array, variances: Array) -> Any:
    """In the shortest form that a scene takes."""
    if np.count_nonzero(old) == np.count_nonzero(np.diag(old)):
        return variances.tolist() if len(variances) > 1 else variances.item()
    factors = np.sqrt(variances / np.where(np.diag(old) > 0, np.diag(old), 1))
    new = old * np.outer(factors, factors)
    np.fill_diagonal(new, variances)
    return new.tolist()


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _covariance(estimator: Block, key: str) -> Array:
    value = estimator.values.get(key)
    if not isinstance(value, np.ndarray):
        return np.zeros((0, 0))
    return value if value.ndim == 2 else np.diag(np.atleast_1d(value))


def _labels(estimator: Block, key: str, size: int) -> Sequence[str]:
    if isinstance(estimator, ModelEstimator):
        return estimator.believed.noise_names if key == "Q" else estimator.believed.outputs
    return [str(index + 1) for index in range(size)]
