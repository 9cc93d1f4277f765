"""Unconstrained and linear, the CEKF and every form of MHE are the Kalman filter."""

from typing import ClassVar

import pytest

from statecanvas.engine import run
from support.estimator_contract import EstimatorContract
from support.scenes import block


class TestCekf(EstimatorContract):
    spec: ClassVar = block("cekf")


class TestMhe(EstimatorContract):
    spec: ClassVar = block("mhe", horizon=4)

    @pytest.mark.parametrize(
        "settings",
        [
            {"horizon": 0},
            {"horizon": 1},
            {"horizon": 200},
            {"strategy": "single_shooting"},
            {"optimiser": "ipopt"},
            {"x_min": -1e3, "w_max": 1e3, "v_min": -1e3, "dx_max": 1e3},
        ],
        ids=str,
    )
    def test_every_form_equals_the_kalman_filter(self, settings):
        scene = self.beside_kf(sensor=block("dropout", probability=0.2), duration=3)
        scene.blocks["it"] |= settings
        self.assert_equals_kf(run(scene))
