"""Plays a log through a data block."""

from statecanvas.engine import check, run

from .scenes import block, make


def scene_of(path, step=1, duration=3, **settings):
    return make({"log": block("data", file=str(path), **settings)}, step=step, duration=duration)


def play(path, **settings):
    return run(scene_of(path, **settings))["log.out"]


def signal_of(path, **settings):
    return run(scene_of(path, **settings)).diagram.signals["log.out"]


def refusal(path, **settings):
    (problem,) = [p for p in check(scene_of(path, **settings)) if not p.warning]
    return problem


def warnings_of(path, **settings):
    problems = check(scene_of(path, **settings))
    assert all(problem.warning for problem in problems), problems
    return [problem.message for problem in problems]
