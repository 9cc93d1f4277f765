from typing import Any

from ...estimators.enkf import EnsembleKalmanFilter
from ...models import limits
from ..execution import Stepper
from ..parameters import Integer, Number
from .cloud_estimator import CloudEstimator, CloudStepper


class Enkf(CloudEstimator):
    """
    The ensemble Kalman filter: each member runs the model with its own noise, and the gain
    comes from their sample covariances.
    """

    kind = "enkf"
    title = "Ensemble KF"
    icon = "mdi6.format-line-weight"

    members = Integer(100, "The size of the ensemble.", minimum=2, maximum=limits.PARTICLES)
    inflation = Number(
        1,
        "Above 1, each prediction widens the ensemble, which makes up for a small one.",
        minimum=1,
        tunable=True,
        advanced=True,
    )

    def prepare(self) -> None:
        if self.members <= (n := len(self.believed.states)):
            self.warnings.append(
                f"{self.members} members cannot span {n} states, so P is singular and too small"
            )

    def stepper(self) -> Stepper:
        return _EnsembleStepper(self, EnsembleKalmanFilter(self.sampled, self.members))


class _EnsembleStepper(CloudStepper[EnsembleKalmanFilter]):
    def retune(self, block: Any) -> None:
        super().retune(block)
        self.filter.inflation = block.inflation
