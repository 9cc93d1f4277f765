from typing import Any

from ...estimators.ekf import ExtendedKalmanFilter
from ..execution import Frame
from ..parameters import Integer, Number
from .kalman_estimator import KalmanEstimator


class Ekf(KalmanEstimator):
    """The extended Kalman filter: the model is linearised anew about each estimate."""

    kind = "ekf"
    title = "EKF"

    iterations = Integer(
        1, "Corrections per sample, each about the last.", minimum=1, maximum=50, advanced=True
    )
    fading = Number(
        1,
        "Above 1, old data fades: P⁻ = fading² A P Aᵀ + W Q Wᵀ.",
        minimum=1,
        tunable=True,
        advanced=True,
    )

    def facts(self) -> dict[str, Any]:
        return self.describe_model(self.x0[: len(self.equations.states)], self.equations.u_op)

    def algorithm(self, frame: Frame) -> ExtendedKalmanFilter:
        return ExtendedKalmanFilter(self.iterations, frame.tuned["fading"])
