from typing import ClassVar

import numpy as np
import pytest
from filterpy.kalman import CubatureKalmanFilter, MerweScaledSigmaPoints, UnscentedKalmanFilter
from filterpy.kalman.CubatureKalmanFilter import spherical_radial_sigmas
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import run
from support.estimator_contract import EstimatorContract
from support.scenes import block, make, one_error


class SigmaPointContract(EstimatorContract):
    """An affine model takes the Kalman step, so here a term that is zero forces the points."""

    def test_points_equal_the_kalman_filter(self):
        model = {
            "parameters": {"zero": 0},
            "equations": ["a+ = a + 0.1*b + zero*a*b", "b+ = 0.9*b"],
            "outputs": ["y1 = a + zero*a^2", "y2 = a + b"],
        }
        sensor = block("dropout", probability=0.4)
        self.assert_equals_kf(run(self.beside_kf(model, sensor, Q=[[1, 0.5], [0.5, 2]])))

    @pytest.mark.parametrize("R", [1e-12, 0])
    def test_points_survive_a_nearly_singular_covariance(self, R):
        model = {
            "parameters": {"zero": 0},
            "equations": ["a+ = a + b + zero*a*b", "b+ = b"],
            "outputs": ["y = a + zero*a^2"],
        }
        result = self.alone(model, block("ramp"), P0=1e6, R=R, Q=[[0.25, 0.5], [0.5, 1]])
        assert_allclose(result["it.x"][-1], [5, 1], rtol=1e-6)
        assert_array_equal(result["it.P"], result["it.P"].transpose(0, 2, 1))
        assert (np.diagonal(result["it.P"], axis1=1, axis2=2) >= 0).all()

    def test_points_straddle_half_a_turn(self):
        model = {
            "equations": ["a+ = wrap(a)"],
            "outputs": ["bearing = atan2(sin(a), cos(a))"],
            "angles": ["a", "bearing"],
        }
        reading, variance = block("constant", value="rad(-177)"), "rad(3)^2"
        result = self.alone(model, reading, x0="rad(179)", P0=variance, R=variance, Q=0)
        assert_allclose(np.degrees(result["it.x"][:3, 0]), [-179, -178 - 1 / 3, -178])

    def test_points_keep_small_states_beside_large_ones(self):
        model = {
            "parameters": {"zero": 0},
            "equations": ["r+ = r + 1e3*s + zero*r*s", "s+ = s"],
            "outputs": ["range = r + zero*r^2", "slope = s"],
            "x0": [1e7, 1e-2],
        }
        scene = self.beside_kf(model, P0=[1e4, 1e-8])
        self.assert_equals_kf(run(scene, overrides={"w.std": [1, 1e-6], "v.std": [10, 1e-3]}))

    def test_sees_through_a_quantiser(self):
        model = {"equations": ["x+ = x"], "outputs": ["y = round(x)"]}
        result = self.alone(model, block("constant", value=3), x0=0, P0=25, R=0.1, Q=0)
        assert result["it.x"][0, 0] == pytest.approx(3, abs=0.5)

    def test_stays_diverged(self):
        model = {"equations": ["x+ = 1e100*sin(x)*x"]}
        result = self.alone(model, block("constant", value="0"), x0=1, P0=1, R=1e300, Q=0)
        ok = result["it.ok"][:, 0]
        assert ok[0] == 1
        assert not ok[np.argmin(ok) :].any()
        assert np.isfinite(result["it.x"]).all()


class TestUkf(SigmaPointContract):
    spec: ClassVar = block("ukf")


class TestCkf(SigmaPointContract):
    spec: ClassVar = block("ckf")


SWING = {
    "equations": ["a+ = a + 0.1*b", "b+ = b - 0.9*sin(a) - 0.02*b*abs(b)"],
    "outputs": ["across = sin(a)", "energy = b^2/2 - cos(a)"],
    "x0": [1, 0],
}
P0, Q, R = (
    np.array([[0.3, 0.1], [0.1, 0.5]]),
    np.array([[2, 1], [1, 4]]) * 1e-3,
    np.diag([0.01, 0.1]),
)


def swing(x, dt):
    return np.array([x[0] + 0.1 * x[1], x[1] - 0.9 * np.sin(x[0]) - 0.02 * x[1] * abs(x[1])])


def sensors(x):
    return np.array([np.sin(x[0]), x[1] ** 2 / 2 - np.cos(x[0])])


def swinging(estimator):
    blocks = {
        "w": block("gaussian_noise", covariance=Q.tolist()),
        "plant": block("plant", model="swing"),
        "v": block("gaussian_noise", covariance=R.tolist()),
        "it": {**estimator, "x0": [0.7, 0.2], "P0": P0.tolist()},
    }
    wires = "w.out -> plant.w; plant.y -> v.in; v.out -> it.y"
    return make(blocks, wires, duration=5, models={"swing": SWING})


@pytest.mark.parametrize(("alpha", "beta", "kappa"), [(1, 0, 1), (0.1, 2, 0), (0.8, 2, -1)])
def test_the_ukf_equals_filterpy(alpha, beta, kappa):
    result = run(swinging(block("ukf", alpha=alpha, beta=beta, kappa=kappa)))
    points = MerweScaledSigmaPoints(2, alpha, beta, kappa)
    peer = UnscentedKalmanFilter(2, 2, 0.1, sensors, swing, points)
    peer.x, peer.P, peer.Q, peer.R = np.array([0.7, 0.2]), P0, Q, R
    for k, y in enumerate(result["v.out"]):
        # FilterPy would reuse the points from before Q was added.
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)
        peer.update(y)
        assert_allclose(result["it.x"][k], peer.x, atol=1e-9)
        assert_allclose(result["it.P"][k], peer.P, atol=1e-9)
        assert_allclose(result["it.likelihood"][k], peer.log_likelihood, atol=1e-8)
        peer.predict()


def test_the_ckf_equals_filterpy():
    result = run(swinging(block("ckf")))
    peer = CubatureKalmanFilter(2, 2, 0.1, sensors, swing)
    peer.x, peer.P, peer.Q, peer.R = np.array([[0.7], [0.2]]), P0, Q, R
    for k, y in enumerate(result["v.out"]):
        peer.sigmas_f = spherical_radial_sigmas(peer.x, peer.P)
        peer.update(y[:, None])
        assert_allclose(result["it.x"][k], peer.x[:, 0], atol=1e-9)
        assert_allclose(result["it.P"][k], peer.P, atol=1e-9)
        peer.predict()


def test_points_without_a_spread_are_refused():
    assert "must be greater than −2" in one_error(swinging(block("ukf", kappa=-2)))
