"""A linear problem for bounded estimators, and its solution by dense QP."""

import casadi as ca
import numpy as np

from support import estimator_contract as contract
from support.scenes import block, make

A, C = np.array([[0.9, 0.1], [-0.1, 0.9]]), np.array(contract.CART["C"], float)
Q, R = np.array(contract.Q) + 1e-3 * np.eye(2), np.array(contract.R)
X0, P0 = np.array([0.2, -0.1]), np.array([[1, 0.5], [0.5, 2]])


def cart(estimator, duration=2, unit=1):
    """`unit` multiplies every state and reading, but not the estimator's bounds."""
    return make(
        {
            "w": block("gaussian_noise", covariance=Q * unit**2),
            "plant": block("plant", model="m"),
            "sensor": block("gaussian_noise", covariance=R * unit**2),
            "it": {"x0": X0 * unit, "P0": P0 * unit**2, **estimator},
        },
        "w.out -> plant.w; plant.y -> sensor.in; sensor.out -> it.y",
        duration=duration,
        models={"m": {"A": A, "C": C, "discrete": True}},
    )


def solve_qp(hessian, gradient, rows, low, high):
    """By DAQP: the least zᵀ hessian z / 2 + gradientᵀ z, and whether any z is feasible."""
    shapes = {"h": ca.Sparsity.dense(*hessian.shape), "a": ca.Sparsity.dense(*rows.shape)}
    options = {"error_on_fail": False, "daqp": {"primal_tol": 1e-11}}
    solver = ca.conic("qp", "daqp", shapes, options)
    z = solver(h=hessian, g=gradient, a=rows, lba=low, uba=high)["x"]
    return z.full().ravel(), solver.stats()["success"]


def solve_window(readings, prior, weight, x=None, w=None, v=None, dx=None):
    """The states and cost of a window, if feasible; a bound is one (low, high) for all entries."""
    size = 2 * len(readings)  # the first state, then each w
    noises = np.eye(size)[2:]
    states = [np.eye(2, size)]
    for noise in noises.reshape(-1, 2, size):
        states.append(A @ states[-1] + noise)
    outputs, y = np.vstack([C @ state for state in states]), readings.ravel()
    terms = [
        (states[0], -prior, weight, dx),
        (noises, np.zeros(size - 2), np.kron(np.eye(len(readings) - 1), np.linalg.inv(Q)), w),
        (-outputs, y, np.kron(np.eye(len(readings)), np.linalg.inv(R)), v),
        (np.vstack(states), np.zeros(size), np.zeros((size, size)), x),
    ]
    z, solved = solve_qp(
        sum(M.T @ W @ M for M, _, W, _ in terms),
        sum(M.T @ W @ offset for M, offset, W, _ in terms),
        np.vstack([M for M, *_ in terms]),
        *(
            np.concatenate([(pair or (-np.inf, np.inf))[side] - c for _, c, _, pair in terms])
            for side in (0, 1)
        ),
    )
    if not solved:
        return None, None
    cost = sum((M @ z + offset) @ W @ (M @ z + offset) for M, offset, W, _ in terms)
    return np.array(states) @ z, cost
