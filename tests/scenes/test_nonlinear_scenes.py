import pytest

from statecanvas.engine import Simulation, load


def late_metrics(scene, start, runs, **overrides):
    """Over the scene's own seed and those after it."""
    simulation, metrics = Simulation(load(scene), overrides=overrides), []
    for seed in range(1, runs + 1):
        simulation.reset(seed)
        metrics.append(simulation.run().between(start).metrics)
    return metrics


def test_sigma_points_hold_on_to_the_lorenz_system():
    for run in late_metrics("lorenz_chaos", 0, 5):
        assert run["ekf"]["nees"] > 1000
        for name in ("ukf", "ckf"):
            assert run[name]["rmse"]["x"] < run["ekf"]["rmse"]["x"] / 3
            assert run[name]["nees"] < 10


def test_made_up_noise_or_a_good_sensor_saves_the_ekf():
    (padded,) = late_metrics("lorenz_chaos", 0, 1, **{"ekf.Q": 0.3})
    assert padded["ekf"]["rmse"]["x"] < 1.5 * padded["ukf"]["rmse"]["x"]
    (sharp,) = late_metrics("lorenz_chaos", 2, 1, **{"sensor.std": 0.1})
    assert sharp["ekf"]["rmse"] == pytest.approx(sharp["ukf"]["rmse"], rel=0.1)


def test_only_the_particles_find_their_place_over_the_hills():
    for run in late_metrics("terrain_navigation", 10, 4):
        assert run["particle"]["rmse"]["position"] < 20
        assert min(run[name]["rmse"]["position"] for name in ("ekf", "ukf", "enkf")) > 200
        assert min(run[name]["nees"] for name in ("ekf", "ukf")) > 1000
        assert run["enkf"]["nees"] < 10
    few = late_metrics("terrain_navigation", 10, 4, **{"particle.particles": 20})
    assert max(run["particle"]["rmse"]["position"] for run in few) > 200
