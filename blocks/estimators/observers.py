"""Estimators with a constant gain. They predict with the whole model, even a nonlinear one."""

from typing import Any

import numpy as np

from ...estimators.ekf import ExtendedKalmanFilter
from ...estimators.gains import observer_gain, steady_kalman_gain
from ...models.arrays import Array, Poles
from ...models.errors import InputError
from ..execution import Frame
from ..parameters import Matrix
from .kf import LinearisedEstimator


class Observer(LinearisedEstimator):
    icon = "mdi6.eye-outline"

    def design(self, A: Array, W: Array, C: Array) -> Array:
        raise NotImplementedError

    def prepare(self) -> None:
        A, W, C = self.slopes()
        self.K = self.design(A, W, C)
        self.error_poles = np.sort_complex(np.linalg.eigvals(A - self.K @ C @ A))

    def facts(self) -> dict[str, Any]:
        return {"Filter gain K": self.K, "Error poles (z)": self.error_poles, **super().facts()}

    def tunables(self) -> dict[str, Any]:
        return super().tunables() | {"K": self.K}

    def algorithm(self, frame: Frame) -> ExtendedKalmanFilter:
        return ExtendedKalmanFilter(fixed_gain=frame.tuned["K"])


class SteadyKalman(Observer):
    """The gain that a Kalman filter settles to, used from the start. P is its true covariance."""

    kind = "steady_kf"
    title = "Steady-state KF"

    def design(self, A: Array, W: Array, C: Array) -> Array:
        return steady_kalman_gain(A, C, W @ self.Q @ W.T, self.R, self.believed.states)


class Luenberger(Observer):
    """A gain that gives the error the chosen poles. Q and R only serve to report P."""

    kind = "luenberger"
    title = "Luenberger observer"

    poles = Matrix(
        None,
        "One per state, in s (in z for a discrete model). Rows [real, imaginary] give complex "
        "ones, each with its conjugate. Left out, about twice as fast as the model.",
        tunable=True,
    )

    def design(self, A: Array, W: Array, C: Array) -> Array:
        in_s = bool(self.equations.continuous)
        speeds = np.abs(np.log(np.linalg.eigvals(A) + 1e-9j))
        decay = np.clip(2 * speeds.max(), 0.02, 0.3) * np.linspace(1, 1.5, len(A))
        self.infer("poles", -decay / self.dt if in_s else np.exp(-decay))
        poles = self._complex_poles(len(A))
        if (poles.real >= 0 if in_s else np.abs(poles) >= 1).any():
            needs = "a negative real part" if in_s else "a magnitude under 1"
            raise InputError(f"for the error to decay, each needs {needs}", "poles")
        return observer_gain(A, C, np.exp(poles * self.dt) if in_s else poles)

    def _complex_poles(self, states: int) -> Poles:
        poles = self.poles.ravel().astype(complex)
        if self.poles.ndim == 2 and self.poles.shape[1] == 2:
            upper = self.poles @ np.array([1, 1j])
            poles = np.append(upper, upper[upper.imag != 0].conj())
        if len(poles) != states:
            raise InputError(
                f"expected {states} poles, counting conjugates, not {len(poles)}", "poles"
            )
        return poles
