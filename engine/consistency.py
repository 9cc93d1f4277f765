"""
Tests of whether an estimator's covariance tells the truth about its errors. Series are shaped
(samples, entries), and any axes in front of those count runs.
"""

from typing import Any

import numpy as np

from ..models.arrays import Array

# Bounds hold a sound filter this often. One run is judged by several, so they are strict.
CONFIDENCE = 0.99
_WHITENESS_LAGS = 10


def chi_square_bounds(freedom: float | Array, confidence: float = CONFIDENCE) -> tuple[Any, Any]:
    """The central interval of a chi-square variable."""
    from scipy.special import gammaincinv

    tail = (1 - confidence) / 2
    return 2 * gammaincinv(freedom / 2, tail), 2 * gammaincinv(freedom / 2, 1 - tail)


def mean_bounds(freedom: float, samples: float) -> tuple[float, float]:
    """The central interval of the mean of independent chi-square variables."""
    low, high = chi_square_bounds(freedom * samples)
    return float(low / samples), float(high / samples)


def standardise(errors: Array, P: Array) -> tuple[Array, Array]:
    """Errors in standard deviations, and their correlations. An exactly known state counts as 0."""
    spread = np.sqrt(np.maximum(np.diagonal(P, axis1=-2, axis2=-1), 0))
    inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    return errors * inverse, P * inverse[..., :, None] * inverse[..., None, :]


def nees(errors: Array, P: Array) -> Array:
    """eᵀ P⁻¹ e for each sample; NaN where either is not finite."""
    return nees_terms(errors, P)[0]


def nees_terms(errors: Array, P: Array) -> tuple[Array, Array, Array]:
    """The NEES, its degrees of freedom and the standardised errors; those are 0 where it is NaN."""
    usable: Any = np.isfinite(errors).all(axis=-1) & np.isfinite(P).all(axis=(-2, -1))
    if not usable.all():
        errors, P = np.where(usable[..., None], errors, 0), np.where(usable[..., None, None], P, 0)
    scaled, correlation = standardise(errors, P)
    ridge = 1e-12 * np.eye(errors.shape[-1])  # P may be singular
    try:
        weighted = np.linalg.solve(correlation + ridge, scaled[..., None])
    except np.linalg.LinAlgError:
        weighted = np.linalg.pinv(correlation, hermitian=True) @ scaled[..., None]
    values = np.abs(np.einsum("...i,...i", scaled, weighted[..., 0]))
    return np.where(usable, values, np.nan), np.einsum("...ii", correlation), scaled


def autocorrelation(series: Array) -> Array:
    """Of each column about zero, from lag 1 on."""
    samples = series.shape[-2]
    size = 1 << (2 * samples).bit_length()
    spectrum = np.fft.rfft(series, size, axis=-2)
    sums = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size, axis=-2)
    energy, lagged = sums[..., :1, :], sums[..., 1:samples, :]
    return np.divide(lagged, energy, out=np.zeros_like(lagged), where=energy > 0)


def independent_samples(series: Array, samples: Array) -> Array:
    """How many independent samples the mean square of so many correlated ones is worth."""
    largest = np.abs(series).max(axis=(-2, -1), initial=1e-300, keepdims=True)
    memory = 1 + 2 * (autocorrelation(series / largest) ** 2).sum(axis=-2).max(axis=-1)
    return np.maximum(samples / memory, 1.0)


def whiteness(innovations: Array, nis: Array) -> Array:
    """
    The Ljung–Box p-value of the least white channel, corrected for the number of channels; NaN
    for too few samples. Samples are weighted to their NIS, so that the large ones at the start
    do not decide it.
    """
    from scipy.special import gammaincc

    usable = np.isfinite(nis)
    values = np.where(np.isfinite(innovations) & usable[..., None], innovations, 0)
    sizes = np.abs(values).sum(axis=-2, keepdims=True)
    values /= np.where(sizes > 0, sizes, 1)
    lengths = np.sqrt(np.einsum("...i,...i", values, values))
    values *= (np.sqrt(np.where(usable, nis, 0)) / np.where(lengths > 0, lengths, 1))[..., None]
    if not usable.all():  # close the gaps
        order = np.argsort(~usable, axis=-1, kind="stable")
        values = np.take_along_axis(values, order[..., None], axis=-2)
    correlations = autocorrelation(values)[..., :_WHITENESS_LAGS, :]
    n = usable.sum(axis=-1)
    pairs = np.maximum(n[..., None] - np.arange(1, correlations.shape[-2] + 1), 1)
    statistic = n * (n + 2) * (correlations**2 / pairs[..., None]).sum(axis=-2).max(axis=-1)
    p = np.minimum(gammaincc(_WHITENESS_LAGS / 2, statistic / 2) * values.shape[-1], 1.0)
    return np.where(n > 2 * _WHITENESS_LAGS, p, np.nan)


def verdict(*tests: tuple[float | None, tuple[float, float] | None]) -> str | None:
    """In a word, from means and their bounds; None if there is nothing to judge by."""
    known = [(mean, bounds) for mean, bounds in tests if mean is not None and bounds]
    if any(mean > bounds[1] for mean, bounds in known):
        return "overconfident"
    if any(mean < bounds[0] for mean, bounds in known):
        return "pessimistic"
    return "consistent" if known else None
