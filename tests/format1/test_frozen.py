"""Scenes of format 1 with their results. Every later version must open them and agree."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from statecanvas.engine import load, run

SCENES = sorted(Path(__file__).parent.glob("*.scene.json"))
pytestmark = pytest.mark.parametrize("path", SCENES, ids=lambda path: path.name.partition(".")[0])


def test_it_opens_whole(path):
    assert json.loads(load(path).dumps()) == json.loads(path.read_bytes())


def test_it_gives_the_frozen_results(path):
    frozen = json.loads(path.with_name(path.name.replace(".scene.", ".results.")).read_bytes())
    result = run(load(path))
    assert len(result.t) == frozen["samples"]
    for key, rows in frozen["signals"].items():
        expected = np.array(rows, float)
        # Room for another machine's maths library, and for the tolerances of iterative solvers.
        slack = 1e-6 * np.nan_to_num(np.abs(expected)).max() + 1e-12
        actual = result[key][frozen["at"]].reshape(expected.shape)
        assert_allclose(actual, expected, rtol=0, atol=slack, err_msg=key)
