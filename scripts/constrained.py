"""Writes the table of errors into docs/constrained.md."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pages import fill, table

from statecanvas.engine import Simulation, load

PAGE = Path(__file__).parent.parent / "docs" / "constrained.md"
SEEDS = range(1, 51)


class Case(NamedTuple):
    """`published` has, for each estimator to list, Tonel's MSE of `states` if he gives one."""

    number: str
    scene: str
    states: tuple[str, ...]
    published: Mapping[str, str]
    overrides: Mapping[str, Any] = {}


def three(*published: str) -> dict[str, str]:
    return dict(zip(("ekf", "cekf", "mhe"), published or [""] * 3, strict=True))


LEVELS, BOTH, CONCENTRATIONS = ("z1", "z2"), ("x1", "x2"), ("cA", "cB")
CASES = [
    Case("1", "unstable_scalar", ("x",), {"cekf": "2.02", "mhe2": "0.94", "mhe5": "0.69"}),
    Case("1", "arrival_cycling", ("x",), {"filtered": "", "smoothed": ""}),
    Case("2", "second_order", BOTH, three()),
    Case("3", "oscillating", BOTH, three()),
    Case(
        "4",
        "one_sided_disturbance",
        ("x2",),
        {"ekf": "23.85", "cekf": "18.30", "mhe2": "", "mhe10": "1.42"},
    ),
    Case("4", "one_sided_disturbance", ("x2",), {"mhe2": "3.86"}, {"mhe2.horizon": 0}),
    Case("5", "valve_tanks_levels", LEVELS, three("0.19, 0.19", "0.16, 0.17", "0.16, 0.17")),
    Case("5", "valve_tanks_outflows", LEVELS, three("0.27, 0.36", "0.21, 0.27", "0.19, 0.22")),
    Case("5", "valve_tanks_wrong_sensor", LEVELS, three("13.9, 22.9", "11.0, 19.6", "9.3, 15.1")),
    Case(
        "5",
        "valve_tanks_bounded_corrections",
        LEVELS,
        three("13.9, 22.9", "2.98, 6.06", "0.26, 0.96"),
    ),
    Case(
        "5",
        "valve_tanks_strategies",
        LEVELS,
        dict.fromkeys(("ekf", "single", "multiple", "collocation"), ""),
    ),
    Case("6", "van_de_vusse", CONCENTRATIONS, three()),
    Case("6", "van_de_vusse_horizons", CONCENTRATIONS, dict.fromkeys(("mhe0", "mhe2", "mhe4"), "")),
    Case("7", "exothermic_reactor", ("x3",), three("11.2", "27.4", "1.21")),
    Case("", "batch_reactor", ("pA", "pB"), three()),
]


def rows_of(case: Case) -> list[list[str]]:
    simulation = Simulation(load(case.scene), overrides=case.overrides)
    runs = []
    for seed in SEEDS:
        simulation.reset(seed)
        runs.append(simulation.run().metrics)
    rows = []
    for name, published in case.published.items():
        block = simulation.diagram.blocks[name]
        label = block.kind.upper()
        if block.kind == "mhe":
            label += f", N = {block.values['horizon']}" + f", {name}" * (not name.startswith("mhe"))
        means = (np.mean([run[name]["mse"][state] for run in runs]) for state in case.states)
        failures = sum(run[name]["failures"] for run in runs)
        heading = ["", "", ""] if rows else [case.number, f"`{case.scene}`", ", ".join(case.states)]
        cells = [*heading, label, ", ".join(f"{m:.3g}" for m in means), published, failures or ""]
        rows.append([str(cell) for cell in cells])
    return rows


def main() -> None:
    method = (
        f"Ours is the mean over seeds {SEEDS[0]} to {SEEDS[-1]}; the last column counts the "
        "samples with `ok` at 0 in all those runs."
    )
    heads = ["Case", "Scene", "States", "Estimator", "Our MSE", "Published", "Not ok"]
    rows = [row for case in CASES for row in rows_of(case)]
    fill(PAGE, {"table": f"{method}\n\n{table(heads, rows)}"})


if __name__ == "__main__":
    main()
