import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import check, load, run
from statecanvas.engine.diagram import analyse
from support.scenes import block, make, one_error

SPRING = {"A": [[0, 1], [-2, -0.5]], "B": [0, 1], "C": [1, 0]}


def loop(model, x0=0, disturbance=0, duration=1, **settings):
    named = isinstance(model, str)
    blocks = {
        "plant": block("plant", model=model if named else "m", x0=x0),
        "lqr": block("lqr", **settings),
        "load": block("constant", value=disturbance),
        "total": block("sum"),
    }
    wires = "plant.x -> lqr.x; lqr.u -> total.in1; load.out -> total.in2; total.out -> plant.u"
    return make(blocks, wires, step=0.05, duration=duration, models={} if named else {"m": model})


@pytest.mark.parametrize(
    ("scene", "gain", "digits"),
    [
        ("spring_lqr", [[0.0333, 0.4605]], 1e-4),
        ("ball_and_beam_lqr", [[1, 2.8524, 1.6999, 0.5636]], 1e-4),
        (
            "four_tanks_lqr",
            [[21.868, 12.415, -4.975, 7.815], [10.275, 15.884, 6.992, -7.998]],
            1e-3,
        ),
    ],
)
def test_exact_gains(scene, gain, digits):
    overrides = {"duration": 0} | ({"lqr.x_op": 1} if scene == "four_tanks_lqr" else {})
    assert_allclose(run(load(scene), overrides=overrides)["lqr.K"][0], gain, atol=digits, rtol=0)


@pytest.mark.parametrize(
    ("design", "period"), [("continuous", None), ("discrete", None), ("discrete", 0.2)]
)
def test_gain_and_poles_match_python_control(design, period):
    Q, R = np.array([[3, 1], [1, 2]]), 0.2
    system = control.ss(SPRING["A"], [[0], [1]], [SPRING["C"]], 0)
    K, _, poles = control.lqr(
        system if design == "continuous" else system.sample(period or 0.05), Q, R
    )
    regulator = (
        analyse(loop(SPRING, Q=Q, R=R, design=design, period=period)).blocks["lqr"].regulator
    )
    assert_allclose(regulator.K, K, rtol=1e-9)
    assert_allclose(regulator.poles, np.sort_complex(poles), rtol=1e-6)


def test_the_integral_gain_matches_python_control():
    K, _, _ = control.lqr(
        SPRING["A"], [[0], [1]], np.diag([1, 1, 5]), 1, integral_action=np.array([[1, 0]])
    )
    assert_allclose(run(loop(SPRING, design="continuous", integrate=["y1"], Qi=5))["lqr.K"][0], K)


def test_the_riccati_root_is_the_stabilising_one():
    regulator = analyse(loop({"A": 2, "B": 1, "discrete": True}, Q=0)).blocks["lqr"].regulator
    assert_allclose([regulator.P.item(), regulator.K.item()], [3, 1.5])


@pytest.mark.parametrize(
    ("model", "mode"),
    [
        ({"A": 0, "B": 0}, "s = 0 (mostly x1)"),
        ({"A": "diag(-1, 2)", "B": [1, 0]}, "s = 2 (mostly x2)"),
    ],
)
def test_a_hopeless_pair_is_refused_by_its_mode(model, mode):
    assert f"cannot move the mode at {mode}" in one_error(loop(model, design="continuous"))


def test_an_unweighted_integrator_is_blamed_on_q():
    assert one_error(loop({"A": 0, "B": 1}, Q=0)).startswith("lqr.Q: it gives no weight")


def test_a_continuous_gain_sampled_too_slowly_gets_a_warning():
    (problem,) = check(loop(SPRING, design="continuous", R=1e-6))
    assert problem.warning
    assert "unstable when sampled" in problem.message


def test_integral_action_removes_an_offset():
    def offset(**settings):
        return abs(run(loop(SPRING, disturbance=1, duration=60, **settings))["plant.x"][-1, 0])

    assert offset(integrate=[1]) < 1e-6 < 0.1 < offset()


def test_the_integral_does_not_wind_up_under_saturation():
    scene = loop({"A": -1, "B": 1}, duration=40, integrate=[1], u_min=-1, u_max=1)
    scene.add("ref", "step", time=30, before=5, after=0)
    scene.connect("ref.out", "lqr.ref")
    u = run(scene)["lqr.u"][:, 0]
    assert u[599] == u.max() == 1
    assert u[600] < 1


def test_the_equilibrium_input_holds_the_state():
    result = run(loop("mass_spring_damper", duration=40, x_op=[2, 0], equilibrium=True))
    assert_allclose(result["plant.x"][-1], [2, 0], atol=1e-5)
    assert result["lqr.u"][-1, 0] == pytest.approx(3 * 2 + 2**3, abs=1e-4)
    assert "no input holds" in one_error(loop("mass_spring_damper", x_op=[2, 1], equilibrium=True))


def test_the_equilibrium_input_follows_the_reference():
    scene = loop(SPRING, duration=40, equilibrium=True)
    scene.add("ref", "constant", value=[3, 0])
    scene.connect("ref.out", "lqr.ref")
    assert_allclose(run(scene)["plant.x"][-1], [3, 0], atol=1e-6)


def test_a_pendulum_is_balanced_across_the_wrap():
    angle = run(loop("pendulum", x0=[-3, 0], duration=10, x_op=["pi", 0]))["plant.x"][:, 0]
    assert np.abs(angle).min() >= 3
    assert abs(angle[-1]) == pytest.approx(np.pi)


def test_the_cart_balances_its_pole():
    result = run(loop("cart_pole", x0=[0, 0, 0.3, 0], duration=20))
    assert_allclose(result["plant.x"][-1], 0, atol=1e-4)
