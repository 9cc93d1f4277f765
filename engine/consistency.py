"""Tests of whether an estimator's covariance tells the truth about its errors."""

import numpy as np

from ..models.arrays import Array

# Bounds hold a sound filter this often. One run is judged by several, so they are strict.
CONFIDENCE = 0.99
_WHITENESS_LAGS = 10


def chi_square_bounds(freedom: float, confidence: float = CONFIDENCE) -> tuple[float, float]:
    """The central interval of a chi-square variable."""
    from scipy.special import gammaincinv

    tail = (1 - confidence) / 2
    return 2 * float(gammaincinv(freedom / 2, tail)), 2 * float(gammaincinv(freedom / 2, 1 - tail))


def standardise(errors: Array, P: Array) -> tuple[Array, Array]:
    """Errors in standard deviations, and their correlations. An exactly known state counts as 0."""
    spread = np.sqrt(np.maximum(np.diagonal(P, axis1=1, axis2=2), 0))
    inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)
    return errors * inverse, P * inverse[:, :, None] * inverse[:, None, :]


def nees(errors: Array, P: Array) -> Array:
    """eᵀ P⁻¹ e for each sample; NaN where either is not finite."""
    values = np.full(len(errors), np.nan)
    usable = np.isfinite(errors).all(axis=1) & np.isfinite(P).all(axis=(1, 2))
    scaled, correlation = standardise(errors[usable], P[usable])
    ridge = 1e-12 * np.eye(errors.shape[1])  # P may be singular
    try:
        weighted = np.linalg.solve(correlation + ridge, scaled[:, :, None])
    except np.linalg.LinAlgError:
        weighted = np.linalg.pinv(correlation, hermitian=True) @ scaled[:, :, None]
    values[usable] = np.abs((scaled * weighted[:, :, 0]).sum(axis=1))
    return values


def autocorrelation(series: Array) -> Array:
    """Of each column about zero, from lag 1 on."""
    size = 1 << (2 * len(series)).bit_length()
    power = np.abs(np.fft.rfft(series, size, axis=0)) ** 2
    sums = np.fft.irfft(power, size, axis=0)[: len(series)]
    return np.divide(sums[1:], sums[0], out=np.zeros_like(sums[1:]), where=sums[0] > 0)


def independent_samples(series: Array) -> float:
    """How many independent samples the mean square of these correlated columns is worth."""
    memory = 1 + 2 * (autocorrelation(series) ** 2).sum(axis=0).max()
    return max(len(series) / float(memory), 1.0)


def whiteness(innovations: Array, nis: Array) -> float | None:
    """
    The Ljung–Box p-value of the least white channel, corrected for the number of channels.
    Samples are weighted to their NIS, so that the large ones at the start do not decide it.
    """
    usable = np.isfinite(nis)
    values, n = np.nan_to_num(innovations[usable], posinf=0, neginf=0), int(usable.sum())
    if n <= 2 * _WHITENESS_LAGS:
        return None
    from scipy.special import gammaincc

    sizes = np.abs(values).mean(axis=0)
    values = values / np.where(sizes > 0, sizes, 1)
    lengths = np.linalg.norm(values, axis=1)
    values *= (np.sqrt(nis[usable]) / np.where(lengths > 0, lengths, 1))[:, None]
    correlations = autocorrelation(values)[:_WHITENESS_LAGS]
    weights = n * (n + 2) / (n - np.arange(1, _WHITENESS_LAGS + 1))
    statistic = (weights @ correlations**2).max()
    return min(float(gammaincc(_WHITENESS_LAGS / 2, statistic / 2)) * values.shape[1], 1.0)


def verdict(*tests: tuple[float | None, tuple[float, float] | None]) -> str | None:
    """In a word, from means and their bounds; None if there is nothing to judge by."""
    known = [(mean, bounds) for mean, bounds in tests if mean is not None and bounds]
    if any(mean > bounds[1] for mean, bounds in known):
        return "overconfident"
    if any(mean < bounds[0] for mean, bounds in known):
        return "pessimistic"
    return "consistent" if known else None
