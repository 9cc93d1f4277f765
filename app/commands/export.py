"""Write a scene's estimators and controllers as plain C."""

import argparse

from ...engine import export_c
from ..cli import DONE
from ..options import add_scene_options, read_scene, split_list


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_options(parser)
    parser.add_argument("--c", required=True, metavar="FOLDER", help="where the files go")
    parser.add_argument(
        "--blocks",
        type=split_list,
        metavar="filter,lqr",
        help="in place of all estimators and controllers",
    )


def execute(arguments: argparse.Namespace) -> int:
    print(*export_c(read_scene(arguments), arguments.c, arguments.blocks), sep="\n")
    return DONE
