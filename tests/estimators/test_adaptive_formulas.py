"""Each method against its formula, written out with NumPy and SciPy from the recorded run."""

import casadi as ca
import numpy as np
import pytest
from numpy.linalg import inv, matrix_power, pinv
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov as lyap
from scipy.optimize import minimize

from statecanvas.engine import run
from statecanvas.estimators.adaptive.adaptation import acceptable
from statecanvas.estimators.adaptive.lyapunov import lyapunov
from statecanvas.estimators.adaptive.window import Window
from support.adapting import A, C, R, W, watched
from support.scenes import block

N = 20


class Run:
    """What the filter must have had at each sample, from what it recorded."""

    def __init__(self, method, C=C, R=R, duration=60, **settings):
        outputs = [f"y{i} = {row[0]}*a + {row[1]}*b + {row[2]}*c" for i, row in enumerate(C)]
        scene = watched(block("adaptive", method=method, window=N, **settings), outputs, R)
        result = run(scene, overrides={"duration": duration, "push.amplitude": 0})
        self.y, self.nu = result["v.out"], result["it.innovation"]
        self.P, self.Q, self.R = result["it.P"], result["it.Q"], result["it.R"]
        self.prior = np.concatenate([[np.eye(3)], A @ self.P[:-1] @ A.T + W @ self.Q[1:] @ W.T])
        self.K = self.prior @ C.T @ inv(C @ self.prior @ C.T + self.R)
        self.corrections = (self.K @ self.nu[..., None])[..., 0]
        spread = np.sqrt(np.diagonal(self.prior, axis1=1, axis2=2))
        self.to_noise = pinv(W / spread[:, :, None]) / spread[:, None, :]


def last_window(k):
    return slice(k - N + 1, k + 1)


def averages(errors, alpha):
    average = R
    for error in errors[:-1]:
        average = alpha * average + (1 - alpha) * np.outer(error, error)
        yield average


@pytest.mark.parametrize(("method", "alpha"), [("ema_measurement", 0.8), ("ema_innovation", 0.95)])
def test_the_lyapunov_variant(method, alpha):
    it = Run(method)
    T = np.column_stack([np.diag(C @ lyap(A, np.outer(w, w)) @ C.T) for w in W.T])
    for k, average in enumerate(averages(it.y if method == "ema_measurement" else it.nu, alpha)):
        wanted = average - R
        if method == "ema_innovation":
            wanted += C @ lyap(A, A @ it.K[k] @ average @ it.K[k].T @ A.T) @ C.T
        assert_allclose(it.Q[k + 1], np.diag(abs(inv(T) @ np.diag(wanted))), atol=1e-10)


@pytest.mark.parametrize("method", ["ema_measurement", "ema_innovation"])
def test_the_system_variant_solves_for_x_and_q_together(method):
    """With a third noise there are as many equations as unknowns, so no weights come into it."""
    noises = np.column_stack([W, [0, 1, 0]])
    scene = watched(block("adaptive", method=method, variant="system", alpha=0.9))
    model = scene.models["m"]
    model["noises"].append("w3")
    model["equations"][1] += " + w3"
    result = run(scene, overrides={"w.covariance": 1, "duration": 20, "push.amplitude": 0})
    errors = result["v.out" if method == "ema_measurement" else "it.innovation"]
    effects = np.column_stack([np.outer(w, w).ravel() for w in noises.T])
    system = np.block([[np.eye(9) - np.kron(A, A), -effects], [np.kron(C, C), np.zeros((4, 3))]])
    for k, average in enumerate(averages(errors, 0.9)):
        AK = A @ result["it.P"][k] @ C.T @ inv(R) * (method == "ema_innovation")
        known = np.append(-AK @ average @ AK.T, average - R)
        q = np.linalg.lstsq(system, known)[0][9:]
        assert_allclose(np.diag(result["it.Q"][k + 1]), abs(q), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("method", ["maybeck", "myers_tapley"])
def test_matching_the_corrections(method):
    it = Run(method)
    assert_allclose(it.Q[:N], np.broadcast_to(it.Q[0], it.Q[:N].shape))
    for k in range(N, 60):
        span = last_window(k)
        to_noise = it.to_noise[span]
        d = (to_noise @ it.corrections[span, :, None])[..., 0]
        spread = d.T @ d / N if method == "maybeck" else np.cov(d.T)
        expected = to_noise @ (A @ it.P[k - N : k] @ A.T - it.P[span]) @ to_noise.swapaxes(1, 2)
        q = np.diag(spread - expected.mean(axis=0))
        assert_allclose(it.Q[k + 1], np.diag(abs(q)), atol=1e-10)


def test_matching_the_innovations():
    it = Run("innovation_matching", adapt_Q=True)
    for k in range(N - 1, 60):
        observed = it.nu[last_window(k)].T @ it.nu[last_window(k)] / N
        r = np.maximum(np.diag(observed - C @ it.prior[k] @ C.T), 0.01 * np.diag(observed))
        assert_allclose(it.R[k + 1], np.diag(r), atol=1e-10)
        gain = it.to_noise[k] @ it.K[k]
        assert_allclose(it.Q[k + 1], gain @ observed @ gain.T, atol=1e-10)


def test_the_likelihood_is_at_its_maximum():
    it = Run("likelihood")
    for k in range(N + 5, 60, 4):
        carried, nu = A @ it.P[k - N : k] @ A.T, it.nu[last_window(k), :, None]

        def cost(q, carried=carried, nu=nu):
            S = C @ (carried + W * q @ W.T) @ C.T + R
            return np.linalg.slogdet(S)[1].sum() + (nu * (inv(S) @ nu)).sum()

        best = minimize(cost, [1, 1], bounds=[(0, None)] * 2)
        # A cost 1 higher lies one standard error away, so this is a hundredth of one.
        assert cost(np.diag(it.Q[k + 1])) < best.fun + 1e-4


@pytest.mark.parametrize("method", ["output_correlation", "innovation_correlation"])
def test_the_correlations_settle_to_mehras_equations(method):
    c, k, lags = np.array([[1.0, 1, 1]]), 150, 4
    it = Run(method, c, np.eye(1), duration=k + 1, start=k, lags=lags)
    e, K = (it.nu, it.K[k]) if method == "innovation_correlation" else (it.y, np.zeros((3, 1)))
    F = A - A @ K @ c

    def autocovariances(q, r):
        M = lyap(F, W * q @ W.T + r * A @ K @ K.T @ A.T)
        first = c @ M @ c.T + r
        later = [c @ matrix_power(F, i) @ A @ (M @ c.T - K @ first) for i in range(lags)]
        return np.ravel([first, *later])

    design = np.column_stack([autocovariances(unit[:2], unit[2]) for unit in np.eye(3)])
    observed = [np.mean(e[last_window(k)] * e[last_window(k - lag)]) for lag in range(lags + 1)]
    fitted = abs(np.linalg.lstsq(design, observed)[0])
    assert_allclose([*np.diag(it.Q[k + 1]), it.R[k + 1, 0, 0]], fitted, rtol=1e-6)


@pytest.mark.parametrize("n", [1, 2, 4, 5, 9])
def test_the_lyapunov_solver_in_any_units(n):
    rng = np.random.default_rng(n)
    A, G, units = rng.normal(size=(n, n)), rng.normal(size=(n, n)), np.geomspace(1e-2, 1e7, n)
    A *= 0.9999 / abs(np.linalg.eigvals(A)).max()
    symbols, scale = ca.SX.sym("A", n, n), np.outer(units, units)
    solver = ca.Function(
        "f", [symbols], lyapunov(symbols, [ca.SX(G @ G.T * scale)], ca.SX(units**2))
    )
    assert_allclose(solver(A * np.outer(units, 1 / units)) / scale, lyap(A, G @ G.T), rtol=1e-7)


def window_means(length, values):
    window, means = Window(length), []
    memory = {name: ca.DM.zeros(*shape) for name, shape in window.shapes(1).items()}
    for k, value in enumerate(values):
        mean, memory = window.mean(memory, ca.DM(value), ca.DM(k))
        means.append(float(mean))
    return np.array(means)


def test_a_window_forgets_a_huge_sample_entirely():
    assert window_means(5, [1e30, *[1.0] * 12])[-1] == 1


def test_a_long_window_has_its_exact_length_and_a_bounded_memory():
    means = window_means(107, np.ones(130))
    assert_allclose(means[:100], np.arange(1, 101) / 107)
    assert_allclose(means[112:], 1)
    assert Window(10**6).shapes(1)["slots"] == (1, 25)


def test_the_rules_for_negative_estimates():
    estimates = ca.DM([-4, 0.5, 2, np.nan, np.inf])
    assert acceptable(estimates, 7, 1, keep=False).elements() == [4, 1, 2, 7, 7]
    assert acceptable(estimates, 7, 1, keep=True).elements() == [7, 7, 2, 7, 7]
