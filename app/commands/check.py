"""Report every problem of one or more scenes, without running them."""

import argparse
import sys
from pathlib import Path

from ...engine import Problem, SceneError, check, load
from ...engine.shipped import SUFFIX
from ...models.errors import InputError, count
from ..cli import BAD_INPUT, DONE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenes", nargs="+", metavar="SCENE", help="a file, a shipped scene, or a folder of scenes"
    )


def execute(arguments: argparse.Namespace) -> int:
    status = DONE
    for name in [name for given in arguments.scenes for name in _expand(given)]:
        problems = _problems(name)
        errors = sum(not problem.warning for problem in problems)
        stream = sys.stderr if errors else sys.stdout
        print(f"{name}: {count(errors, 'problem') if errors else 'ok'}", file=stream, flush=True)
        for problem in problems:
            print(f"  {'warning' if problem.warning else 'error'}: {problem}", file=stream)
        if errors:
            status = BAD_INPUT
    return status


def _expand(name: str) -> list[str]:
    try:
        if not Path(name).is_dir():
            return [name]
    except OSError:
        return [name]
    found = sorted(Path(name).rglob(f"*{SUFFIX}"))
    if not found:
        raise InputError(f"{name}: the folder holds no {SUFFIX} file")
    return [str(path) for path in found]


def _problems(name: str) -> list[Problem]:
    try:
        return check(load(name))
    except SceneError as error:
        return list(error.problems)
