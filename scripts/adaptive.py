"""Measures the adaptive and nonlinear scenes over many seeds, for docs/adaptive.md."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from pages import fill, table

from statecanvas.engine import Result, Scene, Simulation, load

PAGE = Path(__file__).parents[1] / "docs" / "adaptive.md"
SEEDS = range(20)
EMA = ("ema_measurement", "ema_innovation")
MATCHING = ("maybeck", "myers_tapley")
CORRELATIONS = ("output_correlation", "innovation_correlation")
LOOPS = {"open": "", "closed": "_lqr"}
STORM, CALM = (100 / 3, 200 / 3), (80, 100)
PUBLISHED_STORM = dict(zip((*EMA, *MATCHING), ("0.85", "2.5", "0.30", "0.43"), strict=True))
PUBLISHED_BALL = dict(zip((EMA[0], *MATCHING), ("0.00068", "its start", "0.018"), strict=True))


def only(scene_name: str, name: str, method: str | None, **settings: Any) -> Scene:
    """The scene with `name` as its one estimator, using `method` or none."""
    scene = load(scene_name)
    for other, spec in list(scene.blocks.items()):
        if other != name and spec["type"] in ("ekf", "adaptive"):
            scene.remove(other)
    scene.blocks[name] |= settings | ({"method": method} if method else {"adapt_Q": False})
    return scene


def over_seeds(scene: Scene, measure: Callable[[Result], Iterable[float]]) -> np.ndarray:
    simulation, rows = Simulation(scene), []
    for seed in SEEDS:
        simulation.reset(seed)
        rows.append(list(measure(simulation.run())))
    return np.array(rows)


def means(scene: Scene, measure: Callable[[Result], Iterable[float]]) -> list[str]:
    return [figure(mean) for mean in over_seeds(scene, measure).mean(axis=0)]


def figure(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def label(method: str | None) -> str:
    return f"`{method}`" if method else "Fixed Q"


def levels(result: Result) -> np.ndarray:
    (name,) = result.metrics
    return np.sqrt(np.diagonal(result[f"{name}.Q"], axis1=1, axis2=2)).mean(axis=0)


def rmse(result: Result, state: str = "velocity") -> float:
    (metrics,) = result.metrics.values()
    return metrics["rmse"][state]


def storm() -> str:
    def measure(result: Result) -> list[float]:
        spans = result.between(*STORM), result.between(*CALM)
        return [*(levels(span)[0] for span in spans), *(1000 * rmse(span) for span in spans)]

    rows = []
    for loop, tail in LOOPS.items():
        for method in (None, *EMA, *MATCHING, *CORRELATIONS):
            scene = only(f"spring_noise_jump{tail}", "ema_measurement", method, window=50)
            published = PUBLISHED_STORM.get(method or "", "") if loop == "open" else ""
            rows.append([label(method), loop, published, *means(scene, measure)])
    heads = ["Published √q, storm", "√q, storm", "√q, calm", "RMSE, storm", "RMSE, calm"]
    return table(["Method", "Loop", *heads], rows)


def mistuned() -> str:
    def cell(tail: str, method: str | None, std: float) -> str:
        scene = only(f"spring_mistuned{tail}", "adaptive", method, Q=std**2, window=50)
        return means(scene, lambda result: [1000 * rmse(result.between(50))])[0]

    rows = (
        [label(method), loop, *(cell(tail, method, std) for std in (1e-4, 1e-2, 1))]
        for loop, tail in LOOPS.items()
        for method in (None, *EMA, *MATCHING)
    )
    return table(["Method", "Loop", "√q 100 times too small", "Right", "100 times too large"], rows)


def ball() -> str:
    def measure(result: Result) -> list[float]:
        position = result["plant.x"][:, 0]
        return [levels(result)[0], 100 * position.max(), 100 * position[-1]]

    rows = []
    for method in (None, *PUBLISHED_BALL):
        scene = only("ball_and_beam_adaptive", "ema_measurement", method)
        rows.append([label(method), PUBLISHED_BALL.get(method or "", ""), *means(scene, measure)])
    return table(["Method", "Published √q", "√q", "Farthest (cm)", "At 10 s (cm)"], rows)


def tanks() -> str:
    def cell(tail: str, method: str, factor: float) -> str:
        Q = [(factor * std) ** 2 for std in (0.2, 0.1)]
        scene = only(f"four_tanks_adaptive{tail}", "from_right", method, Q=Q, start=0)
        return ", ".join(means(scene, lambda result: levels(result.between(100))))

    rows = (
        [label(method), loop, *(cell(tail, method, factor) for factor in (0.1, 1, 10))]
        for loop, tail in LOOPS.items()
        for method in (*EMA, *MATCHING, "likelihood", *CORRELATIONS)
    )
    return table(["Method", "Loop", "From a tenth", "From the truth", "From ten times"], rows)


def nonlinear() -> str:
    rows = []
    for name, state, kinds in (
        ("lorenz_chaos", "x", ("ekf", "ukf", "ckf")),
        ("terrain_navigation", "position", ("ekf", "ukf", "enkf", "particle")),
    ):

        def measure(result: Result, state: str = state, kinds: tuple = kinds) -> list[float]:
            return [result.between(10).metrics[kind]["rmse"][state] for kind in kinds]

        for kind, errors in zip(kinds, over_seeds(load(name), measure).T, strict=True):
            summary = errors.mean(), errors.min(), errors.max()
            rows.append([f"`{name}`, {state}", f"`{kind}`", *map(figure, summary)])
    return table(["Scene and state", "Filter", "Mean RMSE", "Best seed", "Worst seed"], rows)


if __name__ == "__main__":
    fill(PAGE, {make.__name__: make() for make in (nonlinear, storm, mistuned, ball, tanks)})
