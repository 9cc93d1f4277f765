from ...estimators.gaussian import GaussianFilter
from ...estimators.ukf import UnscentedKalmanFilter
from ..execution import Frame
from .gaussian_estimator import GaussianEstimator


class Ckf(GaussianEstimator):
    """The cubature Kalman filter: 2n points of equal weight, at ±√n columns of √P."""

    kind = "ckf"
    title = "CKF"
    icon = "mdi6.cube-outline"

    def algorithm(self, frame: Frame) -> GaussianFilter:
        return UnscentedKalmanFilter(alpha=1, beta=0, kappa=0)
