from pathlib import Path

import pytest

from statecanvas.engine import load, run
from statecanvas.engine.shipped import shipped_scenes

LESSON_TESTS = "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("test_*.py"))


@pytest.mark.parametrize("name", shipped_scenes())
def test_it_runs_and_has_a_lesson_that_is_tested(name):
    scene = load(name)
    assert scene.title
    assert "**Watch**" in scene.description
    assert run(scene).metrics
    assert '"' + name.removeprefix("radar_") + '"' in LESSON_TESTS
