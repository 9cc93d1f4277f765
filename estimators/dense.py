"""The EKF on NumPy arrays, for models so large that BLAS outruns the compiled step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr
from ..models.buffered import BufferedFunction
from .ekf import ExtendedKalmanFilter
from .system import System

_ROUND_OFF = 1e-14


class _Tangent:
    """
    Evaluates a vector and its Jacobians, the first of them by x. Constant ones are computed once,
    and the vector of a `linear` model is then a product that BLAS can do.
    """

    def __init__(
        self, arguments: list[Expr], memory: list[Array], results: Sequence[Expr], linear: bool
    ) -> None:
        value, *slopes = results
        self.slopes = [ca.evalf(M).full() if M.is_constant() else np.zeros(M.shape) for M in slopes]
        self.varying = {
            i: M.sparsity().get_triplet() for i, M in enumerate(slopes) if not M.is_constant()
        }
        self._linear = linear and 0 not in self.varying
        if self._linear:
            value = ca.substitute(value, arguments[0], ca.DM.zeros(arguments[0].numel()))
        results = [ca.densify(value), *(slopes[index] for index in self.varying)]
        self._function = BufferedFunction(ca.Function("tangent", arguments, results), memory)

    def evaluate(self, x: Array) -> Array:
        function = self._function
        function.arguments[0][:] = x
        function.evaluate()
        for (index, places), values in zip(self.varying.items(), function.results[1:], strict=True):
            self.slopes[index][tuple(places)] = values
        return function.results[0] + (self.slopes[0] @ x if self._linear else 0)


class DenseCorrection(NamedTuple):
    x: Array
    P: Array
    innovation: Array
    nis: float
    log_likelihood: float


class _Weighing(NamedTuple):
    """The part of a correction that does not depend on the reading."""

    prior: Array
    posterior: Array
    K: Array
    whitener: Array
    log_determinant: float


class DenseKalmanFilter:
    """`system` has symbols for u, p and t, whose values are the arrays of those names."""

    def __init__(self, system: System) -> None:
        model = system.sampled.model
        x = ca.SX.sym("x", len(model.states))
        arguments = [x, system.u, system.p, system.t]
        memory = [np.zeros(argument.numel()) for argument in arguments]
        _, self.u, self.p, self.t = memory
        self._motion = _Tangent(arguments, memory, system.transition(x), model.from_matrices)
        self._sensor = _Tangent(arguments, memory, system.observation(x), model.from_matrices)
        self._state_angles = [i for i, name in enumerate(model.states) if name in model.angles]
        self._output_angles = [i for i, name in enumerate(model.outputs) if name in model.angles]

    def tune(self, options: ExtendedKalmanFilter, Q: Array, R: Array) -> None:
        self._options, self._Q, self._R = options, Q, R
        self._spread: Array | None = None
        # The latest sample's, if it had every channel and the Jacobians are constant.
        self._reusable: _Weighing | None = None
        self._is_settled = False

    def correct(self, prior: Array, P: Array, y: Array) -> DenseCorrection:
        present = np.isfinite(y)
        is_complete = bool(present.all())
        rows = slice(None) if is_complete else present
        last = self._reusable
        settled = last if is_complete and last and last.prior is P else None
        x = prior
        for iteration in range(self._options.iterations):
            innovation = wrap_rows(y - self._sensor.evaluate(x), self._output_angles)
            C = self._sensor.slopes[0][rows]
            difference = innovation[rows] + C @ (x - prior) if iteration else innovation[rows]
            weighing = settled or self._weigh(P, C, rows)
            if iteration == 0:
                first, whitened = (
                    np.where(present, innovation, np.nan),
                    weighing.whitener @ difference,
                )
                nis = whitened @ whitened
                likelihood = -0.5 * (nis + weighing.log_determinant + len(C) * math.log(math.tau))
            x = prior + weighing.K @ difference
        is_constant = not (self._motion.varying or self._sensor.varying)
        self._reusable = weighing if is_complete and is_constant else None
        self._is_settled = settled is not None
        x = wrap_rows(x, self._state_angles)
        return DenseCorrection(x, weighing.posterior, first, nis if len(C) else np.nan, likelihood)

    def _weigh(self, P: Array, C: Array, rows: slice | Array) -> _Weighing:
        R, cross = self._R[rows][:, rows], C @ P
        whitener, log_determinant = inverse_root(cross @ C.T + R)
        gain = self._options.fixed_gain
        K = (whitener @ cross).T @ whitener if gain is None else gain[:, rows]
        # The transposed Joseph form, grouped so that no product costs n³.
        posterior = P - cross.T @ K.T
        posterior -= K @ (C @ posterior - R @ K.T)
        posterior = posterior + posterior.T
        posterior *= 0.5
        return _Weighing(P, posterior, K, whitener, log_determinant)

    def predict(self, x: Array, P: Array) -> tuple[Array, Array]:
        """Once the prior covariance repeats to round-off, it is kept, and so is the gain."""
        following, last = self._motion.evaluate(x), self._reusable
        if last and self._is_settled:
            return following, last.prior
        A, W = self._motion.slopes
        if self._spread is None or 1 in self._motion.varying:
            self._spread = W @ self._Q @ W.T
        P = A @ P @ A.T
        if self._options.fading != 1:
            P *= self._options.fading**2
        P += self._spread
        return following, last.prior if last and _repeats(P, last.prior) else P


def _repeats(P: Array, before: Array) -> bool:
    variances = P.diagonal()
    if not (np.abs(variances - before.diagonal()) <= _ROUND_OFF * variances).all():
        return False
    spread = np.sqrt(variances)
    return bool((np.abs(P - before) <= _ROUND_OFF * np.outer(spread, spread)).all())


def wrap_rows(values: Array, angles: list[int]) -> Array:
    if angles:
        values[angles] -= math.tau * np.floor(values[angles] / math.tau + 0.5)
    return values


def inverse_root(S: Array) -> tuple[Array, float]:
    """G with Gᵀ G = S⁻¹, and ln det S, leaving out any direction in which S is not positive."""
    from scipy.linalg import lapack

    if not S.size or not np.isfinite(S).all():
        return np.zeros_like(S), 0.0
    root, failed = lapack.dpotrf(S, lower=True)
    if not failed and (root.diagonal() ** 2 > 1e-15 * S.diagonal()).all():
        return lapack.dtrtri(root, lower=True)[0], 2 * float(np.log(root.diagonal()).sum())
    spread = np.sqrt(np.where(S.diagonal() > 0, S.diagonal(), 1))
    strengths, directions = np.linalg.eigh(S / np.outer(spread, spread))
    kept = strengths > 1e-15 * len(S)
    whitener = (directions[:, kept] / np.sqrt(strengths[kept])).T / spread
    return whitener, float(np.log(strengths[kept]).sum() + 2 * np.log(spread).sum())
