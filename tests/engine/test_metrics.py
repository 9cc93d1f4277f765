import numpy as np
import pytest

from statecanvas.engine import Simulation, load, run
from support.scenes import block, make


def stuck_at(estimate, truth, **model):
    """A filter that is sure of `estimate` for ever, beside a constant truth."""
    blocks = {
        "plant": block("plant", model="m", x0=truth),
        "f": block("kf", x0=estimate, P0=0, Q=0, R=1),
    }
    models = {"m": {"equations": ["a+ = a"], **model}}
    return run(make(blocks, "plant.y -> f.y", step=0.5, duration=2, models=models))


def test_error_measures_of_a_constant_error():
    figures = stuck_at(1, 3).metrics["f"]
    expected = {"mse": 4, "rmse": 2, "mae": 2, "ise": 10, "iae": 5, "itae": 5}
    assert {name: figures[name]["a"] for name in expected} == pytest.approx(expected)
    assert figures["nis"] == pytest.approx(4)


def test_measures_over_a_span():
    assert stuck_at(1, 3).between(1, 1.5).metrics["f"]["itae"]["a"] == pytest.approx(2.5)


def test_the_error_of_an_angle_is_wrapped():
    figures = stuck_at("rad(179)", "rad(-179)", angles=["a"]).metrics["f"]
    assert np.degrees(figures["mae"]["a"]) == pytest.approx(2)


def test_samples_outside_the_bounds_are_counted():
    assert stuck_at(-1, 3, bounds={"a": [0, None]}).metrics["f"]["violations"] == 5


def test_nees_and_total_variation_match_their_definitions():
    result = run(load("four_tanks_lqr"))
    errors = result["filter.x"] - result["plant.x"]
    nees = [e @ np.linalg.inv(P) @ e for e, P in zip(errors, result["filter.P"], strict=True)]
    figures = result.metrics["filter"]
    assert figures["nees"] == pytest.approx(np.mean(nees))
    assert figures["total_variation"]["u1"] == pytest.approx(
        np.abs(np.diff(result["lqr.u"][:, 0])).sum()
    )


@pytest.mark.parametrize(
    ("R", "verdict"), [(1, "consistent"), (0.1, "overconfident"), (10, "pessimistic")]
)
def test_the_verdict_follows_the_tuning(R, verdict):
    simulation = Simulation(load("first_kalman_filter"), overrides={"filter.R": R})
    verdicts = []
    for seed in range(40):
        simulation.reset(seed)
        verdicts.append(simulation.run().metrics["filter"]["verdict"])
    # Two tests at 99% misjudge up to 2% of runs; more than 4 in 40 has a chance of about 1e-3.
    assert verdicts.count(verdict) >= 36


def test_a_wrong_model_makes_the_innovations_coloured():
    metrics = run(load("estimating_a_parameter")).metrics
    assert metrics["fixed"]["whiteness"] < 1e-6 < metrics["learning"]["whiteness"]
