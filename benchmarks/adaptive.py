"""What adapting costs beside a plain EKF, with a long window, and by maximum likelihood."""

from typing import Any

import numpy as np
from harness import best_seconds, report_limit, rerun

from statecanvas.engine import Scene, Simulation, load, run

SAMPLES = 100_000


def with_filter(name: str, **settings: Any) -> Scene:
    scene = load(name)
    scene.duration = SAMPLES * scene.step
    scene.data["blocks"]["filter"] |= settings
    return scene


def alone(scene: Scene) -> float:
    simulation = Simulation(scene, overrides={"duration": 100})
    simulation.run()
    return simulation.time_per_step()["filter"]


def compare_with_ekf(title: str, name: str) -> None:
    """Until it starts to adapt, the filter must give the EKF's estimates."""
    plain = with_filter(name)
    for method in ("ema_measurement", "ema_innovation"):
        waiting = with_filter(name, type="adaptive", method=method, start=1e9)
        np.testing.assert_allclose(
            *(run(scene, overrides={"duration": 20})["filter.x"] for scene in (waiting, plain)),
            rtol=1e-7,
            atol=1e-9,
        )
        adapting = with_filter(name, type="adaptive", method=method)
        ours, ekf = best_seconds(rerun(adapting), rerun(plain))
        report_limit(f"{title}, {method}", ours / ekf, 4, "times the EKF loop")
        report_limit("  the filter alone", alone(adapting) / alone(plain), 4, "times the EKF")


def main() -> None:
    compare_with_ekf("Mass and spring", "spring_lqr")
    compare_with_ekf("Four tanks", "four_tanks_lqr")
    windows = (100, 10_000)
    short, long = best_seconds(
        *(
            rerun(with_filter("four_tanks_lqr", type="adaptive", method="maybeck", window=window))
            for window in windows
        )
    )
    print(f"Maybeck, a window of 10,000: {long / short:.3g} times one of 100")
    (seconds,) = best_seconds(lambda: run(load("four_tanks_likelihood")), rounds=3)
    report_limit("Four tanks, likelihood, compiling and running", seconds, 5)


if __name__ == "__main__":
    main()
