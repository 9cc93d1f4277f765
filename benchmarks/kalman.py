"""KF and EKF loops beside the same loops written with FilterPy, on the same noise."""

import os
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter, KalmanFilter
from harness import best_seconds, report_limit, report_ratio, rerun

from statecanvas.engine import Result, Scene, Simulation, load, run

AREAS = np.array([28.0, 32, 28, 32])
DRAINS = np.array([0.071, 0.057, 0.071, 0.057]) * np.sqrt(2 * 981)
PUMPS = np.array([[0.43, 0], [0, 0.34], [0, 0.66], [0.57, 0]]) * [3.14, 3.29] / AREAS[:, None]
PIPES = (
    np.array([[-1, 0, 1, 0], [0, -1, 0, 1], [0, 0, -1, 0], [0, 0, 0, -1]]) * DRAINS / AREAS[:, None]
)
LEVELS = np.eye(2, 4)
TARGET = np.array([1.2539, 1.327, 0.4767, 0.5025])


def tanks_loop(ours: Result) -> np.ndarray:
    """The plant, the EKF and the LQR, with the Jacobian written by hand."""
    step, K, I = 0.1, ours["lqr.K"][0], np.eye(4)  # noqa: E741
    ekf = ExtendedKalmanFilter(4, 2)
    ekf.x, ekf.P, ekf.R = np.ones(4), 0.1 * I, np.diag([0.01, 0.02]) ** 2
    ekf.Q = step**2 * PUMPS @ np.diag([0.2, 0.1]) ** 2 @ PUMPS.T
    x, estimates = np.ones(4), np.empty((len(ours.t), 4))
    noises = zip(ours["disturbance.out"], ours["sensor.out"] - ours["plant.y"], strict=True)
    for k, (w, v) in enumerate(noises):
        ekf.update(x[:2] + v, lambda _: LEVELS, lambda h: h[:2])
        estimates[k] = h = ekf.x
        u = np.clip(1 - K @ (h - TARGET), 0, 10)
        x = x + step * (PIPES @ np.sqrt(x) + PUMPS @ (u + w))
        ekf.F = I + step * PIPES / (2 * np.sqrt(h))
        ekf.predict()
        ekf.x = h + step * (PIPES @ np.sqrt(h) + PUMPS @ u)
    return estimates


def linear_scene(states: int, outputs: int, steps: int) -> Scene:
    rng = np.random.default_rng(0)
    rotation, _ = np.linalg.qr(rng.standard_normal((states, states)))
    scene = Scene(step=1, duration=steps - 1)
    C = rng.standard_normal((outputs, states))
    scene.models["m"] = {"A": (0.95 * rotation).tolist(), "C": C.tolist(), "discrete": True}
    scene.add("disturbance", "gaussian_noise", std=0.1)
    scene.add("plant", "plant", model="m")
    scene.add("sensor", "gaussian_noise", std=0.5)
    scene.add("filter", "kf")
    scene.connect("disturbance.out", "plant.w")
    scene.connect("plant.y", "sensor.in")
    scene.connect("sensor.out", "filter.y")
    return scene


def linear_loop(scene: Scene) -> Callable[[Result], np.ndarray]:
    A, C = (np.array(scene.models["m"][name]) for name in "AC")

    def loop(ours: Result) -> np.ndarray:
        kf = KalmanFilter(len(A), len(C))
        kf.x, kf.F, kf.H = np.zeros(len(A)), A, C
        kf.Q, kf.R = 0.01 * np.eye(len(A)), 0.25 * np.eye(len(C))
        x, estimates = np.zeros(len(A)), np.empty((len(ours.t), len(A)))
        noises = zip(ours["disturbance.out"], ours["sensor.out"] - ours["plant.y"], strict=True)
        for k, (w, v) in enumerate(noises):
            kf.update(C @ x + v)
            estimates[k] = kf.x
            x = A @ x + w
            kf.predict()
        return estimates

    return loop


def compare(problem: str, scene: Scene, peer: Callable[[Result], np.ndarray], aim: float) -> None:
    """Both sides keep only the estimate. Ours also draws the noise, which the peer is handed."""
    reference = run(scene)
    np.testing.assert_allclose(reference["filter.x"], peer(reference), rtol=1e-7, atol=1e-9)
    ours, theirs = best_seconds(rerun(scene), lambda: peer(reference), rounds=8)
    report_ratio(problem, "FilterPy", ours / len(reference.t), theirs / len(reference.t), aim)


def first_runs(scene: Scene) -> None:
    """One run from the scene to the result, by its length, and the interpreter alone."""
    reference = run(scene)
    theirs = best_seconds(lambda: tanks_loop(reference))[0] / len(reference.t)
    for steps, native in ((2_000, ""), (1_000_000, ""), (1_000_000, "never")):
        task = partial(run, scene, overrides={"duration": steps * scene.step}, record=["filter.x"])
        with mock.patch.dict(os.environ, STATECANVAS_NATIVE=native):
            ours = best_seconds(task, rounds=3)[0] / steps
        what = f"{steps:,} steps, compiling included" + ", no machine code" * bool(native)
        print(f"  {what}: {ours * 1e6:.3g} µs a step, {theirs / ours:.3g} times FilterPy")


def main() -> None:
    tanks = load("four_tanks_lqr")
    tanks.duration = 1000
    (first,) = best_seconds(lambda: Simulation(tanks).step(256), rounds=1)
    report_limit("Four tanks, compiling, with SciPy's import", first, 0.5)
    compare("Four tanks, EKF and LQR", tanks, tanks_loop, 60)
    first_runs(tanks)
    small = linear_scene(4, 2, 10_000)
    compare("KF, 4 states, dense", small, linear_loop(small), 30)
    large = linear_scene(100, 20, 3000)
    report_limit(
        "KF, 100 states, compiling", best_seconds(lambda: Simulation(large), rounds=1)[0], 2
    )
    compare("KF, 100 states, 3,000 steps", large, linear_loop(large), 1)
    large.duration = 100
    compare("KF, 100 states, before the gain settles", large, linear_loop(large), 1)


if __name__ == "__main__":
    main()
