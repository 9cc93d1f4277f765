import numpy as np
from numpy.testing import assert_allclose

from statecanvas.app.plots.views.noise_levels import charts_of
from statecanvas.app.theme import LIGHT
from statecanvas.engine import Simulation, load, run


def test_adapted_levels_are_drawn_as_roots_beside_a_wired_truth():
    result = run(load("failing_sensor"))
    (chart,) = charts_of(result.diagram, LIGHT)
    truth, adapted = chart.traces
    assert (chart.title, truth.label, adapted.label) == ("√R of position", "truth", "matching")
    assert_allclose(truth.read(result), result["wear.out"][:, 0])
    assert_allclose(adapted.read(result) ** 2, result["matching.R"][:, 0, 0])


def test_estimators_share_a_chart_for_each_noise_and_the_truth_follows_a_slider():
    simulation = Simulation(load("four_tanks_adaptive"))
    charts = charts_of(simulation.diagram, LIGHT)
    assert [(chart.title, len(chart.traces)) for chart in charts] == [
        ("√Q of w1", 4),
        ("√Q of w2", 4),
    ]
    before = simulation.step(2)
    simulation.set("disturbance.std", [3, 0])
    after = simulation.step(2)
    assert_allclose([chart.traces[0].read(before) for chart in charts], [[0.2] * 2, [0.1] * 2])
    assert_allclose([chart.traces[0].read(after) for chart in charts], [[3] * 2, [np.nan] * 2])


def test_a_scene_without_adaptation_has_no_chart():
    assert charts_of(Simulation(load("four_tanks_lqr")).diagram, LIGHT) == []
