"""Draw a scene's diagram into a PNG or SVG file."""

import argparse

from ...engine import load
from ..cli import DONE
from ..options import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE", help="a scene file, or a shipped scene's name")
    parser.add_argument("file", metavar="FILE.png|svg", help="the picture to write")


def execute(arguments: argparse.Namespace) -> int:
    from ..canvas.export import save_diagram
    from ..pictures import SUFFIXES

    check_output(arguments.file, SUFFIXES)
    save_diagram(load(arguments.scene), arguments.file)
    return DONE
