import gc
import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from statecanvas.app.running import RunState, worker
from statecanvas.engine import RunError, Simulation, load, recorder, run
from statecanvas.engine.diagram import analyse
from support.running import assert_identical, spring_loop, wait_until
from support.scenes import block, make


@pytest.mark.parametrize("estimator", ["ekf", "particle"])
def test_speed_pauses_and_single_steps_change_no_sample(rig_for, estimator):
    scene = spring_loop(duration=20, more={"filter": block(estimator)})
    rig = rig_for(scene)
    rig.take_steps(3)
    for speed in ("0.3×", "Real time", "3×"):
        rig.choose_speed(speed)
        goal = rig.samples + 2
        rig.click(rig.bar.run)
        wait_until(lambda goal=goal: rig.samples >= goal)
        rig.click(rig.bar.run)
        assert rig.runner.state is RunState.PAUSED
    assert_identical(rig.run_to_end(), run(scene))


def test_a_run_after_a_reset_is_identical(rig_for):
    rig = rig_for(load("four_tanks_lqr"))
    first = rig.run_to_end()
    rig.click(rig.bar.reset)
    assert rig.runner.result() is rig.runner.latest("plant.x") is None
    assert rig.runner.previous is first
    rig.take_steps(2)
    rig.click(rig.bar.reset)
    assert_identical(rig.run_to_end(), first)
    assert_identical(first, run(load("four_tanks_lqr")))
    np.testing.assert_array_equal(rig.runner.latest("filter.P"), first["filter.P"][-1])
    assert rig.bar.clock.text() == "t = 200.0 / 200 s"


def test_a_new_seed_is_an_edit_that_reproduces_headless(rig_for):
    rig = rig_for(spring_loop(seed=1))
    first = rig.run_to_end()
    rig.click(rig.bar.new_seed)
    second = rig.ending()
    assert not np.array_equal(first["sensor.out"], second["sensor.out"])
    assert_identical(second, run(rig.document.scene))
    rig.document.undo_stack.undo()
    assert rig.document.scene.seed == 1


def test_the_keys_run_step_and_reset(rig_for, qtbot):
    rig = rig_for(spring_loop())
    rig.activateWindow()
    wait_until(rig.isActiveWindow)
    QTest.keyClick(rig, Qt.Key_F6)
    wait_until(lambda: rig.samples == 1)
    QTest.keyClick(rig, Qt.Key_F5)
    assert (rig.runner.state, rig.bar.run.text()) == (RunState.RUNNING, "Pause")
    QTest.keyClick(rig, Qt.Key_F7)
    assert (rig.runner.state, rig.samples) == (RunState.READY, 0)


@pytest.mark.parametrize(("duration", "speed"), [(0.5, 0.1), (5, 1), (10, 1), (6000, 500)])
def test_the_automatic_speed_makes_any_run_watchable(rig_for, duration, speed):
    rig = rig_for(spring_loop(duration))
    assert rig.runner.automatic_speed == pytest.approx(speed)
    assert rig.bar.speed.currentText() == f"Auto ({speed}×)"


def test_the_pace_follows_the_clock(rig_for, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("statecanvas.app.running.runner.perf_counter", lambda: now[0])
    rig = rig_for(spring_loop(duration=100))
    rig.choose_speed("10×")
    rig.click(rig.bar.run)
    wait_until(lambda: rig.samples == 1)
    now[0] = 0.125
    wait_until(lambda: rig.samples > 1)
    assert 1 < rig.samples <= 1 + 0.125 * 10 / 0.02


def test_an_edit_acts_from_the_next_sample(rig_for):
    rig, expected = rig_for(spring_loop()), Simulation(spring_loop())
    rig.take_steps(5)
    expected.step(5)
    rig.set("filter.R", 3)
    expected.set("filter.R", 3)
    assert_identical(rig.run_to_end(), expected.run())


def start_slowly(rig):
    rig.choose_speed("Real time")
    rig.click(rig.bar.run)
    wait_until(lambda: rig.samples > 1)


def test_a_bad_value_pauses_the_run_until_it_is_mended(rig_for):
    scene = spring_loop(duration=200)
    rig = rig_for(scene.copy())
    start_slowly(rig)
    rig.set("sensor.std", -1)
    wait_until(lambda: rig.runner.state is RunState.PAUSED)
    rig.panel.draw()
    assert rig.panel.banner.isVisible()
    assert "sensor.std" in rig.panel.banner.text()
    rig.document.undo_stack.undo()
    assert rig.runner.state is RunState.RUNNING
    assert_identical(rig.run_to_end(), run(scene))
    assert not rig.panel.banner.isVisible()


def test_rewiring_ends_the_run_and_keeps_its_samples(rig_for):
    rig = rig_for(spring_loop(duration=200))
    start_slowly(rig)
    with rig.document.edit("Add") as scene:
        scene.add("extra", "constant")
    assert len(rig.ending().t) > 1
    assert "needs a new run" in rig.runner.message
    assert_identical(rig.run_to_end(), run(rig.document.scene))


def test_run_starts_afresh_after_rewiring_in_a_pause(rig_for):
    rig = rig_for(spring_loop())
    rig.take_steps(3)
    with rig.document.edit("Add") as scene:
        scene.add("extra", "constant")
    assert_identical(rig.run_to_end(), run(rig.document.scene))
    assert not rig.runner.message


def test_a_scene_with_problems_says_so_and_keeps_the_last_run(rig_for):
    rig = rig_for(spring_loop())
    result = rig.run_to_end()
    with rig.document.edit("Cut") as scene:
        scene.disconnect("plant.u")
    rig.click(rig.bar.run)
    assert "plant: input 'u' is not wired" in rig.failures[0]
    assert rig.runner.result() is result
    rig.document.undo_stack.undo()
    assert not rig.runner.message


def test_a_fault_names_its_place_and_keeps_the_samples(rig_for):
    model = {"equations": ["x' = x^2"], "outputs": ["x"], "x0": [1]}
    scene = make({"p": block("plant", model="m")}, duration=5, models={"m": model})
    rig = rig_for(scene)
    with pytest.raises(RunError) as headless:
        run(scene)
    assert_identical(rig.run_to_end(), headless.value.result)
    assert rig.failures == [f"The run stopped: {headless.value.result.fault}"]
    assert rig.panel.banner.text() == rig.failures[0]


def test_too_many_samples_are_refused_by_the_limit(rig_for):
    rig = rig_for(spring_loop(duration=1e9))
    rig.click(rig.bar.run)
    wait_until(lambda: rig.failures)
    assert "limit of 2 GB" in rig.failures[0]
    assert rig.runner.state is RunState.READY


def test_an_endless_run_passes_the_duration_and_keeps_only_recent_samples(rig_for, monkeypatch):
    monkeypatch.setattr(recorder, "_ENDLESS_BYTES", 200_000)
    monkeypatch.setattr(worker, "_MOST_STEPS_AT_ONCE", 256)
    rig = rig_for(spring_loop(duration=4))
    rig.click(rig.bar.endless)
    rig.choose_speed("Flat out")
    rig.click(rig.bar.run)
    wait_until(lambda: rig.samples and rig.runner.result().t[0] > 100)
    rig.click(rig.bar.run)
    rig.panel.draw()
    result = rig.runner.result()
    assert len(result.t) < 2000
    expected = run(spring_loop(duration=result.t[-1])).between(result.t[0])
    assert_identical(result, expected)
    plot = rig.panel.view.plots[0]
    assert plot.box.viewRange()[0] == pytest.approx([result.t[-1] - 4, result.t[-1]])
    assert plot.curves.all[0].reading(result.t[-1]) == f"{result['plant.x'][-1, 0]:.4g}".replace(
        "-", "−"
    )


def test_opening_another_scene_forgets_the_run_and_its_ghost(rig_for):
    rig = rig_for(spring_loop())
    rig.run_to_end()
    rig.click(rig.bar.run)
    rig.document.replace(load("first_kalman_filter"))
    assert rig.runner.result() is rig.runner.previous is None
    assert_identical(rig.run_to_end(), run(load("first_kalman_filter")))
    assert rig.runner.previous is None


def test_compiling_is_off_the_ui_thread_which_may_analyse_meanwhile(rig_for, monkeypatch):
    threads, scene = set(), load("four_tanks_lqr").changed({"duration": 20})

    def build(*arguments, **options):
        threads.add(threading.current_thread())
        return Simulation(*arguments, **options)

    monkeypatch.setattr(worker, "Simulation", build)
    rig, expected = rig_for(scene), run(scene)
    rig.choose_speed("Flat out")
    for _ in range(5):
        rig.click(rig.bar.run)
        wait_until(lambda: not analyse(scene).problems and rig.runner.state is RunState.FINISHED)
        assert_identical(rig.runner.result(), expected)
    assert threading.main_thread() not in threads
    wait_until(gc.isenabled)
