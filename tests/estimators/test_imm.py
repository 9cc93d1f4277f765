import itertools

import numpy as np
import pytest
from filterpy.kalman import IMMEstimator, KalmanFilter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from statecanvas.engine import load, run
from support.jumps import TRANSITIONS, A, B, C, D, G, samples
from support.scenes import block, make


def test_equals_filterpy_where_the_modes_share_a_sensor():
    result = run(load("manoeuvring_target"))
    imm = result.diagram.blocks["imm"]
    filters = [KalmanFilter(4, 2) for _ in imm.modes]
    for kf, mode in zip(filters, imm.modes, strict=True):
        kf.x, kf.P, kf.F, kf.H = imm.x0.copy(), imm.P0.copy(), mode.A, mode.C
        kf.Q, kf.R = 0.09 * mode.G @ mode.G.T, 900 * np.eye(2)
    peer = IMMEstimator(filters, np.full(3, 1 / 3), imm.transitions)
    # FilterPy's mode is the one that led to a sample; ours is the one that follows it.
    peer.cbar = peer.mu.copy()
    for k, y in enumerate(result["sensor.out"]):
        peer.update(y)
        if k == 0:
            peer.cbar, peer.omega = peer.mu.copy(), np.eye(3)
        assert_allclose(result["imm.x"][k], peer.x, atol=1e-7)
        assert_allclose(result["imm.P"][k], peer.P, atol=1e-6)
        assert_allclose(result["imm.probabilities"][k], peer.cbar, atol=1e-9)
        peer.predict()


def cerri_with_imm(**settings):
    scene = load("cerri_jumps")
    scene.data["blocks"]["imm"] = block("imm", P0=100, **settings)
    scene.data["wires"] += ["plant.y -> imm.y", "input.out -> imm.u"]
    return scene


def test_is_exact_for_two_samples_where_the_sensors_differ():
    result = run(cerri_with_imm())
    weights, means = np.zeros((2, 2)), np.zeros((2, 2, 2))
    for path in itertools.product(range(2), repeat=2):
        x, P, weight = np.zeros(2), 100 * np.eye(2), 0.5 * TRANSITIONS[path]
        for i, (_, u, y) in zip(path, samples(result), strict=False):
            S = (C[i] @ P @ C[i].T + D[i] ** 2).item()
            weight *= norm.pdf(y, C[i] @ x, np.sqrt(S)).item()
            K = P @ C[i].T / S
            x, P = x + K @ (y - C[i] @ x), P - K @ C[i] @ P
            weights[path], means[path] = weight, x
            x, P = A[i] @ x + B[i] @ u, A[i] @ P @ A[i].T + G[i] @ G[i].T
    total = weights.sum()
    assert_allclose(result["imm.probabilities"][1], weights.sum(axis=0) / total)
    assert_allclose(result["imm.x"][1], np.tensordot(weights, means) / total)
    assert result["imm.likelihood"][:2].sum() == pytest.approx(np.log(total))


def test_equals_the_jump_filter_when_the_modes_are_certain():
    result = run(cerri_with_imm(start=1), overrides={"chain.transitions": [[0, 1], [1, 0]]})
    assert_array_equal(result["imm.mode"], result["chain.mode"])
    for port in ("x", "P", "innovation", "nis", "likelihood"):
        assert_allclose(result[f"imm.{port}"], result[f"optimal.{port}"], atol=1e-9)


def watching(readings):
    modes, transitions = [{"A": 0.9}, {"A": -0.9}], [[0.9, 0.1], [0.4, 0.6]]
    imm = block("imm", modes=modes, transitions=transitions, Q=0.1, R=0.1, x0=1, start=1)
    return run(make({"y": readings, "imm": imm}, "y.out -> imm.y", step=1, duration=5))


def test_without_readings_the_probabilities_follow_the_chain():
    result = watching(block("expression", expression="nan", arguments=[]))
    expected = np.linalg.matrix_power([[0.9, 0.1], [0.4, 0.6]], 5)[0]
    assert_allclose(result["imm.probabilities"][5], expected)


def test_survives_a_reading_that_no_mode_explains():
    result = watching(block("schedule", times=[0, 2, 3], levels=[1, 1e6, 1]))
    assert result["imm.ok"].all()
    assert_allclose(result["imm.probabilities"].sum(axis=1), 1)
