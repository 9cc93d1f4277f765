"""Run a scene without a window, and print each estimator's errors."""

import argparse
import json
import sys

from ...engine import Result, RunError, Scene, Simulation
from ...engine.diagram import runnable
from ...engine.recorder import fits_in_memory, select_signals
from ...engine.resultfile import SUFFIXES, save_signals
from ...engine.summary import summary_data, summary_lines
from ...engine.truth import measured_signals
from ..cli import DONE, FAILED
from ..options import add_scene_options, check_output, read_scene, split_list


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_options(parser)
    parser.add_argument(
        "--record", type=split_list, metavar="filter.x,tank.x", help="keep only these signals"
    )
    parser.add_argument("--out", metavar="FILE.npz|csv|mat", help="write the signals")
    parser.add_argument("--plot", metavar="FILE.png|svg", help="draw the scene's scopes")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def execute(arguments: argparse.Namespace) -> int:
    check_output(arguments.out, SUFFIXES)
    check_output(arguments.plot, (".png", ".svg"))
    scene = read_scene(arguments)
    simulation = Simulation(scene, record=_signals_to_keep(scene, arguments))
    try:
        result = simulation.run()
    except RunError as error:
        result = error.result
        print(f"error: {error}", file=sys.stderr)
    timings = simulation.time_per_step()
    if arguments.json:
        print(json.dumps(summary_data(result, timings), indent=2))
    else:
        title = "".join(c if c.isprintable() else " " for c in scene.title)
        print("\n".join([title] * bool(title) + summary_lines(result, timings)))
    _write_files(result, scene.title, arguments)
    return FAILED if result.fault else DONE


def _signals_to_keep(scene: Scene, arguments: argparse.Namespace) -> list[str] | None:
    """Those asked for and, memory allowing, those that the table and the plot need."""
    if arguments.record is None:
        return None
    diagram = runnable(scene)
    asked = select_signals(diagram, arguments.record)
    more = list(diagram.signals) if arguments.plot else asked + measured_signals(diagram)
    return more if fits_in_memory(diagram, more) else asked


def _write_files(result: Result, title: str, arguments: argparse.Namespace) -> None:
    if arguments.out:
        keys = select_signals(result.diagram, arguments.record)
        save_signals(arguments.out, result.diagram, result.t, {key: result[key] for key in keys})
    if arguments.plot:
        from ..plots.export import save_plots

        save_plots(result, arguments.plot, title)
