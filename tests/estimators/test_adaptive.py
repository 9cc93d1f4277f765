from typing import ClassVar

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from statecanvas.engine import Simulation, load, run
from support.adapting import Q, R, mean_levels, watched
from support.estimator_contract import EstimatorContract
from support.scenes import block, make, one_error

EMA = ["ema_measurement", "ema_innovation"]
CORRELATIONS = ["output_correlation", "innovation_correlation"]
Q_METHODS = [*EMA, "maybeck", "myers_tapley", "likelihood", *CORRELATIONS]
METHODS = [*Q_METHODS, "innovation_matching"]


class TestAdaptationOff(EstimatorContract):
    spec: ClassVar = block("adaptive", adapt_Q=False)


class TestAdaptationOffOnAUkf(EstimatorContract):
    spec: ClassVar = block("adaptive", adapt_Q=False, filter="ukf")


def patient(method, **settings):
    """
    A memory long enough that an estimate is seldom negative. Maybeck's kind moves by one small
    step a window, and the likelihood pays for every sample in it, so theirs are shorter.
    """
    window = {"maybeck": 100, "myers_tapley": 100, "likelihood": 40}.get(method, 2000)
    return block("adaptive", method=method, alpha=0.995, window=window) | settings


def settled(scene, port="Q", duration=16_000, **overrides):
    result = run(scene, overrides={"duration": duration, **overrides}, record=[f"it.{port}"])
    return mean_levels(result, f"it.{port}", duration / 2)


# A variance from 8,000 samples has a standard error of 1.6%, and about three times that once the
# sensor's noise and the other noise are taken out of it. This allows three such errors.
NEAR = 0.15


@pytest.mark.parametrize("factor", [100, 0.01])
@pytest.mark.parametrize("method", Q_METHODS)
def test_q_started_100_times_off_ends_near_the_truth(method, factor):
    scene = watched(patient(method, Q=(factor * Q).tolist()))
    assert_allclose(settled(scene), np.diag(Q), rtol=NEAR)


@pytest.mark.parametrize("factor", [100, 0.01])
@pytest.mark.parametrize("method", [*CORRELATIONS, "innovation_matching"])
def test_r_started_100_times_off_ends_near_the_truth(method, factor):
    # R is a small part of what is measured, which doubles its error, so the run is longer.
    scene = watched(patient(method, R=(factor * R).tolist()))
    assert_allclose(settled(scene, "R", duration=64_000), np.diag(R), rtol=NEAR)


@pytest.mark.parametrize("method", EMA)
def test_the_system_variant_ends_near_the_truth(method):
    scene = watched(patient(method, Q=100, variant="system", negative="keep"))
    assert_allclose(settled(scene), np.diag(Q), rtol=NEAR)


@pytest.mark.parametrize("method", Q_METHODS)
def test_q_is_found_with_gaps_and_an_unknown_parameter(method):
    it = patient(method, Q=[10, 10], estimate=["strength"], parameters={"strength": 2})
    result = run(watched(it, dropout=0.3), overrides={"duration": 24_000}, record=["it.x", "it.Q"])
    *levels, drift = mean_levels(result, "it.Q", 12_000)
    assert_allclose(levels, np.diag(Q), rtol=NEAR)
    assert drift == pytest.approx((2e-3) ** 2)
    assert result.between(12_000)["it.x"][:, 3].mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("method", EMA)
def test_the_ema_estimates_forget_their_start(method):
    high, low = (run(watched(block("adaptive", method=method, Q=q)))["it.Q"] for q in (1e4, 1e-4))
    assert high[0, 0, 0] == 1e8 * low[0, 0, 0]
    assert_allclose(high[-1], low[-1], rtol=1e-3)


def single(method, equations, unit=1, filter="ekf", model=(), **settings):
    """One noisy state under an adaptive filter."""
    blocks = {
        "w": block("gaussian_noise", std=0.2 * unit),
        "plant": block("plant", model="m"),
        "v": block("gaussian_noise", std=0.1 * unit),
        "it": patient(method, filter=filter, P0=unit**2, **settings),
    }
    models = {"m": {"equations": equations, **dict(model)}}
    wires = "w.out -> plant.w; plant.y -> v.in; v.out -> it.y"
    return make(blocks, wires, step=1, duration=100, models=models)


@pytest.mark.parametrize("method", METHODS)
def test_the_units_do_not_matter(method):
    small, plain = (run(single(method, ["x+ = 0.8*x"], unit, window=30)) for unit in (1e-9, 1))
    for port in ("Q", "R", "P"):
        assert_allclose(small[f"it.{port}"] / 1e-18, plain[f"it.{port}"], rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_an_angle_about_half_a_turn_adapts_as_it_would_about_zero(method):
    def about(centre):
        equations = [f"a+ = a - 0.3*sin(a - {centre})"]
        model = {"angles": ["a"], "x0": [centre]}
        return run(single(method, equations, filter="ukf", model=model, window=30))

    straddling, plain = about(np.pi), about(0)
    assert np.ptp(straddling["v.out"]) > 6
    for port in ("Q", "R"):
        assert_allclose(straddling[f"it.{port}"], plain[f"it.{port}"], rtol=1e-6)


@pytest.mark.parametrize("method", [*EMA, "maybeck", "output_correlation"])
def test_a_slower_period_finds_the_noise_of_its_own_samples(method):
    scene = single(method, ["x+ = 0.8*x"], period=2, Q=1)
    assert settled(scene) == pytest.approx((1 + 0.8**2) * 0.2**2, rel=NEAR)


@pytest.mark.parametrize("R", [1e-12, 0])
@pytest.mark.parametrize("method", METHODS)
def test_a_nearly_singular_covariance_stays_finite_and_symmetric(method, R):
    it = block("adaptive", method=method, filter="ukf", window=10, P0=1e6, R=R, Q=[[1, 1], [1, 1]])
    result = run(watched(it))
    assert result["it.ok"].all()
    for port in ("P", "Q", "R"):
        assert_array_equal(result[f"it.{port}"], result[f"it.{port}"].transpose(0, 2, 1))
        assert np.isfinite(result[f"it.{port}"]).all()


@pytest.mark.parametrize("method", METHODS)
def test_it_stays_finite_while_the_tanks_drain(method):
    changes = {"pumps.value": [0, 0], "plant.x0": 0.2, "duration": 30, "disturbance.std": 0}
    it = {"method": method, "filter": "ukf", "x0": 0.2, "window": 20, "Q": 0.01}
    scene = load("four_tanks_likelihood").changed(changes)
    scene.data["blocks"]["likelihood"] |= it
    result = run(scene)
    assert result["likelihood.ok"].all()
    assert np.abs(result["likelihood.x"][-1, :2]).max() < 0.1


def test_on_a_ukf_the_jacobians_are_averaged_over_the_sigma_points():
    model = {"noises": ["w"], "equations": ["x+ = 0.5*x + (1 + x^2)*w"]}
    it = block("adaptive", filter="ukf", adapt_Q=False, model="m", x0=0, P0=2, Q=1, R=1)
    blocks = {"y": block("constant", value=0), "gaps": block("dropout", probability=1), "it": it}
    result = run(make(blocks, "y.out -> gaps.in; gaps.out -> it.y", models={"m": model}))
    assert result["it.P"][1, 0, 0] == pytest.approx(0.25 * 2 + (1 + 2) ** 2)


def test_the_levels_wait_for_start_and_follow_their_sliders_until_then():
    simulation = Simulation(watched(block("adaptive", start=20, Q=3)))
    simulation.step(10)
    simulation.set("it.Q", 5)
    q = simulation.run()["it.Q"][:, 0, 0]
    assert q[:21].tolist() == [3] * 11 + [5] * 10
    assert q[21] != 5


def test_a_reset_forgets_what_was_learnt():
    simulation = Simulation(watched(block("adaptive", method="innovation_correlation", window=30)))
    whole = simulation.run()
    simulation.reset()
    while not simulation.finished:
        simulation.step(7)
    assert_array_equal(simulation.result()["it.Q"], whole["it.Q"])


def regulated(wire_ref, A=1.1, **settings):
    """An unstable plant that an LQR takes to a set point."""
    model = {
        "inputs": ["u"],
        "noises": ["w"],
        "equations": [f"a+ = {A}*a + 0.5*b", "b+ = 0.5*b + u + w"],
        "outputs": ["a"],
    }
    blocks = {
        "w": block("gaussian_noise", std=1),
        "plant": block("plant", model="m"),
        "v": block("gaussian_noise", std=1),
        "it": patient("ema_measurement", Q=100) | settings,
        "goal": block("constant", value=[10, 20 * (1 - A)]),
        "lqr": block("lqr", equilibrium=True),
    }
    wires = (
        "w.out -> plant.w; plant.y -> v.in; v.out -> it.y; it.x -> lqr.x; lqr.u -> plant.u; "
        "lqr.u -> it.u; goal.out -> lqr.ref;" + "goal.out -> it.ref" * wire_ref
    )
    return make(blocks, wires, step=1, duration=200, models={"m": model})


@pytest.mark.parametrize(("wire_ref", "A"), [(False, 1.1), (True, 1.1), (True, 0.9), (False, 0.9)])
def test_the_closed_loop_form_finds_q(wire_ref, A):
    assert settled(regulated(wire_ref, A)) == pytest.approx(1, rel=NEAR)


def test_the_open_form_with_a_set_point_misses_what_the_loop_removes():
    assert settled(regulated(True, 0.9, loop="open")) < 0.5


def test_a_wired_output_serves_as_the_reference():
    scene = watched(block("adaptive"))
    unwired = run(scene)["it.Q"]
    scene.add("quiet", "plant", model="m")
    scene.connect("push.out", "quiet.u")
    scene.connect("quiet.y", "it.ref")
    assert_allclose(run(scene)["it.Q"], unwired, atol=1e-9)


@pytest.mark.parametrize(
    ("scene", "reason"),
    [
        (single("ema_measurement", ["x+ = x"]), "a pole at z = 1; on an unstable model it has"),
        (single("ema_innovation", ["x+ = 1.1*x"]), "needs a stable model, but there is a pole"),
        (single("output_correlation", ["x+ = -x"]), "needs a stable model"),
        (watched(block("adaptive"), ["a"], np.eye(1)), "has 1 output for 2 noises"),
        (watched(block("adaptive"), ["a", "y = 2*a"]), "cannot tell apart the levels of w1, w2"),
        (watched(block("adaptive", method="maybeck"), ["c"], np.eye(1)), "shows the noise w1"),
        (watched(block("adaptive", method="likelihood"), ["a", "b"]), "C W = 0 for the noise w2"),
        (single("innovation_correlation", ["x+ = 0*x"]), "levels of w_x, sensor 1"),
        (watched(block("adaptive", method=CORRELATIONS[0], lags=1), ["a"], np.eye(1)), "more lags"),
        (watched(block("adaptive", method="likelihood", window=1e6)), "window has a limit of"),
        (watched(block("adaptive", method="maybeck", adapt_R=True)), "takes R as known"),
        (watched(block("adaptive", alpha=1)), "must be less than 1"),
        (watched(block("adaptive", loop="closed")), "needs an LQR that takes this block's x"),
        (regulated(False).changed({"lqr.integrate": ["a"]}), "LQR without integral action"),
        (regulated(False).changed({"lqr.period": 2}), "LQR that acts at each"),
    ],
)
def test_a_method_that_cannot_work_says_why(scene, reason):
    assert reason in one_error(scene)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"method": "maybeck", "window": 500}, "the run ends before the window has filled"),
        ({"Q": [[1, 0.5], [0.5, 1]]}, "keeps only the diagonal of Q"),
    ],
)
def test_settings_without_effect_are_reported(settings, note):
    (only,) = run(watched(block("adaptive", **settings))).notes
    assert note in only


@pytest.mark.parametrize(
    ("scene", "name"),
    [("four_tanks_adaptive", "from_right"), ("ball_and_beam_adaptive", "ema_measurement")],
)
def test_an_implicit_solver_gives_the_same_levels(scene, name):
    short = load(scene).changed({"duration": 0.2, f"{name}.start": 0})
    implicit, explicit = (run(short, overrides={"solver": solver}) for solver in ("radau", "rk4"))
    # Later the two differ in how often they solve their Lyapunov equations.
    assert_allclose(implicit[f"{name}.Q"][1], explicit[f"{name}.Q"][1], rtol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_outputs_in_very_different_units_give_the_same_q(method):
    it = block("adaptive", method=method, window=30, variant="system", adapt_Q=True)
    plain = watched(it, ["y1 = a + c", "y2 = b + c"])
    mixed = watched(it, ["y1 = 1e7*(a + c)", "y2 = 1e-2*(b + c)"], R * [1e14, 1e-4])
    assert_allclose(run(mixed)["it.Q"], run(plain)["it.Q"], rtol=1e-5, atol=1e-9)


def test_a_model_is_judged_where_its_regulator_holds_it():
    """A pendulum is stable where its model rests, but here it is balanced upright."""
    blocks = {
        "w": block("gaussian_noise", std=1),
        "plant": block("plant", model="pendulum", x0=["pi", 0]),
        "v": block("gaussian_noise", std=0.003),
        "it": patient("ema_measurement", x0=["pi", 0], P0=1e-4, Q=100),
        "lqr": block("lqr", x_op=["pi", 0], Q=100),
    }
    wires = "w.out -> plant.w; plant.y -> v.in; v.out -> it.y; it.x -> lqr.x; lqr.u -> plant.u"
    scene = make(blocks, wires + "; lqr.u -> it.u", step=0.05)
    assert settled(scene, duration=4000) == pytest.approx(1, rel=NEAR)
    assert "needs a stable model" in one_error(scene.changed({"it.method": "ema_innovation"}))


@pytest.mark.parametrize("method", METHODS)
def test_without_readings_the_levels_stay(method):
    result = run(watched(block("adaptive", method=method, window=10), dropout=1))
    assert_allclose(result["it.Q"][-1], Q)
    assert_allclose(result["it.R"][-1], R)


@pytest.mark.parametrize("change", [{"lqr.Q": 0}, {"lqr.x_op": [1, 2]}])
def test_a_broken_regulator_is_the_only_problem_reported(change):
    assert one_error(load("ball_and_beam_adaptive").changed(change)).startswith("lqr.")
