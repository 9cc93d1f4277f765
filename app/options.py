"""Command-line options that several commands share."""

import argparse
import json
from pathlib import Path
from typing import Any

from ..engine import Scene, load
from ..engine.resultfile import check_suffix
from ..engine.structure import check_structure
from ..models.errors import InputError, quote, within


def add_scene_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", metavar="SCENE", help="a scene file, or a shipped scene's name")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter (filter.R=0.1), a variable or a setting; may be repeated",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="in place of the scene's seed")
    parser.add_argument(
        "--duration", type=float, metavar="T", help="in place of the scene's duration"
    )


def read_scene(arguments: argparse.Namespace) -> Scene:
    """The scene with the options of `add_scene_options` applied."""
    scene = load(arguments.scene)
    for assignment in arguments.set:
        target, text = split_assignment("--set", assignment)
        with within("--set"):
            scene.set(target, read_value(text))
    for name in ("seed", "duration"):
        if getattr(arguments, name) is not None:
            scene.set(name, getattr(arguments, name))
    check_structure(scene.data)
    return scene


def split_assignment(option: str, assignment: str) -> tuple[str, str]:
    target, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"{option}: expected NAME=VALUE, not {quote(assignment)}")
    return target.strip(), text


def read_value(text: str) -> Any:
    """JSON where it is that; otherwise the text itself, as an expression or a name."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def split_list(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def check_output(path: str | None, suffixes: tuple[str, ...]) -> None:
    """Refuse a file that cannot be written before the work is done, not after."""
    if path is not None:
        check_suffix(path, suffixes)
        if not Path(path).parent.is_dir():
            raise InputError(f"cannot write {path}: there is no such folder")
