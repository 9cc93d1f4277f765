import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from statecanvas.engine import load, run
from statecanvas.models.geodesy import Place
from support.scenes import block, make, one_error

MU, RADIUS, J2 = 3.98199e14, 6378e3, 1.0826e-3


def fly(model, step, duration, **settings):
    blocks = {"it": block("plant", model=model, **settings)}
    return run(make(blocks, step=step, duration=duration))


def length(vectors):
    return np.linalg.norm(vectors, axis=-1)


def test_without_j2_the_orbit_closes_after_its_period():
    period = 5433.747
    x = fly("orbit", period / 2000, period, parameters={"J2": 0})["it.x"]
    # The period is given to half a millisecond, in which the satellite moves 4 m.
    assert length(x[-1, :3] - x[0, :3]) < 4
    assert_allclose(length(x[[0, 1000], :3]) - RADIUS, [200e3, 400e3], atol=0.1)
    assert np.degrees(np.arcsin(x[:, 2] / length(x[:, :3])).max()) == pytest.approx(10, abs=1e-4)


def test_with_j2_the_energy_is_conserved_and_the_node_drifts():
    x = fly("orbit", 5, 54340)["it.x"]
    r, momentum = length(x[:, :3]), np.cross(x[:, :3], x[:, 3:])
    bulge = J2 / 2 * (RADIUS / r) ** 2 * (3 * (x[:, 2] / r) ** 2 - 1)
    energy = length(x[:, 3:]) ** 2 / 2 - MU / r * (1 - bulge)
    assert_allclose(energy, energy[0], rtol=1e-9)
    a, e = 6678e3, 100 / 6678
    rate = (
        -1.5 * np.sqrt(MU / a**3) * J2 * (RADIUS / (a * (1 - e**2))) ** 2 * np.cos(np.radians(10))
    )
    assert np.arctan2(momentum[-1, 0], -momentum[-1, 1]) == pytest.approx(rate * 54340, rel=0.02)


def test_the_hohmann_impulses_end_on_the_outer_circle():
    result = run(load("radar_hohmann"), overrides={"forces.std": 0})
    thrust, x = result["burns.out"][:, 0], result["spacecraft.x"]
    first, second = np.flatnonzero(thrust)
    assert_allclose(thrust[[first, second]] * 10, [403.170, 374.880], atol=5e-4)
    assert result.diagram.context.variables["coast"] == pytest.approx(8139.357, abs=5e-4)
    assert_allclose(length(x[:first, :3]), 11_878e3, rtol=1e-9)
    assert_allclose(length(x[second + 1 :, :3]), 15_878e3, rtol=1e-4)
    assert_allclose(length(x[second + 1 :, 3:]), np.sqrt(MU / 15_878e3), rtol=1e-4)


def test_the_reentry_follows_the_equations_in_spherical_coordinates():
    def rates(t, state):
        h, _, latitude, V, path, heading = state
        r, level = RADIUS + h, V * np.cos(path)
        g, drag = MU / r**2, 0.5 * 1.225 * np.exp(-1.354e-4 * h) * V**2 * 2.8 * 2
        return [
            V * np.sin(path),
            level * np.sin(heading) / (r * np.cos(latitude)),
            level * np.cos(heading) / r,
            -drag / 1350 - g * np.sin(path),
            (V / r - g / V) * np.cos(path),
            level * np.sin(heading) * np.tan(latitude) / r,
        ]

    result = fly("reentry", 0.5, 450)
    start = [122e3, 0, 0, 7500, np.radians(-2), np.radians(40)]
    h, longitude, latitude, V, *_ = solve_ivp(
        rates, (0, 450), start, t_eval=result.t, rtol=1e-11, atol=1e-12
    ).y
    x = result["it.x"]
    assert_allclose(length(x[:, :3]) - RADIUS, h, atol=0.01)
    assert_allclose(length(x[:, 3:]), V, atol=1e-3)
    assert_allclose(np.arctan2(x[:, 1], x[:, 0]), longitude, atol=1e-8)
    assert_allclose(np.arcsin(x[:, 2] / length(x[:, :3])), latitude, atol=1e-8)


def test_the_airliner_moves_over_the_ellipsoid_at_its_speed():
    result = run(load("radar_airliner"), overrides={"gusts.std": 0})
    speed = result["aircraft.x"][:, 3]
    moved = length(result["simulated.track"][1:, 3:])
    assert_allclose(moved[100:700], ((speed[1:] + speed[:-1]) / 2)[100:700], rtol=1e-4)
    assert_allclose(result["aircraft.y"], result["radar.out"], rtol=1e-9, atol=1e-9)


def test_the_airliner_turns_at_the_rate_of_its_bank():
    orders = block("constant", value=[200, 5000, 3])
    plant = block("plant", model="airliner", x0=[0, 0, 5000, 200, 0, 0])
    x = run(make({"u": orders, "it": plant}, "u.out -> it.u", step=1, duration=30))["it.x"]
    assert_allclose(x[-1, 2:5], [5000, 200, 30 * 9.81 * np.tan(0.44) / 200], rtol=1e-9)


def test_a_tracked_aircraft_keeps_its_height_and_speed():
    x = fly("tracked_aircraft", 10, 8000, x0=[4e6, 0, 5e6, 0, 250, 0])["it.x"]
    assert_allclose(length(x[:, :3]), length(x[0, :3]), atol=0.01)
    assert_allclose(length(x[:, 3:]), 250)


def converted(place, **settings):
    blocks = {"place": block("constant", value=place), "it": block("geodetic", **settings)}
    return run(make(blocks, "place.out -> it.in"))["it.position"][0]


@pytest.mark.parametrize(
    ("place", "position"),
    [
        ([0, 0, 0], [6378137, 0, 0]),
        ([0, -90, 1000], [0, -6379137, 0]),
        ([90, 20, 0], [0, 0, 6356752.314]),
        ([38.7755, -9.1353, 45], [4915855.81, -790499.20, 3972946.11]),
    ],
)
def test_geodetic_gives_known_positions(place, position):
    assert_allclose(converted(place), position, atol=0.01)


def test_geodetic_takes_feet():
    assert_allclose(converted([10, 20, 1000], altitude_unit="ft"), converted([10, 20, 304.8]))


@pytest.mark.parametrize(
    ("offset", "degrees"),
    [
        ([0, 0, 5], [0, 0]),
        ([0, 5, 0], [90, 0]),
        ([3, -4, 0], [-90, 36.8699]),
        ([0, 0, -5], [180, 0]),
    ],
)
def test_the_radar_measures_clockwise_from_north_and_up_from_level(offset, degrees):
    site, target = Place(0, 0, 0), np.add([6378137, 0, 0], offset)
    seen = np.array(site.sight(target))
    assert_allclose([seen[0], *np.degrees(seen[1:])], [5, *degrees], atol=1e-4)
    assert_allclose(site.locate(seen[None])[0], target, atol=1e-6)


@pytest.mark.parametrize("model", ["orbit", "orbit_transfer", "reentry", "tracked_aircraft"])
def test_each_model_carries_the_radar_at_any_site(model):
    site = {"latitude": -33.9, "longitude": 151.2, "altitude": 700}
    parameters = {f"radar_{name}": value for name, value in site.items()}
    blocks = {
        "off": block("constant", value=0),
        "it": block("plant", model=model, parameters=parameters),
        "radar": block("radar", **site),
    }
    wires = "it.x -> radar.in;" + "off.out -> it.u" * (model == "orbit_transfer")
    result = run(make(blocks, wires, step=1, duration=100))
    assert_allclose(result["it.y"], result["radar.out"], rtol=1e-11)


def test_track_error_gives_distance_and_difference_of_speeds():
    blocks = {
        "truth": block("constant", value=[1, 1, 1, 0, 0, 13]),
        "guess": block("constant", value=[3, 4, 7, 3, 4, 0]),
        "it": block("track_error"),
    }
    result = run(make(blocks, "truth.out -> it.truth; guess.out -> it.estimate2"))
    assert (result["it.position"][0], result["it.speed"][0]) == (7, 8)
    assert "wire an estimator" in one_error(make(blocks, "truth.out -> it.truth"))


@pytest.mark.parametrize("kind", ["radar", "geodetic"])
def test_too_few_entries_are_refused(kind):
    scene = make({"two": block("constant", value=[1, 2]), "it": block(kind)}, "two.out -> it.in")
    assert "but has 2 entries" in one_error(scene)
