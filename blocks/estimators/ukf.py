from ...estimators.gaussian import GaussianFilter
from ...estimators.ukf import UnscentedKalmanFilter
from ...models.errors import InputError
from ..execution import Frame
from ..parameters import Number
from .gaussian_estimator import GaussianEstimator


class Ukf(GaussianEstimator):
    """
    The unscented Kalman filter: 2n + 1 sigma points, at α √(n + κ) standard deviations from
    the estimate, go through the model itself in place of a linearisation.
    """

    kind = "ukf"
    title = "UKF"
    icon = "mdi6.dots-hexagon"

    alpha = Number(
        1,
        "Scales the points' distance. A small one costs precision where x dwarfs its spread.",
        minimum=1e-6,
        maximum=1000,
        tunable=True,
        advanced=True,
    )
    beta = Number(
        0,
        "Extra weight of the central point in the covariance.",
        minimum=0,
        tunable=True,
        advanced=True,
    )
    kappa = Number(
        1, "Spreads the points; 3 − n matches a Gaussian's kurtosis.", tunable=True, advanced=True
    )

    def resolve(self) -> None:
        super().resolve()
        n = len(self.believed.states)
        if n + self.kappa <= 0:
            raise InputError(f"must be greater than −{n}, minus the number of states", "kappa")

    def algorithm(self, frame: Frame) -> GaussianFilter:
        tuned = frame.tuned
        return UnscentedKalmanFilter(tuned["alpha"], tuned["beta"], tuned["kappa"])
