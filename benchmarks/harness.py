"""Timing and reporting that the benchmarks share."""

import time
from collections.abc import Callable

from statecanvas.engine import Scene, Simulation


def rerun(scene: Scene) -> Callable[[], None]:
    """A task that runs the compiled scene again, keeping the estimate of its `filter`."""
    simulation = Simulation(scene, record=["filter.x"])

    def task() -> None:
        simulation.reset()
        simulation.run()

    return task


def best_seconds(*tasks: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each task. They take turns, so that a busy moment favours none."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(rounds):
        for task, taken in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def report_ratio(problem: str, peer: str, ours: float, theirs: float, aim: float) -> None:
    """`ours` and `theirs` are seconds per step."""
    verdict = "met" if theirs / ours >= aim else "NOT met"
    print(
        f"{problem}: {ours * 1e6:.3g} µs a step, {peer} {theirs * 1e6:.0f} µs: "
        f"{theirs / ours:.3g} times (aim {aim:g}, {verdict})"
    )


def report_limit(what: str, value: float, limit: float, unit: str = "s") -> None:
    verdict = "met" if value <= limit else "NOT met"
    print(f"{what}: {value:.3g} {unit} (aim under {limit:g}, {verdict})")
