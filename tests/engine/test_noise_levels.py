import numpy as np
from numpy.testing import assert_allclose

from statecanvas.engine import load, run
from statecanvas.engine.noise_levels import true_variances
from support.scenes import block, make


def truth(result, name, level):
    return np.transpose([*true_variances(result.diagram.blocks[name], level, result).values()])


def test_steady_levels_come_from_the_noise_blocks_whatever_the_filter_assumes():
    result = run(load("four_tanks_adaptive"), overrides={"duration": 1})
    assert_allclose(truth(result, "from_high", "Q"), [[0.04, 0.01]])
    assert_allclose(truth(result, "from_high", "R"), [[1e-4, 4e-4]])


def test_a_wired_std_is_followed_through_sums_and_slower_periods():
    blocks = {
        "level": block("ramp"),
        "w": block("gaussian_noise"),
        "floor": block("gaussian_noise", std=2),
        "both": block("sum", signs="+-"),
        "plant": block("plant", model="m"),
        "it": block("adaptive", Q=1, R=1, period=2),
    }
    wires = (
        "level.out -> w.std; w.out -> both.in1; floor.out -> both.in2; both.out -> plant.w; "
        "plant.y -> it.y"
    )
    scene = make(blocks, wires, step=1, duration=3, models={"m": {"equations": ["x+ = 0.5*x"]}})
    result = run(scene)
    assert_allclose(truth(result, "it", "Q"), 2 * (result["level.out"] ** 2 + 4))
    assert np.isnan(truth(run(scene, record=["it.Q"]), "it", "Q")).all()


def test_without_a_plant_there_is_no_truth():
    blocks = {"y": block("sine"), "it": block("adaptive", model="m", Q=1, R=1)}
    result = run(make(blocks, "y.out -> it.y", models={"m": {"equations": ["x+ = 0.5*x"]}}))
    assert truth(result, "it", "Q").size == 0
    assert truth(result, "it", "R").size == 0
