import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, solve_discrete_are

from statecanvas.engine import Simulation, load, run
from support.jumps import TRANSITIONS, A, B, C, D, G, samples
from support.scenes import block, make, one_error

PENALTIES = [np.inf, 1e4, 2.0]


def cerri(mu=np.inf):
    return run(load("cerri_jumps"), overrides={"optimal.mu": str(mu)})


def solve_block_system(weights, rows, targets):
    """The least-squares estimate and its covariance, where a weight's inverse may be zero."""
    equations, unknowns = rows.shape
    system = np.block([[weights, rows], [rows.T, np.zeros((unknowns, unknowns))]])
    inverse = np.linalg.inv(system)
    return inverse[equations:, :equations] @ targets, -inverse[equations:, equations:]


def penalised_step(i, x, P, u, y, mu):
    """The unknowns are x, w, v and x⁺."""
    zero, eye = np.zeros, np.eye
    rows = np.block(
        [
            [eye(5), zero((5, 2))],
            [-A[i], -G[i], zero((2, 1)), eye(2)],
            [C[i], zero((1, 2)), D[i], zero((1, 2))],
        ]
    )
    targets = np.concatenate([x, zero(3), B[i] @ u, y])
    z, covariance = solve_block_system(block_diag(P, eye(3), eye(3) / mu), rows, targets)
    return z[:2], covariance[:2, :2], z[5:], covariance[5:, 5:]


def kalman_filter(result, mu):
    """FilterPy's, with the matrices of each sample's mode."""
    kf = KalmanFilter(2, 1)
    kf.x, kf.P = np.zeros(2), 100 * np.eye(2)
    history = []
    for i, u, y in samples(result):
        predicted = kf.x.copy()
        kf.update(y, R=D[i] @ D[i].T + 1 / mu, H=C[i])
        Q = G[i] @ G[i].T + np.eye(2) / mu
        history.append((predicted, kf.x.copy(), kf.P.copy(), kf.log_likelihood, A[i], Q))
        kf.predict(u, B[i], A[i], Q)
    return [np.array(column) for column in zip(*history, strict=True)]


@pytest.mark.parametrize("mu", PENALTIES)
def test_solves_the_block_system(mu):
    result = cerri(mu)
    x, P = np.zeros(2), 100 * np.eye(2)
    for k, (i, u, y) in enumerate(samples(result)):
        assert_allclose(result["optimal.predicted"][k], x, atol=1e-8)
        filtered, covariance, x, P = penalised_step(i, x, P, u, y, mu)
        assert_allclose(result["optimal.x"][k], filtered, atol=1e-8)
        assert_allclose(result["optimal.P"][k], covariance, atol=1e-8)


@pytest.mark.parametrize("mu", PENALTIES)
def test_equals_the_kalman_filter_of_the_mode_with_the_inverse_penalty_added(mu):
    result = cerri(mu)
    predicted, x, P, likelihood, *_ = kalman_filter(result, mu)
    assert_allclose(result["optimal.predicted"], predicted, atol=1e-9)
    assert_allclose(result["optimal.x"], x, atol=1e-9)
    assert_allclose(result["optimal.P"], P, atol=1e-9)
    assert_allclose(result["optimal.likelihood"][:, 0], likelihood, atol=1e-9)


@pytest.mark.parametrize("mu", PENALTIES)
def test_smoothed_is_one_rauch_tung_striebel_step(mu):
    result = cerri(mu)
    predicted, x, P, _, F, Q = kalman_filter(result, mu)
    assert np.isnan(result["optimal.smoothed"][0]).all()
    for k in range(len(x) - 1):
        gain = P[k] @ F[k].T @ np.linalg.inv(F[k] @ P[k] @ F[k].T + Q[k])
        expected = x[k] + gain @ (x[k + 1] - predicted[k + 1])
        assert_allclose(result["optimal.smoothed"][k + 1], expected, atol=1e-8)


def test_the_coupled_riccati_equations_give_the_published_solutions():
    facts = cerri().diagram.blocks["suboptimal"].facts()
    assert_array_equal(facts["P of mode 1"].round(4), [[1.9321, 0.9085], [0.9085, 0.5419]])
    assert_array_equal(facts["P of mode 2"].round(4), [[6.5994, 1.9048], [1.9048, 2.9822]])


def test_suboptimal_gains_depend_on_the_mode_alone_and_p_is_their_true_covariance():
    result = cerri()
    facts = result.diagram.blocks["suboptimal"].facts()
    mixed = np.tensordot(TRANSITIONS, [facts["P of mode 1"], facts["P of mode 2"]], 1)
    x, P = np.zeros(2), 100 * np.eye(2)
    for k, (i, u, y) in enumerate(samples(result)):
        K = mixed[i] @ C[i].T / (C[i] @ mixed[i] @ C[i].T + D[i] ** 2)
        kept = np.eye(2) - K @ C[i]
        x, P = x + K @ (y - C[i] @ x), kept @ P @ kept.T + K @ K.T * D[i] ** 2
        assert_allclose(result["suboptimal.x"][k], x, atol=1e-8)
        assert_allclose(result["suboptimal.P"][k], P, atol=1e-8)
        x, P = A[i] @ x + B[i] @ u, A[i] @ P @ A[i].T + G[i] @ G[i].T


def alone(modes, **settings):
    blocks = {
        "one": block("constant", value=1),
        "it": block("jump_filter", modes=modes, **settings),
    }
    return make(blocks, "one.out -> it.mode; one.out -> it.y")


@pytest.mark.parametrize(("a", "Q", "R"), [(0.5, 1, 1), (2, 0, 1), (1, 1e-20, 1e-18), (0.5, 0, 1)])
def test_with_one_mode_the_design_is_the_stabilising_riccati_solution(a, Q, R):
    scene = alone([{"A": a}], Q=Q, R=R, gains="suboptimal", transitions=1)
    P = run(scene).diagram.blocks["it"].facts()["P of mode 1"]
    assert_allclose(P / R, solve_discrete_are(a, 1, Q / R, 1), rtol=1e-9, atol=1e-12)


def test_refuses_suboptimal_gains_for_a_state_that_runs_away_unseen():
    scene = alone([{"A": "diag(2, 0.5)", "C": [0, 1]}], Q=1, R=1, gains="suboptimal", transitions=1)
    assert "do not settle" in one_error(scene)


def test_sliders_redesign_the_gains_during_a_run():
    changes = {"v.std": 5, "suboptimal.mu": 3}
    simulation = Simulation(load("cerri_jumps"))
    simulation.step(1)
    for target, value in changes.items():
        simulation.set(target, value)
    expected = run(load("cerri_jumps"), overrides=changes)
    assert_allclose(simulation.run()["suboptimal.x"][-1], expected["suboptimal.x"][-1], rtol=1e-6)


def test_a_mode_that_does_not_exist_is_reported_and_not_guessed():
    scene = alone([{"A": 0.5}], Q=1, R=1)
    scene.set("one.value", 2)
    result = run(scene)
    assert not result["it.x"].any()
    assert result.metrics["it"]["diverged"]
