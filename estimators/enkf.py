"""The ensemble Kalman filter, with a perturbed observation for each member."""

from ..models.arrays import Array
from .cloud import CloudFilter
from .dense import DenseCorrection
from .linalg import covariance_root


class EnsembleKalmanFilter(CloudFilter):
    # Above 1, each prediction moves the members apart by this factor.
    inflation = 1.0

    def covariance(self, first: Array, second: Array) -> Array:
        return first @ second.T / (self.size - 1)

    def correct(self, y: Array) -> DenseCorrection:
        forecast = self.forecast(y, self.outputs())
        if forecast.present.any():
            cross = self.covariance(self.state_deviations()[1], forecast.deviations)
            K = cross @ forecast.whitener.T @ forecast.whitener
            # Without its own copy of the sensor noise, the spread would lack the term K R Kᵀ.
            perturbed = forecast.innovation[:, None] + self.draw(covariance_root(forecast.R))
            self.points += K @ (perturbed - forecast.deviations)
        return self.summary(forecast, -(forecast.nis + forecast.log_determinant) / 2)

    def predict(self) -> None:
        super().predict()
        if self.inflation != 1:
            self.points += (self.inflation - 1) * self.state_deviations()[1]
