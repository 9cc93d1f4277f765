"""Filters for x⁺ = A x + B u + G w, y = C x + D v, whose matrices jump with a Markov chain."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..models.arrays import Array, Expr
from ..models.errors import InputError
from ..models.modes import Mode
from .gaussian import Belief, Correction, Innovation, Reading, joseph
from .linalg import congruence

_RICCATI_ROUNDS = 10_000
# Changes per round, as a share of the covariance: the aim, and the most that will do at the end.
_SETTLED, _NEARLY_SETTLED = 1e-13, 1e-6


class PenalisedFilter(NamedTuple):
    """
    Cerri and Terra's filter in one mode. It minimises, over x, x⁺, w and v,

        ‖x − x⁻‖² in P⁻¹ + wᵀQ⁻¹w + vᵀR⁻¹v + μ‖x⁺ − Ax − Bu − Gw‖² + μ‖y − Cx − Dv‖²

    The symmetric block system of that problem is solved by block elimination. This leaves the
    Kalman recursion with `slack` = 1/μ added to both noises, and inverts none of P, Q and R.
    """

    mode: Mode
    Q: Expr
    R: Expr
    slack: Expr = 0

    def _widened(self, entry: Expr, covariance: Expr) -> Expr:
        return congruence(entry, covariance) + self.slack * ca.SX.eye(entry.shape[0])

    def expected(self, prior: Belief) -> Belief:
        """The measurement's mean and covariance."""
        C = self.mode.C
        return Belief(
            ca.mtimes(C, prior.x), congruence(C, prior.P) + self._widened(self.mode.D, self.R)
        )

    def correct(self, prior: Belief, reading: Reading, gain: Expr = None) -> Correction:
        """With a `gain` in place of the optimal one, P is the error covariance under that gain."""
        C, expected = self.mode.C, self.expected(prior)
        innovation = Innovation.of(reading, reading.y - expected.x, expected.P)
        K = innovation.gain(ca.mtimes(prior.P, C.T)) if gain is None else reading.rows(gain.T).T
        P = joseph(prior.P, K, C, self._widened(self.mode.D, self.R))
        return Correction(Belief(prior.x + ca.mtimes(K, innovation.value), P), innovation, K, C)

    def predict(self, belief: Belief, u: Expr) -> Belief:
        P = congruence(self.mode.A, belief.P) + self._widened(self.mode.G, self.Q)
        return Belief(self.mode.following(belief.x, u), P)


def smooth(earlier: Expr, lagged: Expr, correction: Correction) -> Expr:
    """
    x(k−1|k), from x(k−1|k−1) and this sample's correction. `lagged` is P Aᵀ of sample k − 1: the
    covariance of that estimate's error with the error of the prior that it led to.
    """
    innovation = correction.innovation
    gain = innovation.gain(ca.mtimes(lagged, correction.C.T))
    return earlier + ca.mtimes(gain, innovation.value)


class CoupledSolution(NamedTuple):
    """Stacked by mode: the Riccati solutions, and the gains K in x = x⁻ + K ν."""

    P: Array
    K: Array


def coupled_riccati(
    modes: Sequence[Mode], transitions: Array, Q: Array, R: Array, slack: float = 0.0
) -> CoupledSolution:
    """Iterates Pᵢ ← Aᵢ (Ψᵢ − Kᵢ Cᵢ Ψᵢ) Aᵢᵀ + Gᵢ Q Gᵢᵀ, with Ψᵢ = Σⱼ pᵢⱼ Pⱼ, until it settles."""
    A, _, G, C, D = (np.array(matrices) for matrices in zip(*modes, strict=True))
    outputs, states = C.shape[1:]
    process = G @ Q @ _turned(G) + slack * np.eye(states)
    sensor = D @ R @ _turned(D) + slack * np.eye(outputs)
    # From zero, an unstable state that no noise reaches would never be given a gain.
    P = process + (process.max() or sensor.max()) * np.eye(states)
    floor = np.finfo(float).eps * P.max() + np.finfo(float).tiny
    # The cost of a round grows with the size, and a refusal must come soon.
    rounds = max(min(_RICCATI_ROUNDS, 10**9 // (len(modes) * max(states, outputs) ** 3)), 100)
    with np.errstate(all="ignore"):
        for _ in range(rounds):
            mixed = np.tensordot(transitions, P, 1)
            K = _turned(_solve(C @ mixed @ _turned(C) + sensor, C @ mixed))
            kept = np.eye(states) - K @ C
            corrected = kept @ mixed @ _turned(kept) + K @ sensor @ _turned(K)
            before, P = P, A @ corrected @ _turned(A) + process
            spread = np.sqrt(np.abs(np.diagonal(P, axis1=1, axis2=2)) + floor)
            change = (np.abs(P - before) / spread[:, :, None] / spread[:, None, :]).max()
            if not change > _SETTLED:
                break
    if not change <= _NEARLY_SETTLED:
        raise InputError(
            "the coupled Riccati equations do not settle: a state that does not decay is "
            "unobserved or gets no process noise; use the optimal gains"
        )
    return CoupledSolution(P, K)


def _turned(stack: Array) -> Array:
    return stack.swapaxes(1, 2)


def _solve(S: Array, B: Array) -> Array:
    try:
        return np.linalg.solve(S, B)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(np.nan_to_num(S, posinf=0, neginf=0)) @ B
