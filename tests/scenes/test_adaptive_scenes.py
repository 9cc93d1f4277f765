import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import load, run

STORM, CALM = (100 / 3, 200 / 3), (80, 100)
PUMP_NOISE = np.array([0.2, 0.1])


def rmse(result, name, state="velocity"):
    return result.metrics[name]["rmse"][state]


def levels(result, key):
    return np.sqrt(np.diagonal(result[key], axis1=1, axis2=2))


@pytest.mark.parametrize("scene", ["spring_mistuned", "spring_mistuned_lqr"])
def test_spring_mistuned(scene):
    result = run(load(scene)).between(5)
    assert rmse(result, "adaptive") < rmse(result, "too_large") / 3
    assert rmse(result, "too_small") < 1.5 * rmse(result, "right")
    assert result.metrics["too_small"]["nees"] > 100
    assert 0.05 < levels(result, "adaptive.Q").mean() < 0.2
    shaken = run(load(scene), overrides={"disturbance.std": 1}).between(5)
    assert 0.5 < levels(shaken, "adaptive.Q").mean() < 2
    assert rmse(shaken, "too_small", "position") > 5 * rmse(shaken, "adaptive", "position")


@pytest.mark.parametrize("scene", ["spring_noise_jump", "spring_noise_jump_lqr"])
def test_in_the_storm_adapting_about_halves_the_velocity_error(scene):
    result = run(load(scene))
    storm, calm = result.between(*STORM), result.between(*CALM)
    assert 0.35 < rmse(storm, "ema_measurement") / rmse(storm, "fixed") < 0.65
    assert levels(storm, "ema_measurement.Q").mean() > 3 * levels(calm, "ema_measurement.Q").mean()
    for name in ("ema_innovation", "maybeck", "myers_tapley"):
        assert levels(result.between(1, 5), f"{name}.Q").mean() > 1
        assert levels(calm, f"{name}.Q").mean() > 0.03


def test_a_late_start_sleeps_through_the_storm():
    result = run(load("spring_noise_jump"), overrides={"myers_tapley.start": 5})
    assert_allclose(levels(result, "myers_tapley.Q"), 0.01, rtol=0.5)


def test_a_filter_tuned_for_the_storm_pays_in_the_calm():
    result = run(load("spring_noise_jump_lqr"), overrides={"fixed.Q": 1})
    storm, calm = result.between(*STORM), result.between(*CALM)
    assert min(storm.metrics, key=lambda name: rmse(storm, name)) == "fixed"
    assert rmse(calm, "fixed") > 3 * rmse(calm, "ema_measurement")


@pytest.mark.parametrize("scene", ["four_tanks_adaptive", "four_tanks_adaptive_lqr"])
def test_the_tanks_forget_their_start(scene):
    result = run(load(scene))
    assert_allclose(levels(result, "from_high.Q")[199], 100 * levels(result, "from_low.Q")[199])
    rough = levels(result.between(21), "from_right.Q")
    for name in ("from_high", "from_low"):
        difference = levels(result.between(21), f"{name}.Q") - rough
        assert np.abs(difference).mean() < 0.01 * rough.mean()
    assert (rough.mean(axis=0) > PUMP_NOISE).all()
    calm = levels(
        run(load(scene), overrides={"from_right.alpha": 0.99}).between(21), "from_right.Q"
    )
    assert np.abs(calm - PUMP_NOISE).mean() < np.abs(rough - PUMP_NOISE).mean()


def test_the_likelihood_needs_quiet_sensors():
    noisy = levels(run(load("four_tanks_likelihood")).between(20), "likelihood.Q")
    assert (noisy.min(axis=0) == 0).all()
    assert (noisy.max(axis=0) > 3 * PUMP_NOISE).all()
    quiet = run(load("four_tanks_likelihood"), overrides={"sensor.std": 1e-4}).between(30)
    assert_allclose(levels(quiet, "likelihood.Q") / PUMP_NOISE, 1, rtol=0.4)


def test_the_ball_stays_on_the_beam():
    half_beam = 0.4255 / 2
    for seed in range(3):
        result = run(load("ball_and_beam_adaptive"), seed=seed)
        assert np.abs(result["plant.x"][:, 0]).max() < half_beam
        assert result["plant.x"][-1, 0] == pytest.approx(0.05, abs=0.005)
        assert 1e-3 / 3 < levels(result.between(2), "ema_measurement.Q").mean() < 3e-3
    shaken = run(load("ball_and_beam_adaptive"), overrides={"disturbance.std": 0.03}).between(3)
    assert np.abs(shaken["plant.x"][:, 0]).max() < half_beam
    assert levels(shaken, "ema_measurement.Q").mean() > 0.01
    for name in ("maybeck", "myers_tapley"):
        assert_allclose(levels(shaken, f"{name}.Q"), 1e-3, rtol=0.1)
        assert shaken.metrics[name]["nees"] > 100


def test_matching_follows_a_failing_sensor():
    result = run(load("failing_sensor"))
    late = result.between(45)
    assert levels(late, "matching.R").mean() == pytest.approx(0.3, rel=0.1)
    assert rmse(late, "fixed") > 3 * rmse(late, "matching")
    assert late.metrics["fixed"]["nees"] > 100
    wary = run(load("failing_sensor"), overrides={"fixed.R": 0.09}).between(2, 20)
    assert rmse(wary, "fixed", "position") > 3 * rmse(wary, "matching", "position")
