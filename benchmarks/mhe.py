"""The MHE beside do-mpc on the van de Vusse reactor, and the CEKF beside our own EKF."""

import warnings
from typing import Any

import casadi as ca
import numpy as np
from harness import best_seconds, report_limit, report_ratio, rerun

from statecanvas.engine import Result, Scene, Simulation, load, run

HORIZON = 10
# The product's true level settles at 0.74, so this bound is active in many windows.
X_MIN, X_MAX = [0, 0], [5, 0.75]
GUESS, P0, Q, R, PERIOD = [2.5, 0.3], 1.0, 1e-3, 0.09, 5.0
INPUTS = [4.1, 134.14, 18.83]
PEER_SAMPLES, OUR_SAMPLES = 200, 4000


def reactor(samples: int, **settings: Any) -> Scene:
    scene = Scene(PERIOD, PERIOD * (samples - 1))
    scene.add("inputs", "constant", value=INPUTS)
    scene.add("disturbance", "gaussian_noise", covariance=Q)
    scene.add("plant", "plant", model="van_de_vusse")
    scene.add("sensor", "gaussian_noise", covariance=R)
    shared = {"x0": GUESS, "P0": P0, "x_min": X_MIN, "x_max": X_MAX, "horizon": HORIZON}
    scene.add("filter", "mhe", **shared | settings)
    for source, target in (
        ("inputs.out", "plant.u"),
        ("inputs.out", "filter.u"),
        ("disturbance.out", "plant.w"),
        ("plant.y", "sensor.in"),
        ("sensor.out", "filter.y"),
    ):
        scene.connect(source, target)
    return scene


def runge_kutta_step(x: ca.SX) -> ca.SX:
    feed, kelvin, dilution = INPUTS[0], INPUTS[1] + 273.15, INPUTS[2]
    k1, k3 = 1.287e12 * np.exp(-9758.3 / kelvin), 9.043e9 * np.exp(-8560 / kelvin)

    def change(x: ca.SX) -> ca.SX:
        a = dilution * (feed - x[0]) - k1 * x[0] - k3 * x[0] ** 2
        return ca.vertcat(a, -dilution * x[1] + k1 * (x[0] - x[1])) * PERIOD / 3600

    first = change(x)
    second = change(x + first / 2)
    third = change(x + second / 2)
    return x + (first + 2 * second + 2 * third + change(x + third)) / 6


def peer_estimator() -> Any:
    """
    do-mpc's discrete form, which is its fastest. Its window starts a step before the first
    measurement, so that step is made to stand still: the two then solve the same problem.
    """
    import do_mpc

    model = do_mpc.model.Model("discrete")
    x, moves = model.set_variable("_x", "c", (2, 1)), model.set_variable("_tvp", "moves")
    model.set_rhs("c", x + moves * (runge_kutta_step(x) - x), process_noise=True)
    model.set_meas("cA", x[0], meas_noise=True)
    model.setup()
    mhe = do_mpc.estimator.MHE(model)
    mhe.set_param(n_horizon=HORIZON + 1, t_step=PERIOD, meas_from_data=True)
    mhe.settings.supress_ipopt_output()
    mhe.set_default_objective(P_x=np.eye(2) / (P0 - Q), P_v=np.eye(1) / R, P_w=np.eye(2) / Q)
    steps = mhe.get_tvp_template()
    steps["_tvp", 1:, "moves"] = 1
    mhe.set_tvp_fun(lambda t: steps)
    mhe.bounds["lower", "_x", "c"], mhe.bounds["upper", "_x", "c"] = X_MIN, X_MAX
    mhe.setup()
    return mhe


def peer_loop(mhe: Any, ours: Result) -> np.ndarray:
    mhe.reset_history()
    mhe.x0 = np.array(GUESS)
    mhe.set_initial_guess()
    estimates = []
    for y in ours["sensor.out"]:
        # do-mpc centres the arrival cost on this entry, which is one sample behind ours.
        mhe.opt_x_num["_x", 1, -1] = mhe.opt_x_num["_x", 2, -1]
        estimates.append(mhe.make_step(y).ravel())
    return np.array(estimates)


def against_do_mpc() -> None:
    # do-mpc's arrival cost has a fixed weight and is centred on the last window's estimate.
    settings = {"arrival": "smoothed", "arrival_weight": 1 / P0}
    ours, peer = run(reactor(PEER_SAMPLES, **settings)), peer_estimator()
    # do-mpc pads its first windows where ours grow, and that takes a while to be forgotten.
    gap = np.abs(peer_loop(peer, ours) - ours["filter.x"])[-50:].max()
    assert gap < 1e-4, gap
    active = (ours["filter.window"][:, :, 1] > X_MAX[1] - 1e-9).any(axis=1).mean()
    print(f"The estimates agree to {gap:.1g}; a bound is active in {active:.0%} of the windows")
    task = rerun(reactor(OUR_SAMPLES, **settings))
    mine, theirs = best_seconds(task, lambda: peer_loop(peer, ours))
    report_ratio("MHE, N = 10", "do-mpc", mine / OUR_SAMPLES, theirs / PEER_SAMPLES, 100)


def strategies() -> None:
    names = ("multiple_shooting", "single_shooting", "collocation")
    settings = {name: {"strategy": name} for name in names} | {"IPOPT": {"optimiser": "ipopt"}}
    # Collocation also bounds the state between samples, so they are compared with idle bounds.
    expected = run(reactor(PEER_SAMPLES, x_max=5))["filter.x"]
    for name, chosen in settings.items():
        estimates = run(reactor(PEER_SAMPLES, x_max=5, **chosen))["filter.x"]
        np.testing.assert_allclose(estimates, expected, atol=1e-4)
        samples = PEER_SAMPLES if name == "IPOPT" else OUR_SAMPLES
        (seconds,) = best_seconds(rerun(reactor(samples, **chosen)), rounds=3)
        print(f"MHE, N = 10, {name}: {seconds / samples * 1e6:.0f} µs a step")


def horizons() -> None:
    for bounds, x_max in (("active", X_MAX), ("idle", 5)):
        tasks = (rerun(reactor(OUR_SAMPLES, horizon=n, x_max=x_max)) for n in (10, 100))
        short, long = best_seconds(*tasks, rounds=3)
        report_limit(f"MHE, N = 100 over N = 10, {bounds} bounds", long / short, 15, "times")


def cekf_against_ekf() -> None:
    scenes = [load("four_tanks_lqr") for _ in range(2)]
    for scene, kind in zip(scenes, ("ekf", "cekf"), strict=True):
        scene.duration = 3000
        scene.set("filter.type", kind)
    simulations = [Simulation(scene) for scene in scenes]
    free, bounded = (simulation.run()["filter.x"] for simulation in simulations)
    np.testing.assert_allclose(bounded[-1000:], free[-1000:], atol=1e-9)
    ekf, cekf = best_seconds(*map(rerun, scenes))
    report_limit("Four tanks, CEKF over EKF, idle bounds", cekf / ekf, 3, "times")


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # do-mpc's, on its missing extras and its use of NumPy
    against_do_mpc()
    strategies()
    horizons()
    cekf_against_ekf()
