"""The CEKF's correction against an independent QP solver."""

import casadi as ca
import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import Simulation, run
from statecanvas.estimators.active_set import project
from statecanvas.estimators.bounds import Rows
from support.constrained import P0, X0, A, C, Q, R, cart, solve_qp
from support.scenes import block, one_error

BOUNDS = {
    "x_min": [-0.3, -0.4],
    "x_max": [0.4, None],
    "dx_min": -0.25,
    "dx_max": [None, 0.15],
    "v_max": [None, 1.5],
    "H": [[1, 1], [1, -1]],
    "Hx_min": [None, -0.5],
    "Hx_max": [0.5, None],
}


def test_each_correction_solves_its_quadratic_programme():
    result = run(cart(block("cekf", **BOUNDS), duration=8))
    prior, P, active = X0, P0, 0
    for k, y in enumerate(result["sensor.out"]):
        innovation, free = y - C @ prior, 1e9 if k == 0 else 0
        H = np.array(BOUNDS["H"])
        rows = np.vstack([np.eye(2), H, np.eye(2), -C[1]])
        offsets = np.r_[prior, H @ prior, 0, 0, innovation[1]]
        low = np.array([-0.3, -0.4, -np.inf, -0.5, -0.25 - free, -0.25 - free, -np.inf])
        high = np.array([0.4, np.inf, 0.5, np.inf, np.inf, 0.15 + free, 1.5])
        hessian = np.linalg.inv(P) + C.T @ np.linalg.inv(R) @ C
        gradient = -C.T @ np.linalg.inv(R) @ innovation
        dx, solved = solve_qp(hessian, gradient, rows, low - offsets, high - offsets)
        assert result["it.ok"][k, 0] == solved
        if solved:
            assert_allclose(result["it.x"][k], prior + dx, atol=1e-8)
            active += not np.allclose(hessian @ dx, -gradient)
        assert_allclose(result["it.P"][k], np.linalg.inv(hessian), atol=1e-12)
        prior, P = A @ result["it.x"][k], A @ np.linalg.inv(hessian) @ A.T + Q
    assert active > 20


def test_the_projection_is_right_for_dependent_rows_and_singular_covariances():
    symbols = [ca.SX.sym("s", *shape) for shape in ((3, 3), (7, 3), (7, 1), (7, 1))]
    covariance, slope, *limits = symbols
    rows = Rows(ca.SX.zeros(7), slope, *limits, ca.SX.zeros(7))
    projection = ca.Function("projection", symbols, project(covariance, rows))
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(300):
        root = rng.normal(size=(3, rng.integers(2, 4))) * 10 ** rng.uniform(-1, 1, (3, 1))
        G = rng.normal(size=(7, 3))
        G[6] = 2 * G[0]
        low = G @ root @ rng.normal(size=root.shape[1]) + rng.normal(-1.2, 1, 7)
        high = low + rng.uniform(1, 8, 7)
        z, feasible = solve_qp(np.eye(root.shape[1]), np.zeros(root.shape[1]), G @ root, low, high)
        step, solved = projection(root @ root.T, G, low, high)
        assert bool(solved) == feasible
        if feasible:
            assert_allclose(step.full().ravel(), root @ z, rtol=1e-5, atol=1e-5)
        verdicts.append(feasible)
    assert 50 < sum(verdicts) < 250


def test_a_bound_on_one_state_moves_the_other():
    free, bounded = (run(cart(block("cekf", x_min=[low, None]))) for low in (None, 2))
    x, P = free["it.x"][0], free["it.P"][0]
    assert_allclose(bounded["it.x"][0], x + P[0] / P[0, 0] * (2 - x[0]), rtol=1e-9)


def test_a_bound_can_be_added_during_a_run():
    simulation = Simulation(cart(block("cekf")))
    simulation.step(5)
    simulation.set("it.x_min", 3)
    x = simulation.run()["it.x"]
    assert x[:5].max() < 3 <= x[5:].min()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"x_min": 1, "x_max": [2, 0]}, "the lower bound of x2, 1, is above its upper one, 0"),
        ({"v_min": [1, 2, 3]}, "expected 2 numbers"),
        ({"H": [1, 2, 3], "Hx_min": 0}, "expected 2 columns"),
        ({"H": [1, 2]}, "set `Hx_min` or `Hx_max`"),
        ({"Hx_max": 1}, "set `H`"),
    ],
)
def test_wrong_bounds_are_refused(settings, message):
    assert message in one_error(cart(block("cekf", **settings)))
