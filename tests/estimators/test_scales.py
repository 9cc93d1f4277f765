"""A radius of 1e7 beside angles of 1e-2 and less, and an azimuth that wraps, upset no filter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import run
from support.radar import only, with_third_filter
from support.scenes import block, make

# Each with its allowed distance from the EKF, in the EKF's standard deviations.
FILTERS = {
    "iterated": (block("ekf", iterations=3), 0.1),
    "ukf": (block("ukf"), 0.1),
    "ckf": (block("ckf"), 0.1),
    "cekf": (block("cekf"), 1e-5),
    "mhe": (block("mhe", horizon=4), 0.1),
    "midpoint": (block("improved_ekf", **only("midpoint")), 0.1),
    "enkf": (block("enkf", members=2000), 0.5),
    "particle": (block("particle", particles=10_000), 1),
    "matching": (block("improved_ekf", **only("matching"), window=30), 4),
} | {
    method: (block("adaptive", method=method, window=30), 4)
    for method in ("innovation_matching", "maybeck", "myers_tapley")
}


def polar_orbit(spec, metre):
    """A satellite passes due south of a radar. Lengths are multiplied by `metre`."""
    model = {
        "parameters": {"mu": 3.98199e14 * metre**3, "site": 6378e3 * metre},
        "noises": ["radial", "along"],
        "equations": [
            "r' = climb",
            "angle' = rate",
            "climb' = r*rate^2 - mu/r^2 + radial",
            "rate' = (along - 2*climb*rate)/r",
        ],
        "outputs": [
            "range = hypot(r*sin(angle), site - r*cos(angle))",
            "azimuth = atan2(r*sin(angle), site - r*cos(angle))",
        ],
        "angles": ["angle", "azimuth"],
        "x0": [1e7 * metre, -2e-2, 0, 6.31e-4],
    }
    P0 = np.square([300 * metre, 1e-4, metre, 1e-7])
    blocks = {
        "w": block("gaussian_noise", std=0.5 * metre),
        "plant": block("plant", model="m"),
        "v": block("gaussian_noise", std=[100 * metre, 2e-3]),
        "it": {**spec, "P0": P0},
        "ekf": block("ekf", P0=P0),
    }
    wires = "w.out -> plant.w; plant.y -> v.in; v.out -> it.y; v.out -> ekf.y"
    return run(make(blocks, wires, step=1, duration=60, models={"m": model}))


def spread(result):
    return np.sqrt(np.diagonal(result["ekf.P"], axis1=1, axis2=2))


def assert_follows_the_ekf(result, name, allowed):
    assert result[f"{name}.ok"].all()
    assert np.abs((result[f"{name}.x"] - result["ekf.x"]) / spread(result)).max() < allowed


@pytest.mark.parametrize(("spec", "allowed"), FILTERS.values(), ids=FILTERS)
def test_follows_the_ekf_through_the_wrap_whatever_the_unit_of_length(spec, allowed):
    metres, radii = polar_orbit(spec, 1), polar_orbit(spec, 1e-7)
    assert (np.abs(np.diff(metres["plant.y"][:, 1])) > 6).any()
    assert_follows_the_ekf(metres, "it", allowed)
    rescaled = radii["it.x"] * [1e7, 1, 1e7, 1]
    assert_allclose((rescaled - metres["it.x"]) / spread(metres), 0, atol=1e-4)


@pytest.mark.parametrize("name", ["ukf", "ckf", "cekf", "mhe", "enkf"])
def test_follows_the_ekf_through_the_wrap_in_cartesian_states(name):
    scene = with_third_filter("radar_hohmann", **FILTERS[name][0])
    changes = {"duration": 1500, "spacecraft.parameters.radar_longitude": 15}
    # The MHE linearises again at each estimate, which on this orbit only an iterated EKF matches.
    result = run(scene, overrides=changes | {"ekf.iterations": 3 if name == "mhe" else 1})
    assert (np.abs(np.diff(result["spacecraft.y"][:, 1])) > 6).any()
    assert_follows_the_ekf(result, "improved", 0.5)
