from typing import Any

from ...estimators.bounds import Bounds
from ...estimators.cekf import correct_within
from ...estimators.ekf import ExtendedKalmanFilter
from ...estimators.gaussian import Belief, Correction, GaussianFilter, Reading
from ...models.arrays import Expr
from ..execution import Frame
from .bounded_estimator import BoundedEstimator
from .gaussian_estimator import GaussianEstimator


class Cekf(BoundedEstimator, GaussianEstimator):
    """
    The constrained EKF: each correction minimises dxᵀP⁻¹dx + vᵀR⁻¹v within the bounds, so a bound
    on one state also moves those correlated with it. If the bounds contradict the measurement,
    those on dx and v give way and `ok` is 0.
    """

    kind = "cekf"
    title = "Constrained EKF"
    icon = "mdi6.arrow-collapse-vertical"

    def tunables(self) -> dict[str, Any]:
        return super().tunables() | dict(self.bounds.limits)

    def algorithm(self, frame: Frame) -> GaussianFilter:
        return ExtendedKalmanFilter()

    def correct(self, frame: Frame, prior: Belief, reading: Reading) -> Correction:
        correction, frame.memo["solved"] = correct_within(
            Bounds(frame.tuned), self.system(frame), prior, reading, frame.tuned["R"], frame.k == 0
        )
        return correction

    def output(self, frame: Frame) -> dict[str, Expr]:
        outputs = super().output(frame)
        return outputs | {"ok": outputs["ok"] * frame.memo["solved"]}
