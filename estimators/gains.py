"""Constant gains: the LQR, the steady-state Kalman filter and pole placement."""

import warnings
from typing import NamedTuple

import numpy as np

from ..models.analysis import hidden_unstable_mode, reachable_dimension
from ..models.arrays import Array, Poles
from ..models.errors import InputError


class Regulator(NamedTuple):
    K: Array
    P: Array
    poles: Poles


def _stabilise(A: Array, B: Array, Q: Array, R: Array, discrete: bool) -> Regulator | None:
    """The stabilising root of the Riccati equation, if there is one."""
    from scipy.linalg import solve_continuous_are, solve_discrete_are

    # The gain does not depend on a common factor of Q and R, but the solver's tolerances do.
    scale = np.abs(R).max() or np.abs(Q).max() or 1.0
    try:
        with warnings.catch_warnings(action="ignore"):
            solve = solve_discrete_are if discrete else solve_continuous_are
            P = scale * solve(A, B, Q / scale, R / scale)
            if discrete:
                K = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
            else:
                K = np.linalg.solve(R, B.T @ P)
            poles = np.sort_complex(np.linalg.eigvals(A - B @ K))
    except (np.linalg.LinAlgError, ValueError):
        return None
    margin = (
        1 - np.abs(poles).max()
        if discrete
        else -poles.real.max() / np.abs(poles).max(initial=1e-300)
    )
    return Regulator(K, P, poles) if margin > 1e-12 else None


def lqr(
    A: Array, B: Array, Q: Array, R: Array, discrete: bool, states: tuple[str, ...]
) -> Regulator:
    """The K for which u = −K x minimises the sum (or integral) of xᵀQx + uᵀRu."""
    if regulator := _stabilise(A, B, Q, R, discrete):
        return regulator
    if mode := hidden_unstable_mode(A, B, discrete, states):
        raise InputError(f"no gain can stabilise this model: the inputs cannot move {mode}")
    if mode := hidden_unstable_mode(A.T, Q, discrete, states):
        raise InputError(f"it gives no weight to {mode}, so nothing makes that decay", "Q")
    raise InputError("the Riccati equation has no stabilising solution; R must be positive", "R")


def steady_kalman_gain(A: Array, C: Array, M: Array, R: Array, states: tuple[str, ...]) -> Array:
    """The filter gain (not the predictor's) for process noise of covariance M on the state."""
    if dual := _stabilise(A.T, C.T, M, R, discrete=True):
        return np.linalg.solve(C @ dual.P @ C.T + R, C @ dual.P).T
    if mode := hidden_unstable_mode(A.T, C.T, True, states):
        raise InputError(f"there is no steady gain: the outputs do not show {mode}")
    if mode := hidden_unstable_mode(A, M, True, states):
        raise InputError(f"no noise drives {mode}, so its steady gain would be zero", "Q")
    raise InputError("there is no steady gain; R must be positive", "R")


def observer_gain(A: Array, C: Array, poles: Poles) -> Array:
    """The filter gain K for which the error dynamics (I − K C) A have these poles."""
    n, seen = len(A), C @ A
    if (rank := reachable_dimension(A.T, seen.T)) < n:
        raise InputError(f"the outputs reveal only {rank} of the {n} modes", "poles")
    # Shifting by the identity keeps fast sampling, where A is nearly I, well conditioned.
    shifted, targets = A - np.eye(n), poles - 1
    if len(C) == 1:
        # Ackermann's formula, which unlike SciPy's method allows repeated poles.
        powers = [np.linalg.matrix_power(shifted, power) for power in range(n + 1)]
        polynomial = np.tensordot(np.poly(targets).real[::-1], powers, axes=1)
        observability = np.vstack([seen @ power for power in powers[:n]])
        return polynomial @ np.linalg.solve(observability, np.eye(n)[:, -1:])
    from scipy.signal import place_poles

    try:
        with warnings.catch_warnings(action="ignore"):
            return place_poles(shifted.T, seen.T, targets).gain_matrix.T
    except ValueError:
        message = "cannot be placed: repeat no pole more often than there are independent outputs"
        raise InputError(message, "poles") from None
