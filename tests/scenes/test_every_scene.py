from pathlib import Path

import pytest

from statecanvas.engine import Simulation, load, run
from statecanvas.engine.shipped import shipped_scenes

LESSON_TESTS = "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("test_*.py"))


@pytest.mark.parametrize("name", shipped_scenes())
def test_it_runs_and_has_a_lesson_that_is_tested(name):
    scene = load(name)
    assert scene.title
    assert "**Watch**" in scene.description
    assert run(scene).metrics
    assert '"' + name.removeprefix("radar_") + '"' in LESSON_TESTS


@pytest.mark.parametrize("name", [n for n in shipped_scenes() if load(n).data.get("sliders")])
def test_it_runs_on_with_any_slider_at_either_end(name):
    scene = load(name)
    simulation = Simulation(scene, record=[])
    for slider in scene.data["sliders"]:
        for end in ("min", "max"):
            simulation.apply(scene)
            simulation.reset()
            simulation.step(5)
            simulation.set(slider["target"], slider[end])
            assert simulation.run().fault is None
