import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import load, run
from support.scenes import block, make


def spread(result, name):
    return np.sqrt(np.diagonal(result[f"{name}.P"], axis1=1, axis2=2))


def test_first_kalman_filter_beats_its_sensor_and_keeps_the_truth_in_its_band():
    result = run(load("first_kalman_filter"), overrides={"duration": 600})
    errors = result["filter.x"] - result["target.x"]
    assert errors[:, :2].std() < 0.5 * (result["sensor.out"] - result["target.y"]).std()
    assert (np.abs(errors) < 2 * spread(result, "filter")).mean() == pytest.approx(0.95, abs=0.02)


def test_estimating_a_parameter_finds_the_damping():
    result = run(load("estimating_a_parameter"))
    assert result.between(10)["learning.x"][:, 2] == pytest.approx(1, abs=0.15)
    outside = np.abs(result["fixed.x"] - result["plant.x"]) > 2 * spread(result, "fixed")
    assert outside[:, 1].mean() > 0.5
    at_rest = run(load("estimating_a_parameter"), overrides={"push.amplitude": 0, "duration": 60})
    band = spread(at_rest, "learning")[:, 2]
    assert band[-1] > 2 * band.min()


def test_four_tanks_lqr_finds_the_hidden_levels_and_settles():
    result = run(load("four_tanks_lqr"))
    assert (spread(result, "filter")[-1, 2:] < 0.05 * spread(result, "filter")[0, 2:]).all()
    assert_allclose(result.between(100)["plant.x"][:, :2].mean(axis=0), [1.2539, 1.3270], atol=0.01)
    assert 0 <= result["lqr.u"].min() <= result["lqr.u"].max() <= 10


def test_the_steady_state_of_the_four_tanks():
    blocks = {"u": block("constant", value=[1, 1]), "p": block("plant", model="four_tanks")}
    levels = run(make(blocks, "u.out -> p.u", step=1, duration=1000))["p.x"][-1]
    assert_allclose(levels, [1.2539, 1.3270, 0.4767, 0.5025], atol=5e-5)


def test_spring_lqr_damps_the_swing():
    def swing(R):
        return np.abs(run(load("spring_lqr"), overrides={"lqr.R": R}).between(8)["plant.x"]).max()

    assert swing(0.01) < swing(1) < 0.5 * swing(1e9)


@pytest.mark.parametrize("std", [0.001, 0.01])
def test_ball_and_beam_lqr_brings_the_ball_to_its_place(std):
    result = run(load("ball_and_beam_lqr"), overrides={"sensor.std": std})
    assert result["plant.x"][-1, 0] == pytest.approx(0.05, abs=0.005)
    assert result["plant.x"][100, 2] > 0 > result["plant.x"][500, 2]
