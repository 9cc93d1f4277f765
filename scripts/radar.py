"""Measures the radar scenes over many seeds, and rewrites the tables of docs/radar.md."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pages import fill, table
from tqdm import tqdm

from statecanvas.engine import Simulation, load

PAGE = Path(__file__).parents[1] / "docs" / "radar.md"
SEEDS = range(30)
SCENES = {
    "Orbit": "radar_orbit",
    "Hohmann": "radar_hohmann",
    "Re-entry": "radar_reentry",
    "Airliner": "radar_airliner",
}
SWITCHES = ("midpoint", "normalise", "matching")
# A filter's name in the scenes, and the changes to make.
Variant = tuple[str, Mapping[str, Any]]


def improved(*on: str) -> Variant:
    return "improved", {f"improved.{switch}": switch in on for switch in SWITCHES}


def errors(scene: str, variant: Variant) -> np.ndarray:
    """The RMSE in position and in speed, a row for each seed."""
    name, changes = variant
    keys = ["errors.position", "errors.speed"]
    simulation, rows = Simulation(load(scene), overrides=changes, record=keys), []
    for seed in SEEDS:
        simulation.reset(seed)
        result = simulation.run()
        column = result.names(keys[0]).index(name)
        rows.append([np.sqrt(np.nanmean(result[key][:, column] ** 2)) for key in keys])
    return np.array(rows)


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def spread(values: np.ndarray) -> str:
    low, middle, high = map(figure, np.percentile(values, [25, 50, 75]))
    return f"{middle} ({low}–{high})"


def ablation() -> dict[str, str]:
    variants: dict[str, Variant] = {"EKF": ("ekf", {}), "UKF": ("ukf", {})}
    variants |= {f"`{switch}` alone": improved(switch) for switch in SWITCHES}
    variants["`midpoint` and `matching`"] = improved("midpoint", "matching")
    variants["All three"] = improved(*SWITCHES)
    found = {
        label: [errors(scene, variant) for scene in SCENES.values()]
        for label, variant in tqdm(variants.items(), disable=None)
    }
    heads, ekf = ["Filter", *SCENES], found["EKF"]
    tables = {
        name: table(heads, ([k, *(spread(e[:, i]) for e in row)] for k, row in found.items()))
        for i, name in enumerate(("position", "speed"))
    }
    wins = (
        [label, *(str((a[:, 0] < b[:, 0]).sum()) for a, b in zip(row, ekf, strict=True))]
        for label, row in found.items()
        if row is not ekf
    )
    return tables | {"wins": table(heads, wins)}


def tuning() -> dict[str, str]:
    """The EKF with Q and R scaled, and what matching makes of the same start."""
    settings = {s: Simulation(load(s)).diagram.blocks["ekf"].values for s in SCENES.values()}
    rows = []
    for level, factor in tqdm([("Q", 0.1), ("Q", 10), ("R", 1e-4), ("R", 1e4)], disable=None):
        labels = [("EKF", ())] + [("`matching` alone", ("matching",))] * (level == "R")
        for label, on in labels:
            name, switches = improved(*on)
            cells = [
                errors(scene, (name, {**switches, f"{name}.{level}": factor * values[level]}))
                for scene, values in settings.items()
            ]
            rows.append([f"{label}, {level} × {figure(factor)}", *(spread(e[:, 0]) for e in cells)])
    return {"tuning": table(["Filter", *SCENES], rows)}


def claim() -> dict[str, str]:
    """The orbit as shipped, and with nothing left for a filter to find out."""
    exact = {"forces.std": 0, "ekf.x0": "start", "improved.x0": "start"}
    rows = [["Published", "11–23", "0.2"]]
    for label, changes in (("As shipped", {}), ("Exact first guess, no process noise", exact)):
        found = (errors("radar_orbit", (name, changes)) for name in ("ekf", "improved"))
        rows.append([label, *(spread(e[:, 0]) for e in found)])
    return {"claim": table(["Position RMSE (m)", "EKF", "Improved EKF"], rows)}


def main() -> None:
    fill(PAGE, claim() | ablation() | tuning())


if __name__ == "__main__":
    main()
