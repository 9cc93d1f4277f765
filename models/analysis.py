"""A model linearised about a point: poles, controllability and observability."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from .arrays import Array, Poles
from .errors import InputError
from .model import Model
from .sampled import SampledModel


@dataclass(frozen=True)
class Linearisation:
    """δx' = drift + A δx + B δu (δx⁺ if `discrete`) and δy = C δx + D δu."""

    A: Array
    B: Array
    C: Array
    D: Array
    drift: Array
    discrete: bool

    @property
    def poles(self) -> Poles:
        return np.sort_complex(np.linalg.eigvals(self.A))

    @property
    def controllable_states(self) -> int:
        return reachable_dimension(self.A, self.B)

    @property
    def observable_states(self) -> int:
        return reachable_dimension(self.A.T, self.C.T)

    def steady_input_slope(self) -> Array:
        """How u must change with x for the state to stay at rest, as nearly as it can."""
        return -np.linalg.pinv(self.B) @ (self.A - self.discrete * np.eye(len(self.A)))

    def sampled(self, period: float) -> "Linearisation":
        """The exact discrete form for an input held over `period`."""
        if self.discrete:
            return self
        from scipy.linalg import expm

        n, m = self.B.shape
        joined = np.zeros((n + m + 1, n + m + 1))
        joined[:n] = np.column_stack([self.A, self.B, self.drift])
        held = expm(joined * period)[:n]
        return Linearisation(held[:, :n], held[:, n:-1], self.C, self.D, held[:, -1], True)


def linearise(model: Model, x: Array, u: Array, period: float) -> Linearisation:
    """Continuous if every state is; otherwise discrete, at `period`."""
    s, p = model.symbols(), model.parameter_values
    if model.discrete:
        change = SampledModel(model, period).step(s.x, s.u, 0, p, 0)
        drift = change - s.x
    else:
        change = drift = model.dynamics(s.x, s.u, 0, p, 0, period)
    y = model.output(s.x, s.u, p, 0, period)
    slopes = [ca.jacobian(of, by) for of in (change, y) for by in (s.x, s.u)]
    results = [M.full() for M in ca.Function("linear", [s.x, s.u], [*slopes, drift])(x, u)]
    if not all(np.isfinite(M).all() for M in results):
        raise InputError(f"model '{model.name}' has no finite slope at {x.tolist()}")
    A, B, C, D, offset = results
    return Linearisation(A, B, C, D, offset.ravel(), bool(model.discrete))


def equilibrium_input(model: Model, x: Array, guess: Array, period: float) -> Array:
    """The input that holds the model at `x`, by Gauss–Newton from `guess`."""
    u = guess
    for _ in range(50):
        linear = linearise(model, x, u, period)
        change = np.linalg.lstsq(linear.B, -linear.drift)[0]
        u = u + change
        if np.abs(change).max() <= 1e-12 * np.abs(u).max():
            break
    # The allowance is for a state that was typed to a few digits.
    own = linear.A - linear.discrete * np.eye(len(x))
    terms = np.abs(own) @ np.abs(x) + np.abs(linear.B) @ np.abs(u)
    excess = np.abs(linear.drift) - 1e-3 * terms - 1e-9 * terms.max()
    if (excess > 0).any():
        state = model.states[int(np.argmax(excess))]
        raise InputError(f"no input holds this state at rest: {state} keeps changing", "x_op")
    return u


def reachable_dimension(A: Array, B: Array) -> int:
    """The rank of [B, AB, A²B, ...], orthogonalised as it grows to stay well conditioned."""
    basis = np.zeros((len(A), 0))
    fresh, size = B, np.linalg.norm(B)
    while fresh.size and basis.shape[1] < len(A):
        for _ in range(2):
            fresh = fresh - basis @ (basis.T @ fresh)
        directions, strengths, _ = np.linalg.svd(fresh, full_matrices=False)
        found = directions[:, strengths > 1e-10 * size]
        basis = np.hstack([basis, found])
        fresh, size = A @ found, np.linalg.norm(A)
    return basis.shape[1]


def hidden_unstable_mode(A: Array, B: Array, discrete: bool, names: tuple[str, ...]) -> str | None:
    """Describe a mode that does not decay and that B cannot move (the Hautus test)."""
    strength = np.linalg.norm(B)
    reach = B / strength * max(float(np.linalg.norm(A)), 1.0) if strength else B
    for pole in np.linalg.eigvals(A):
        if (abs(pole) - 1 if discrete else pole.real) < -1e-9:
            continue
        directions, strengths, _ = np.linalg.svd(np.hstack([A - pole * np.eye(len(A)), reach]))
        if strengths[-1] <= 1e-7 * strengths[0]:
            state = names[int(np.argmax(np.abs(directions[:, -1])))]
            return f"the mode at {'z' if discrete else 's'} = {format_pole(pole)} (mostly {state})"
    return None


def format_pole(pole: complex) -> str:
    real = f"{pole.real + 0.0:.4g}"
    return f"{real} ± {abs(pole.imag):.4g}j" if pole.imag else real
