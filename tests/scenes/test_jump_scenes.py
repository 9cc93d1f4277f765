import numpy as np
import pytest

from statecanvas.engine import Simulation, load, run


def runs(name, count, **options):
    simulation = Simulation(load(name), **options)
    for seed in range(count):
        simulation.reset(seed)
        yield simulation.run()


def test_over_3000_runs_the_optimal_predictor_is_no_worse_than_the_suboptimal():
    keys = ["optimal.predicted", "suboptimal.predicted"]
    optimal, suboptimal = np.mean(
        [
            [np.linalg.norm(result[key] - result["plant.x"], axis=1) for key in keys]
            for result in runs("cerri_jumps", 3000, record=[*keys, "plant.x"])
        ],
        axis=0,
    )
    assert (optimal <= suboptimal).all()
    assert suboptimal[2] > 2 * optimal[2]
    assert suboptimal[10:].mean() / optimal[10:].mean() == pytest.approx(1.02, abs=0.01)


def test_the_bands_widen_in_mode_2_and_with_a_small_penalty():
    result = run(load("cerri_jumps"))
    variance, modes = result["optimal.P"][10:, 1, 1], result["chain.mode"][10:, 0]
    assert variance[modes == 2].min() > variance[modes == 1].max()
    loose = run(load("cerri_jumps"), overrides={"optimal.mu": 0.1})
    assert loose.metrics["optimal"]["nees"] < loose.metrics["optimal"]["nees_bounds"][0]


def position_and_velocity_errors(name, Q=100):
    squares = [
        (result[f"{name}.x"] - result["target.x"]) ** 2
        for result in runs("manoeuvring_target", 30, overrides={"kf.Q": Q})
    ]
    return np.sqrt(np.mean(squares, axis=(0, 1)).reshape(2, 2).sum(axis=1))


def test_the_imm_beats_the_kalman_filter_at_its_best_q():
    shipped = position_and_velocity_errors("kf")
    assert (position_and_velocity_errors("imm") < 0.85 * shipped).all()
    for Q in (30, 300):
        assert shipped[0] < position_and_velocity_errors("kf", Q)[0]


def test_the_imm_finds_the_mode_a_few_seconds_late():
    results = list(runs("manoeuvring_target", 10))
    found, true = (np.hstack([r[key] for r in results]) for key in ("imm.mode", "pilot.mode"))
    agreement = [np.mean(found[lag:] == true[: len(true) - lag]) for lag in range(10)]
    assert np.argmax(agreement) == pytest.approx(3.5, abs=1.5)
    assert max(agreement) > 0.85
