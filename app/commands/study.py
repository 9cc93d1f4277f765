"""Run a scene with many seeds, over a grid of parameters, and judge each estimator."""

import argparse
import sys

from tqdm import tqdm

from ...engine import StudyResult, study
from ...engine.studies.result import SUFFIXES
from ..cli import DONE, FAILED, INTERRUPTED
from ..options import add_scene_options, check_output, read_scene, split_assignment
from ..studies.grid import read_grid


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_options(parser)
    parser.add_argument("--runs", type=int, required=True, metavar="N", help="seeds for each case")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="filter.Q=1,10",
        help="try each of these values; repeat it for a grid",
    )
    parser.add_argument("--workers", type=int, metavar="N", help="processes; default: one a core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--out", metavar="FILE.html|csv|json", help="write the report or figures")


def execute(arguments: argparse.Namespace) -> int:
    check_output(arguments.out, SUFFIXES)
    scene = read_scene(arguments)
    grid = read_grid(split_assignment("--vary", text) for text in arguments.vary)
    # `disable=None` shows the bar on a terminal only.
    with tqdm(unit=" runs", disable=None, leave=False, delay=0.3) as bar:

        def show(so_far: StudyResult) -> None:
            bar.total = so_far.planned
            bar.update(so_far.done - bar.n)

        result = study(
            scene,
            runs=arguments.runs,
            vary=grid,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            progress=show,
        )
    try:  # the file comes first, since a reader such as `head` may close the pipe
        if arguments.out and result.done:
            result.save(arguments.out)
    finally:
        print(result)
    if result.fault or result.failed == result.planned:
        print(f"error: {result.fault or 'every run failed'}", file=sys.stderr)
        return FAILED
    if not result.complete:
        print(f"stopped after {result.done:,} of {result.planned:,} runs", file=sys.stderr)
        return INTERRUPTED
    return DONE
