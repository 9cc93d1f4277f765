"""The tests that every estimator takes. Subclass the contract and give the block's `spec`."""

from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import Simulation, run
from support.scenes import block, make

CART = {"A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "C": [[1, 0], [1, 1]], "discrete": True}
Q = [[1e-3 / 3, 5e-3], [5e-3, 0.1]]
R = [[0.25, 0.05], [0.05, 0.5]]


class EstimatorContract:
    spec: ClassVar[dict]
    # The allowed distance from the Kalman filter, in its standard deviations.
    tolerance = 1e-8

    def beside_kf(self, model=CART, sensor=None, step=0.1, duration=6, **settings):
        """A driven linear plant watched by this estimator, "it", and by a Kalman filter."""
        settings = {"P0": 1, **settings}
        driven = "B" in model or "inputs" in model
        return make(
            {
                "w": block("gaussian_noise", **({"covariance": Q} if model is CART else {})),
                "plant": block("plant", model="m"),
                "v": block(
                    "gaussian_noise", **({"covariance": R} if model is CART else {"std": 0.5})
                ),
                "sensor": sensor or block("gain"),
                "it": {**self.spec, **settings},
                "kf": block("kf", **settings),
                "push": block("sine"),
            },
            "w.out -> plant.w; plant.y -> v.in; v.out -> sensor.in; "
            "sensor.out -> it.y; sensor.out -> kf.y;"
            + "push.out -> plant.u; push.out -> it.u; push.out -> kf.u"
            * driven,
            step=step,
            duration=duration,
            models={"m": model},
        )

    def assert_equals_kf(self, result):
        spread = np.sqrt(np.diagonal(result["kf.P"], axis1=1, axis2=2))
        scale = spread[:, :, None] * spread[:, None, :]
        assert_allclose(
            result["it.x"] / spread, result["kf.x"] / spread, rtol=0, atol=self.tolerance
        )
        assert_allclose(result["it.P"] / scale, result["kf.P"] / scale, rtol=0, atol=self.tolerance)
        assert_array_equal(np.isnan(result["it.innovation"]), np.isnan(result["kf.innovation"]))
        assert result["it.ok"].all()

    def test_equals_the_kalman_filter(self):
        result = run(self.beside_kf())
        self.assert_equals_kf(result)
        for port in ("innovation", "nis", "likelihood"):
            slack = 10 * self.tolerance
            assert_allclose(result[f"it.{port}"], result[f"kf.{port}"], rtol=slack, atol=slack)

    def test_uses_the_channels_that_are_present(self):
        result = run(self.beside_kf(sensor=block("dropout", probability=0.4)))
        assert {0, 1, 2} == set(np.isnan(result["sensor.out"]).sum(axis=1))
        self.assert_equals_kf(result)

    def test_runs_at_a_slower_period(self):
        result = run(self.beside_kf(period=0.3))
        self.assert_equals_kf(result)
        assert_array_equal(result["it.x"][3], result["it.x"][5])

    def test_follows_a_continuous_model_with_feedthrough(self):
        model = {"A": [[0, 1], [-2, -1]], "B": [0, 1], "C": [1, 0], "D": 0.5}
        self.assert_equals_kf(run(self.beside_kf(model)))

    def test_estimates_a_parameter(self):
        model = {"parameters": {"b": 0.5}, "equations": ["x+ = 0.8*x + b"]}
        result = run(self.beside_kf(model, estimate=["b"], x0=[0, 0], Q=[0.01, 1e-3]))
        self.assert_equals_kf(result)
        assert result.names("it.x") == ("x", "b")

    @pytest.mark.parametrize(("states", "outputs"), [(1, 1), (6, 3)])
    def test_shapes_do_not_depend_on_sizes(self, states, outputs):
        model = {"A": f"0.9*eye({states})", "C": f"eye({outputs}, {states})", "discrete": True}
        result = run(self.beside_kf(model, duration=0.5, P0=0.1))
        assert result["it.x"].shape == (6, states)
        assert result["it.P"].shape == (6, states, states)
        assert result["it.innovation"].shape == (6, outputs)
        self.assert_equals_kf(result)

    def alone(self, model, y, **settings):
        blocks = {"y": y, "it": {**self.spec, "model": "m", **settings}}
        return run(make(blocks, "y.out -> it.y", step=1, duration=5, models={"m": model}))

    def test_wraps_angles(self):
        model = {"equations": ["a+ = a"], "angles": ["a"]}
        variance = "rad(3)^2"
        reading = block("constant", value="rad(-177)")
        result = self.alone(model, reading, x0="rad(179)", P0=variance, R=variance, Q=1e-6)
        assert np.degrees(result["it.x"][0, 0]) == pytest.approx(-179, abs=3 * self.tolerance)

    def test_has_no_hidden_absolute_tolerance(self):
        def estimates(unit):
            levels = [unit * flow for flow in (1120, 1160, 963, 1210, 1160, 1160)]
            readings = block("schedule", times=list(range(6)), levels=levels)
            variances = {"P0": 1e6 * unit**2, "Q": 1469.1 * unit**2, "R": 15099 * unit**2}
            return self.alone({"equations": ["x+ = x"]}, readings, **variances)["it.x"] / unit

        assert_allclose(estimates(1e-9), estimates(1), rtol=1e-8)

    @pytest.mark.parametrize("R", [1e-12, 0])
    def test_survives_a_nearly_singular_covariance(self, R):
        model = {"A": [[1, 1], [0, 1]], "C": [1, 0], "discrete": True}
        result = self.alone(model, block("ramp"), P0=1e6, R=R, Q=[[0.25, 0.5], [0.5, 1]])
        assert np.isfinite(result["it.x"]).all()
        assert np.isfinite(result["it.P"]).all()
        assert_array_equal(result["it.P"], result["it.P"].transpose(0, 2, 1))

    def test_stays_finite_while_a_tank_drains(self):
        scene = make(
            {
                "off": block("constant", value=[0, 0]),
                "plant": block("plant", model="four_tanks", x0=0.2),
                "sensor": block("gaussian_noise", std=0.02),
                "it": {**self.spec, "x0": 0.2, "P0": 0.1, "Q": 0.01},
            },
            "off.out -> plant.u; off.out -> it.u; plant.y -> sensor.in; sensor.out -> it.y",
            step=0.5,
            duration=30,
        )
        result = run(scene)
        assert np.abs(result["plant.x"][-1]).max() < 1e-2
        assert np.isfinite(result["it.P"]).all()
        assert np.abs(result["it.x"][-1, :2]).max() < 0.1

    def test_gives_the_same_after_a_reset_and_in_any_chunks(self):
        simulation = Simulation(self.beside_kf(duration=2))
        whole = simulation.run()
        simulation.reset()
        while not simulation.finished:
            simulation.step(3)
        assert_array_equal(simulation.result()["it.x"], whole["it.x"])

    def test_takes_new_noise_levels_during_a_run(self):
        simulation = Simulation(self.beside_kf(duration=4))
        simulation.step(1)
        simulation.set("v.covariance", [4, 9])
        result = simulation.run()
        assert result["kf.P"][-1, 0, 0] > 3 * run(self.beside_kf(duration=4))["kf.P"][-1, 0, 0]
        spread = np.sqrt(np.diag(result["kf.P"][-1]))
        assert np.abs((result["it.x"][-1] - result["kf.x"][-1]) / spread).max() < max(
            self.tolerance, 0.01
        )
