from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import load, run
from statecanvas.models.geodesy import Place
from support.radar import rmse

FLIGHT = Path(__file__).parents[3] / "shared" / "data" / "flight_rome_telaviv.csv"


@cache
def shipped(name):
    return run(load(f"radar_{name}"))


def scatter(result, site):
    """The RMS distance of the readings from the truth."""
    misses = site.locate(result["noise.out"]) - result["flight.out"][:, :3]
    return np.sqrt(np.mean(np.sum(misses**2, axis=1)))


@pytest.mark.parametrize(
    ("name", "metres"), [("orbit", 1500), ("hohmann", 5000), ("reentry", 2000), ("airliner", 12000)]
)
def test_the_tuned_filters_track_and_the_improved_ekf_loses(name, metres):
    result = shipped(name)
    position, speed = rmse(result), rmse(result, "speed")
    for tuned in ("ekf", "ukf"):
        assert position[tuned] < metres
        assert result.metrics[tuned]["nees"] < 12
        assert position["improved"] > 5 * position[tuned]
        assert speed["improved"] > 5 * speed[tuned]
    assert result["improved.P"][-1].trace() < 1e-3 * result["ekf.P"][-1].trace()


def test_the_filters_track_through_the_azimuth_wrap():
    result = shipped("orbit")
    assert (np.abs(np.diff(result["satellite.y"][:, 1])) > 6).any()
    assert (np.abs(result["noise.out"][:, 1]) > np.pi).any()
    for name in ("ekf", "ukf", "improved"):
        assert np.abs(result[f"{name}.innovation"][:, 1]).max() < 5 * np.radians(2)


def test_hidden_burns_lead_the_ekf_astray():
    assert rmse(run(load("radar_hohmann"), overrides={"told.gain": 0}))["ekf"] > 1e6


def test_the_reentry_brakes_hard_and_ends_at_the_ground():
    result = shipped("reentry")
    x = result["capsule.x"]
    height, speed = np.linalg.norm(x[:, :3], axis=1) - 6378e3, np.linalg.norm(x[:, 3:], axis=1)
    assert height[-1] <= 0 < height[-2]
    assert result.t[-1] < 600
    assert speed[150] > 6000
    assert speed[300] < 500


def test_sharper_angles_help_the_reentry():
    sharper = run(load("radar_reentry"), overrides={"angle_std": 0.01})
    assert rmse(sharper)["ekf"] < 0.7 * rmse(shipped("reentry"))["ekf"]


def test_the_airliner_climbs_cruises_and_descends_to_rome():
    result = shipped("airliner")
    x = result["aircraft.x"]
    assert_allclose(x[200:700, 2], 11_000, atol=100)
    assert_allclose(x[-1, :2], [41.8, 12.25], atol=0.1)
    assert x[-1, 2] < 300
    assert rmse(result)["ekf"] < 0.25 * scatter(result, Place(38.7755, -9.1353, 45))


def test_the_sample_log_replays_the_simulated_flight():
    replayed = run(load("radar_airliner"), overrides={"replay": 1})
    assert_allclose(replayed["flight.out"][:, :3], replayed["logged.position"])
    assert_allclose(replayed["flight.out"][::6, :3], replayed["simulated.position"][::6], atol=10)


@pytest.mark.skipif(not FLIGHT.exists(), reason="the recorded flight is not here")
@pytest.mark.parametrize("site", [(41.8, 12.25), (37.94, 23.94), (38.7755, -9.1353)])
def test_the_airliner_scene_tracks_a_real_flight(site):
    changes = {"replay": 1, "log.file": str(FLIGHT), "duration": 21_090}
    changes |= {"start_latitude": 41.795, "start_longitude": 12.242}
    changes |= {"site_latitude": site[0], "site_longitude": site[1]}
    result = run(load("radar_airliner"), overrides=changes)
    tel_aviv = Place(32.005, 34.877, 0).position()
    assert np.linalg.norm(result["flight.out"][-1, :3] - tel_aviv) < 2000
    for name in ("ekf", "ukf"):
        assert result[f"{name}.ok"].all()
        assert rmse(result)[name] < 0.35 * scatter(result, Place(*site, 45))
