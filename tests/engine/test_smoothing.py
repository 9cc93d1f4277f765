import numpy as np
import pytest
from filterpy.kalman import rts_smoother
from numpy.testing import assert_allclose

from statecanvas.engine import InputError, estimate_batch, load, run, smooth
from support.constrained import P0, X0, A, Q, cart, solve_window
from support.scenes import block, make

METHODS = pytest.mark.parametrize("method", [smooth, estimate_batch])


@METHODS
def test_the_nile_has_the_smoothed_values_of_statsmodels(method):
    smoothed = method(run(load("nile")))
    assert smoothed.ok
    assert smoothed.names == ("volume",)
    assert smoothed.x[[0, -1], 0] == pytest.approx([1107.20389814, 798.37029261], abs=1e-8)
    assert smoothed.P[[0, -1], 0, 0] == pytest.approx([4015.96493689, 4032.15794181], abs=1e-8)


@METHODS
@pytest.mark.parametrize("kind", ["kf", "ukf", "mhe"])
def test_a_linear_run_is_smoothed_as_by_filterpy(method, kind):
    result = run(cart(block(kind)))
    x, P, *_ = rts_smoother(result["it.x"], result["it.P"], [A] * 21, [Q] * 21)
    smoothed = method(result)
    assert_allclose(smoothed.x, x, atol=1e-9)
    assert_allclose(smoothed.P, P, atol=1e-9)
    # Without the start of the run, the first estimate carries what is missing.
    assert_allclose(method(result.between(0.7)).x, x[7:], atol=1e-9)
    assert_allclose(method(result.between(2)).x, x[-1:], atol=1e-9)


def test_the_batch_estimate_solves_the_bounded_problem():
    result = run(cart(block("cekf", x_min=-0.3, dx_min=0), duration=5))
    estimate = estimate_batch(result, x_max=0.4, w_min="-0.2")
    bounds = {"x": (-0.3, 0.4), "w": (-0.2, np.inf)}
    states, _ = solve_window(result["sensor.out"], X0, np.linalg.inv(P0), **bounds)
    assert np.isclose(states, 0.4).any()
    assert_allclose(estimate.x, states, atol=1e-8)


def test_the_batch_estimate_mends_a_lost_ekf():
    result = run(load("batch_reactor"))
    assert smooth(result, "ekf").x.min() < -1
    estimate = estimate_batch(result, "ekf")
    assert estimate.ok
    assert np.abs(estimate.x - result["plant.x"]).max() < 0.2


def test_impossible_bounds_are_reported():
    estimate = estimate_batch(run(cart(block("kf"))), x_min=0, x_max=0.1, v_min=0, v_max=0.1)
    assert not estimate.ok
    assert "gave way" in estimate.problem
    assert 0 <= estimate.x.min() <= estimate.x.max() <= 0.1


def test_both_take_inputs_gaps_angles_periods_and_parameters():
    model = {
        "parameters": {"drift": 0.5},
        "inputs": ["rate"],
        "equations": ["a' = rate + drift + 0.1*t"],
        "angles": ["a"],
    }
    scene = make(
        {
            "rate": block("sine"),
            "hold": block("hold", period=0.2),
            "plant": block("plant", model="m"),
            "sensor": block("gaussian_noise", std=0.2),
            "gaps": block("dropout", probability=0.3),
            "it": block("ekf", period=0.2, Q=1e-4, estimate=["drift"], x0=[0, 0]),
        },
        "rate.out -> hold.in; hold.out -> plant.u; hold.out -> it.u; plant.y -> sensor.in;"
        "sensor.out -> gaps.in; gaps.out -> it.y",
        duration=20,
        models={"m": model},
    )
    result = run(scene)
    smoothed, estimate = smooth(result), estimate_batch(result)
    assert_allclose(smoothed.t, result.t[::2])
    assert_allclose(estimate.x, smoothed.x, atol=1e-9)
    assert_allclose(estimate.P, smoothed.P, atol=1e-12)
    assert np.abs(np.sin(smoothed.x[:, 0] - result["plant.x"][::2, 0])).max() < 0.15
    assert smoothed.x[0, 1] == pytest.approx(0.5, abs=0.05)


def test_an_adaptive_filter_is_smoothed_with_the_noise_that_it_used():
    result = run(cart(block("adaptive", method="maybeck", window=5), duration=4))
    x, *_ = rts_smoother(result["it.x"], result["it.P"], [A] * 41, np.roll(result["it.Q"], -1, 0))
    assert_allclose(smooth(result).x, x, atol=1e-9)


@METHODS
def test_what_cannot_be_smoothed_is_named(method):
    reactor = run(load("batch_reactor"), record=["ekf.x", "sensor.out"])
    for result, name, message in (
        (reactor, None, "say which estimator"),
        (reactor, "efk", "ekf"),
        (reactor, "ekf", "needs ekf.P"),
        (reactor.between(99), "ekf", "no samples"),
        (run(make({"one": block("constant")})), None, "nothing to smooth"),
    ):
        with pytest.raises(InputError, match=message):
            method(result, name)
