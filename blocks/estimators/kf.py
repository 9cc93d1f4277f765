from typing import Any

import numpy as np

from ...estimators.ekf import ExtendedKalmanFilter
from ...estimators.system import LinearisedSystem, System
from ...models.arrays import Array
from ...models.errors import InputError
from ..execution import Frame
from ..parameters import Vector
from .ekf import Ekf
from .kalman_estimator import KalmanEstimator


class LinearisedEstimator(KalmanEstimator):
    """An estimator that is designed at one operating point."""

    x_op = Vector(
        None,
        "Where a nonlinear model is linearised; left out, the model's own point.",
        advanced=True,
    )

    def resolve(self) -> None:
        super().resolve()
        self.infer("x_op", self.believed.x_op)
        self.fit_vector("x_op", self.believed.states)

    def slopes(self) -> tuple[Array, Array, Array]:
        """A, W and C at the operating point."""
        model = self.believed
        system = System(self.sampled, model.u_op, model.parameter_values, 0)
        _, A, W = (M.full() for M in system.transition(self.x_op))
        C = system.observation(self.x_op)[1].full()
        if not all(np.isfinite(M).all() for M in (A, W, C)):
            point = self.x_op.tolist()
            raise InputError(f"the model has no finite slope at {point}; set another point", "x_op")
        return A, W, C

    def facts(self) -> dict[str, Any]:
        return self.describe_model(self.x_op[: len(self.equations.states)], self.equations.u_op)


class Kf(LinearisedEstimator):
    """The Kalman filter. A nonlinear model is linearised once, at `x_op`."""

    kind = "kf"
    title = "Kalman filter"

    fading = Ekf.fading

    def prepare(self) -> None:
        if self.believed.is_linear:
            return
        self.slopes()
        if "x_op" not in self.given:
            point = np.array2string(self.x_op, precision=4, separator=", ")
            self.warnings.append(
                f"the model is nonlinear, so it is linearised once, at {point}; "
                "set `x_op`, or use an ekf to follow it"
            )

    def system(self, frame: Frame) -> System:
        system = super().system(frame)
        if self.believed.is_linear:
            return system
        return LinearisedSystem(system.sampled, system.u, system.p, system.t, self.x_op)

    def algorithm(self, frame: Frame) -> ExtendedKalmanFilter:
        return ExtendedKalmanFilter(fading=frame.tuned["fading"])
