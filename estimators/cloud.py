"""What the filters that carry a cloud of sampled states have in common."""

import math
from typing import NamedTuple

import numpy as np

from ..models.arrays import Array
from ..models.buffered import BufferedFunction
from ..models.sampled import SampledModel
from ..models.vectorised import vectorise
from .dense import DenseCorrection, inverse_root, wrap_rows
from .linalg import covariance_root


class Forecast(NamedTuple):
    """What the cloud expected of the channels that are present."""

    present: Array
    # y less the mean output, and each point's output less the mean.
    innovation: Array
    deviations: Array
    R: Array
    S: Array
    # G with Gᵀ G = S⁻¹
    whitener: Array
    log_determinant: float

    @property
    def nis(self) -> float:
        return float(np.sum((self.whitener @ self.innovation) ** 2))


class CloudFilter:
    """
    `points` has a column for each sampled state. The arrays `u`, `p` and `t` hold the input,
    the parameters and the time that the next call is to use.
    """

    def __init__(self, sampled: SampledModel, size: int) -> None:
        model = sampled.model
        self._step = BufferedFunction(vectorise(sampled.step, (0, 2), size))
        states, self.u, noises, self.p, self.t = self._step.arguments
        self._output = BufferedFunction(
            vectorise(sampled.output, (0,), size), [states, self.u, self.p, self.t]
        )
        self.size = size
        self.points, self._noises = states.reshape(-1, size), noises.reshape(-1, size)
        self._state_angles = [i for i, name in enumerate(model.states) if name in model.angles]
        self._output_angles = [i for i, name in enumerate(model.outputs) if name in model.angles]

    def tune(self, Q: Array, R: Array) -> None:
        self._Q_root, self._R = covariance_root(Q), R

    def start(self, x0: Array, P0: Array, rng: np.random.Generator) -> None:
        self.rng = rng
        self.weights = np.full(self.size, 1 / self.size)
        self.points[:] = x0[:, None] + self.draw(covariance_root(P0))

    def correct(self, y: Array) -> DenseCorrection:
        raise NotImplementedError

    def predict(self) -> None:
        self._noises[:] = self.draw(self._Q_root)
        self._step.evaluate()
        self.points[:] = self._step.results[0].reshape(-1, self.size)

    def draw(self, root: Array) -> Array:
        """Gaussian noise for each point, with its chance mean taken out."""
        noise = self.rng.standard_normal((len(root), self.size))
        noise -= noise.mean(axis=1, keepdims=True)
        return root @ noise

    def covariance(self, first: Array, second: Array) -> Array:
        """Of two sets of deviations from their means."""
        raise NotImplementedError

    def outputs(self) -> Array:
        self._output.evaluate()
        return self._output.results[0].reshape(-1, self.size)

    def state_deviations(self) -> tuple[Array, Array]:
        """The mean state, and each point less that."""
        return self._centre(self.points, self._state_angles)

    def forecast(self, y: Array, outputs: Array) -> Forecast:
        present = np.isfinite(y)
        mean, deviations = self._centre(outputs, self._output_angles)
        innovation = wrap_rows(y - mean, self._output_angles)[present]
        deviations, R = deviations[present], self._R[present][:, present]
        S = self.covariance(deviations, deviations) + R
        return Forecast(present, innovation, deviations, R, S, *inverse_root(S))

    def residuals(self, y: Array, outputs: Array) -> Array:
        """y less each point's output."""
        return wrap_rows(y[:, None] - outputs, self._output_angles)

    def summary(self, forecast: Forecast, log_likelihood: float) -> DenseCorrection:
        """`log_likelihood` leaves out the constant of the Gaussian density."""
        x, deviations = self.state_deviations()
        P, channels = self.covariance(deviations, deviations), len(forecast.innovation)
        innovation = np.full(len(forecast.present), np.nan)
        innovation[forecast.present] = forecast.innovation
        nis = forecast.nis if channels else np.nan
        log_likelihood -= channels * math.log(math.tau) / 2
        return DenseCorrection(x, (P + P.T) / 2, innovation, nis, log_likelihood)

    def _centre(self, values: Array, angles: list[int]) -> tuple[Array, Array]:
        mean = values @ self.weights
        if angles:
            # The circular mean only chooses where to cut the circle.
            turned = values[angles]
            mean[angles] = np.arctan2(np.sin(turned) @ self.weights, np.cos(turned) @ self.weights)
            mean += wrap_rows(values - mean[:, None], angles) @ self.weights
        return wrap_rows(mean, angles), wrap_rows(values - mean[:, None], angles)
