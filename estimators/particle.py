"""The bootstrap particle filter."""

import numpy as np

from ..models.arrays import Array
from .cloud import CloudFilter, Forecast
from .dense import DenseCorrection, inverse_root

# An exact sensor would rule out every particle, so R is at least this share of the spread of y.
_LEAST_SENSOR_SHARE = 1e-12


class ParticleFilter(CloudFilter):
    # It resamples when the effective size falls under this share of the particles.
    threshold = 0.5

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weights @ self.weights))

    def covariance(self, first: Array, second: Array) -> Array:
        return (first * self.weights) @ second.T

    def correct(self, y: Array) -> DenseCorrection:
        outputs = self.outputs()
        self._drop_lost(outputs)
        forecast = self.forecast(y, outputs)
        log_likelihood = 0.0
        if forecast.present.any():
            log_likelihood = self._weigh(self.residuals(y, outputs)[forecast.present], forecast)
        return self.summary(forecast, log_likelihood)

    def predict(self) -> None:
        if self.effective_size < self.threshold * self.size:
            self._resample()
        super().predict()

    def _drop_lost(self, outputs: Array) -> None:
        """Particles that have left the model's domain lose their weight; the rest go on."""
        lost = ~np.isfinite(self.points.sum(axis=0) + outputs.sum(axis=0))
        if lost.any():
            self.weights[lost] = 0
            self.weights /= self.weights.sum()
            best = [np.argmax(self.weights)]
            self.points[:, lost], outputs[:, lost] = self.points[:, best], outputs[:, best]

    def _weigh(self, residuals: Array, forecast: Forecast) -> float:
        """In logarithms, so that a reading far from every particle still ranks them."""
        floor = _LEAST_SENSOR_SHARE * np.diag(forecast.S.diagonal())
        whitener, log_determinant = inverse_root(forecast.R + floor)
        log_weights = np.log(self.weights) - np.sum((whitener @ residuals) ** 2, axis=0) / 2
        highest = log_weights.max()
        weights = np.exp(log_weights - highest)
        total = weights.sum()
        self.weights = weights / total
        return float(highest + np.log(total) - log_determinant / 2)

    def _resample(self) -> None:
        """Systematic: evenly spaced pointers with one random offset."""
        running = np.cumsum(self.weights)
        pointers_passed = np.floor(running * (self.size / running[-1]) + self.rng.random())
        copies = np.diff(np.minimum(pointers_passed, self.size), prepend=0).astype(int)
        copies[np.argmax(copies)] += self.size - copies.sum()  # one may be lost to round-off
        self.points[:] = np.repeat(self.points, copies, axis=1)
        self.weights = np.full(self.size, 1 / self.size)
