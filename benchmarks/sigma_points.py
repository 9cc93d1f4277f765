"""UKF and CKF loops beside the same loops written with FilterPy, on the same noise."""

from functools import partial

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter
from kalman import PIPES, PUMPS, TARGET, compare

from statecanvas.engine import Result, load

STEP = 0.1


def advance(h: np.ndarray, step: float, u: np.ndarray) -> np.ndarray:
    return h + step * (PIPES @ np.sqrt(h) + PUMPS @ u)


def tanks_loop(kappa: float, ours: Result) -> np.ndarray:
    """The plant, the filter and the LQR. With κ = 0 these are the cubature points."""
    points, K = MerweScaledSigmaPoints(4, alpha=1, beta=0, kappa=kappa), ours["lqr.K"][0]
    ukf = UnscentedKalmanFilter(4, 2, STEP, lambda h: h[:2], advance, points)
    ukf.x, ukf.P, ukf.R = np.ones(4), 0.01 * np.eye(4), np.diag([0.01, 0.02]) ** 2
    ukf.Q = STEP**2 * PUMPS @ np.diag([0.2, 0.1]) ** 2 @ PUMPS.T
    x, estimates = np.ones(4), []
    for w, v in zip(ours["disturbance.out"], ours["sensor.out"] - ours["plant.y"], strict=True):
        # Drawn again, since FilterPy would otherwise leave Q out of the correction.
        ukf.sigmas_f = points.sigma_points(ukf.x, ukf.P)
        ukf.update(x[:2] + v)
        estimates.append(ukf.x)
        u = np.clip(1 - K @ (ukf.x - TARGET), 0, 10)
        x = advance(x, STEP, u + w)
        ukf.predict(u=u)
    return np.array(estimates)


def main() -> None:
    for kind, kappa in (("ukf", 1), ("ckf", 0)):
        tanks = load("four_tanks_lqr").changed({"duration": 1000, "filter.P0": 0.01})
        tanks.data["blocks"]["filter"]["type"] = kind
        compare(f"Four tanks, {kind.upper()} and LQR", tanks, partial(tanks_loop, kappa), 60)


if __name__ == "__main__":
    main()
