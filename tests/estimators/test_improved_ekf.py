from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import load, run
from support.estimator_contract import EstimatorContract
from support.radar import SWITCHES, only
from support.scenes import block, make

WINDOW, Q, R = 8, np.diag([0.02, 0.03]), np.diag([0.2, 0.1])
MODEL = {
    "equations": ["a+ = 0.9*a + 0.3*sin(b)", "b+ = 0.8*b + 0.5*cos(a)"],
    "outputs": ["first = a + 0.2*a^3", "second = b + 0.3*a*b"],
    "x0": [1, 0.5],
}


def f(a, b):
    return np.array([0.9 * a + 0.3 * np.sin(b), 0.8 * b + 0.5 * np.cos(a)])


def f_slope(a, b):
    return np.array([[0.9, 0.3 * np.cos(b)], [-0.5 * np.sin(a), 0.8]])


def h(a, b):
    return np.array([a + 0.2 * a**3, b + 0.3 * a * b])


def h_slope(a, b):
    return np.array([[1 + 0.6 * a**2, 0], [0.3 * b, 1 + 0.3 * a]])


class TestWithEverySwitchOff(EstimatorContract):
    spec: ClassVar = block("improved_ekf", **only())


class TestWithMidpoints(EstimatorContract):
    spec: ClassVar = block("improved_ekf", **only("midpoint"))


def test_with_every_switch_off_it_is_the_ekf_on_an_orbit():
    result = run(load("radar_orbit"), overrides={f"improved.{s}": False for s in SWITCHES})
    for port in ("x", "P", "innovation", "nis", "likelihood"):
        assert_allclose(result[f"improved.{port}"], result[f"ekf.{port}"], rtol=1e-12)


def watch(sensor=None, **settings):
    blocks = {
        "w": block("gaussian_noise", covariance=Q),
        "plant": block("plant", model="m"),
        "v": block("gaussian_noise", covariance=R),
        "sensor": sensor or block("gain"),
        "it": block("improved_ekf", x0=[0.5, 1], window=WINDOW, **settings),
    }
    wires = "w.out -> plant.w; plant.y -> v.in; v.out -> sensor.in; sensor.out -> it.y"
    return run(make(blocks, wires, step=1, duration=30, models={"m": MODEL}))


def written_out(readings, midpoint, normalise, matching):
    """Yields x, P, Q and R for each sample."""
    prior, P, added, sensor = np.array([0.5, 1]), np.eye(2), Q, R
    crosses, squares = [], []
    for y in readings:
        x, innovation = prior, y - h(*prior)
        for _ in range(1 + midpoint):
            C = h_slope(*(prior + x) / 2)
            explained = C @ P @ C.T
            K = P @ C.T @ np.linalg.inv(explained + sensor)
            x = prior + K @ innovation
        P = P - K @ C @ P
        yield x, P, added, sensor
        crosses.append(np.outer(x - prior, innovation))
        squares.append(np.outer(innovation, innovation))
        if matching and len(squares) >= WINDOW:
            seen = np.mean(squares[-WINDOW:], axis=0)
            added = K @ seen @ K.T
            sensor = np.diag(np.maximum(np.diag(seen - explained), 0.01 * np.diag(seen)))
        A = f_slope(*((prior + x) / 2 if midpoint else x))
        norm = np.linalg.norm(np.mean(crosses[-WINDOW:], axis=0))
        prior, P = f(*x), P / norm if normalise else A @ P @ A.T + added


@pytest.mark.parametrize("switches", [*([switch] for switch in SWITCHES), SWITCHES], ids="+".join)
def test_each_switch_does_what_its_formula_says(switches):
    result = watch(**only(*switches))
    expected = zip(*written_out(result["sensor.out"], **only(*switches)), strict=True)
    for port, values in zip("xPQR", expected, strict=True):
        assert_allclose(result[f"it.{port}"], values, rtol=1e-7, atol=1e-12)


def test_a_zero_norm_keeps_the_last_prior():
    result = watch(block("dropout", probability=1), **only("normalise"))
    assert_allclose(result["it.P"][-1], np.eye(2))


def test_every_switch_copes_with_missing_channels():
    assert watch(block("dropout", probability=0.4))["it.ok"].all()
